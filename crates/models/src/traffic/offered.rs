//! The traffic into a switch, with the figures from which its runs are planned.

use switchlab_engine::{Clock, Growth};

use super::input::Input;
use super::periodic::Periodic;
use super::process::MOST_SQUARED_VARIATION;
use super::routing::Routing;
use super::senders::Senders;
use super::timetable::Timetable;
use super::trace::Trace;
use crate::lines::Lines;
use crate::packet::{PRIORITIES, Packet};

/// The traffic into a switch.
#[derive(Clone, Debug)]
pub struct Traffic {
    /// Whether packets come in slots.
    pub clock: Clock,
    /// One for each input, or for each named flow; none with a trace.
    pub inputs: Vec<Input>,
    /// Where the packets of `inputs` go.
    pub routing: Routing,
    /// Recorded packets, in place of `inputs`.
    pub(super) trace: Option<Trace>,
    /// Where `inputs` enter, if they are named flows.
    senders: Option<Senders>,
    /// The lines that it comes and goes on.
    pub lines: Lines,
}

/// The packets that one input sends to one output.
#[derive(Clone, Copy, Debug)]
pub struct Flow<'a> {
    /// The input.
    pub input: &'a Input,
    /// The port at which its packets enter.
    pub port: usize,
    /// The share of the input's packets.
    pub share: f64,
    /// Packets in a slot or time unit.
    pub rate: f64,
    /// Their length at the output over their length at the input.
    pub stretch: f64,
}

