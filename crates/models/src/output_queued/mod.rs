//! The output-queued switch of Manita, Simonot and Song, "Multi-Dimensional Markov Model for
//! Performance Evaluation of an Ethernet Switch".

mod general;
mod importance;
mod observed;
mod outputs;
mod switch;
mod tilt;
mod vector;

pub use importance::Importance;

pub use observed::{Observed, Packets, Recording};
pub use switch::{Forwarding, Switch};
use switchlab_engine::{Clock, Growth, Pace, Path, Simulation, Span, Stream, Work};

use crate::Paths;

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    setup: Setup,
    vector: Option<vector::Plan>,
}

/// What all replications share.
#[derive(Clone, Debug)]
struct Setup {
    switch: Switch,
    recording: Recording,
    /// The priorities that occur, highest first; at least one.
    priorities: Vec<u8>,
    /// For each distinct output: how many of its classes have a steady state, and its work's
    /// variance.
    stability: Vec<(usize, f64)>,
    blank: Observed,
}

impl Setup {
    fn new(switch: Switch, recording: Recording) -> Self {
        let priorities = Some(switch.traffic.priorities())
            .filter(|all| !all.is_empty())
            .unwrap_or(vec![0]);
        let stability = switch.traffic.distinct_outputs().map(|output| {
            let stable = priorities
                .iter()
                .take_while(|&&priority| switch.is_stable(output, Some(priority)));
            (stable.count(), switch.work_variance(output))
        });
        let blank = Observed::blank(&switch, &recording, &priorities);
        Self {
            stability: stability.collect(),
            priorities,
            switch,
            recording,
            blank,
        }
    }

    fn outputs(&self) -> usize {
        self.switch.traffic.routing.outputs()
    }

    fn stable_classes(&self, output: usize) -> usize {
        self.stability[output % self.stability.len()].0
    }

    /// The work with which `output` starts. An overloaded one gets a backlog that chance alone will
    /// not clear in `span`: from empty, at a load near 1, its early idling would outlast any
    /// warm-up.
    fn backlog(&self, output: usize, span: Span) -> f64 {
        let (stable, variance) = self.stability[output % self.stability.len()];
        if stable == self.priorities.len() {
            0.0
        } else {
            (6.0 * (variance * (span.warmup + span.length)).sqrt()).ceil()
        }
    }

    /// One for each output, or one for all.
    fn blanks(&self) -> Vec<Observed> {
        vec![self.blank.clone(); self.stability.len()]
    }
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, recording: Recording, paths: Paths) -> Self {
        let setup = Setup::new(switch, recording);
        Self {
            vector: (paths == Paths::Auto)
                .then(|| vector::Plan::new(&setup))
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
        let ports = self.setup.outputs();
        let traffic = &switch.traffic;
        let packet_cost = 40.0 + self.setup.recording.cost();
        let pace = match traffic.clock {
            _ if self.vector.is_some() => {
                Pace::slots(switch.memory(), 0.9 * ports as f64).on(Path::Vector)
            }
            Clock::Slots => Pace::slots(
                switch.memory(),
                5.0 + 5.0 * ports as f64 + packet_cost * traffic.total_rate(),
            ),
            Clock::Events => {
                Pace::events(switch.memory(), traffic.total_rate(), 40.0 + packet_cost)
            }
        };
        let growth = traffic.trace.as_ref().map_or(traffic.growth(), |trace| {
            Growth::Deterministic(trace.span())
        });
        pace.with_queues(ports / self.setup.stability.len())
            .with_bursts(traffic.burst())
            .growing(growth)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        match &self.vector {
            Some(plan) => plan.replicate(&self.setup, &mut streams, span),
            None => streams
                .iter_mut()
                .map(|stream| general::replicate(&self.setup, stream, span))
                .collect(),
        }
    }
}
