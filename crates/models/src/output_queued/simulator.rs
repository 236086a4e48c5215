//! The switch ready to run, on the fastest path that fits.

use rand::RngExt;
use switchlab_engine::{Clock, Growth, Pace, Path, Paths, Simulation, Span, Stream, Work};

use super::cycle::Cycle;
use super::general;
use super::merged::MergedPath;
use super::observed::{Observed, Recording};
use super::setup::Setup;
use super::switch::Switch;
use super::vector::VectorPath;
use crate::parts::Buffer;
use crate::parts::disciplines::Scheduling;

/// Nominal nanoseconds on the general path: of a slot, of a port in it, of a packet and of its
/// event.
const SLOT_COST: f64 = 5.0;
const PORT_COST: f64 = 5.0;
const PACKET_COST: f64 = 35.0;
const EVENT_COST: f64 = 40.0;
/// What a packet costs more: for its named flow, and for each flow on its input line; for a shaper,
/// a round robin or a buffer in bytes; and for each output of a pool.
const FLOW_COST: f64 = 20.0;
const SHARED_LINE_COST: f64 = 3.0;
const DISCIPLINE_COST: f64 = 30.0;
const POOLED_OUTPUT_COST: f64 = 1.0;

/// The share of its length by which a replication may start late.
const MOST_DELAY: f64 = 0.2;

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    setup: Setup,
    route: Route,
}

/// How it is played.
#[derive(Clone, Debug)]
enum Route {
    Cycle(Cycle),
    Vector(VectorPath),
    Merged(MergedPath),
    General,
}

impl Simulator {
    /// Takes a faster path where `paths` allows it and one fits.
    pub fn new(switch: Switch, recording: Recording, paths: Paths) -> Self {
        let setup = Setup::new(switch, recording);
        let faster = || match paths {
            Paths::Auto => VectorPath::new(&setup)
                .map(Route::Vector)
                .or_else(|| MergedPath::new(&setup).map(Route::Merged)),
            Paths::General => None,
        };
        let route = Cycle::find(&setup).map(Route::Cycle).or_else(faster);
        Self {
            route: route.unwrap_or(Route::General),
            setup,
        }
    }

    /// Whether it repeats itself with nothing random, so that one cycle gives exact values.
    pub fn is_cyclic(&self) -> bool {
        matches!(self.route, Route::Cycle(_))
    }

    /// Whether some output observes controls.
    pub fn has_controls(&self) -> bool {
        self.setup.has_controls()
    }

    /// Backlogged classes take their turns like clockwork, so every replication would begin and end
    /// at one place in a round, and all have the same bias. A warm-up of random length ends that.
    fn out_of_step(&self, mut span: Span, stream: &mut Stream) -> Span {
        let switch = &self.setup.switch;
        if self.setup.is_overloaded() && switch.scheduling != Scheduling::Priority {
            let delay = stream.random::<f64>() * MOST_DELAY * span.length;
            span.warmup += match switch.traffic.clock {
                Clock::Slots => delay.floor(),
                Clock::Events => delay,
            };
        }
        span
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
        let memory = switch.memory();
        let pace = match (&self.route, traffic.clock) {
            (Route::Vector(path), _) => Pace::slots(memory, path.slot_cost(ports)).on(Path::Vector),
            (Route::Merged(path), _) => {
                let cost = path.packet_cost(&self.setup, packet_cost);
                Pace::events(memory, traffic.total_rate(), cost).on(Path::Merged)
            }
            (Route::Cycle(_) | Route::General, Clock::Slots) => {
                let cost =
                    SLOT_COST + PORT_COST * ports as f64 + packet_cost * traffic.total_rate();
                Pace::slots(memory, cost)
            }
            (Route::Cycle(_) | Route::General, Clock::Events) => {
                Pace::events(memory, traffic.total_rate(), EVENT_COST + packet_cost)
            }
        };
        let pace = pace.costing_more(traffic.extra_cost());
        // Longest-queue-drop draws too, among queues that are equally long.
        let has_random_policy = match &switch.buffer {
            Buffer::Unlimited | Buffer::Packets(..) | Buffer::Bytes(..) => false,
            Buffer::Shared(pool) => pool.policies[0].pushes_out(),
        };
        let growth = match (&self.route, traffic.growth()) {
            (Route::Cycle(cycle), _) => Growth::Deterministic(cycle.length),
            // The switch makes no other random decision on packets that come in a given order.
            (_, Growth::Replay(length)) if !has_random_policy => Growth::Deterministic(length),
            (_, growth) => growth,
        };
        pace.with_queues(ports / self.setup.stability.len())
            .with_bursts(traffic.burst())
            .growing(growth)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        let setup = &self.setup;
        let each = streams.iter_mut();
        let mut results: Vec<_> = match &self.route {
            Route::Cycle(cycle) => each.map(|_| cycle.observe(setup)).collect(),
            Route::Vector(path) => path.replicate(setup, &mut streams, span),
            Route::Merged(path) => each
                .map(|own| {
                    let span = self.out_of_step(span, own);
                    path.replicate(setup, own, span)
                })
                .collect(),
            Route::General => each
                .map(|own| {
                    let span = self.out_of_step(span, own);
                    general::replicate(setup, own, span)
                })
                .collect(),
        };
        for (_, observed) in &mut results {
            setup.add_controls(observed);
        }
        results
    }
}
