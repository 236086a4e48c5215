//! The switch ready to run, on the fastest path that fits.

use switchlab_engine::{Pace, Path, Paths, Simulation, Span, Stream, Work};

use super::general;
use super::observed::{Observed, Recording};
use super::switch::Switch;
use super::vector::VectorPath;

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    switch: Switch,
    recording: Recording,
    vector: Option<VectorPath>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, recording: Recording, paths: Paths) -> Self {
        Self {
            vector: (paths == Paths::Auto)
                .then(|| VectorPath::new(&switch, &recording))
                .flatten(),
            switch,
            recording,
        }
    }
}

impl Simulation for Simulator {
    type Observed = Observed;

    fn pace(&self) -> Pace {
        let mut pace = self.switch.general_pace();
        if let Some(vector) = &self.vector {
            pace.path = Path::Vector;
            pace.step_cost = vector.slot_cost(&self.switch);
        }
        pace
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Observed)> {
        match &self.vector {
            Some(path) => path.replicate(&self.switch, &self.recording, &mut streams, span),
            None => streams
                .iter_mut()
                .map(|stream| general::replicate(&self.switch, &self.recording, stream, span))
                .collect(),
        }
    }
}
