//! The mesh with its traffic, and what a replication sees of it.

use switchlab_engine::{
    Clock, Distribution, Growth, InvalidParameter, Law, Pace, Rate, Simulation, Span, Stream, Work,
};

use super::channels::Flit;
use super::contest::InTurn;
use super::fabric::{Arbiter, Fabric};
use super::nodes::Nodes;
use super::routers::Routers;
use super::survey::Survey;
use crate::traffic::{Arrivals, Input, MOST_SQUARED_VARIATION, Poisson, Renewal, Traffic};
use crate::{Times, TimesWanted};

/// The cycles from a node to its router. In the simulation that channel takes a whole hop's delay,
/// and a flit is out as it leaves the last router. So the first hop stands in for the last, and
/// only these cycles must be added.
const INJECTION_DELAY: u32 = 2;
pub(super) const CYCLES_BETWEEN_LOOKS: u64 = 256;

/// The nominal nanoseconds of a cycle, of a node in it, and of a flit at a router with one lane or
/// with several.
const CYCLE_COST: f64 = 40.0;
const NODE_COST: f64 = 1.0;
const HOP_COST: f64 = 20.0;
const HOP_COST_WITH_LANES: f64 = 28.0;

/// A fabric with the traffic of its nodes.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Its routers.
    pub fabric: Fabric,
    /// It is slotted, with a port for each node and lengths in flits.
    pub traffic: Traffic,
    /// The time over which the sources remember their past.
    pub(super) source_memory: f64,
}

impl Mesh {
    /// Bernoulli sources become their gaps, so that each packet can be drawn when it is needed.
    pub fn new(fabric: Fabric, mut traffic: Traffic) -> Result<Self, InvalidParameter> {
        let source_memory = traffic.memory();
        for input in &mut traffic.inputs {
            let Some(chance) = input.arrivals.chance_in_slot() else {
                continue;
            };
            let mean = 1.0 / chance.get();
            input.arrivals = if mean.is_finite() {
                Arrivals::Renewal(Renewal(Distribution::new(Law::Geometric { mean }, 0.0)?))
            } else {
                Arrivals::Poisson(Poisson(Rate::new(0.0)?))
            };
        }
        Ok(Self {
            fabric,
            traffic,
            source_memory,
        })
    }

    /// The nominal nanoseconds of a cycle in which this many flits cross a router.
    pub(super) fn cycle_cost(&self, hops: f64) -> f64 {
        let of_hop = match self.fabric.virtual_channels {
            1 => HOP_COST,
            _ => HOP_COST_WITH_LANES,
        };
        let of_nodes = NODE_COST * self.fabric.grid.nodes() as f64;
        CYCLE_COST + of_nodes + of_hop * hops + self.traffic.extra_cost()
    }

    /// About the cycles that a node takes to send what it makes in one go: a packet, or a burst.
    pub(super) fn burst_time(&self) -> f64 {
        // The mean length of the packet that a random flit belongs to.
        let by_flits = |Input { length, .. }: &Input| {
            (length.second_moment() / length.mean()).min(MOST_SQUARED_VARIATION * length.mean())
        };
        let longest = self.traffic.inputs.iter().map(by_flits).fold(1.0, f64::max);
        longest * self.traffic.burst() / self.fabric.lane_capacity()
    }
}

/// A mesh under way.
pub(super) struct State<'a> {
    arbiter: Arbiter,
    routers: Routers,
    pub nodes: Nodes<'a>,
}

impl<'a> State<'a> {
    pub fn new(mesh: &'a Mesh, stream: &mut Stream) -> Self {
        Self {
            arbiter: mesh.fabric.arbiter,
            routers: Routers::new(mesh.fabric),
            nodes: Nodes::new(mesh.fabric.grid, &mesh.traffic, stream),
        }
    }

    /// Plays a cycle, in which the packets are there that were made by `now`.
    #[inline(always)]
    pub fn play_cycle(&mut self, now: f64, stream: &mut Stream, deliver: impl FnMut(Flit)) {
        match self.arbiter {
            Arbiter::RoundRobin => self.routers.play_cycle(&mut InTurn, deliver),
            Arbiter::Random => self.routers.play_cycle(stream, deliver),
        }
        self.nodes.inject(now, &mut self.routers.channels, stream);
    }
}

/// What reached its nodes of one named flow, or of all traffic if it has no names.
#[derive(Clone, Debug)]
pub struct Delivered {
    /// The flits.
    pub flits: u64,
    /// The packets, by the cycles from their making until their last flit was out.
    pub latencies: Times,
}

