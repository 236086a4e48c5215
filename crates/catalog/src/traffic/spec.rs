//! A switch's traffic as plain values.

use std::sync::Arc;

use switchlab_scenario::distribution::DistributionSpec;

use super::timing::Timing;
use super::trace::TraceFile;

pub(crate) const HIGHEST_PRIORITY: u8 = 7;

#[derive(Clone, Debug)]
pub(crate) struct Traffic {
    pub timing: Timing,
    pub outputs: usize,
    pub supply: Supply,
}

/// Where the packets come from.
#[derive(Clone, Debug)]
pub(crate) enum Supply {
    Random {
        inputs: Arc<[Input]>,
        routing: Routing,
    },
    Trace(Arc<TraceFile>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Input {
    pub source: Source,
    /// The time for which a packet holds a line.
    pub length: DistributionSpec,
    /// Each priority with its probability; `None` for priority 0.
    pub priorities: Option<Vec<(u8, f64)>>,
}

/// When packets reach an input.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Bernoulli(Intensity),
    Poisson(Intensity),
    /// Its intensity is above 0.
    OnOff {
        intensity: Intensity,
        burst_length: f64,
    },
    Renewal {
        gap: DistributionSpec,
    },
    Saturated,
}

/// How much a source brings, as the scenario says it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Intensity {
    /// Work in a slot or time unit.
    Load(f64),
    /// Packets in a slot or time unit.
    Rate(f64),
}

#[derive(Clone, Debug)]
pub(crate) enum Routing {
    Uniform,
    /// For each input, the probability of each output.
    Matrix(Arc<[Vec<f64>]>),
}

impl Routing {
    pub fn of_rows(rows: Vec<Vec<f64>>) -> Self {
        let is_uniform = rows
            .iter()
            .all(|row| row.iter().all(|&share| share == row[0]));
        if is_uniform {
            Self::Uniform
        } else {
            Self::Matrix(rows.into())
        }
    }
}

impl Traffic {
    /// The inputs that draw their packets; none with a trace.
    pub fn inputs(&self) -> &[Input] {
        match &self.supply {
            Supply::Random { inputs, .. } => inputs,
            Supply::Trace(_) => &[],
        }
    }

    pub fn trace(&self) -> Option<&TraceFile> {
        match &self.supply {
            Supply::Random { .. } => None,
            Supply::Trace(file) => Some(file),
        }
    }

    /// Whether no input prefers any output.
    pub fn is_uniform(&self) -> bool {
        matches!(
            self.supply,
            Supply::Random {
                routing: Routing::Uniform,
                ..
            }
        )
    }

    /// How many outputs stand for all: one if they are alike.
    pub fn distinct_outputs(&self) -> usize {
        if self.is_uniform() { 1 } else { self.outputs }
    }

    /// Why simulations of it cannot be trusted, if they cannot.
    pub fn fault(&self) -> Option<String> {
        self.trace()?.fault()
    }
}
