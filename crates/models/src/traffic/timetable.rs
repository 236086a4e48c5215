//! The periodic sources whose offsets are given, on one grid of whole ticks.

use switchlab_engine::Clock;

use super::arrivals::greatest_common_divisor;
use super::periodic::Periodic;

/// The decimal digits of the longest period that ticks keep. A double holds them exactly.
const DIGITS: i32 = 14;

/// Whole ticks keep packets together that the offsets bring together, however far on a run starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timetable {
    ticks_in_unit: f64,
}

impl Timetable {
    pub fn new<'a>(sources: impl Iterator<Item = &'a Periodic>, clock: Clock) -> Self {
        let longest = sources.map(|source| source.period).fold(0.0, f64::max);
        let ticks_in_unit = match clock {
            Clock::Slots => 1.0,
            Clock::Events => 10f64.powi(DIGITS - longest.log10().ceil() as i32),
        };
        Self { ticks_in_unit }
    }

    fn ticks(self, time: f64) -> u64 {
        (time * self.ticks_in_unit).round() as u64
    }

    /// The time from the tick `start` until the next burst.
    pub fn phase(self, period: f64, offset: f64, start: u64) -> f64 {
        let offset = self.ticks(offset % period);
        let period = self.ticks(period).max(1);
        ((offset + period - start % period) % period) as f64 / self.ticks_in_unit
    }

    /// The least time in which all `sources` repeat, if ticks can count it.
    pub fn hyperperiod<'a>(self, sources: impl Iterator<Item = &'a Periodic>) -> Option<f64> {
        let periods: Vec<u64> = sources.map(|source| self.ticks(source.period)).collect();
        let unit = periods.iter().copied().fold(0, greatest_common_divisor);
        let mut units = 1u64;
        for period in periods {
            let period = period.checked_div(unit).filter(|&period| period > 0)?;
            units = units.checked_mul(period / greatest_common_divisor(units, period))?;
        }
        Some(units as f64 * (unit as f64 / self.ticks_in_unit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources(periods: &[f64]) -> Vec<Periodic> {
        let source = |&period| Periodic {
            period,
            offset: Some(0.0),
            burst: 1,
        };
        periods.iter().map(source).collect()
    }

    #[test]
    fn the_hyperperiod_is_the_least_common_multiple_of_decimal_periods() {
        for (periods, expected) in [([300.0, 125.0, 250.0], 1500.0), ([0.1, 0.3, 0.25], 1.5)] {
            let sources = sources(&periods);
            let timetable = Timetable::new(sources.iter(), Clock::Events);
            let hyperperiod = timetable.hyperperiod(sources.iter()).unwrap();
            assert!((hyperperiod / expected - 1.0).abs() < 1e-15);
        }
    }

    #[test]
    fn bursts_that_meet_at_time_0_meet_after_any_start() {
        let sources = sources(&[0.1, 0.3]);
        let timetable = Timetable::new(sources.iter(), Clock::Events);
        for start in [1, 123_456_789_012_345_678, u64::MAX] {
            let apart = timetable.phase(0.3, 0.0, start) - timetable.phase(0.1, 0.0, start);
            assert!([0.0, 0.1, 0.2].iter().any(|x| (apart - x).abs() < 1e-16));
        }
    }
}
