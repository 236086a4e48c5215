//! What follows at once from a switch's traffic: its rates, flows and loads.

use super::spec::{HIGHEST_PRIORITY, Input, Intensity, Routing, Source, Supply, Traffic};

/// The traffic as theory sees it.
#[derive(Clone, Debug)]
pub(crate) struct Offered {
    pub spec: Traffic,
    /// The independent sources behind each input.
    copies: usize,
    /// For each input, the packets that one of its sources passes on in a slot or time unit.
    rates: Vec<f64>,
    shares: Shares,
}

/// The chance of each output for a packet of each input.
#[derive(Clone, Debug)]
pub(crate) struct Shares {
    routing: Routing,
    pub outputs: usize,
    /// Each row's sum, which rounding may keep from 1.
    totals: Vec<f64>,
}

/// The packets that one source sends to one output.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow<'a> {
    pub input: &'a Input,
    /// The share of the source's packets.
    pub share: f64,
    /// Packets in a slot or time unit.
    pub rate: f64,
}

impl Flow<'_> {
    pub fn load(&self) -> f64 {
        self.rate * self.input.length.mean()
    }

    /// The rate of its packets of one priority, or of all.
    pub fn rate_of(&self, priority: Option<u8>) -> f64 {
        self.rate * class_share(self.input, priority)
    }
}

/// The share of an input's packets that have `priority`; all of them for `None`.
pub(crate) fn class_share(input: &Input, priority: Option<u8>) -> f64 {
    match (priority, &input.priorities) {
        (None, _) => 1.0,
        (Some(wanted), None) => f64::from(wanted == 0),
        (Some(wanted), Some(shares)) => shares
            .iter()
            .filter(|&&(class, _)| class == wanted)
            .map(|&(_, share)| share)
            .sum(),
    }
}

/// The packets that a source makes in a slot or time unit.
pub(crate) fn packet_rate(input: &Input) -> f64 {
    match &input.source {
        Source::Bernoulli(intensity)
        | Source::Poisson(intensity)
        | Source::OnOff { intensity, .. } => match *intensity {
            Intensity::Load(load) => load / input.length.mean(),
            Intensity::Rate(rate) => rate,
        },
        Source::Renewal { gap } => 1.0 / gap.mean(),
        Source::Saturated => 1.0 / input.length.mean(),
    }
}

/// How closely the packets of one source can follow each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spacing {
    /// By no less than this time.
    AtLeast(f64),
    /// Each comes after the one before has passed.
    BackToBack,
}

impl Spacing {
    pub fn of(source: &Source) -> Self {
        match source {
            Source::Bernoulli(_) => Self::AtLeast(1.0),
            Source::Poisson(_) => Self::AtLeast(0.0),
            Source::Renewal { gap } => Self::AtLeast(gap.range().0),
            Source::OnOff { .. } | Source::Saturated => Self::BackToBack,
        }
    }

    /// Whether a slot never brings two cells.
    pub fn is_one_a_slot(self) -> bool {
        match self {
            Self::AtLeast(gap) => gap >= 1.0,
            Self::BackToBack => true,
        }
    }
}

impl Shares {
    pub fn new(routing: Routing, outputs: usize) -> Self {
        let totals = match &routing {
            Routing::Uniform => Vec::new(),
            Routing::Matrix(rows) => rows.iter().map(|row| row.iter().sum()).collect(),
        };
        Self {
            routing,
            outputs,
            totals,
        }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self.routing, Routing::Uniform)
    }

    pub fn of(&self, input: usize, output: usize) -> f64 {
        match &self.routing {
            Routing::Uniform => 1.0 / self.outputs as f64,
            Routing::Matrix(rows) => rows[input][output] / self.totals[input],
        }
    }
}

impl Offered {
    pub fn new(spec: &Traffic) -> Self {
        let rate = |input| match spec.timing.line() {
            // No input sends faster than its line.
            Some(_) => packet_rate(input).min(1.0 / input.length.mean()),
            None => packet_rate(input),
        };
        let routing = match &spec.supply {
            Supply::Random { routing, .. } => routing.clone(),
            Supply::Trace(_) => Routing::Uniform,
        };
        Self {
            spec: spec.clone(),
            copies: 1,
            rates: spec.inputs().iter().map(rate).collect(),
            shares: Shares::new(routing, spec.outputs),
        }
    }

    /// The same with this many independent sources behind each input.
    pub fn with_copies(self, copies: usize) -> Self {
        Self { copies, ..self }
    }

    pub fn shares(&self) -> &Shares {
        &self.shares
    }

    /// The input of each source.
    pub fn sources(&self) -> impl ExactSizeIterator<Item = usize> {
        (0..self.rates.len() * self.copies).map(|source| source / self.copies)
    }

    /// That of one source at `input`; 0 with a trace.
    pub fn rate(&self, input: usize) -> f64 {
        self.rates.get(input).copied().unwrap_or(0.0)
    }

    /// The packets of all sources in a slot or time unit.
    pub fn total_rate(&self) -> f64 {
        self.sources().map(|input| self.rates[input]).sum()
    }

    /// Whether no packet ever arrives.
    pub fn is_idle(&self) -> bool {
        self.spec.trace().is_none() && self.total_rate() == 0.0
    }

    /// The mean length over all packets that sources make, or 1 if there is none.
    pub fn mean_length(&self) -> f64 {
        let work: f64 = self
            .sources()
            .map(|input| self.rates[input] * self.spec.inputs()[input].length.mean())
            .sum();
        if work > 0.0 {
            work / self.total_rate()
        } else {
            1.0
        }
    }

    /// The flows that reach `output`. A trace has none.
    pub fn flows(&self, output: usize) -> impl Iterator<Item = Flow<'_>> {
        let flows = self.sources().map(move |input| {
            let share = self.shares.of(input, output);
            Flow {
                input: &self.spec.inputs()[input],
                share,
                rate: share * self.rates[input],
            }
        });
        flows.filter(|flow| flow.rate > 0.0)
    }

    /// The work that is offered to `output` in a slot or time unit.
    pub fn load_on(&self, output: usize) -> f64 {
        self.flows(output).map(|flow| flow.load()).sum()
    }

    /// Whether any packet of `priority`, or any at all, may go to `output`.
    pub fn reaches(&self, output: usize, priority: Option<u8>) -> bool {
        match &self.spec.supply {
            Supply::Random { .. } => self.flows(output).any(|flow| flow.rate_of(priority) > 0.0),
            Supply::Trace(file) => file.used_outputs[output],
        }
    }

    /// The priorities that occur, highest first.
    pub fn priorities(&self) -> Vec<u8> {
        let occurs = |&priority: &u8| match &self.spec.supply {
            Supply::Random { inputs, .. } => inputs
                .iter()
                .any(|input| class_share(input, Some(priority)) > 0.0),
            Supply::Trace(file) => file.priorities.contains(&priority),
        };
        (0..=HIGHEST_PRIORITY).rev().filter(occurs).collect()
    }
}
