//! Importance sampling of congestion that is too rare to wait for, with exponential durations.
//!
//! A plain path counts time. Whenever it rises above the mean, a second path starts there with the
//! rates of arrivals and of endings exchanged. That is the chain reversed in time, and the
//! likeliest way up. Once the link is congested it goes on at the true rates, until it is back at
//! the mean.

use rand::RngExt;
use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work};

use super::{Link, Observed};

/// A [`Link`] whose time averages are estimated by importance sampling.
#[derive(Clone, Debug)]
pub struct Importance(Link);

impl Importance {
    /// `None` unless durations are exponential, and the capacity is above the mean and within reach
    /// of a double.
    pub fn new(link: Link) -> Option<Self> {
        let load = link.offered_load();
        let capacity = f64::from(link.capacity);
        let depth = capacity * (capacity / load).ln() + load - capacity;
        (link.duration.is_exponential() && load > 0.0 && capacity > load && depth < 700.0)
            .then_some(Self(link))
    }

    /// Adds one weighted excursion from just above `mean` to `observed`, and returns its steps.
    fn excursion(&self, mean: f64, observed: &mut Observed, stream: &mut Stream) -> u64 {
        let load = self.0.offered_load();
        let capacity = f64::from(self.0.capacity);
        let mut active = mean + 1.0;
        let mut weight = 1.0;
        let mut is_tilted = true;
        let mut steps = 0;
        while active > mean {
            is_tilted &= active <= capacity;
            if active > capacity {
                let time = weight * self.0.duration.mean() / (load + active);
                observed.congested_time += time;
                observed.lost_volume += time * (active - capacity);
            }
            let rises =
                stream.random::<f64>() * (load + active) < if is_tilted { active } else { load };
            if is_tilted {
                weight *= if rises { load / active } else { active / load };
            }
            observed.periods += if rises && active == capacity {
                weight
            } else {
                0.0
            };
            active = active + if rises { 1.0 } else { -1.0 };
            steps = steps + 1;
        }
        steps
    }
}

impl Simulation for Importance {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let link = &self.0;
        let load = self.0.offered_load();
        // Excursions start about √load times in a unit of time, one in √load goes far, and it lasts
        // a few units.
        let steps = (2.0 * load + 8.0 * (load + f64::from(link.capacity)) * load.min(1.0))
            / link.duration.mean();
        Pace::events(link.memory(), steps, 10.0).on(Path::Markov)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        let load = self.0.offered_load();
        let mean = self.0.offered_load().floor();
        let replicate = |stream: &mut Stream| {
            let mut work = Work::default();
            let mut observed = Observed::default();
            let mut active = mean;
            let mut now = -span.warmup;
            while now < span.length && !(work.packets % 4096 == 4095 && span.is_overdue()) {
                let stay = self.0.duration.mean() / (load + active);
                let rises = stream.random::<f64>() * (load + active) < load;
                if now >= 0.0 {
                    observed.time = observed.time + stay;
                    observed.volume = observed.volume + active * stay;
                    work.steps += if rises && active == mean {
                        self.excursion(mean, &mut observed, stream)
                    } else {
                        0
                    };
                }
                now = now + stay;
                active = active + if rises { 1.0 } else { -1.0 };
                work.steps = work.steps + 1;
                work.packets = work.packets + u64::from(rises);
            }
            (work, observed)
        };
        streams.iter_mut().map(replicate).collect()
    }
}
