//! Counts of small numbers in each lane, without leaving the vectors.
//!
//! A value becomes a word with one bit set, and carry-save adders sum those words bit by bit
//! (Klarqvist, Muła and Lemire, "Efficient Computation of Positional Population Counts Using SIMD
//! Instructions").

use fearless_simd::prelude::*;

use super::rows::Rows;
use super::vector::{LANES, Row, Vector};

/// The values that share a word, each with a bit of its own.
const BITS: usize = 32;
/// The binary digits of a count that has not yet been moved to the totals.
const PLANES: usize = 12;
/// The rows that are summed in registers before their carry goes through the higher planes.
const GROUP: usize = 8;

/// How often each value came in each lane.
#[derive(Clone, Debug)]
pub struct LaneHistogram {
    /// For each 32 values, the binary digits of their counts.
    planes: Rows,
    /// The rows that the planes have counted since they were last emptied.
    in_planes: usize,
    totals: Vec<[u64; LANES]>,
}

impl LaneHistogram {
    /// Past this many values, counting them one by one is faster.
    const MOST_VALUES_IN_PLANES: usize = 128;

    /// For the values below `values`.
    pub fn new(values: usize) -> Self {
        let words = if values <= Self::MOST_VALUES_IN_PLANES {
            values.div_ceil(BITS)
        } else {
            0
        };
        Self {
            planes: Rows::new(words * PLANES),
            in_planes: 0,
            totals: vec![[0; LANES]; values],
        }
    }

    /// How often `value` came in `lane`.
    pub fn count(&self, value: usize, lane: usize) -> u64 {
        let mut count = self.totals[value][lane];
        if let Some(planes) = self.planes.chunks(PLANES).nth(value / BITS) {
            for (digit, plane) in planes.iter().enumerate() {
                count += u64::from(plane[lane] >> (value % BITS) & 1) << digit;
            }
        }
        count
    }

    /// Counts the values of `rows`.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, rows: &[Row]) {
        let (groups, rest) = if self.planes.is_empty() {
            (&[][..], rows)
        } else {
            rows.as_chunks::<GROUP>()
        };
        for row in rest {
            for (lane, &value) in row.iter().enumerate() {
                self.totals[value as usize][lane] += 1;
            }
        }
        for group in groups {
            if self.in_planes + GROUP >= 1 << PLANES {
                self.empty_planes(simd);
            }
            self.in_planes += GROUP;
            // No value is above the union of their bits, so the high words are seldom visited.
            let mut union = Vector::splat(simd, 0);
            for row in group {
                union |= Vector::from_slice(simd, row);
            }
            for (word, planes) in self.planes.as_chunks_mut().0.iter_mut().enumerate() {
                if word > 0 && union.simd_ge((word * BITS) as u32).to_bitmask() == 0 {
                    break;
                }
                add_group(simd, planes, group, word as u32);
            }
        }
    }

    /// Moves the counts in the planes to the totals.
    #[inline(always)]
    fn empty_planes<S: Simd>(&mut self, simd: S) {
        for (value, totals) in self.totals.iter_mut().enumerate() {
            let mut count = Vector::splat(simd, 0);
            for plane in self.planes[value / BITS * PLANES..][..PLANES].iter().rev() {
                let plane: Vector<S> = (*plane).simd_into(simd);
                count = count + count + ((plane >> (value % BITS) as u32) & 1);
            }
            for (total, count) in totals.iter_mut().zip(*count) {
                *total += u64::from(count);
            }
        }
        self.planes.fill([0; LANES]);
        self.in_planes = 0;
    }
}

/// Counts those values of `group` that belong to `word`.
#[inline(always)]
fn add_group<S: Simd>(simd: S, planes: &mut [Row; PLANES], group: &[Row; GROUP], word: u32) {
    let zero = Vector::splat(simd, 0);
    let one = Vector::splat(simd, 1);
    let mut carries = [zero; GROUP];
    for (bit, row) in carries.iter_mut().zip(group) {
        let value: Vector<S> = (*row).simd_into(simd);
        let is_in_word = (value >> BITS.ilog2()).simd_eq(word);
        *bit = is_in_word.select(one << (value & (BITS as u32 - 1)), zero);
    }
    for (digit, plane) in planes.iter_mut().enumerate() {
        let mut sum: Vector<S> = (*plane).simd_into(simd);
        // Full adders halve the carries at each digit; a half adder passes the last one on.
        let pairs = GROUP >> (digit + 1);
        for pair in 0..pairs {
            let a = carries[2 * pair];
            let b = carries[2 * pair + 1];
            carries[pair] = (a & b) | (sum & (a ^ b));
            sum = sum ^ a ^ b;
        }
        if pairs == 0 {
            let carry = carries[0];
            carries[0] = sum & carry;
            sum ^= carry;
        }
        *plane = *sum;
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::{StreamFamily, below};

    #[test]
    fn counts_are_those_of_a_plain_tally() {
        for values in [1, 41, 128, 300] {
            let mut stream = StreamFamily::new(1).stream(0);
            let rows: Vec<Row> = (0..10_000)
                .map(|_| std::array::from_fn(|_| below(&mut stream, values) as u32))
                .collect();
            let mut histogram = LaneHistogram::new(values);
            for chunk in rows.chunks(125) {
                dispatch!(Level::new(), simd => histogram.add(simd, chunk));
            }
            for value in 0..values {
                for lane in [0, 11] {
                    let plain = rows.iter().filter(|row| row[lane] as usize == value);
                    assert_eq!(histogram.count(value, lane), plain.count() as u64);
                }
            }
        }
    }
}
