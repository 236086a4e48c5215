//! Importance sampling of congestion that is too rare to wait for, with exponential durations.
//!
//! A plain path counts time. Whenever it rises above the mean, a second path starts there with the
//! rates of arrivals and of endings exchanged. That is the chain reversed in time, and the
//! likeliest way up. Once the link is congested it goes on at the true rates, until it is back at
//! the mean.

use rand::RngExt;
use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work};

use super::observed::Observed;
use super::parameters::Link;

/// The chance of congestion is about e^-depth, and doubles end at e^-708.
const MOST_DEPTH: f64 = 700.0;
/// The nominal nanoseconds of a step.
const STEP_COST: f64 = 10.0;
/// Bursts between two looks at the deadline.
const BURSTS_BETWEEN_LOOKS: u64 = 4096;

/// A [`Link`] whose time averages are estimated by importance sampling.
#[derive(Clone, Debug)]
pub struct Importance {
    link: Link,
}

impl Importance {
    /// `None` unless durations are exponential, and the capacity is above the mean and within reach
    /// of a double.
    pub fn new(link: Link) -> Option<Self> {
        let load = link.offered_load();
        let capacity = f64::from(link.capacity);
        // The exponent of Chernoff's bound on the Poisson tail.
        let depth = capacity * (capacity / load).ln() + load - capacity;
        let is_in_reach = load > 0.0 && capacity > load && depth < MOST_DEPTH;
        (link.duration.is_exponential() && is_in_reach).then_some(Self { link })
    }

    /// Follows the plain path, and starts an excursion at each of its rises above the mean.
    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Observed) {
        let load = self.link.offered_load();
        let duration = self.link.duration.mean();
        let mean = load.floor();
        let mut work = Work::default();
        let mut observed = Observed::default();
        let mut active = mean;
        let mut now = -span.warmup;
        while now < span.length {
            if (work.packets + 1).is_multiple_of(BURSTS_BETWEEN_LOOKS) && span.is_overdue() {
                break;
            }
            let stay = duration / (load + active);
            let rises = stream.random::<f64>() * (load + active) < load;
            if now >= 0.0 {
                observed.time += stay;
                observed.volume += active * stay;
                if active == mean && rises {
                    work.steps += self.excursion(mean, &mut observed, stream);
                }
            }
            now += stay;
            active += if rises { 1.0 } else { -1.0 };
            work.steps += 1;
            work.packets += u64::from(rises);
        }
        (work, observed)
    }

    /// Adds one weighted excursion from just above `mean` to `observed`, and returns its steps.
    fn excursion(&self, mean: f64, observed: &mut Observed, stream: &mut Stream) -> u64 {
        let load = self.link.offered_load();
        let duration = self.link.duration.mean();
        let capacity = f64::from(self.link.capacity);
        let mut active = mean + 1.0;
        // The likelihood ratio of the path so far.
        let mut weight = 1.0;
        // Whether the rates are still exchanged.
        let mut is_tilted = true;
        let mut steps = 0;
        while active > mean {
            if active > capacity {
                is_tilted = false;
                let time = weight * duration / (load + active);
                observed.congested_time += time;
                observed.lost_volume += time * (active - capacity);
            }
            let rise_rate = if is_tilted { active } else { load };
            let rises = stream.random::<f64>() * (load + active) < rise_rate;
            if is_tilted {
                weight *= if rises { load / active } else { active / load };
            }
            if active == capacity && rises {
                observed.periods += weight;
            }
            active += if rises { 1.0 } else { -1.0 };
            steps += 1;
        }
        steps
    }
}

impl Simulation for Importance {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        /// Excursions start about √load times in a mean duration, and one in √load goes far. That
        /// one lasts about this many durations.
        const LONG_EXCURSION: f64 = 8.0;

        let link = &self.link;
        let load = link.offered_load();
        let plain_steps = 2.0 * load;
        let excursion_steps = LONG_EXCURSION * (load + f64::from(link.capacity)) * load.min(1.0);
        let steps_per_time = (plain_steps + excursion_steps) / link.duration.mean();
        Pace::events(link.memory(), steps_per_time, STEP_COST).on(Path::Markov)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        streams
            .iter_mut()
            .map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
