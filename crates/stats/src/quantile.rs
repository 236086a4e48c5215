//! Quantiles with intervals, by inverting the intervals of the tail (Woodruff's method).

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::histogram::{Bin, Numbers};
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

/// Sums over replications of the number of values above a threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Amounts {
    /// The replications that have any.
    pub hits: u64,
    pub sum: f64,
    pub squares: f64,
    /// Each times the number of all values of its replication.
    pub products: f64,
}

impl AddAssign for Amounts {
    fn add_assign(&mut self, other: Self) {
        self.hits += other.hits;
        self.sum += other.sum;
        self.squares += other.squares;
        self.products += other.products;
    }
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
            merged.extend(std::iter::from_fn(|| {
                known.next_if(|&(lower, _)| lower < bin)
            }));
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
        let bins = self.amounts_from_the_top();
        let estimate = |above: Amounts| self.bases.with_amounts(above).estimate(excursion);
        // There is an estimate for every bin, or for none.
        let beyond_all = estimate(bins.first()?.1)?;
        let estimate = |above: Amounts| estimate(above).unwrap_or(beyond_all);
        let tail_above = |index: usize| {
            let estimate = estimate(bins[index].1);
            risk.map_or(Interval::around(estimate.value(), 0.0), |risk| {
                estimate.interval(risk)
            })
        };
        let allowed = 1.0 - level + ROUNDING;
        // The bins of the value and of its two limits.
        let at = bins
            .partition_point(|&(_, above)| estimate(above).value() <= allowed)
            .max(1)
            - 1;
        let top = (0..=at)
            .rev()
            .find(|&index| tail_above(index).high + unseen <= allowed);
        let below = (at + 1..bins.len()).take_while(|&index| tail_above(index).low <= allowed);
        let bottom = below.last().unwrap_or(at);

        let upper_edge = |index: usize| bins[index].0.upper_edge();
        let lower_edge = |index: usize| bins[index].0.lower_edge(self.numbers);
        let interval = Interval {
            value: lower_edge(at).midpoint(upper_edge(at)),
            low: lower_edge(bottom),
            high: top.map_or(f64::INFINITY, upper_edge),
            scarce: top.is_none(),
        };
        let edge = match top.map(|top| bottom - top) {
            Some(0) => Some(Interval::around(1.0, 0.0)),
            Some(1) => Some(tail_above(bottom)),
            Some(2..) | None => None,
        };
        Some(Quantile { interval, edge })
    }

    /// Each bin with the sums of the values above it.
    fn amounts_from_the_top(&self) -> Vec<(Bin, Amounts)> {
        let mut above = Amounts::default();
        let mut bins = Vec::with_capacity(self.steps.len());
        for &(bin, step) in self.steps.iter().rev() {
            bins.push((bin, above));
            above += step;
        }
        bins
    }
}
