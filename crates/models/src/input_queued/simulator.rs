//! The switch ready to run, on the fastest path that fits.

use switchlab_engine::{Pace, Path, Paths, Simulation, Span, Stream, Work};

use super::general;
use super::observed::Observed;
use super::setup::Setup;
use super::survey::Survey;
use super::switch::Switch;
use super::vector::VectorPath;
use crate::TimesWanted;

/// Nominal nanoseconds on the general path: of a port's slot, and there of each iteration.
const PORT_COST: f64 = 25.0;
const ITERATION_COST: f64 = 12.0;

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    pub(super) setup: Setup,
    vector: Option<VectorPath>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, survey: Survey, sojourns: TimesWanted, paths: Paths) -> Self {
        let setup = Setup::new(switch, survey, sojourns);
        Self {
            vector: (paths == Paths::Auto)
                .then(|| VectorPath::new(&setup))
                .flatten(),
            setup,
        }
    }

    /// Whether its inputs observe controls.
    pub fn has_controls(&self) -> bool {
        self.vector.as_ref().is_some_and(VectorPath::has_controls)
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
        let pace = if let Some(vector) = &self.vector {
            Pace::slots(survey.memory, vector.slot_cost(&self.setup)).on(Path::Vector)
        } else {
            let ports = fabric.inputs.max(fabric.outputs) as f64;
            let iterations = self.setup.busy_iterations();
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
