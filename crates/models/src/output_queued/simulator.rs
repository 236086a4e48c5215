//! The switch ready to run, on the fastest path that fits.

use switchlab_engine::{Clock, Growth, Pace, Path, Paths, Simulation, Span, Stream, Work};

use super::cycle::Cycle;
use super::general;
use super::observed::{Observed, Recording};
use super::setup::Setup;
use super::switch::Switch;
use super::vector::VectorPath;
use crate::parts::Buffer;
use crate::parts::disciplines::Scheduling;

/// Nominal nanoseconds: of a port's slot on the vector path; of a slot, of a port in it, of a
/// packet and of its event on the general one.
const VECTOR_PORT_COST: f64 = 0.9;
const SLOT_COST: f64 = 5.0;
const PORT_COST: f64 = 5.0;
const PACKET_COST: f64 = 40.0;
const EVENT_COST: f64 = 40.0;
/// What a packet costs more: for its named flow, and for each flow on its input line; for a shaper,
/// a round robin or a buffer in bytes; and for each output of a pool.
const FLOW_COST: f64 = 20.0;
const SHARED_LINE_COST: f64 = 3.0;
const DISCIPLINE_COST: f64 = 30.0;
const POOLED_OUTPUT_COST: f64 = 1.0;

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    setup: Setup,
    vector: Option<VectorPath>,
    cycle: Option<Cycle>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, recording: Recording, paths: Paths) -> Self {
        let setup = Setup::new(switch, recording);
        Self {
            vector: (paths == Paths::Auto)
                .then(|| VectorPath::new(&setup))
                .flatten(),
            cycle: Cycle::find(&setup),
            setup,
        }
    }

    /// Whether it repeats itself with nothing random, so that one cycle gives exact values.
    pub fn is_cyclic(&self) -> bool {
        self.cycle.is_some()
    }

    fn packet_cost(&self) -> f64 {
        let Setup {
            switch,
            recording,
            priorities,
            ..
        } = &self.setup;
        let mut cost = PACKET_COST + recording.cost(priorities.len());
        if switch.traffic.has_named_flows() {
            cost += FLOW_COST + recording.waits.cost() + recording.delays.cost();
            cost += SHARED_LINE_COST * switch.traffic.most_flows_on_a_line() as f64;
        }
        if switch.scheduling != Scheduling::Priority {
            cost += DISCIPLINE_COST;
        }
        cost + match switch.buffer {
            Buffer::Unlimited | Buffer::Packets(..) => 0.0,
            Buffer::Bytes(..) => DISCIPLINE_COST,
            Buffer::Shared(_) => DISCIPLINE_COST + POOLED_OUTPUT_COST * switch.outputs() as f64,
        }
    }
}

impl Simulation for Simulator {
    /// One for each output, or one for all if they are alike.
    type Observed = Vec<Observed>;

    fn pace(&self) -> Pace {
        let switch = &self.setup.switch;
        let traffic = &switch.traffic;
        let ports = self.setup.outputs();
        let packet_cost = self.packet_cost();
        let pace = match (&self.vector, traffic.clock) {
            (Some(_), _) => {
                Pace::slots(switch.memory(), VECTOR_PORT_COST * ports as f64).on(Path::Vector)
            }
            (None, Clock::Slots) => {
                let cost =
                    SLOT_COST + PORT_COST * ports as f64 + packet_cost * traffic.total_rate();
                Pace::slots(switch.memory(), cost)
            }
            (None, Clock::Events) => Pace::events(
                switch.memory(),
                traffic.total_rate(),
                EVENT_COST + packet_cost,
            ),
        };
        let pace = pace.costing_more(traffic.extra_cost());
        // Longest-queue-drop draws too, among queues that are equally long.
        let has_random_policy = match &switch.buffer {
            Buffer::Unlimited | Buffer::Packets(..) | Buffer::Bytes(..) => false,
            Buffer::Shared(pool) => pool.policies[0].pushes_out(),
        };
        let growth = match (self.cycle, traffic.growth()) {
            (Some(cycle), _) => Growth::Deterministic(cycle.length),
            // The switch makes no other random decision on packets that come in a given order.
            (None, Growth::Replay(length)) if !has_random_policy => Growth::Deterministic(length),
            (None, growth) => growth,
        };
        pace.with_queues(ports / self.setup.stability.len())
            .with_bursts(traffic.burst())
            .growing(growth)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        match (&self.vector, self.cycle) {
            (Some(path), _) => path.replicate(&self.setup, &mut streams, span),
            (None, Some(cycle)) => streams.iter().map(|_| cycle.observe(&self.setup)).collect(),
            (None, None) => streams
                .iter_mut()
                .map(|stream| general::replicate(&self.setup, stream, span))
                .collect(),
        }
    }
}
