//! The share of values above each bin, and the search for the bin at which it falls to a limit.

use crate::amounts::Amounts;
use crate::histogram::Bin;
use crate::{Estimate, Excursion, Interval, Risk, Tally};

/// An estimated tail. Its bins are those that hold a value, numbered from the lowest.
pub(crate) struct Tail {
    /// The replications with their numbers of values.
    bases: Tally,
    points: Vec<Point>,
    /// `None` if the values are all there is, so that the tail is exact.
    risk: Option<Risk>,
    excursion: Excursion,
}

struct Point {
    bin: Bin,
    /// The sums for the values above the bin.
    above: Amounts,
}

impl Tail {
    /// From what each bin, rising, adds to the sums; `None` if no value was seen.
    pub fn new(
        bases: Tally,
        steps: &[(Bin, Amounts)],
        risk: Option<Risk>,
        excursion: Excursion,
    ) -> Option<Self> {
        if steps.is_empty() || bases.estimate(excursion).is_none() {
            return None;
        }
        let mut above = Amounts::default();
        let mut points = Vec::with_capacity(steps.len());
        for &(bin, step) in steps.iter().rev() {
            points.push(Point { bin, above });
            above += step;
        }
        points.reverse();
        Some(Self {
            bases,
            points,
            risk,
            excursion,
        })
    }

    pub fn bin(&self, index: usize) -> Bin {
        self.points[index].bin
    }

    /// The interval of the share of values above a bin.
    pub fn interval_above(&self, index: usize) -> Interval {
        let estimate = self.estimate_above(&self.points[index]);
        match self.risk {
            Some(risk) => estimate.interval(risk),
            None => Interval::around(estimate.value(), 0.0),
        }
    }

    /// The lowest bin whose estimated tail is at most `allowed`, or else the highest bin.
    pub fn lowest_bin_within(&self, allowed: f64) -> usize {
        let is_within = |point: &Point| self.estimate_above(point).value() <= allowed;
        let index = self.points.partition_point(|point| !is_within(point));
        index.min(self.points.len() - 1)
    }

    /// Goes down from bin `start` for as long as the tail may be at most `allowed`.
    pub fn lowest_bin_possibly_within(&self, allowed: f64, start: usize) -> usize {
        let mut index = start;
        while index > 0 && self.interval_above(index - 1).low <= allowed {
            index -= 1;
        }
        index
    }

    /// Goes up from bin `start` until the tail, with `unseen` added, is surely at most `allowed`.
    pub fn lowest_bin_surely_within(
        &self,
        allowed: f64,
        unseen: f64,
        start: usize,
    ) -> Option<usize> {
        (start..self.points.len())
            .find(|&index| self.interval_above(index).high + unseen <= allowed)
    }

    fn estimate_above(&self, point: &Point) -> Estimate {
        self.bases
            .with_amounts(point.above)
            .estimate(self.excursion)
            .expect("whether there is an estimate depends on the bases alone")
    }
}
