//! A switch's traffic as plain values.

use std::sync::Arc;

use switchlab_scenario::distribution::DistributionSpec;

use super::lines::Lines;
use super::timing::Timing;
use super::trace::TraceFile;

pub(crate) const HIGHEST_PRIORITY: u8 = 7;

#[derive(Clone, Debug)]
pub(crate) struct Traffic {
    pub timing: Timing,
    /// With real units.
    pub lines: Option<Lines>,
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

/// The packets of one input port, or of one named flow.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Input {
    pub source: Source,
    /// The time for which a packet holds the line of its input.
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
    Mmpp(Modulation),
    Saturated,
    /// Only a named flow has it.
    Periodic {
        period: f64,
        /// Under the period; `None` for a random one.
        offset: Option<f64>,
        burst: u32,
    },
}

impl Source {
    /// Every solver knows a silent input as this.
    pub const SILENT: Self = Self::Poisson(Intensity::Rate(0.0));
}

/// A Poisson stream whose rate follows a Markov chain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Modulation {
    /// The packet rate in each state; not all 0.
    pub rates: Arc<[f64]>,
    /// The rates between states, with 0 on the diagonal. Each state leads to every other.
    pub transitions: Arc<[Vec<f64>]>,
    /// What the packet rates are scaled to, which is above 0.
    pub intensity: Option<Intensity>,
}

/// Ports are counted from 0.
#[derive(Clone, Debug)]
pub(crate) struct NamedFlow {
    pub name: String,
    pub from: usize,
    pub to: usize,
    pub priority: u8,
    pub deadline: Option<f64>,
}

/// How much a source brings, as the scenario says it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Intensity {
    /// Work in a slot or time unit.
    Load(f64),
    /// Packets in a slot or time unit.
    Rate(f64),
}

impl Intensity {
    pub fn amount(self) -> f64 {
        let (Self::Load(amount) | Self::Rate(amount)) = self;
        amount
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Routing {
    Uniform,
    /// For each input, the probability of each output.
    Matrix(Arc<[Vec<f64>]>),
    /// Each input is one of these.
    Flows(Arc<[NamedFlow]>),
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

    /// One for each of the [`inputs`](Self::inputs), or none.
    pub fn named_flows(&self) -> &[NamedFlow] {
        match &self.supply {
            Supply::Random {
                routing: Routing::Flows(flows),
                ..
            } => flows,
            Supply::Random { .. } | Supply::Trace(_) => &[],
        }
    }

    /// The port at which the packets of one of the [`inputs`](Self::inputs) enter.
    pub fn port_of(&self, input: usize) -> usize {
        let flow = self.named_flows().get(input);
        flow.map_or(input, |flow| flow.from)
    }

    /// The priorities that occur, highest first.
    pub fn priorities(&self) -> Vec<u8> {
        let has = |input: &Input, priority| match &input.priorities {
            Some(shares) => shares
                .iter()
                .any(|&(class, share)| class == priority && share > 0.0),
            None => priority == 0,
        };
        let occurs = |&priority: &u8| match &self.supply {
            Supply::Random { inputs, .. } => inputs.iter().any(|input| has(input, priority)),
            Supply::Trace(file) => file.priorities.contains(&priority),
        };
        (0..=HIGHEST_PRIORITY).rev().filter(occurs).collect()
    }

    /// Whether an input must finish one packet before it starts the next.
    pub fn has_input_lines(&self) -> bool {
        let lines = self.lines.as_ref();
        lines.is_some_and(|lines| lines.forwarding.is_some())
    }

    /// Whether no input prefers any output, and all have one rate.
    pub fn is_uniform(&self) -> bool {
        let is_spread_evenly = matches!(
            self.supply,
            Supply::Random {
                routing: Routing::Uniform,
                ..
            }
        );
        is_spread_evenly && self.lines.as_ref().is_none_or(Lines::are_alike)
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
