//! What follows from the switch's values before any reference is asked: its symmetry and stability.

use std::ops::Range;
use std::sync::OnceLock;

use switchlab_analytic::input_queued::{
    Fluid, large_n_saturation_throughput, pim_saturation_throughput,
};
use switchlab_analytic::small::InputMeans;
use switchlab_scenario::model::{Outlook, Skip};

use crate::curve::{Curve, Quantity, ports_of};
use crate::input_queued::crossbar::crossbar;
use crate::input_queued::metrics::Metric;
use crate::input_queued::spec::{Queues, Scheduler, Spec};
use crate::notes::no_solver;
use crate::traffic::spec::{Input, Source};
use crate::traffic::theory::{Offered, Spacing};

/// A load this close to a limit is at it.
pub(super) const ROUNDING: f64 = 1e-9;

/// With more ports that differ, the saturated chain takes far longer than a simulation.
const MOST_PORTS_OF_QUICK_CHAIN: usize = 5;

pub(in crate::input_queued) struct Theory {
    pub(super) spec: Spec,
    pub(super) traffic: Offered,
    /// Whether all inputs have the same source, share and routing, and the scheduler favours none.
    pub has_like_inputs: bool,
    /// For each input, the cells that it is offered in a slot; 0 with a trace.
    pub(super) loads: Vec<f64>,
    /// For each input, whether no other sends to any of its outputs.
    pub(super) alone: Vec<bool>,
    /// For each input, whether its packets can meet no others.
    pub(super) unhindered: Vec<bool>,
    pub(super) output_loads: OnceLock<Vec<f64>>,
    /// For each distinct output, the mean cells that it would carry over as an output queue.
    pub(super) workloads: OnceLock<Vec<Option<f64>>>,
    pub(super) is_output_queued: OnceLock<bool>,
    pub(super) are_inputs_surely_stable: OnceLock<bool>,
    pub(super) explored: OnceLock<Result<Vec<InputMeans>, Skip>>,
    regime: OnceLock<Option<Regime>>,
    fluid: OnceLock<Result<Fluid, Skip>>,
    saturated: OnceLock<Result<Vec<f64>, Skip>>,
}

/// The cases in which it is known exactly how many cells cross. The outputs have no part in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input_queued) enum Regime {
    /// The inputs in question have a steady state.
    Stable,
    /// No input of the switch has one.
    Overloaded,
}

