//! What arrives at the inputs of a switch, and where it goes.

mod arrivals;
mod lanes;
mod routing;
mod sources;
mod trace;

pub use arrivals::Arrivals;
pub(crate) use lanes::{LaneTraffic, OutputArrivals};
pub use routing::Routing;
pub(crate) use sources::Sources;
use switchlab_engine::{Choice, Clock, Distribution, Growth, InvalidParameter};
pub use trace::{Recorded, Trace};

/// One packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packet {
    /// When it reaches its input.
    pub time: f64,
    /// How long it takes to send.
    pub length: f64,
    /// Its input, from 0.
    pub input: u32,
    /// Its output, from 0.
    pub output: u32,
    /// Its class; a higher one is sent first.
    pub priority: u8,
}

/// The priorities of an input's packets.
#[derive(Clone, Debug, PartialEq)]
pub struct Priorities {
    /// Each priority with its probability.
    shares: Vec<(u8, f64)>,
    choice: Choice,
}

impl Priorities {
    /// Each priority with its probability.
    pub fn new(shares: Vec<(u8, f64)>) -> Result<Self, InvalidParameter> {
        Ok(Self {
            choice: Choice::new(&shares.iter().map(|share| share.1).collect::<Vec<_>>())?,
            shares,
        })
    }

    /// The share of packets that have `priority`; all of them for `None`.
    pub fn share(&self, priority: Option<u8>) -> f64 {
        priority.map_or(1.0, |wanted| {
            self.shares
                .iter()
                .filter(|share| share.0 == wanted)
                .map(|share| share.1)
                .sum()
        })
    }
}

/// One input of a switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    /// When its packets come.
    pub arrivals: Arrivals,
    /// How long each takes to send.
    pub length: Distribution,
    /// Their classes; `None` for priority 0.
    pub priorities: Option<Priorities>,
}

impl Input {
    /// The share of its packets that have `priority`; all of them for `None`.
    pub fn share_of(&self, priority: Option<u8>) -> f64 {
        self.priorities.as_ref().map_or(
            f64::from(priority.is_none_or(|wanted| wanted == 0)),
            |own| own.share(priority),
        )
    }
}

/// The traffic into a switch.
#[derive(Clone, Debug)]
pub struct Traffic {
    /// Whether packets come in slots.
    pub clock: Clock,
    /// One for each input; none with a trace.
    pub inputs: Vec<Input>,
    /// Where the packets of `inputs` go.
    pub routing: Routing,
    /// Recorded packets, in place of `inputs`.
    pub trace: Option<Trace>,
    /// Whether an input must finish one packet before it starts the next.
    pub serial_inputs: bool,
}

/// The packets that one input sends to one output.
#[derive(Clone, Copy, Debug)]
pub struct Flow<'a> {
    /// The input.
    pub input: &'a Input,
    /// The share of the input's packets.
    pub share: f64,
    /// Packets in a slot or time unit.
    pub rate: f64,
}

/// Stands in for the infinite variance of a heavy tail when a run is planned, relative to the mean.
const MOST_SQUARED_VARIATION: f64 = 1000.0;

impl Flow<'_> {
    /// Work in a slot or time unit.
    pub fn load(&self) -> f64 {
        self.rate * self.input.length.mean()
    }

    /// The variance of the work in a long time, for each unit of that time.
    pub fn work_variance(&self) -> f64 {
        let mean = self.input.length.mean();
        let variance = self.input.length.variance();
        self.rate
            * (variance.min(MOST_SQUARED_VARIATION * mean * mean)
                + mean * mean * self.input.arrivals.dispersion(self.share))
    }
}

impl Traffic {
    /// Whether no packet ever arrives.
    pub fn is_idle(&self) -> bool {
        self.trace.is_none() && self.total_rate() == 0.0
    }

    /// The traffic with each input replaced by independent copies, such as one for each wavelength.
    pub fn with_copies_of_inputs(self, copies: usize) -> Self {
        let inputs = self
            .inputs
            .into_iter()
            .flat_map(|input| std::iter::repeat_n(input, copies))
            .collect();
        Self {
            inputs,
            routing: self.routing.with_copies_of_rows(copies),
            ..self
        }
    }

