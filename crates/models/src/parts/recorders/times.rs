//! A time that each packet has: its mean, tail and quantiles.

use switchlab_engine::Clock;
use switchlab_stats::Histogram;

use super::exceedances::{Exceedances, Levels};

/// The nominal nanoseconds to put a time in a histogram, and later to tally its bin.
const QUANTILE_COST: f64 = 60.0;

/// What is wanted of a time that each packet has.
#[derive(Clone, Debug, Default)]
pub struct TimesWanted {
    /// Its mean.
    pub mean: bool,
    /// The levels of its tail.
    pub levels: Levels,
    /// Its quantiles.
    pub quantiles: bool,
}

impl TimesWanted {
    /// Whether sums over packets are enough.
    pub(crate) fn is_mean_alone(&self) -> bool {
        self.levels.is_empty() && !self.quantiles
    }

    /// The nominal nanoseconds that it adds to a packet.
    pub(crate) fn cost(&self) -> f64 {
        self.levels.cost() + QUANTILE_COST * f64::from(self.quantiles)
    }
}

/// A time that each packet has, such as its wait.
#[derive(Clone, Debug, PartialEq)]
pub struct Times {
    /// The packets.
    pub count: f64,
    /// Their times, summed exactly: a histogram's mean would come from its bins.
    pub sum: f64,
    /// The packets by their times.
    pub tail: Exceedances,
    /// The times, if quantiles are wanted.
    pub histogram: Option<Histogram>,
}

impl Times {
    pub(crate) fn new(wanted: &TimesWanted, clock: Clock) -> Self {
        let histogram = wanted.quantiles.then(|| match clock {
            Clock::Slots => Histogram::whole(),
            Clock::Events => Histogram::real(1.0),
        });
        Self {
            count: 0.0,
            sum: 0.0,
            tail: Exceedances::new(&wanted.levels),
            histogram,
        }
    }

    #[inline(always)]
    pub(crate) fn record(&mut self, time: f64) {
        self.record_many(time, 1);
    }

    /// The same for a time that reaches a level if it is short of it by no more than `rounding`.
    #[inline(always)]
    pub(crate) fn record_rounded(&mut self, time: f64, rounding: f64) {
        self.add(time, rounding, 1);
    }

    #[inline(always)]
    pub(crate) fn record_many(&mut self, time: f64, packets: u64) {
        self.add(time, 0.0, packets);
    }

    #[inline(always)]
    fn add(&mut self, time: f64, rounding: f64, packets: u64) {
        let weight = packets as f64;
        self.count += weight;
        self.sum += weight * time;
        if self.tail.has_levels() {
            self.tail.add(time + rounding, weight);
        }
        if let Some(histogram) = &mut self.histogram {
            histogram.record_many(time, packets);
        }
    }
}