/// Gives the regime of an input, or of all.
pub(in crate::input_queued) type Regimes<'a> = &'a dyn Fn(Option<usize>) -> Option<Regime>;

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        let traffic = Offered::new(&spec.traffic);
        let inputs = spec.traffic.inputs();
        let load = |index: usize| {
            let length = inputs.get(index).map_or(0.0, |input| input.length.mean());
            traffic.rate(index) * length
        };
        let alone = lone_inputs(spec, &traffic);
        Self {
            has_like_inputs: has_like_inputs(spec, &traffic),
            loads: (0..spec.inputs).map(load).collect(),
            unhindered: unhindered_inputs(spec, &traffic, &alone),
            alone,
            spec: spec.clone(),
            traffic,
            output_loads: OnceLock::new(),
            workloads: OnceLock::new(),
            is_output_queued: OnceLock::new(),
            are_inputs_surely_stable: OnceLock::new(),
            explored: OnceLock::new(),
            regime: OnceLock::new(),
            fluid: OnceLock::new(),
            saturated: OnceLock::new(),
        }
    }

    /// The inputs behind a row.
    pub fn inputs(&self, port: Option<usize>) -> Range<usize> {
        ports_of(
            port,
            if self.has_like_inputs {
                1
            } else {
                self.spec.inputs
            },
        )
    }

    pub fn is_uniform(&self) -> bool {
        self.has_like_inputs && self.spec.traffic.is_uniform()
    }

    pub(super) fn is_square_and_uniform(&self) -> bool {
        self.is_uniform() && self.spec.inputs == self.spec.outputs
    }

    /// The mean cells of a packet.
    pub fn mean_length(&self) -> f64 {
        match self.spec.traffic.trace() {
            Some(file) => file.mean_length(),
            None => self.traffic.mean_length(),
        }
    }

    /// Whether all sources are Bernoulli or saturated.
    fn has_simple_sources(&self) -> bool {
        let inputs = self.spec.traffic.inputs();
        !inputs.is_empty()
            && inputs.iter().all(|input| match input.source {
                Source::Bernoulli(_) | Source::Saturated => true,
                Source::Poisson(_)
                | Source::OnOff { .. }
                | Source::Mmpp(_)
                | Source::Renewal { .. }
                | Source::Periodic { .. } => false,
            })
    }

    /// Whether each input gets at most one packet in a slot, independently.
    pub(super) fn has_independent_slots(&self) -> bool {
        let skips_slots = |input: &Input| {
            input.source == Source::Saturated && input.length.as_constant() != Some(1.0)
        };
        self.has_simple_sources() && !self.spec.traffic.inputs().iter().any(skips_slots)
    }

    /// Whether the heads of backlogged queues follow the paper's chain, with a step for each
    /// packet's time. That takes packets of one length. Each starts as another ends, so inputs that
    /// meet fall into step, and then stay so.
    pub(super) fn follows_saturated_chain(&self) -> bool {
        self.has_the_papers_queues() && self.common_length(0..self.spec.inputs).is_some()
    }

    /// FIFO queues without limit and with random arbitration, whose sources are Bernoulli or
    /// saturated.
    pub(super) fn has_the_papers_queues(&self) -> bool {
        let spec = &self.spec;
        self.has_simple_sources()
            && spec.queues == Queues::Fifo
            && matches!(spec.scheduler, Scheduler::Random | Scheduler::Pim)
            && spec.buffer.is_none()
    }

    /// Those, with single cells and no speed-up.
    pub(super) fn is_the_papers(&self) -> bool {
        self.has_the_papers_queues() && self.spec.is_plain()
    }

    pub(super) fn total_load(&self) -> f64 {
        self.spec
            .total_load
            .unwrap_or_else(|| self.loads.iter().sum())
    }

    pub(super) fn fluid(&self) -> Result<&Fluid, Skip> {
        let solve = || {
            Ok(Fluid::new(
                &crossbar(self.traffic.shares(), self.spec.inputs)?,
                &self.spec.shares,
            )?)
        };
        self.fluid.get_or_init(solve).as_ref().map_err(Skip::clone)
    }

    /// The exact number of cells that cross from each input in a slot when all are backlogged.
    pub(super) fn saturated(&self) -> Result<&[f64], Skip> {
        self.saturated
            .get_or_init(|| {
                let rates = self.solve_saturated()?.into_iter();
                Ok(rates.map(|rate| rate * self.spec.speedup).collect())
            })
            .as_deref()
            .map_err(Skip::clone)
    }

    /// The same in a matching.
    fn solve_saturated(&self) -> Result<Vec<f64>, Skip> {
        let Spec {
            inputs,
            outputs,
            iterations,
            ..
        } = self.spec;
        if self.follows_saturated_chain() {
            return Ok(crossbar(self.traffic.shares(), inputs)?.saturated_throughputs()?);
        }
        let of_uniform_voq = match self.spec.scheduler {
            Scheduler::Random | Scheduler::Pim => {
                (iterations == 1).then(|| pim_saturation_throughput(inputs as u32, outputs as u32))
            }
            Scheduler::Islip => (inputs == outputs).then_some(1.0),
            Scheduler::RoundRobin => None,
        };
        // Longer packets end at different times, and the ports are then matched a few at a time.
        let is_uniform_voq =
            self.spec.queues == Queues::Voq && self.is_uniform() && self.spec.has_only_cells();
        match of_uniform_voq {
            Some(throughput) if is_uniform_voq => Ok(vec![throughput; inputs]),
            Some(_) | None => Err(no_solver("this switch in overload")),
        }
    }

    /// The regime of the whole switch, where theory settles it.
    pub fn regime(&self) -> Option<Regime> {
        *self.regime.get_or_init(|| {
            let is_unlimited = self.spec.buffer.is_none();
            if !self.spec.is_plain() && is_unlimited && self.are_inputs_surely_stable() {
                return Some(Regime::Stable);
            }
            self.regime_by_saturation()
        })
    }

    /// An input that gets less than it could send beside backlogged others is stable.
    fn regime_by_saturation(&self) -> Option<Regime> {
        if !self.has_simple_sources() || self.spec.buffer.is_some() {
            return None;
        }
        // The saturated throughput of uniform ports falls to its limit from above.
        let is_under_limit = self.loads[0] < self.spec.speedup * large_n_saturation_throughput();
        if self.follows_saturated_chain() && self.is_square_and_uniform() && is_under_limit {
            return Some(Regime::Stable);
        }
        if !self.is_uniform() && self.spec.inputs.max(self.spec.outputs) > MOST_PORTS_OF_QUICK_CHAIN
        {
            return None;
        }
        let saturated = self.saturated().ok()?;
        let is_overloaded = |input: usize| self.loads[input] >= saturated[input] * (1.0 - ROUNDING);
        match (0..self.spec.inputs)
            .filter(|&input| is_overloaded(input))
            .count()
        {
            // Long packets fall out of step beside an input that empties, unlike the chain's.
            0 => (self.spec.has_only_cells() || self.is_uniform()).then_some(Regime::Stable),
            overloaded => (overloaded == self.spec.inputs).then_some(Regime::Overloaded),
        }
    }

    /// The best guess, where no simulation tells.
    pub fn seems_overloaded(&self, input: usize) -> bool {
        let spec = &self.spec;
        if spec.buffer.is_some() || spec.traffic.trace().is_some() || self.unhindered[input] {
            return false;
        }
        if self.is_the_papers()
            && let Ok(fluid) = self.fluid()
        {
            return self.total_load() >= fluid.saturation_loads()[input] * (1.0 - ROUNDING);
        }
        if !spec.is_plain() && self.are_inputs_surely_stable() {
            return false;
        }
        let load = self.loads[input] / spec.speedup;
        let is_full = |output| {
            self.traffic.shares().of(input, output) > 0.0
                && self.output_loads()[output] / spec.speedup >= 1.0 - 1e-12
        };
        match self.saturated() {
            Ok(throughputs) => self.loads[input] >= throughputs[input],
            Err(_) if self.follows_saturated_chain() && self.is_square_and_uniform() => {
                load >= large_n_saturation_throughput()
            }
            Err(_) => load >= 1.0 || (0..spec.traffic.distinct_outputs()).any(is_full),
        }
    }

    pub fn is_vacant(&self, curve: Curve<Metric>) -> bool {
        let has_packets = |input: usize| match self.spec.traffic.trace() {
            Some(file) => file.used_inputs[input],
            None if curve.metric == Metric::SaturationLoad => self.spec.shares[input] > 0.0,
            None => self.traffic.rate(input) > 0.0,
        };
        curve.metric != Metric::Throughput && !self.inputs(curve.port).any(has_packets)
    }

    pub(super) fn never_loses(&self, port: Option<usize>) -> bool {
        self.spec.buffer.is_none()
            || self.is_output_queued()
            || self.inputs(port).all(|input| self.unhindered[input])
    }

    pub fn outlook_if_stable(
        &self,
        Quantity {
            metric, port, x, ..
        }: Quantity<Metric>,
    ) -> Outlook {
        let is_unhindered = self.inputs(port).all(|input| self.unhindered[input]);
        let is_silent = self.spec.traffic.trace().is_none()
            && self
                .inputs(port)
                .all(|input| self.traffic.rate(input) == 0.0);
        let is_impossible = match metric {
            Metric::ServiceRate
            | Metric::MeanSojourn
            | Metric::SojournTail
            | Metric::SojournQuantile
                if self.traffic.is_idle() =>
            {
                return Outlook::NoSteadyState;
            }
            Metric::SaturationLoad => false,
            Metric::LossProbability => self.never_loses(port),
            Metric::MeanWait => {
                is_unhindered || (self.spec.buffer == Some(0) && !self.spec.has_speedup())
            }
            Metric::SojournTail if x > 1.0 => {
                let is_too_short =
                    |input| self.loads[input] == 0.0 || self.length(input).range().1 < x;
                is_unhindered && self.inputs(port).all(is_too_short)
            }
            Metric::Throughput
            | Metric::ServiceRate
            | Metric::MeanSojourn
            | Metric::SojournTail
            | Metric::SojournQuantile
            | Metric::FluidLevel => is_silent,
        };
        if is_impossible {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    /// The row's value from those of the inputs, which send at `throughputs`.
    pub(super) fn pooled(&self, curve: Curve<Metric>, values: &[f64], throughputs: &[f64]) -> f64 {
        let inputs = self.inputs(curve.port);
        let senders = || inputs.clone().filter(|&input| throughputs[input] > 0.0);
        let sent: f64 = senders().map(|input| throughputs[input]).sum();
        match curve.metric {
            Metric::SaturationLoad => values[inputs].iter().copied().fold(f64::INFINITY, f64::min),
            Metric::Throughput | Metric::FluidLevel => {
                values[inputs.clone()].iter().sum::<f64>() / inputs.len() as f64
            }
            Metric::ServiceRate => {
                sent / senders()
                    .map(|input| throughputs[input] / values[input])
                    .sum::<f64>()
            }
            Metric::MeanWait
            | Metric::MeanSojourn
            | Metric::SojournTail
            | Metric::SojournQuantile
            | Metric::LossProbability => {
                senders()
                    .map(|input| throughputs[input] * values[input])
                    .sum::<f64>()
                    / sent
            }
        }
    }
}

fn has_like_inputs(spec: &Spec, traffic: &Offered) -> bool {
    let inputs = spec.traffic.inputs();
    let is_like_first = |input: usize| {
        let has_same_share =
            |output| traffic.shares().of(input, output) == traffic.shares().of(0, output);
        inputs[input] == inputs[0]
            && spec.shares[input] == spec.shares[0]
            && (0..spec.traffic.distinct_outputs()).all(has_same_share)
    };
    let is_fair = match spec.scheduler {
        Scheduler::Random | Scheduler::RoundRobin | Scheduler::Pim | Scheduler::Islip => true,
    };
    is_fair && !inputs.is_empty() && (0..inputs.len()).all(is_like_first)
}

fn lone_inputs(spec: &Spec, traffic: &Offered) -> Vec<bool> {
    let contended: Vec<usize> = (0..spec.traffic.distinct_outputs())
        .filter(|&output| traffic.flows(output).nth(1).is_some())
        .collect();
    let is_alone = |input: usize| {
        let mut outputs = contended.iter();
        outputs.all(|&output| traffic.shares().of(input, output) == 0.0)
    };
    (0..spec.inputs).map(is_alone).collect()
}

/// A packet can meet one from its own input that is still being sent, or one from another at its
/// output.
fn unhindered_inputs(spec: &Spec, traffic: &Offered, alone: &[bool]) -> Vec<bool> {
    let is_unhindered = |index: usize| {
        let Some(input) = spec.traffic.inputs().get(index) else {
            return false;
        };
        let never_overlaps = match Spacing::of(&input.source) {
            Spacing::AtLeast(gap) => gap >= input.length.range().1,
            Spacing::BackToBack => true,
        };
        traffic.rate(index) == 0.0 || (alone[index] && never_overlaps)
    };
    (0..spec.inputs).map(is_unhindered).collect()
}
