//! Whether a mesh has a steady state, found by short runs at its saturation load.

use switchlab_engine::{Simulation, Span, StreamFamily};

use super::saturation::{Demand, Saturation};
use super::simulator::Mesh;

/// The precision of the first pilot run. Each later one is this many times as fine, and as long.
const FIRST_PRECISION: f64 = 0.16;
const GROWTH: f64 = 4.0;
const REPLICATIONS: u64 = 4;
/// The warm-up of each, and what it measures, in relaxation times.
const MEMORIES: f64 = 6.0;
/// With so few replications, a clear margin is this many standard errors. When no longer run can be
/// afforded, a smaller one will do for a stable mesh, since pilot runs err on the low side.
const CLEAR: f64 = 6.0;
const LIKELY: f64 = 2.0;
/// Runs that happen to be alike say less than their spread suggests: the least relative error.
const LEAST_ERROR: f64 = 0.002;
/// A mesh whose busiest channel could carry this many times its load needs no pilot run. It is
/// taken to saturate at half of that.
const AMPLE_HEADROOM: f64 = 8.0;
/// The first pilot run may cost this many times what later ones may.
const FIRST_ALLOWANCE: f64 = 16.0;

/// What pilot runs say of a mesh's queues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stability {
    /// All have a steady state.
    Stable,
    /// The load is too near the saturation load to tell.
    Close,
    /// Some node falls behind for good.
    Overloaded,
    /// There was no time, or no budget, for a pilot run.
    Unknown,
}

/// The figures from which the runs of a mesh are planned.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    /// Whether it has a steady state.
    pub stability: Stability,
    /// About the load over the saturation load.
    pub utilisation: f64,
    /// Its relaxation time.
    pub(super) memory: f64,
    /// The flits that cross a router in a cycle.
    pub(super) hops: f64,
}

impl Survey {
    /// No pilot run after the first costs more than `most_cost` nominal nanoseconds. The lengths of
    /// the `span` are not used.
    pub fn new(mesh: &Mesh, streams: StreamFamily, most_cost: f64, span: Span) -> Self {
        let Mesh {
            fabric, traffic, ..
        } = mesh;
        let unhindered = fabric.crossing_time() + mesh.source_memory;
        if traffic.has_end() || traffic.is_idle() {
            let routers = (fabric.grid.columns + fabric.grid.rows) as f64 / 3.0 + 1.0;
            return Self {
                stability: Stability::Stable,
                utilisation: 0.0,
                memory: unhindered,
                hops: traffic.total_rate() * traffic.mean_length() * routers,
            };
        }
        let demand = Demand::new(mesh, &mut streams.stream(0));
        let (stability, utilisation) = find_stability(mesh, demand, streams, most_cost, span);
        let queueing = match stability {
            // The relaxation time of a queue in heavy traffic.
            Stability::Stable => {
                2.0 * mesh.burst_time() * utilisation / (1.0 - utilisation).powi(2)
            }
            Stability::Close | Stability::Overloaded | Stability::Unknown => {
                fabric.filling_time() + mesh.burst_time()
            }
        };
        Self {
            stability,
            utilisation,
            memory: unhindered + queueing,
            hops: demand.hops / utilisation.max(1.0),
        }
    }
}

/// With the utilisation.
fn find_stability(
    mesh: &Mesh,
    demand: Demand,
    mut streams: StreamFamily,
    most_cost: f64,
    mut span: Span,
) -> (Stability, f64) {
    if demand.headroom >= AMPLE_HEADROOM {
        return (Stability::Stable, 2.0 / demand.headroom);
    }
    let load = demand.flits / mesh.fabric.grid.nodes() as f64;
    let mut precision = FIRST_PRECISION;
    let mut allowance = FIRST_ALLOWANCE * most_cost;
    let mut best_guess = (Stability::Unknown, 1.0 / demand.headroom);
    loop {
        let saturation = Saturation::with_demand(mesh.clone(), demand, precision);
        let pace = saturation.pace();
        span.warmup = (MEMORIES * pace.memory).ceil();
        span.length = span.warmup;
        if REPLICATIONS as f64 * (span.warmup + span.length) * pace.step_cost > allowance {
            return best_guess;
        }
        streams = streams.branch(0);
        let runs = saturation.replicate(streams.streams(0..REPLICATIONS), span);
        if span.is_overdue() {
            return best_guess;
        }
        let carried = runs.iter().map(|(_, seen)| seen.amount / seen.base);
        let (mean, error) = mean_and_error(&carried.collect::<Vec<_>>());
        let error = error.max(LEAST_ERROR * mean);
        if load < mean - CLEAR * error {
            return (Stability::Stable, load / mean);
        } else if load > mean * (1.0 + saturation.shortfall()) + CLEAR * error {
            return (Stability::Overloaded, load / mean);
        }
        best_guess = if load < mean - LIKELY * error {
            (Stability::Stable, load / mean)
        } else {
            (Stability::Close, 1.0)
        };
        precision /= GROWTH;
        allowance = most_cost;
    }
}

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count * (count - 1.0))).sqrt())
}
