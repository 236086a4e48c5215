//! The traffic into a switch, with the figures from which its runs are planned.

use switchlab_engine::{Clock, Growth};

use super::input::Input;
use super::process::MOST_SQUARED_VARIATION;
use super::routing::Routing;
use super::trace::Trace;
use crate::packet::PRIORITIES;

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
    pub(super) trace: Option<Trace>,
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
    /// Packets that `inputs` draw at random, without end.
    pub fn random(clock: Clock, inputs: Vec<Input>, routing: Routing) -> Self {
        Self {
            clock,
            inputs,
            routing,
            trace: None,
            serial_inputs: false,
        }
    }

    /// The packets of a trace.
    pub fn recorded(clock: Clock, outputs: usize, trace: Trace) -> Self {
        Self {
            trace: Some(trace),
            ..Self::random(clock, Vec::new(), Routing::uniform(outputs))
        }
    }

    /// The same on lines that carry one packet at a time.
    pub fn on_serial_lines(self) -> Self {
        Self {
            serial_inputs: true,
            ..self
        }
    }

    /// Whether its packets come to an end. It has no [`flows`](Self::flows) then, and no steady
    /// state.
    pub fn has_end(&self) -> bool {
        self.trace.is_some()
    }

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
        (0..PRIORITIES)
            .rev()
            .filter(|&priority| occurs(priority))
            .collect()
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
