//! What follows from the loads of the ports, whatever the scheduler does.

use switchlab_scenario::distribution::DistributionSpec;

use super::switch::{ROUNDING, Regime, Theory};
use crate::curve::Curve;
use crate::input_queued::metrics::Metric;
use crate::input_queued::spec::Queues;
use crate::traffic::theory::Spacing;

impl Theory {
    pub(super) fn length(&self, input: usize) -> &DistributionSpec {
        &self.spec.traffic.inputs()[input].length
    }

    /// The length of every packet of `inputs`, if they all have the same.
    pub(super) fn common_length(&self, inputs: impl Iterator<Item = usize>) -> Option<f64> {
        let mut lengths = inputs.map(|input| self.length(input).as_constant());
        let first = lengths.next()?;
        first.filter(|_| lengths.all(|length| length == first))
    }

    /// The inputs that draw packets.
    pub(super) fn senders(&self) -> impl Iterator<Item = usize> {
        (0..self.spec.inputs).filter(|&input| self.loads[input] > 0.0)
    }

    /// The inputs behind a row that have a load.
    pub(super) fn senders_behind(&self, curve: Curve<Metric>) -> impl Iterator<Item = usize> {
        self.inputs(curve.port)
            .filter(|&input| self.loads[input] > 0.0)
    }

    /// Whether `input` sends to `output`; false with a trace.
    pub fn sends_to(&self, input: usize, output: usize) -> bool {
        self.loads[input] > 0.0 && self.traffic.shares().of(input, output) > 0.0
    }

    /// How many outputs a distinct one stands for.
    fn copies_of_an_output(&self) -> f64 {
        (self.spec.outputs / self.spec.traffic.distinct_outputs()) as f64
    }

    /// The distinct outputs of `input`, each with the share of its packets that it stands for.
    pub(super) fn outputs_of(&self, input: usize) -> impl Iterator<Item = (usize, f64)> {
        let share = move |output| self.traffic.shares().of(input, output);
        (0..self.spec.traffic.distinct_outputs())
            .filter(move |&output| self.sends_to(input, output))
            .map(move |output| (output, self.copies_of_an_output() * share(output)))
    }

    /// The cells that cross to each distinct output, if the inputs send at these `rates`.
    pub(super) fn inflows(&self, rates: &[f64]) -> Vec<f64> {
        let shares = self.traffic.shares();
        let inflow = |output| {
            let inputs = rates.iter().enumerate();
            inputs
                .map(|(input, rate)| rate * shares.of(input, output))
                .sum()
        };
        (0..self.spec.traffic.distinct_outputs())
            .map(inflow)
            .collect()
    }

    /// The cells that are offered to each distinct output in a slot.
    pub(super) fn output_loads(&self) -> &[f64] {
        self.output_loads.get_or_init(|| self.inflows(&self.loads))
    }

    /// The cells that the inputs other than `input` offer to `output`.
    pub(super) fn load_of_others(&self, input: usize, output: usize) -> f64 {
        self.output_loads()[output] - self.loads[input] * self.traffic.shares().of(input, output)
    }

    /// The cells that other inputs offer to all the outputs of `input` together.
    fn rival_load(&self, input: usize) -> f64 {
        let outputs = self.outputs_of(input);
        let loads = outputs.map(|(output, _)| self.load_of_others(input, output));
        self.copies_of_an_output() * loads.sum::<f64>()
    }

    /// Whether a slot has a matching for each cell that can arrive in it. Each matching moves at
    /// least one, so packets then wait at the outputs alone.
    pub(super) fn is_output_queued(&self) -> bool {
        let most_cells = |input: usize| {
            if Spacing::of(&self.spec.traffic.inputs()[input].source).is_one_a_slot() {
                self.length(input).range().1
            } else {
                f64::INFINITY
            }
        };
        *self.is_output_queued.get_or_init(|| {
            self.spec.has_speedup()
                && self.spec.traffic.trace().is_none()
                && self.senders().map(most_cells).sum::<f64>() <= self.spec.speedup.floor()
        })
    }

    /// Whether the loads alone prove that no queue at an input grows. While one has a packet, each
    /// matching moves a cell from a certain set of flows, so it is enough that those bring fewer
    /// cells than there are matchings.
    pub(super) fn are_inputs_surely_stable(&self) -> bool {
        let spec = &self.spec;
        let total_load: f64 = self.loads.iter().sum();
        let is_maximal = spec.iterations as usize >= spec.inputs.min(spec.outputs);
        let in_the_way = |input: usize| match spec.queues {
            // The head crosses, or another packet to its output does.
            Queues::Fifo => self.loads[input] + self.rival_load(input),
            // Dai and Prabhakar, "The throughput of data switches with and without speedup".
            Queues::Voq if is_maximal => {
                let outputs = self.outputs_of(input);
                let loads = outputs.map(|(output, _)| self.output_loads()[output]);
                total_load.min(self.loads[input] + loads.fold(0.0, f64::max))
            }
            Queues::Voq => total_load,
        };
        let is_stable = |input: usize| {
            self.unhindered[input] || in_the_way(input) < spec.speedup * (1.0 - ROUNDING)
        };
        *self.are_inputs_surely_stable.get_or_init(|| {
            spec.traffic.trace().is_none()
                && (self.is_output_queued() || self.senders().all(is_stable))
        })
    }

    /// The best guess at the distinct outputs whose queues have no steady state, where no
    /// simulation tells.
    pub fn seemingly_overloaded_outputs(&self) -> Vec<usize> {
        if !self.spec.has_speedup() {
            return Vec::new();
        }
        let inflows = match self.regime() {
            Some(Regime::Overloaded) => self.inflows(self.saturated().unwrap_or(&self.loads)),
            Some(Regime::Stable) | None => self.output_loads().to_vec(),
        };
        // An input that loses packets passes on less than it is offered.
        let may_lose = self.spec.buffer.is_some() && !self.is_output_queued();
        let limit = if may_lose {
            1.0 + ROUNDING
        } else {
            1.0 - ROUNDING
        };
        let may_queue = |output| {
            let mut senders = self.senders();
            senders.any(|input| self.sends_to(input, output) && !self.unhindered[input])
        };
        (0..inflows.len())
            .filter(|&output| inflows[output] >= limit && may_queue(output))
            .collect()
    }
}
