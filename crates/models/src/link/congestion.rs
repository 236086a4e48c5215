//! Congestion periods, each started afresh at one burst above the capacity.

use rand::RngExt;
use switchlab_engine::continuous::EventList;
use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work, exponential};

use super::general::Event;
use super::parameters::Link;
use crate::{Exceedances, Levels, Paths};

/// Steps of one period, and whole periods, between two looks at the deadline.
const STEPS_BETWEEN_LOOKS: u64 = 65_536;
const PERIODS_BETWEEN_LOOKS: u64 = 1024;

/// The nominal nanoseconds of an event on each path.
const MARKOV_COST: f64 = 12.0;
const GENERAL_COST: f64 = 40.0;
/// Those for each burst that is scheduled at the start of a period, on the general path.
const START_COST: f64 = 20.0;

/// The levels at which the tails of a period's quantities are measured.
#[derive(Clone, Debug, Default)]
pub struct PeriodLevels {
    /// For θ, its duration.
    pub duration: Levels,
    /// For V, the volume lost in it.
    pub volume: Levels,
    /// For N, the bursts that arrive in it.
    pub arrivals: Levels,
}

/// The periods of one replication.
#[derive(Clone, Debug)]
pub struct Periods {
    /// How many there were.
    pub count: f64,
    /// Their durations, summed.
    pub duration_sum: f64,
    /// Their lost volumes, summed.
    pub volume_sum: f64,
    /// Their arrivals, summed; the burst that starts a period does not count.
    pub arrivals_sum: f64,
    /// Periods by duration.
    pub duration: Exceedances,
    /// Periods by lost volume.
    pub volume: Exceedances,
    /// Periods by arrivals.
    pub arrivals: Exceedances,
}

impl Periods {
    fn blank(levels: &PeriodLevels) -> Self {
        Self {
            count: 0.0,
            duration_sum: 0.0,
            volume_sum: 0.0,
            arrivals_sum: 0.0,
            duration: Exceedances::new(&levels.duration),
            volume: Exceedances::new(&levels.volume),
            arrivals: Exceedances::new(&levels.arrivals),
        }
    }

    fn add(&mut self, period: Period) {
        self.count += 1.0;
        self.duration_sum += period.duration;
        self.volume_sum += period.volume;
        self.arrivals_sum += period.arrivals;
        self.duration.add(period.duration, 1.0);
        self.volume.add(period.volume, 1.0);
        self.arrivals.add(period.arrivals, 1.0);
    }
}

/// One period's θ, V and N.
#[derive(Clone, Copy, Default)]
struct Period {
    duration: f64,
    volume: f64,
    arrivals: f64,
}

/// The start or the end of a burst.
struct Step {
    /// Since the period began.
    time: f64,
    /// In the number of active bursts: 1 or −1.
    change: f64,
}

/// Plays whole periods until their durations fill a replication's length.
#[derive(Clone, Debug)]
pub struct Congestion {
    link: Link,
    levels: PeriodLevels,
    is_markov: bool,
}

impl Congestion {
    /// The natural logarithm of the most returns to the mean that a long period may need to end.
    const MOST_LOG_DEPTH: f64 = 10.0;
    /// Near the mean, where the formula for a busy period diverges, a return takes about this many
    /// mean durations.
    const LONGEST_RETURN: f64 = 2.0;

    /// `None` if the link is so overloaded that a period, once under way, would not end in any run.
    pub fn new(link: Link, levels: PeriodLevels, paths: Paths) -> Option<Self> {
        let is_markov = link.takes_markov_path(paths);
        (log_depth(&link) <= Self::MOST_LOG_DEPTH).then_some(Self {
            link,
            levels,
            is_markov,
        })
    }

    /// The rough length of a period that outlives its first few events.
    pub fn long_period(&self) -> f64 {
        let load = self.link.offered_load();
        let above = f64::from(self.link.capacity) + 1.0;
        let busy_period = (load + above) / (above - load).max(0.0).powi(2);
        let returns = log_depth(&self.link).exp();
        self.link.duration.mean() * busy_period.min(Self::LONGEST_RETURN) * returns
    }