/// What a replication saw after its warm-up.
#[derive(Clone, Debug)]
pub struct Observed {
    /// Its length.
    pub cycles: f64,
    /// One for each named flow, or one for all.
    pub delivered: Vec<Delivered>,
    /// The flits on each of the grid's [links](super::Grid::links).
    pub carried: Vec<u64>,
    /// The flits that the nodes sent, with those that were under way at the start.
    pub flits_in: u64,
    /// Those under way at the end.
    pub flits_left: u64,
}

/// A [`Mesh`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    mesh: Mesh,
    survey: Survey,
    latencies: TimesWanted,
}

impl Simulator {
    /// The `survey` is that of this `mesh`.
    pub fn new(mesh: Mesh, survey: Survey, latencies: TimesWanted) -> Self {
        Self {
            mesh,
            survey,
            latencies,
        }
    }

    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Observed) {
        let traffic = &self.mesh.traffic;
        let flows = if traffic.has_named_flows() {
            traffic.inputs.len()
        } else {
            1
        };
        let nothing = Delivered {
            flits: 0,
            latencies: Times::new(&self.latencies, Clock::Slots),
        };
        let mut run = Run {
            state: State::new(&self.mesh, stream),
            delivered: vec![nothing.clone(); flows],
            cycle: 0,
            span,
        };
        run.play_until(span.warmup as u64, stream);
        run.delivered.fill(nothing);
        let channels = &run.state.routers.channels;
        let carried_before = channels.flits_sent();
        let flits_out_before = run.state.nodes.flits - channels.flits_inside();
        let cycles = if traffic.has_end() {
            run.play_out(self.mesh.fabric.crossing_time() as u64, stream);
            run.cycle as f64
        } else {
            run.play_until(run.cycle + span.length as u64, stream);
            span.length.floor()
        };
        let State { routers, nodes, .. } = run.state;
        let carried = routers.channels.flits_sent();
        let links = self.mesh.fabric.grid.link_channels();
        let observed = Observed {
            cycles,
            delivered: run.delivered,
            carried: links
                .map(|link| carried[link] - carried_before[link])
                .collect(),
            flits_in: nodes.flits - flits_out_before,
            flits_left: routers.channels.flits_inside(),
        };
        let work = Work {
            steps: run.cycle,
            packets: nodes.packets,
        };
        (work, observed)
    }
}

/// One replication.
struct Run<'a> {
    state: State<'a>,
    delivered: Vec<Delivered>,
    /// The next to be played.
    cycle: u64,
    span: Span,
}

impl Run<'_> {
    fn play_until(&mut self, end: u64, stream: &mut Stream) {
        while self.cycle < end {
            if self.cycle.is_multiple_of(CYCLES_BETWEEN_LOOKS) && self.span.is_overdue() {
                return;
            }
            let out_at = (self.cycle as u32).wrapping_add(INJECTION_DELAY);
            self.state.play_cycle(self.cycle as f64, stream, |flit| {
                let delivered = &mut self.delivered[flit.flow as usize];
                delivered.flits += 1;
                if flit.is_tail {
                    delivered
                        .latencies
                        .record(out_at.wrapping_sub(flit.made).into());
                }
            });
            self.cycle += 1;
        }
    }

    /// Plays a trace until its last flit is out. Once the mesh has been empty for `settling`
    /// cycles, nothing changes before the next packet.
    fn play_out(&mut self, settling: u64, stream: &mut Stream) {
        let mut empty_for = 0;
        while !self.span.is_overdue() {
            self.play_until(self.cycle + 1, stream);
            if self.delivered[0].flits < self.state.nodes.flits {
                empty_for = 0;
                continue;
            }
            let next = self.state.nodes.oldest();
            if next.is_infinite() {
                return;
            }
            empty_for += 1;
            if empty_for >= settling {
                self.cycle = self.cycle.max(next as u64);
            }
        }
    }
}

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let Mesh {
            fabric, traffic, ..
        } = &self.mesh;
        let growth = match (traffic.growth(), fabric.arbiter) {
            (Growth::Replay(length), Arbiter::RoundRobin) => Growth::Deterministic(length),
            (growth, _) => growth,
        };
        Pace::slots(self.survey.memory, self.mesh.cycle_cost(self.survey.hops))
            .with_bursts(traffic.burst())
            .growing(growth)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        let each = streams.iter_mut();
        each.map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
