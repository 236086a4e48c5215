//! The load at which a mesh saturates, with no search.
//!
//! The sources share a clock that runs slower the further the worst node has fallen behind. All
//! rates keep their proportions, that node is never idle, and no queue grows: the mesh then carries
//! its saturation load. An offered load of 1 would not do, since the nodes that are served best
//! then carry more than their share.

use switchlab_engine::{Pace, Simulation, Span, Stream, Work};
use switchlab_stats::Ratio;

use super::grid::Direction;
use super::simulator::{CYCLES_BETWEEN_LOOKS, Mesh, State};

/// With no node behind, the clock offers the busiest channel this many times what it can carry.
const OVERDRIVE: f64 = 2.0;
/// The routes that are drawn for each source, to find that channel.
const ROUTES_DRAWN: usize = 32;
/// Where several nodes are about equally bad, the clock waits for whichever is last by chance. That
/// costs up to this many times a burst's time over the window. The most that was measured is 6.3,
/// with sixteen nodes that share channels in pairs.
const COST_OF_WAITING: f64 = 8.0;
/// The share of the precision that is left to that cost.
const SHARE_OF_PRECISION: f64 = 0.6;

/// A mesh whose sources are held at its saturation load. A replication gives the flits for each
/// node and cycle.
#[derive(Clone, Debug)]
pub struct Saturation {
    mesh: Mesh,
    demand: Demand,
    /// The clock stops when a node is this far behind, in cycles of work for the busiest channel.
    window: f64,
}

/// Roughly what the traffic asks of the mesh.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    /// The flits that the nodes make in a cycle, and those that cross a router.
    pub flits: f64,
    pub hops: f64,
    /// The multiple of the traffic that fills the busiest channel.
    pub headroom: f64,
}

impl Demand {
    pub fn new(mesh: &Mesh, stream: &mut Stream) -> Self {
        let Mesh {
            fabric, traffic, ..
        } = mesh;
        let mut loads = vec![0.0; fabric.grid.channels()];
        let mut flits = 0.0;
        for (index, input) in traffic.inputs.iter().enumerate() {
            let load = input.rate() * input.length.mean();
            let from = traffic.port_of(index);
            flits += load;
            loads[Direction::Injection.channel_of(from)] += load;
            for _ in 0..ROUTES_DRAWN {
                let to = traffic.routing.pick(index, stream);
                for channel in fabric.grid.route(from, to) {
                    loads[channel] += load / ROUTES_DRAWN as f64;
                }
            }
        }
        Self {
            flits,
            hops: loads.iter().sum::<f64>() - flits,
            headroom: fabric.capacity() / loads.into_iter().fold(0.0, f64::max),
        }
    }
}

impl Saturation {
    /// For an error of about `precision`. The mesh must have random traffic, and some.
    pub fn new(mesh: Mesh, precision: f64, stream: &mut Stream) -> Self {
        let demand = Demand::new(&mesh, stream);
        Self::with_demand(mesh, demand, precision)
    }

    pub(super) fn with_demand(mesh: Mesh, demand: Demand, precision: f64) -> Self {
        let for_precision = COST_OF_WAITING * mesh.burst_time() / (SHARE_OF_PRECISION * precision);
        // Packets are on their way for a while, and those of one tick of the clock come together.
        let least = 2.0 * (mesh.fabric.crossing_time() + 1.0 / demand.headroom);
        Self {
            window: for_precision + least,
            mesh,
            demand,
        }
    }

    /// The share by which what it carries may fall short of the saturation load.
    pub fn shortfall(&self) -> f64 {
        COST_OF_WAITING * self.mesh.burst_time() / self.window
    }

    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Ratio) {
        let headroom = self.demand.headroom;
        let warmup = span.warmup as u64;
        let end = warmup + span.length as u64;
        let mut state = State::new(&self.mesh, stream);
        // The time of the sources. At `headroom` ticks a cycle, they fill the busiest channel.
        let mut clock = 0.0;
        let mut flits = 0;
        for cycle in 0..end {
            if cycle.is_multiple_of(CYCLES_BETWEEN_LOOKS) && span.is_overdue() {
                break;
            }
            state.play_cycle(clock, stream, |_| flits += u64::from(cycle >= warmup));
            let cycles_behind = (clock - state.nodes.oldest()) / headroom;
            clock += OVERDRIVE * headroom * (1.0 - cycles_behind / self.window).clamp(0.0, 1.0);
        }
        let work = Work {
            steps: end,
            packets: state.nodes.packets,
        };
        let nodes = self.mesh.fabric.grid.nodes() as f64;
        (work, Ratio::new(flits as f64, nodes * span.length.floor()))
    }
}

impl Simulation for Saturation {
    type Observed = Ratio;

    fn pace(&self) -> Pace {
        let cost = self
            .mesh
            .cycle_cost(self.demand.hops * self.demand.headroom);
        let memory = self.window / OVERDRIVE + self.mesh.fabric.filling_time();
        Pace::slots(memory, cost)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Ratio)> {
        let each = streams.iter_mut();
        each.map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