    /// Plays one period of the birth-and-death chain.
    fn markov_period(&self, stream: &mut Stream, span: Span) -> Period {
        let load = self.link.offered_load();
        let duration = self.link.duration.mean();
        let capacity = f64::from(self.link.capacity);
        play_period(span, |now, excess| {
            let total_rate = load + capacity + excess;
            let rises = stream.random::<f64>() * total_rate < load;
            Some(Step {
                time: now + exponential(stream) * duration / total_rate,
                change: 2.0 * f64::from(rises) - 1.0,
            })
        })
    }

    /// Plays one period with every burst's end in `events`.
    fn general_period(
        &self,
        events: &mut EventList<Event>,
        stream: &mut Stream,
        span: Span,
    ) -> Period {
        let link = &self.link;
        // The others are met at a random instant; the burst that starts the period is new.
        events.clear();
        link.schedule_residuals(link.capacity.into(), events, stream);
        link.play(0.0, Event::BurstStarts, events, stream);
        play_period(span, |_, _| {
            let (time, event) = events.pop_before(f64::INFINITY)?;
            let change = link.play(time, event, events, stream);
            Some(Step { time, change })
        })
    }

    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Periods) {
        let mut seen = Periods::blank(&self.levels);
        let mut events = EventList::default();
        // By Wald's identity, sums up to a stopping time keep the ratio of their means.
        while seen.duration_sum < span.length {
            if (seen.count as u64).is_multiple_of(PERIODS_BETWEEN_LOOKS) && span.is_overdue() {
                break;
            }
            let period = if self.is_markov {
                self.markov_period(stream, span)
            } else {
                self.general_period(&mut events, stream, span)
            };
            seen.add(period);
        }
        let bursts = (seen.count + seen.arrivals_sum) as u64;
        let work = Work {
            steps: 2 * bursts,
            packets: bursts,
        };
        (work, seen)
    }
}

/// Follows the excess over the capacity from 1 down to 0. `next_step` is given the present time
/// and excess.
fn play_period(span: Span, mut next_step: impl FnMut(f64, f64) -> Option<Step>) -> Period {
    let mut period = Period::default();
    let mut excess = 1.0;
    let mut steps = 0u64;
    while excess > 0.0 {
        steps += 1;
        if steps.is_multiple_of(STEPS_BETWEEN_LOOKS) && span.is_overdue() {
            break;
        }
        let Some(step) = next_step(period.duration, excess) else {
            break;
        };
        period.volume += excess * (step.time - period.duration);
        period.arrivals += step.change.max(0.0);
        period.duration = step.time;
        excess += step.change;
    }
    period
}

/// How far the capacity lies below the mean, as the logarithm of a ratio of Poisson weights.
fn log_depth(link: &Link) -> f64 {
    let load = link.offered_load();
    let above = f64::from(link.capacity) + 1.0;
    if load > above {
        load - above - above * (load / above).ln()
    } else {
        0.0
    }
}

impl Simulation for Congestion {
    type Observed = Periods;

    fn pace(&self) -> Pace {
        let load = self.link.offered_load();
        let above = f64::from(self.link.capacity) + 1.0;
        // Bursts end about as often as they are active, and as many start as end.
        let events_per_time = 2.0 * (above.max(load) + above.sqrt()) / self.link.duration.mean();
        let pace = |cost| Pace::events(self.long_period(), events_per_time, cost).without_warmup();
        if self.is_markov {
            pace(MARKOV_COST).on(Path::Markov)
        } else {
            let events_in_period = 2.0 * above / (above - load).max(above.sqrt());
            pace(GENERAL_COST + START_COST * above / events_in_period)
        }
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Periods)> {
        streams
            .iter_mut()
            .map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
