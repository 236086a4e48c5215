//! When packets reach one input.

use switchlab_engine::{Clock, Distribution, InvalidParameter, Law, Probability, Rate};

use super::MOST_SQUARED_VARIATION;

/// An input's arrival process.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Arrivals {
    /// In each slot with this probability.
    Bernoulli(Probability),
    /// At this rate; in slotted time, a Poisson number in each slot.
    Poisson(Rate),
    /// With independent gaps.
    Renewal(Distribution),
    /// In bursts of packets that follow each other without a gap and share one output.
    OnOff {
        /// The chance that a packet is the last of its burst.
        burst_ends: Probability,
        /// The pause between two bursts.
        pause: Distribution,
    },
    /// Each packet as soon as the one before has passed.
    Saturated,
}

impl Arrivals {
    /// Bursts of `burst_length` packets on average, which fill a share `load` of the time. Pauses
    /// are memoryless, and in slotted time last at least a slot.
    pub fn on_off(
        load: Probability,
        burst_length: f64,
        mean_length: f64,
        clock: Clock,
    ) -> Result<Self, InvalidParameter> {
        let load = load.get();
        let burst_time = burst_length * mean_length;
        let mean = burst_time * (1.0 - load) / load;
        let law = match clock {
            _ if load == 0.0 => return Ok(Self::Poisson(Rate::new(0.0)?)),
            Clock::Slots if mean >= 1.0 - 1e-9 => Law::Geometric {
                mean: mean.max(1.0),
            },
            Clock::Events if mean > 0.0 => Law::Exponential { mean },
            Clock::Slots => {
                let most = burst_time / (burst_time + 1.0);
                return Err(InvalidParameter(format!(
                    "a pause lasts at least a slot, so these bursts allow a load of at most \
                     {most:.6}"
                )));
            }
            Clock::Events => {
                return Err(InvalidParameter(
                    "bursts need pauses, so the load must be under 1".into(),
                ));
            }
        };
        Ok(Self::OnOff {
            burst_ends: Probability::new(1.0 / burst_length)?,
            pause: Distribution::new(law, 0.0)?,
        })
    }

    /// Packets in a slot or time unit in the long run, when they have this mean length.
    pub fn rate(&self, mean_length: f64) -> f64 {
        match self {
            Self::Bernoulli(probability) => probability.get(),
            Self::Poisson(rate) => rate.get(),
            Self::Renewal(gap) => 1.0 / gap.mean(),
            Self::OnOff { burst_ends, pause } => {
                1.0 / (mean_length + burst_ends.get() * pause.mean())
            }
            Self::Saturated => 1.0 / mean_length,
        }
    }

    /// The shortest time between two packets, when none is shorter than `least_length`.
    pub fn least_gap(&self, least_length: f64) -> f64 {
        match self {
            Self::Bernoulli(_) => 1.0,
            Self::Poisson(_) => 0.0,
            Self::Renewal(gap) => gap.range().0,
            Self::OnOff { .. } | Self::Saturated => least_length,
        }
    }

    /// The variance over the mean of a long count of the packets of which each, or each burst, is
    /// kept with probability `share`. For bursts it is an upper estimate.
    pub fn dispersion(&self, share: f64) -> f64 {
        match self {
            Self::Bernoulli(probability) => 1.0 - share * probability.get(),
            Self::Poisson(_) => 1.0,
            Self::Renewal(gap) => {
                1.0 - share
                    + share * (gap.variance() / gap.mean().powi(2)).min(MOST_SQUARED_VARIATION)
            }
            Self::OnOff { burst_ends, .. } => 2.0 / burst_ends.get(),
            Self::Saturated => 1.0 - share,
        }
    }

    pub(super) fn memory(&self, mean_length: f64) -> f64 {
        match self {
            Self::Bernoulli(_) | Self::Poisson(_) | Self::Saturated => 0.0,
            // Nearly constant gaps keep their phase for many packets.
            Self::Renewal(gap) => {
                let variation = gap.variance() / gap.mean().powi(2);
                gap.mean()
                    * if variation > 0.0 {
                        (variation + 0.05 / variation).min(MOST_SQUARED_VARIATION)
                    } else {
                        1.0
                    }
            }
            Self::OnOff { burst_ends, .. } => mean_length / burst_ends.get(),
        }
    }

    /// Whether all gaps may be multiples of one period longer than a slot.
    pub(super) fn may_be_periodic(&self, length: &Distribution, clock: Clock) -> bool {
        let gaps = match self {
            Self::Renewal(gap) => gap.atoms(),
            Self::Saturated => length.atoms(),
            _ => None,
        };
        let divisor = |mut a: u64, mut b: u64| {
            while b > 0 {
                (a, b) = (b, a % b);
            }
            a
        };
        gaps.is_some_and(|gaps| {
            clock == Clock::Events || gaps.iter().map(|&(gap, _)| gap as u64).fold(0, divisor) > 1
        })
    }
}
