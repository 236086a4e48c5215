//! The switch ready to run, on the fastest path that fits.

use switchlab_engine::{Clock, Growth, Pace, Path, Paths, Simulation, Span, Stream, Work};

use super::general;
use super::observed::{Observed, Recording};
use super::setup::Setup;
use super::switch::Switch;
use super::vector::VectorPath;

/// Nominal nanoseconds: of a port's slot on the vector path; of a slot, of a port in it, of a
/// packet and of its event on the general one.
const VECTOR_PORT_COST: f64 = 0.9;
const SLOT_COST: f64 = 5.0;
const PORT_COST: f64 = 5.0;
const PACKET_COST: f64 = 40.0;
const EVENT_COST: f64 = 40.0;

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    setup: Setup,
    vector: Option<VectorPath>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, recording: Recording, paths: Paths) -> Self {
        let setup = Setup::new(switch, recording);
        Self {
            vector: (paths == Paths::Auto)
                .then(|| VectorPath::new(&setup))
                .flatten(),
            setup,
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
        let packet_cost = PACKET_COST + self.setup.recording.cost();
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
        // The switch makes no random decision on packets that come in a given order.
        let growth = traffic.growth();
        let growth = growth.fixed_length().map_or(growth, Growth::Deterministic);
        pace.with_queues(ports / self.setup.stability.len())
            .with_bursts(traffic.burst())
            .growing(growth)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        match &self.vector {
            Some(path) => path.replicate(&self.setup, &mut streams, span),
            None => streams
                .iter_mut()
                .map(|stream| general::replicate(&self.setup, stream, span))
                .collect(),
        }
    }
}
