//! Many customers in the system as a rare event.

use switchlab_engine::{Clock, Pace, RareEvent, Stream};

use super::parameters::Queue;
use super::servers::{Customer, Fate, Servers};
use crate::traffic::{Arrivals, SourceState};

/// The nominal nanoseconds that splitting adds to an event.
const SPLITTING_COST: f64 = 20.0;

/// The places of the sums. After them come the times at or above each level.
const TIME: usize = 0;
const OFFERED: usize = 1;
const QUEUED: usize = 2;
const LOST: usize = 3;
const LEVELS: usize = 4;

/// A full buffer, busy servers or a long queue, for splitting.
#[derive(Clone, Debug)]
pub struct LongQueue {
    queue: Queue,
    arrivals: Arrivals,
    levels: Vec<f64>,
    goal: f64,
}

/// The sums of a [`LongQueue`].
pub struct Counts<'a> {
    /// The time that was measured.
    pub time: f64,
    /// The customers that came.
    pub offered: f64,
    /// Those of them that had to wait.
    pub queued: f64,
    /// Those that found no room.
    pub lost: f64,
    /// The time at or above each level.
    pub at_levels: &'a [f64],
}

impl<'a> From<&'a [f64]> for Counts<'a> {
    fn from(sums: &'a [f64]) -> Self {
        Self {
            time: sums[TIME],
            offered: sums[OFFERED],
            queued: sums[QUEUED],
            lost: sums[LOST],
            at_levels: &sums[LEVELS..],
        }
    }
}

/// The state of the queue.
#[derive(Clone, Debug)]
pub struct State {
    source: SourceState,
    servers: Servers,
    now: f64,
}

impl LongQueue {
    /// Each copy is of all the customers.
    pub const MOST_CUSTOMERS: f64 = 2000.0;

    /// `levels` and `goal` are numbers of customers. `None` for a trace.
    pub fn new(queue: Queue, levels: Vec<f64>, goal: f64) -> Option<Self> {
        Some(Self {
            arrivals: queue.arrivals()?.clone(),
            queue,
            levels,
            goal,
        })
    }
}

impl RareEvent for LongQueue {
    type State<'a> = State;

    fn pace(&self) -> Pace {
        self.queue.pace(SPLITTING_COST + self.levels.len() as f64)
    }

    fn sums(&self) -> usize {
        LEVELS + self.levels.len()
    }

    fn goal(&self) -> f64 {
        self.goal
    }

    fn start(&self, stream: &mut Stream) -> State {
        State {
            source: self
                .arrivals
                .start(&self.queue.service, Clock::Events, stream),
            servers: Servers::idle(&self.queue),
            now: 0.0,
        }
    }

    fn copy(&self, original: &State, copy: &mut State) {
        copy.source = original.source;
        copy.servers.copy_from(&original.servers);
        copy.now = original.now;
    }

    fn step(&self, state: &mut State, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        let arrival = state.source.next_time();
        let ending = state.servers.end_by(arrival);
        let time = ending.unwrap_or(arrival).max(state.now);
        let stay = weight * (time - state.now);
        sums[TIME] += stay;
        for (sum, &level) in sums[LEVELS..].iter_mut().zip(&self.levels) {
            *sum += stay * f64::from(self.closeness(state) >= level);
        }
        state.now = time;
        if ending.is_some() {
            state
                .servers
                .release(time, |_| self.queue.service.sample(stream));
            return;
        }
        let customer = Customer {
            arrived: arrival,
            length: 0.0,
        };
        sums[OFFERED] += weight;
        match state
            .servers
            .admit(customer, |_| self.queue.service.sample(stream))
        {
            Fate::Served(_) => {}
            Fate::Queued => sums[QUEUED] += weight,
            Fate::Lost => sums[LOST] += weight,
        }
        self.arrivals.next_cell(&mut state.source, stream);
    }

    fn closeness(&self, state: &State) -> f64 {
        state.servers.customers() as f64
    }
}
