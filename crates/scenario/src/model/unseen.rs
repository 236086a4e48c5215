//! What a run may have missed of a heavy tail.
//!
//! The spread of the replications says nothing of values that are too large for any of them to
//! meet. Their share of each moment follows from the distribution, and intervals are widened by it.

use switchlab_engine::Distribution;

/// A distribution has a heavy tail if the values above this many means hold some of its second
/// moment.
const FAR_MEANS: f64 = 30.0;
const LEAST_FAR_SHARE: f64 = 1e-6;

/// How much a run has seen.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    /// The time that was measured, over all replications.
    pub time: f64,
    /// The duration of a replication, warm-up included. It cuts a longer value short.
    pub replication: f64,
    /// Values that are expected less often than this count as missed.
    pub fewest_met: f64,
}

/// How far the truth may lie below and above an interval. For a quantile, `above` is a probability.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unseen {
    pub below: f64,
    pub above: f64,
}

/// Streams of values, such as the lengths of the packets that reach an output.
#[derive(Clone, Debug, Default)]
pub struct Draws<'a>(Vec<(f64, &'a Distribution)>);

/// The shares of the first two moments that a run may have missed, from 0 to 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Missed {
    pub of_mean: f64,
    pub of_square: f64,
}

pub fn has_heavy_tail(distribution: &Distribution) -> bool {
    let far = FAR_MEANS * distribution.mean();
    distribution.range().1 > far
        && distribution.moments_above(far)[2] >= LEAST_FAR_SHARE * distribution.second_moment()
}

/// Each distribution with the number of its values in a unit of time.
impl<'a> FromIterator<(f64, &'a Distribution)> for Draws<'a> {
    fn from_iter<I: IntoIterator<Item = (f64, &'a Distribution)>>(streams: I) -> Self {
        let mut merged: Vec<(f64, &Distribution)> = Vec::new();
        for (rate, distribution) in streams.into_iter().filter(|&(rate, _)| rate > 0.0) {
            match merged.last_mut() {
                Some((total, last)) if *last == distribution => *total += rate,
                _ => merged.push((rate, distribution)),
            }
        }
        Self(merged)
    }
}

impl<'a> Draws<'a> {
    pub fn distributions(self) -> impl Iterator<Item = &'a Distribution> {
        self.0.into_iter().map(|(_, distribution)| distribution)
    }

    /// A queue at `load` stays busy for 1 / (1 − load) times a value; give 0 for what does not
    /// queue.
    pub fn missed(&self, exposure: Exposure, load: f64) -> Missed {
        let longest_whole = exposure.replication * (1.0 - load) / 2.0;
        let mut all = [0.0; 3];
        let mut missed = [0.0; 3];
        for &(rate, distribution) in &self.0 {
            let moments = [1.0, distribution.mean(), distribution.second_moment()];
            let mut rare = [0.0; 3];
            if has_heavy_tail(distribution) {
                let level =
                    level_passed(distribution, exposure.fewest_met / (rate * exposure.time));
                rare = distribution.moments_above(level.min(longest_whole));
            }
            for power in 0..3 {
                all[power] += rate * moments[power];
                missed[power] += rate * rare[power];
            }
        }
        let share = |power: usize| match missed[power] {
            0.0 => 0.0,
            f64::INFINITY => 1.0,
            part => (part / all[power]).min(1.0),
        };
        Missed {
            of_mean: share(1),
            of_square: share(2),
        }
    }
}

/// The least level that values pass with at most this `chance`, to 1% and rounded up.
fn level_passed(distribution: &Distribution, chance: f64) -> f64 {
    let mut low = distribution.mean();
    // Markov's inequality.
    let mut high = (low / chance).clamp(low, 1e100);
    while high > 1.01 * low {
        let middle = (low * high).sqrt();
        if distribution.moments_above(middle)[0] > chance {
            low = middle
        } else {
            high = middle
        }
    }
    high
}

impl Unseen {
    /// For a `value` that a missed share of the time could move either way.
    pub fn either_way(value: f64, share: f64) -> Self {
        Self {
            below: value * share,
            above: rest(value, share),
        }
    }

    /// For a `value` that lacks up to this share of the truth.
    pub fn lacking(value: f64, share: f64) -> Self {
        Self::up_to(rest(value, share))
    }

    /// For a value that may be higher by this amount.
    pub fn up_to(amount: f64) -> Self {
        Self {
            below: 0.0,
            above: amount,
        }
    }
}

/// What is missing from `seen`, if that is this `share` of the whole.
fn rest(seen: f64, share: f64) -> f64 {
    if share < 1.0 {
        seen.max(0.0) * share / (1.0 - share)
    } else {
        f64::INFINITY
    }
}

impl std::ops::Add for Unseen {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            below: self.below + other.below,
            above: self.above + other.above,
        }
    }
}

#[cfg(test)]
mod tests {
    use switchlab_engine::Law;

    use super::*;

    /// Of a Pareto law, the values that have a chance p hold the share p^(1 − k / shape) of the kth
    /// moment.
    #[test]
    fn the_missed_shares_of_a_pareto_law_are_powers_of_the_chance() {
        let pareto = Distribution::new(
            Law::Pareto {
                mean: 1.0,
                shape: 2.5,
            },
            0.0,
        )
        .unwrap();
        let exposure = Exposure {
            time: 1e6,
            replication: 1e6,
            fewest_met: 5.0,
        };
        let missed = Draws::from_iter([(0.2, &pareto), (0.3, &pareto)]).missed(exposure, 0.5);
        assert!(
            (missed.of_mean / 1e-5f64.powf(0.6) - 1.0).abs() < 0.02,
            "{missed:?}"
        );
        assert!(
            (missed.of_square / 1e-5f64.powf(0.2) - 1.0).abs() < 0.02,
            "{missed:?}"
        );
        assert!(!has_heavy_tail(&Distribution::exponential(3.0).unwrap()));
    }
}
