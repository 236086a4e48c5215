//! Random streams: one for each replication, fixed by a key and the replication's number.

use rand::{Rng, RngExt};
use rand_distr::Exp1;

/// The generator of one replication.
pub type Stream = rand_pcg::Pcg64Mcg;

/// Four rounds make a strong pseudorandom permutation (Luby and Rackoff).
const FEISTEL_ROUNDS: u64 = 4;

/// A numbered set of independent streams.
///
/// ```
/// # use switchlab_engine::{StreamFamily, exponential};
/// let family = StreamFamily::new(42);
/// let first_value = |family: StreamFamily, number| exponential(&mut family.stream(number));
/// assert_eq!(first_value(family, 7), first_value(family, 7));
/// assert_ne!(first_value(family, 7), first_value(family, 8));
/// assert_ne!(first_value(family, 7), first_value(family.branch(1), 7));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamFamily([u64; 2]);

impl StreamFamily {
    /// The family of a key, such as a hash of a seed and a point's parameters.
    pub fn new(key: u128) -> Self {
        Self([key as u64, (key >> 64) as u64])
    }

    /// Another family, independent of this one and of those with other labels.
    pub fn branch(self, label: u64) -> Self {
        // A Feistel network: for one label, distinct keys stay distinct.
        let [mut left, mut right] = self.0;
        for round in 1..=FEISTEL_ROUNDS {
            let round_key = mix(label ^ (round << 60));
            left ^= mix(right.wrapping_add(round_key));
            std::mem::swap(&mut left, &mut right);
        }
        Self([left, right])
    }

    /// The stream of one replication.
    pub fn stream(self, replication: u64) -> Stream {
        let [low, high] = self.branch(!replication).0;
        Stream::new(u128::from(high) << 64 | u128::from(low))
    }

    /// The streams of consecutive replications.
    pub fn streams(self, replications: std::ops::Range<u64>) -> Vec<Stream> {
        replications
            .map(|replication| self.stream(replication))
            .collect()
    }
}

/// The output function of SplitMix64 (Steele, Lea and Flood).
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// A uniform index below `count`, each with its probability to 2^-64.
#[inline]
pub fn below(stream: &mut Stream, count: usize) -> usize {
    ((u128::from(stream.next_u64()) * count as u128) >> 64) as usize
}

/// An exponential value of mean 1.
#[inline]
pub fn exponential(stream: &mut Stream) -> f64 {
    stream.sample(Exp1)
}
