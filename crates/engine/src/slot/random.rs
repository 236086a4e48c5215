//! A generator in each lane: xoshiro128++ (Blackman and Vigna, "Scrambled Linear Pseudorandom
//! Number Generators"), seeded from the replication's own stream.

use fearless_simd::{mask32x16, prelude::*};
use rand::Rng;

use super::vector::{LANES, Row, Vector};
use crate::{Choice, Probability, Stream};

/// The generators' states between calls of a kernel.
pub(super) struct LaneSeeds([Row; 4]);

impl LaneSeeds {
    pub(super) fn new(streams: &mut [Stream]) -> Self {
        let mut words = [[1; LANES]; 4];
        for (lane, stream) in streams.iter_mut().take(LANES).enumerate() {
            for word in &mut words {
                word[lane] = stream.next_u32();
            }
            // The state must not be all zero.
            words[0][lane] |= 1;
        }
        Self(words)
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> LaneRandom<S> {
        let [a, b, c, d] = self.0;
        LaneRandom([
            a.simd_into(simd),
            b.simd_into(simd),
            c.simd_into(simd),
            d.simd_into(simd),
        ])
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, random: &LaneRandom<S>) {
        let [a, b, c, d] = random.0;
        self.0 = [*a, *b, *c, *d];
    }
}

/// A probability in units of 2^-32, for draws in lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LaneChance {
    threshold: u32,
    certain: bool,
}

impl LaneChance {
    /// The share of itself by which rounding may move a probability.
    const MOST_ROUNDING: f64 = 1e-5;
    /// In a shared draw, a chance must still span this many of the values that the number leaves.
    const LEAST_SHARED_VALUES: f64 = 1e6;

    /// `None` for a probability so small that rounding would move it by more than 1 part in
    /// 100,000.
    pub fn new(probability: Probability) -> Option<Self> {
        let scaled = probability.get() * 2f64.powi(32);
        let rounded = scaled.round();
        let chance = Self {
            threshold: rounded as u32,
            certain: rounded > f64::from(u32::MAX),
        };
        ((rounded - scaled).abs() <= Self::MOST_ROUNDING * scaled).then_some(chance)
    }

    /// The highest draw with which it happens, if any does.
    #[inline(always)]
    fn last_that_happens(self) -> u32 {
        self.threshold - u32::from(!self.certain)
    }

    /// Whether the bits that a number below `count` leaves give it to 1 part in a million.
    pub fn can_share_draw(self, count: usize) -> bool {
        f64::from(self.threshold) >= Self::LEAST_SHARED_VALUES * count as f64
    }
}

/// Independent random numbers for each lane.
#[derive(Clone, Copy, Debug)]
pub struct LaneRandom<S: Simd>([Vector<S>; 4]);

impl<S: Simd> LaneRandom<S> {
    /// 32 uniform bits in each lane.
    #[inline(always)]
    pub fn bits(&mut self) -> Vector<S> {
        let [a, b, c, d] = self.0;
        let result = rotate_left(a + d, 7) + a;
        let ca = c ^ a;
        let db = d ^ b;
        self.0 = [a ^ db, b ^ ca, ca ^ (b << 9), rotate_left(db, 11)];
        result
    }

    /// The lanes in which an event of probability `chance` happens.
    #[inline(always)]
    pub fn happens(&mut self, chance: LaneChance) -> mask32x16<S> {
        let bits = self.bits();
        if chance.certain {
            mask32x16::splat(bits.token(), true)
        } else {
            bits.simd_lt(chance.threshold)
        }
    }

    /// The same for one chance in the lanes of `mask`, and another in the rest.
    #[doc(hidden)]
    #[inline(always)]
    pub fn happens_by(
        &mut self,
        mask: mask32x16<S>,
        chance: LaneChance,
        otherwise: LaneChance,
    ) -> mask32x16<S> {
        // A copy draws the same bits.
        let mut copy = *self;
        (mask & self.happens(chance)) | (!mask & copy.happens(otherwise))
    }

    /// A uniform number below `count` in each lane, each with its probability to 2^-32.
    /// No count may pass 2^16.
    #[inline(always)]
    pub fn below(&mut self, count: Vector<S>) -> Vector<S> {
        self.product(count).high
    }

    /// [`below`](Self::below) and [`happens`](Self::happens) from one draw, for a chance that
    /// [can share it](LaneChance::can_share_draw).
    #[inline(always)]
    pub fn below_and_happens(
        &mut self,
        count: Vector<S>,
        chance: LaneChance,
    ) -> (Vector<S>, mask32x16<S>) {
        let product = self.product(count);
        (
            product.high,
            product.low.simd_le(chance.last_that_happens()),
        )
    }

    /// The same below a `count` that all lanes share. A power of two needs no product.
    #[doc(hidden)]
    #[inline(always)]
    pub fn below_all_and_happens(
        &mut self,
        count: u32,
        chance: LaneChance,
    ) -> (Vector<S>, mask32x16<S>) {
        if count < 2 || count & (count - 1) != 0 {
            return self.below_and_happens(Vector::splat(self.0[0].token(), count), chance);
        }
        let bits = self.bits();
        let shift = count.trailing_zeros();
        let happens = (bits << shift).simd_le(chance.last_that_happens());
        (bits >> (u32::BITS - shift), happens)
    }

    /// [`below`](Self::below) in the lanes of `mask`. The others draw nothing, so no lane's history
    /// touches another's.
    #[inline(always)]
    pub fn below_where(&mut self, mask: mask32x16<S>, count: Vector<S>) -> Vector<S> {
        let [a, b, c, d] = self.0;
        let drawn = self.below(count);
        self.0 = [
            mask.select(self.0[0], a),
            mask.select(self.0[1], b),
            mask.select(self.0[2], c),
            mask.select(self.0[3], d),
        ];
        drawn
    }

    /// An outcome of `choice` in each lane, each with its probability to 2^-32.
    #[inline(always)]
    pub fn choose(&mut self, choice: &Choice) -> Vector<S> {
        let mut drawn = self.bits();
        for lane in drawn.iter_mut() {
            *lane = choice.outcome(u64::from(*lane) << 32) as u32;
        }
        drawn
    }

    /// 32 uniform bits times `count`, from two products that fit in a lane.
    #[inline(always)]
    fn product(&mut self, count: Vector<S>) -> Product<S> {
        let bits = self.bits();
        let lower = (bits & 0xffff) * count;
        let upper = (bits >> 16) * count + (lower >> 16);
        Product {
            high: upper >> 16,
            low: (upper << 16) | (lower & 0xffff),
        }
    }
}

/// The halves of a 64-bit product in each lane.
struct Product<S: Simd> {
    high: Vector<S>,
    low: Vector<S>,
}

#[inline(always)]
fn rotate_left<S: Simd>(vector: Vector<S>, bits: u32) -> Vector<S> {
    (vector << bits) | (vector >> (32 - bits))
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    /// The outputs of the authors' reference code from the state 1, 2, 3, 4.
    #[test]
    fn lanes_follow_the_published_generator() {
        let seeds = LaneSeeds([[1; LANES], [2; LANES], [3; LANES], [4; LANES]]);
        let drawn: [u32; 4] = dispatch!(Level::new(), simd => {
            let mut random = seeds.load(simd);
            std::array::from_fn(|_| random.bits()[5])
        });
        assert_eq!(drawn, [641, 1_573_767, 3_222_811_527, 3_517_856_514]);
    }
}
