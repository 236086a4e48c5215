//! Congestion periods, each started afresh at one burst above the capacity.

use rand::RngExt;
use switchlab_engine::continuous::EventList;
use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work, exponential};

use super::Link;
use super::general::Event;
use crate::{Exceedances, Levels, Paths};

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

/// Plays whole periods until their durations fill a replication's length.
#[derive(Clone, Debug)]
pub struct Congestion {
    link: Link,
    levels: PeriodLevels,
    path: Path,
}

impl Congestion {
    /// The natural logarithm of the most returns to the mean that a long period may need to end.
    const MOST_LOG_DEPTH: f64 = 10.0;

    /// `None` if the link is so overloaded that a period, once under way, would not end in any run.
    pub fn new(link: Link, levels: PeriodLevels, paths: Paths) -> Option<Self> {
        let path = link.path(paths);
        (log_depth(&link) <= Self::MOST_LOG_DEPTH).then_some(Self { link, levels, path })
    }

    /// The rough length of a period that outlives its first few events.
    pub fn long_period(&self) -> f64 {
        let load = self.link.offered_load();
        let above = f64::from(self.link.capacity) + 1.0;
        let busy_period = (load + above) / (above - load).max(0.0).powi(2);
        self.link.duration.mean() * busy_period.min(2.0) * log_depth(&self.link).exp()
    }

    /// Plays one period: its duration, lost volume and arrivals.
    fn period(&self, events: &mut EventList<Event>, stream: &mut Stream, span: Span) -> [f64; 3] {
        let link = &self.link;
        if self.path == Path::General {
            // The others are met at a random instant; the burst that starts the period is new.
            events.clear();
            link.schedule_residuals(link.capacity.into(), events, stream);
            link.play(0.0, Event::BurstStarts, events, stream);
        }
        let load = link.offered_load();
        let capacity = f64::from(link.capacity);
        let mut now = 0.0;
        let mut excess = 1.0;
        let mut volume = 0.0;
        let mut arrivals = 0.0;
        let mut steps = 0u64;
        while excess > 0.0 && (steps % 65_536 != 65_535 || !span.is_overdue()) {
            let (next, change) = if self.path == Path::Markov {
                let total = load + capacity + excess;
                let rises = stream.random::<f64>() * total < load;
                (
                    now + exponential(stream) * link.duration.mean() / total,
                    2.0 * f64::from(rises) - 1.0,
                )
            } else {
                let Some((next, event)) = events.pop_before(f64::INFINITY) else {
                    break;
                };
                (next, link.play(next, event, events, stream))
            };
            volume += excess * (next - now);
            arrivals += change.max(0.0);
            now = next;
            excess = excess + change;
            steps = steps + 1;
        }
        [now, volume, arrivals]
    }

    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Periods) {
        let mut seen = Periods {
            count: 0.0,
            duration_sum: 0.0,
            volume_sum: 0.0,
            arrivals_sum: 0.0,
            duration: Exceedances::new(&self.levels.duration),
            volume: Exceedances::new(&self.levels.volume),
            arrivals: Exceedances::new(&self.levels.arrivals),
        };
        let mut events = EventList::default();
        // By Wald's identity, sums up to a stopping time keep the ratio of their means.
        while seen.duration_sum < span.length
            && (!(seen.count as u64).is_multiple_of(1024) || !span.is_overdue())
        {
            let [duration, volume, arrivals] = self.period(&mut events, stream, span);
            seen.count += 1.0;
            seen.duration_sum += duration;
            seen.volume_sum += volume;
            seen.arrivals_sum += arrivals;
            seen.duration.add(duration, 1.0);
            seen.volume.add(volume, 1.0);
            seen.arrivals.add(arrivals, 1.0);
        }
        let packets = (seen.count + seen.arrivals_sum) as u64;
        (
            Work {
                steps: 2 * packets,
                packets,
            },
            seen,
        )
    }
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
        let events_in_period = 2.0 * above / (above - load).max(above.sqrt());
        let cost = if self.path == Path::Markov {
            12.0
        } else {
            40.0 + 20.0 * above / events_in_period
        };
        Pace::events(self.long_period(), events_per_time, cost)
            .on(self.path)
            .without_warmup()
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Periods)> {
        streams
            .iter_mut()
            .map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
