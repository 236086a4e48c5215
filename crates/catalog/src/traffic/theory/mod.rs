//! What follows at once from a switch's traffic: its rates, flows and loads.

pub(crate) mod processes;

use std::borrow::Cow;
use std::collections::HashMap;

use switchlab_analytic::small::Cells;
use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::model::Skip;

use super::spec::{
    HIGHEST_PRIORITY, Input, Modulation, NamedFlow, Routing, Source, Supply, Traffic,
};
use crate::notes::no_solver;

/// The traffic as theory sees it.
#[derive(Clone, Debug)]
pub(crate) struct Offered {
    pub spec: Traffic,
    /// The independent sources behind each input.
    copies: usize,
    /// For each input, the packets that one of its sources passes on in a slot or time unit.
    rates: Vec<f64>,
    shares: Shares,
    /// With named flows: those that go to each output.
    flows_to: Vec<Vec<usize>>,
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
    /// The place of that among the traffic's inputs.
    pub index: usize,
    /// The share of the source's packets.
    pub share: f64,
    /// Packets in a slot or time unit.
    pub rate: f64,
    /// A packet's time on the output's line over its time on the input's.
    stretch: f64,
}

impl<'a> Flow<'a> {
    /// The time for which its packets hold the output's line.
    pub fn length(&self) -> Cow<'a, DistributionSpec> {
        if self.stretch == 1.0 {
            Cow::Borrowed(&self.input.length)
        } else {
            Cow::Owned(self.input.length.scaled(self.stretch))
        }
    }

    pub fn load(&self) -> f64 {
        self.rate * self.length().mean()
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
        | Source::OnOff { intensity, .. } => processes::rate_of(*intensity, input),
        Source::Mmpp(Modulation {
            intensity: Some(intensity),
            ..
        }) => processes::rate_of(*intensity, input),
        // Its rates were checked as they were read.
        Source::Mmpp(_) => {
            processes::markov_arrivals(input).map_or(0.0, |arrivals| arrivals.rate())
        }
        Source::Renewal { gap } => 1.0 / gap.mean(),
        Source::Saturated => 1.0 / input.length.mean(),
        Source::Periodic { period, burst, .. } => f64::from(*burst) / period,
    }
}

/// For each input, the packets that its line passes on. Named flows that share a line are served
/// by priority, and within one priority in proportion to their loads.
fn rates_on_lines(spec: &Traffic) -> Vec<f64> {
    let inputs = spec.inputs();
    let flows = spec.named_flows();
    if flows.is_empty() {
        let capped = |input: &Input| packet_rate(input).min(1.0 / input.length.mean());
        return inputs.iter().map(capped).collect();
    }
    let mut loads = HashMap::new();
    for (flow, input) in flows.iter().zip(inputs) {
        *loads.entry((flow.from, flow.priority)).or_insert(0.0) +=
            packet_rate(input) * input.length.mean();
    }
    let passed = |(flow, input): (&NamedFlow, &Input)| {
        let load_of = |priority| loads.get(&(flow.from, priority)).unwrap_or(&0.0);
        let ahead: f64 = (flow.priority + 1..=HIGHEST_PRIORITY).map(load_of).sum();
        let room = (1.0 - ahead).max(0.0);
        packet_rate(input) * (room / load_of(flow.priority)).min(1.0)
    };
    flows.iter().zip(inputs).map(passed).collect()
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
            Source::Poisson(_) | Source::Mmpp(_) | Source::Periodic { burst: 2.., .. } => {
                Self::AtLeast(0.0)
            }
            Source::Periodic { period, .. } => Self::AtLeast(*period),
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
            Routing::Uniform | Routing::Flows(_) => Vec::new(),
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
            Routing::Flows(flows) => f64::from(flows[input].to == output),
        }
    }
}

impl Offered {
    pub fn new(spec: &Traffic) -> Self {
        let rates = if spec.has_input_lines() {
            rates_on_lines(spec)
        } else {
            spec.inputs().iter().map(packet_rate).collect()
        };
        let mut flows_to = Vec::new();
        for (index, flow) in spec.named_flows().iter().enumerate() {
            flows_to.resize(spec.outputs, Vec::new());
            flows_to[flow.to].push(index);
        }
        let routing = match &spec.supply {
            Supply::Random { routing, .. } => routing.clone(),
            Supply::Trace(_) => Routing::Uniform,
        };
        Self {
            spec: spec.clone(),
            copies: 1,
            rates,
            flows_to,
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
        let named = self.flows_to.get(output);
        let spread = self.sources().take_while(move |_| named.is_none());
        let inputs = named.into_iter().flatten().copied().chain(spread);
        let flows = inputs.map(move |input| self.flow(input, output));
        flows.filter(|flow| flow.rate > 0.0)
    }

    /// What one source at `input` sends to `output`.
    pub fn flow(&self, input: usize, output: usize) -> Flow<'_> {
        let share = self.shares.of(input, output);
        let stretch = self.spec.lines.as_ref().map_or(1.0, |lines| {
            lines.of(output).byte_time / lines.of(self.spec.port_of(input)).byte_time
        });
        Flow {
            input: &self.spec.inputs()[input],
            index: input,
            share,
            rate: share * self.rates[input],
            stretch,
        }
    }

    /// What reaches each input of a switch of cells.
    pub fn cells(&self) -> Result<Vec<Cells>, Skip> {
        let of_input = |(index, input): (usize, &Input)| {
            let shares = (0..self.spec.outputs).map(|output| self.shares.of(index, output));
            let uniform = vec![1.0 / self.spec.outputs as f64; self.spec.outputs];
            Ok(Cells {
                arrivals: processes::slot_arrivals(input)?,
                // A silent input may have a row of zeros.
                routing: if self.rates[index] > 0.0 {
                    shares.collect()
                } else {
                    uniform
                },
            })
        };
        if self.spec.trace().is_some() || !self.spec.named_flows().is_empty() {
            return Err(no_solver("this kind of traffic"));
        }
        self.spec
            .inputs()
            .iter()
            .enumerate()
            .map(of_input)
            .collect()
    }

    /// Whether the line of a named flow cannot carry all that the flow brings.
    pub fn is_held_back(&self, flow: usize) -> bool {
        const ROUNDING: f64 = 1e-9;
        self.rates[flow] < packet_rate(&self.spec.inputs()[flow]) * (1.0 - ROUNDING)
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
}
