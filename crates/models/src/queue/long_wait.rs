//! A long wait as a rare event.
//!
//! Each step is one customer of the recursion of Kiefer and Wolfowitz, "On the theory of queues
//! with many servers". A wait is then known as the customer arrives, and the work ahead says how
//! near a long one is.

use switchlab_engine::{Clock, Pace, RareEvent, Stream};

use super::parameters::Queue;
use super::servers::DRIFT;
use crate::traffic::{Arrivals, SourceState};

/// The nominal nanoseconds of a step, and what each server adds.
const STEP_COST: f64 = 45.0;
const SERVER_COST: f64 = 3.0;

/// The far tail of the wait, for splitting. Its first sum is the customers, and then come those
/// that wait at least each level.
#[derive(Clone, Debug)]
pub struct LongWait {
    queue: Queue,
    arrivals: Arrivals,
    levels: Vec<f64>,
}

/// The state just after an arrival.
#[derive(Clone, Debug)]
pub struct State {
    source: SourceState,
    /// The work that each server has been given and has not done.
    work: Vec<f64>,
    now: f64,
}

impl LongWait {
    /// Every step looks at every server.
    const MOST_SERVERS: u32 = 64;

    /// `None` for a trace, a buffer or many servers.
    pub fn new(queue: Queue, levels: Vec<f64>) -> Option<Self> {
        let fits = queue.buffer.is_none() && queue.servers <= Self::MOST_SERVERS;
        Some(Self {
            arrivals: queue.arrivals().filter(|_| fits)?.clone(),
            queue,
            levels,
        })
    }
}

impl RareEvent for LongWait {
    type State<'a> = State;

    fn pace(&self) -> Pace {
        let cost =
            STEP_COST + SERVER_COST * f64::from(self.queue.servers) + self.arrivals.extra_cost();
        Pace::events(self.queue.memory(), self.queue.rate(), cost)
    }

    fn sums(&self) -> usize {
        1 + self.levels.len()
    }

    /// Every server has the work of the longest wait.
    fn goal(&self) -> f64 {
        self.levels.iter().copied().fold(0.0, f64::max) * self.queue.service_rate()
    }

    fn start(&self, stream: &mut Stream) -> State {
        State {
            source: self
                .arrivals
                .start(&self.queue.service, Clock::Events, stream),
            work: vec![0.0; self.queue.servers as usize],
            now: 0.0,
        }
    }

    fn copy(&self, original: &State, copy: &mut State) {
        copy.source = original.source;
        copy.work.copy_from_slice(&original.work);
        copy.now = original.now;
    }

    fn step(&self, state: &mut State, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        let arrival = self.arrivals.next_cell(&mut state.source, stream).time;
        for work in &mut state.work {
            *work = (*work - (arrival - state.now)).max(0.0);
        }
        state.now = arrival;
        let Some(least) = state.work.iter_mut().min_by(|a, b| a.total_cmp(b)) else {
            return;
        };
        sums[0] += weight;
        for (sum, &level) in sums[1..].iter_mut().zip(&self.levels) {
            *sum += weight * f64::from(*least + DRIFT * arrival >= level);
        }
        *least += self.queue.service.sample(stream);
    }

    /// All the work, in mean services.
    fn closeness(&self, state: &State) -> f64 {
        state.work.iter().sum::<f64>() / self.queue.service.mean()
    }
}
