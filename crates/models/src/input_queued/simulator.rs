//! The switch ready to run, on the fastest path that fits.

use switchlab_engine::{Pace, Path, Paths, Simulation, Span, Stream, Work};

use super::general;
use super::observed::Observed;
use super::setup::Setup;
use super::survey::Survey;
use super::switch::Switch;
use super::vector::VectorPath;
use crate::TimesWanted;

/// Nominal nanoseconds of a port's slot: on the vector path, on the general one, and there for each
/// iteration.
const VECTOR_PORT_COST: f64 = 1.2;
const PORT_COST: f64 = 25.0;
const ITERATION_COST: f64 = 12.0;
/// Later iterations seldom find anything left to match.
const MOST_BUSY_ITERATIONS: u32 = 4;

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    pub(super) setup: Setup,
    vector: Option<VectorPath>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, survey: Survey, sojourns: TimesWanted, paths: Paths) -> Self {
        let may_use_vectors = paths == Paths::Auto && sojourns.is_mean_alone();
        let vector = may_use_vectors.then(|| VectorPath::new(&switch)).flatten();
        Self {
            setup: Setup::new(switch, survey, sojourns),
            vector,
        }
    }
}

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let Setup {
            switch,
            survey,
            sojourns,
            ..
        } = &self.setup;
        let fabric = switch.fabric;
        let pace = if self.vector.is_some() {
            Pace::slots(survey.memory, VECTOR_PORT_COST * fabric.inputs as f64).on(Path::Vector)
        } else {
            let ports = fabric.inputs.max(fabric.outputs) as f64;
            let iterations = f64::from(fabric.iterations.min(MOST_BUSY_ITERATIONS));
            let matching = ports * (PORT_COST + ITERATION_COST * iterations + sojourns.cost());
            let memory = survey.memory + survey.output_memory;
            Pace::slots(memory, matching * self.setup.matchings_for_a_slot())
        };
        pace.costing_more(switch.traffic.extra_cost())
            .with_bursts(switch.traffic.burst())
            .growing(switch.traffic.growth())
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        match &self.vector {
            Some(vector) => vector.replicate(&self.setup, &mut streams, span),
            None => streams
                .iter_mut()
                .map(|stream| general::replicate(&self.setup, stream, span))
                .collect(),
        }
    }
}
