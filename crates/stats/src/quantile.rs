//! Quantiles with intervals, by inverting the intervals of the tail (Woodruff's method).

use serde::{Deserialize, Serialize};

use crate::amounts::Amounts;
use crate::histogram::{Bin, Numbers};
use crate::tail::Tail;
use crate::{Excursion, Histogram, Interval, Ratio, Risk, Tally};

/// Sums of shares miss a level such as 0.9 by this much.
const ROUNDING: f64 = 1e-14;

/// A [`Tally`] of the tail at every value, over independent replications.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TailTally {
    /// The replications with their numbers of values.
    bases: Tally,
    /// For each bin, rising, how much the sums of a tally grow when the threshold moves down past
    /// it.
    steps: Vec<(Bin, Amounts)>,
    numbers: Numbers,
}

/// An estimated quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantile {
    /// Its value and limits.
    pub interval: Interval,
    /// The interval of the tail at the quantile, if the limits are in one bin or in neighbours.
    /// More work can then narrow only this: the truth may lie on the very edge between the two.
    pub edge: Option<Interval>,
}

impl TailTally {
    /// Adds a replication.
    pub fn add(&mut self, histogram: &Histogram) {
        let counts = histogram.counts();
        let base = counts.iter().map(|&(_, count)| count).sum::<u64>() as f64;
        self.bases.add(Ratio::new(0.0, base));
        self.numbers = histogram.numbers;
        let mut from_here = base;
        let mut steps = Vec::with_capacity(counts.len());
        for (bin, count) in counts {
            let count = count as f64;
            let above = from_here - count;
            let step = Amounts {
                hits: u64::from(above == 0.0),
                sum: count,
                // This is from_here² − above².
                squares: count * (from_here + above),
                products: count * base,
            };
            steps.push((bin, step));
            from_here = above;
        }
        self.add_steps(&steps);
    }

    /// Adds other replications.
    pub fn merge(&mut self, other: &Self) {
        self.bases.merge(&other.bases);
        if !other.steps.is_empty() {
            self.numbers = other.numbers;
        }
        self.add_steps(&other.steps);
    }

    /// Merges two rising lists.
    fn add_steps(&mut self, steps: &[(Bin, Amounts)]) {
        let mut merged = Vec::with_capacity(self.steps.len() + steps.len());
        let mut known = self.steps.iter().copied().peekable();
        for &(bin, mut step) in steps {
            while let Some(lower_step) = known.next_if(|&(lower, _)| lower < bin) {
                merged.push(lower_step);
            }
            if let Some((_, earlier)) = known.next_if(|&(same, _)| same == bin) {
                step += earlier;
            }
            merged.push((bin, step));
        }
        merged.extend(known);
        self.steps = merged;
    }

    /// The least x with P(X ≤ x) ≥ `level`; `None` if no value was seen. With no `risk`, the values
    /// are all there is, and the limits are those of the bin. The tail may be higher by `unseen`
    /// everywhere.
    pub fn quantile(
        &self,
        level: f64,
        risk: Option<Risk>,
        excursion: Excursion,
        unseen: f64,
    ) -> Option<Quantile> {
        let tail = Tail::new(self.bases, &self.steps, risk, excursion)?;
        // The quantile is in the lowest bin that leaves no more than this share above it.
        let allowed = 1.0 - level + ROUNDING;
        let value_bin = tail.lowest_bin_within(allowed);
        let low_bin = tail.lowest_bin_possibly_within(allowed, value_bin);
        let high_bin = tail.lowest_bin_surely_within(allowed, unseen, value_bin);

        let lower_edge = |index| tail.bin(index).lower_edge(self.numbers);
        let upper_edge = |index| tail.bin(index).upper_edge();
        let interval = Interval {
            value: lower_edge(value_bin).midpoint(upper_edge(value_bin)),
            low: lower_edge(low_bin),
            high: high_bin.map_or(f64::INFINITY, upper_edge),
            scarce: high_bin.is_none(),
        };
        let edge = match high_bin.map(|high_bin| high_bin - low_bin) {
            // The bin is certain, so there is nothing left to narrow: any interval of no width.
            Some(0) => Some(Interval::around(1.0, 0.0)),
            Some(1) => Some(tail.interval_above(low_bin)),
            Some(2..) | None => None,
        };
        Some(Quantile { interval, edge })
    }
}
