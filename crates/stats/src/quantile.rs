//! Quantiles with intervals, by inverting the intervals of the tail (Woodruff's method).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Interval, Ratio, Risk, Tally};

/// The values of one replication, kept to three significant digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    /// Counts of values in ticks, rounded up so that only 0 itself counts as 0.
    ticks: hdrhistogram::Histogram<u64>,
    /// The size of a tick; `None` for whole numbers.
    tick: Option<f64>,
}

impl Histogram {
    /// The most ticks that hdrhistogram can grow to hold. A greater value counts as this one.
    const MOST_TICKS: u64 = u64::MAX / 4;

    /// For whole numbers, which are exact up to 2047.
    pub fn whole() -> Self {
        Self { ticks: hdrhistogram::Histogram::new(3).expect("three digits are in range"), tick: None }
    }

    /// For real numbers. Those under an eighth of `typical` are kept to 1/16384 of it.
    pub fn real(typical: f64) -> Self {
        Self { tick: Some(typical / 16_384.0), ..Self::whole() }
    }

    /// Adds a value, which is not negative.
    #[inline]
    pub fn record(&mut self, value: f64) {
        let ticks = ((value / self.tick.unwrap_or(1.0)).ceil() as u64).min(Self::MOST_TICKS);
        // `saturating_record` would clamp to the present range instead of growing it.
        self.ticks.record(ticks).expect("the histogram grows to any value up to the cap");
    }

    /// All the values of `parts`, which must be of one kind; `None` if there is no part.
    pub fn pooled<'a>(mut parts: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let mut pooled = parts.next()?.clone();
        parts.for_each(|part| pooled.ticks.add(&part.ticks).expect("the histogram grows to hold another"));
        Some(pooled)
    }
}

/// A [`Tally`] of the tail at every value, over independent replications.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TailTally {
    /// The replications with their numbers of values.
    bases: Tally,
    /// For each bin, by its highest and lowest tick: how much the sums of a tally grow when the
    /// threshold moves down past it.
    steps: BTreeMap<u64, (u64, [f64; 4])>,
    tick: Option<f64>,
}

/// An estimated quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantile {
    /// Its value and limits.
    pub interval: Interval,
    /// The interval of the tail at the quantile, if the limits are in one bin or in neighbours. More
    /// work can then narrow only this: the truth may lie on the very edge between the two.
    pub edge: Option<Interval>,
}

impl TailTally {
    /// Adds a replication.
    pub fn add(&mut self, histogram: &Histogram) {
        let (ticks, base) = (&histogram.ticks, histogram.ticks.len() as f64);
        self.bases.add(Ratio::new(0.0, base));
        self.tick = histogram.tick;
        let mut from_here = base;
        for bin in ticks.iter_recorded() {
            let (highest, count) = (bin.value_iterated_to(), bin.count_at_value() as f64);
            let above = from_here - count;
            let step = [f64::from(above == 0.0), count, count * (from_here + above), count * base];
            self.add_step(highest, ticks.lowest_equivalent(highest), step);
            from_here = above;
        }
    }

    /// Adds other replications.
    pub fn merge(&mut self, other: &Self) {
        self.bases.merge(&other.bases);
        self.tick = self.tick.or(other.tick);
        other.steps.iter().for_each(|(&highest, &(lowest, step))| self.add_step(highest, lowest, step));
    }

    fn add_step(&mut self, highest: u64, lowest: u64, step: [f64; 4]) {
        let (_, sums) = self.steps.entry(highest).or_insert((lowest, [0.0; 4]));
        sums.iter_mut().zip(step).for_each(|(sum, part)| *sum += part);
    }

    /// The least x with P(X ≤ x) ≥ `level`; `None` if no value was seen. With no `risk`, the values are
    /// all there is, and the limits are those of the bin. `resolution` is as in [`Tally::estimate`].
    pub fn quantile(&self, level: f64, risk: Option<Risk>, resolution: f64) -> Option<Quantile> {
        // From the top down, each bin with the estimate of the tail above it.
        let mut sums = [0.0; 4];
        let bins = self.steps.iter().rev().map(|(&highest, &(lowest, step))| {
            let above = self.bases.with_amounts(sums).estimate(resolution);
            sums.iter_mut().zip(step).for_each(|(sum, part)| *sum += part);
            Some((lowest, highest, above?))
        });
        let bins: Vec<_> = bins.collect::<Option<_>>().filter(|bins: &Vec<_>| !bins.is_empty())?;
        let tail = |bin: usize| {
            risk.map_or(Interval::around(bins[bin].2.value, 0.0), |risk| bins[bin].2.interval(risk))
        };
        let allowed = 1.0 - level + 1e-14;
        let at = bins.partition_point(|(.., above)| above.value <= allowed).max(1) - 1;
        let top = (0..=at).rev().find(|&bin| tail(bin).high <= allowed);
        let bottom = (at + 1..bins.len()).take_while(|&bin| tail(bin).low <= allowed).last().unwrap_or(at);
        let upper_edge = |bin: usize| bins[bin].1 as f64 * self.tick.unwrap_or(1.0);
        let lower_edge = |bin: usize| {
            self.tick.map_or(bins[bin].0 as f64, |tick| bins[bin].0.saturating_sub(1) as f64 * tick)
        };
        let interval = Interval {
            value: (lower_edge(at) + upper_edge(at)) / 2.0,
            low: lower_edge(bottom),
            high: top.map_or(f64::INFINITY, upper_edge),
            scarce: top.is_none(),
        };
        let edge = top
            .filter(|&top| bottom - top <= 1)
            .map(|top| if top == bottom { Interval::around(1.0, 0.0) } else { tail(bottom) });
        Some(Quantile { interval, edge })
    }
}