    /// Packets in a slot or time unit that `input` passes on.
    pub fn rate_of(&self, input: &Input) -> f64 {
        let rate = input.arrivals.rate(input.length.mean());
        if self.serial_inputs {
            rate.min(1.0 / input.length.mean())
        } else {
            rate
        }
    }

    /// The flows that reach `output`.
    pub fn flows(&self, output: usize) -> impl Iterator<Item = Flow<'_>> {
        let flows = self.inputs.iter().enumerate().map(move |(index, input)| {
            let share = self.routing.share(index, output);
            Flow {
                input,
                share,
                rate: share * self.rate_of(input),
            }
        });
        flows.filter(|flow| flow.rate > 0.0)
    }

    /// The work that is offered to `output` in a slot or time unit.
    pub fn load_on(&self, output: usize) -> f64 {
        self.flows(output).map(|flow| flow.load()).sum()
    }

    /// Whether any packet goes to `output`.
    pub fn reaches(&self, output: usize) -> bool {
        self.trace.as_ref().map_or_else(
            || self.flows(output).next().is_some(),
            |trace| trace.outputs[output],
        )
    }

    /// The outputs that stand for all: the first alone if they are alike.
    pub fn distinct_outputs(&self) -> std::ops::Range<usize> {
        0..if self.trace.is_none() && self.routing.treats_outputs_alike() {
            1
        } else {
            self.routing.outputs()
        }
    }

    /// The priorities that occur, highest first.
    pub fn priorities(&self) -> Vec<u8> {
        let occurs = |priority: u8| match &self.trace {
            Some(trace) => trace.priorities.contains(&priority),
            None => self
                .inputs
                .iter()
                .any(|input| input.share_of(Some(priority)) > 0.0),
        };
        (0..8).rev().filter(|&priority| occurs(priority)).collect()
    }

    /// Packets in a slot or time unit at all inputs together.
    pub fn total_rate(&self) -> f64 {
        match &self.trace {
            Some(trace) => trace.packets as f64 / trace.span(),
            None => self.inputs.iter().map(|input| self.rate_of(input)).sum(),
        }
    }

    /// The mean length over all packets, or 1 if there is none.
    pub fn mean_length(&self) -> f64 {
        let work: f64 = self
            .inputs
            .iter()
            .map(|input| self.rate_of(input) * input.length.mean())
            .sum();
        self.trace.as_ref().map_or(
            if work > 0.0 {
                work / self.total_rate()
            } else {
                1.0
            },
            |trace| trace.mean_length,
        )
    }

    /// The time over which the inputs alone remember their past.
    pub fn memory(&self) -> f64 {
        let of_input = |input: &Input| {
            let length = input.length.mean();
            let load = input.arrivals.rate(input.length.mean()) * input.length.mean();
            let covering =
                (input.length.second_moment() / length).min(MOST_SQUARED_VARIATION * length);
            let line = if self.serial_inputs && load < 1.0 - 1e-9 {
                2.0 * load * covering / (1.0 - load).powi(2)
            } else {
                0.0
            };
            covering + line + input.arrivals.memory(length)
        };
        self.inputs
            .iter()
            .map(of_input)
            .reduce(f64::max)
            .unwrap_or(self.mean_length())
    }

    /// The packets in the burst of a random packet, at the input where they are most.
    pub fn burst(&self) -> f64 {
        self.inputs
            .iter()
            .map(|input| input.arrivals.dispersion(1.0))
            .fold(1.0, f64::max)
    }

    /// How a simulation of this traffic gains precision, in a switch that makes random decisions.
    pub fn growth(&self) -> Growth {
        let is_periodic =
            |input: &&Input| input.arrivals.may_be_periodic(&input.length, self.clock);
        match &self.trace {
            Some(trace) => Growth::Replay(trace.span()),
            None if self.inputs.iter().filter(is_periodic).count() > 1 => Growth::More,
            None => Growth::Longer,
        }
    }
}