impl Flow<'_> {
    /// Work in a slot or time unit.
    pub fn load(&self) -> f64 {
        self.rate * self.input.length.mean() * self.stretch
    }

    /// The variance of the work in a long time, for each unit of that time.
    pub fn work_variance(&self) -> f64 {
        let mean = self.input.length.mean();
        let variance = self.input.length.variance();
        self.rate
            * (variance.min(MOST_SQUARED_VARIATION * mean * mean)
                + mean * mean * self.input.arrivals.dispersion(self.share))
            * self.stretch.powi(2)
    }

    /// Its packets of one priority.
    pub fn of_class(self, priority: u8) -> Self {
        let share = self.input.share_of(Some(priority));
        Self {
            share: self.share * share,
            rate: self.rate * share,
            ..self
        }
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
            senders: None,
            lines: Lines::default(),
        }
    }

    /// Named flows, each from one input port to one output port.
    pub fn of_flows(clock: Clock, outputs: usize, flows: Vec<Input>, ends: &[(u32, u32)]) -> Self {
        let (from, to): (Vec<u32>, Vec<u32>) = ends.iter().copied().unzip();
        Self {
            senders: Some(Senders::new(from, &flows)),
            ..Self::random(clock, flows, Routing::fixed(outputs, to.into()))
        }
    }

    /// The packets of a trace.
    pub fn recorded(clock: Clock, outputs: usize, trace: Trace) -> Self {
        Self {
            trace: Some(trace),
            ..Self::random(clock, Vec::new(), Routing::uniform(outputs))
        }
    }

    /// Whether its `inputs` are named flows.
    #[inline]
    pub fn has_named_flows(&self) -> bool {
        self.senders.is_some()
    }

    /// The most named flows that share one line.
    pub fn most_flows_on_a_line(&self) -> usize {
        let senders = self.senders.as_ref().filter(|_| self.lines.are_serial());
        senders.map_or(0, Senders::most_at_a_port)
    }

    /// The port at which the packets of one of its `inputs` enter.
    #[inline]
    pub fn port_of(&self, input: usize) -> usize {
        self.senders
            .as_ref()
            .map_or(input, |senders| senders.ports[input] as usize)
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

    /// Packets in a slot or time unit that one of its `inputs` passes on.
    pub fn rate_of(&self, input: usize) -> f64 {
        let length = &self.inputs[input].length;
        let rate = self.inputs[input].rate();
        match &self.senders {
            _ if !self.lines.are_serial() => rate,
            Some(senders) => rate * senders.passed[input],
            None => rate.min(1.0 / length.mean()),
        }
    }

    /// The flows that reach `output`.
    pub fn flows(&self, output: usize) -> impl Iterator<Item = Flow<'_>> {
        let flows = self.inputs.iter().enumerate().map(move |(index, input)| {
            let share = self.routing.share(index, output);
            Flow {
                input,
                port: self.port_of(index),
                share,
                rate: share * self.rate_of(index),
                stretch: self.lines.stretch(self.port_of(index), output),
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
        let are_alike =
            self.trace.is_none() && self.routing.treats_outputs_alike() && self.lines.are_alike();
        0..if are_alike { 1 } else { self.routing.outputs() }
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
            None => (0..self.inputs.len())
                .map(|input| self.rate_of(input))
                .sum(),
        }
    }

    /// The mean length over all packets, or 1 if there is none.
    pub fn mean_length(&self) -> f64 {
        let work: f64 = self
            .inputs
            .iter()
            .enumerate()
            .map(|(index, input)| self.rate_of(index) * input.length.mean())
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

    /// The nominal nanoseconds that its sources take in a slot or time unit, beyond Poisson ones.
    pub fn extra_cost(&self) -> f64 {
        let of_input = |input: &Input| input.rate() * input.arrivals.extra_cost();
        self.inputs.iter().map(of_input).sum()
    }

    /// The time over which the inputs alone remember their past.
    pub fn memory(&self) -> f64 {
        let load_of = |input: &Input| input.rate() * input.length.mean();
        let mut line_loads = vec![0.0; self.inputs.len().max(self.routing.outputs())];
        for (index, input) in self.inputs.iter().enumerate() {
            if let Some(load) = line_loads.get_mut(self.port_of(index)) {
                *load += load_of(input);
            }
        }
        let of_input = |(index, input): (usize, &Input)| {
            let length = input.length.mean();
            let load = line_loads.get(self.port_of(index)).copied().unwrap_or(0.0);
            let covering =
                (input.length.second_moment() / length).min(MOST_SQUARED_VARIATION * length);
            // A periodic flow of one size brings no noise to its line.
            let is_regular =
                input.arrivals.as_periodic().is_some() && input.length.as_constant().is_some();
            let line = if self.lines.are_serial() && load < 1.0 - 1e-9 && !is_regular {
                2.0 * load * covering / (1.0 - load).powi(2)
            } else {
                0.0
            };
            covering + line + input.arrivals.memory(length)
        };
        self.inputs
            .iter()
            .enumerate()
            .map(of_input)
            .reduce(f64::max)
            .unwrap_or(self.mean_length())
    }

    /// The packets in the burst of a random packet, at the input where they are most.
    pub fn burst(&self) -> f64 {
        self.inputs
            .iter()
            .map(|input| input.arrivals.dispersion(1.0))
            .chain(self.periodic().map(|source| source.burst.into()))
            .fold(1.0, f64::max)
    }

    /// Its periodic sources.
    pub(super) fn periodic(&self) -> impl Iterator<Item = &Periodic> {
        let arrivals = self.inputs.iter().map(|input| &input.arrivals);
        arrivals.filter_map(|arrivals| arrivals.as_periodic())
    }

    /// The time in which it repeats, if nothing in it is random and that time can be counted. The
    /// offset of a lone flow does not matter.
    pub fn hyperperiod(&self) -> Option<f64> {
        let is_fixed = |input: &Input| {
            let has_offset = |source: &Periodic| source.offset.is_some() || self.inputs.len() == 1;
            input.arrivals.as_periodic().is_some_and(has_offset)
                && input.length.as_constant().is_some()
        };
        if !self.has_named_flows() || !self.inputs.iter().all(is_fixed) {
            return None;
        }
        Timetable::new(self.periodic(), self.clock).hyperperiod(self.periodic())
    }

    /// The inputs whose gaps may all be multiples of one period.
    pub(crate) fn periodic_inputs(&self) -> usize {
        let is_periodic =
            |input: &&Input| input.arrivals.may_be_periodic(&input.length, self.clock);
        self.inputs.iter().filter(is_periodic).count()
    }

    /// Whether its sources are random, and each has a line of its own. In continuous time, no two
    /// of them then send at one instant.
    pub(crate) fn can_be_merged(&self) -> bool {
        !self.has_end()
            && !self.is_idle()
            && self.periodic_inputs() == 0
            && self.most_flows_on_a_line() <= 1
    }

    /// Marks `packet` as one that `index` of its `inputs` has made.
    #[inline(always)]
    pub(super) fn sign(&self, packet: &mut Packet, index: usize) {
        if self.has_named_flows() {
            packet.input = self.port_of(index) as u32;
            packet.tag = index as u32;
        }
    }

    /// How a simulation of this traffic gains precision, in a switch that makes random decisions.
    pub fn growth(&self) -> Growth {
        match &self.trace {
            Some(trace) => Growth::Replay(trace.span()),
            None if self.periodic_inputs() > 1 => Growth::More,
            None => Growth::Longer,
        }
    }
}
