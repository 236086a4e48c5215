//! Counts of small numbers in each lane, without leaving the vectors.
//!
//! A value becomes a word with one bit set, and carry-save adders sum those words bit by bit
//! (Klarqvist, Muła and Lemire, "Efficient Computation of Positional Population Counts Using SIMD
//! Instructions").

use fearless_simd::prelude::*;

use super::{LANES, Row, Rows, Vector};

const BITS: usize = 32;
/// The binary digits of a count that has not yet been moved to the totals.
const PLANES: usize = 12;
const GROUP: usize = 8;

/// How often each value came in each lane.
#[derive(Clone, Debug)]
pub struct LaneHistogram {
    /// For each 32 values, the binary digits of their counts.
    planes: Rows,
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
        let planes = self
            .planes
            .chunks(PLANES)
            .nth(value / BITS)
            .into_iter()
            .flatten()
            .enumerate();
        self.totals[value][lane]
            + planes
                .map(|(digit, plane)| u64::from(plane[lane] >> (value % BITS) & 1) << digit)
                .sum::<u64>()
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
            row.iter()
                .enumerate()
                .for_each(|(lane, &value)| self.totals[value as usize][lane] += 1);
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

    #[inline(always)]
    fn empty_planes<S: Simd>(&mut self, simd: S) {
        for (value, totals) in self.totals.iter_mut().enumerate() {
            let mut count = Vector::splat(simd, 0);
            for plane in self.planes[value / BITS * PLANES..][..PLANES].iter().rev() {
                let plane: Vector<S> = (*plane).simd_into(simd);
                count = count + count + ((plane >> (value % BITS) as u32) & 1);
            }
            totals
                .iter_mut()
                .zip(*count)
                .for_each(|(total, count)| *total += u64::from(count));
        }
        self.planes.fill([0; LANES]);
        self.in_planes = 0;
    }
}

#[inline(always)]
fn add_group<S: Simd>(simd: S, planes: &mut [Row; PLANES], group: &[Row; GROUP], word: u32) {
    let zero = Vector::splat(simd, 0);
    let one = Vector::splat(simd, 1);
    let mut carries = [zero; GROUP];
    for (bit, row) in carries.iter_mut().zip(group) {
        let value: Vector<S> = (*row).simd_into(simd);
        *bit = (value >> 5).simd_eq(word).select(one << (value & 31), zero);
    }
    for (digit, plane) in planes.iter_mut().enumerate() {
        let mut sum: Vector<S> = (*plane).simd_into(simd);
        let pairs = GROUP >> (digit + 1);
        for pair in 0..pairs {
            let a = carries[2 * pair];
            let b = carries[2 * pair + 1];
            (sum, carries[pair]) = (sum ^ a ^ b, (a & b) | (sum & (a ^ b)));
        }
        if pairs == 0 {
            (sum, carries[0]) = (sum ^ carries[0], sum & carries[0]);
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
            dispatch!(Level::new(), simd => rows.chunks(125).for_each(|rows| histogram.add(simd, rows)));
            for (value, lane) in (0..values).flat_map(|value| [(value, 0), (value, 11)]) {
                assert_eq!(
                    histogram.count(value, lane),
                    rows.iter()
                        .filter(|row| row[lane] as usize == value)
                        .count() as u64
                );
            }
        }
    }
}
