//! What follows from the switch's values before any reference is asked: its symmetry and stability.

use std::ops::Range;
use std::sync::OnceLock;

use switchlab_analytic::input_queued::{
    Fluid, large_n_saturation_throughput, pim_saturation_throughput,
};
use switchlab_scenario::model::{Outlook, Skip};

use crate::curve::{Curve, Quantity, ports_of};
use crate::input_queued::crossbar::crossbar;
use crate::input_queued::metrics::Metric;
use crate::input_queued::spec::{Queues, Scheduler, Spec};
use crate::notes::no_solver;
use crate::traffic::spec::Source;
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
    /// For each input, whether its packets can meet no others.
    pub(super) unhindered: Vec<bool>,
    fluid: OnceLock<Result<Fluid, Skip>>,
    saturated: OnceLock<Result<Vec<f64>, Skip>>,
}

/// The cases in which the throughput is known exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input_queued) enum Regime {
    /// The inputs in question have a steady state.
    Stable,
    /// No input of the switch has one.
    Overloaded,
}

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        let traffic = Offered::new(&spec.traffic);
        Self {
            has_like_inputs: has_like_inputs(spec, &traffic),
            unhindered: unhindered_inputs(spec, &traffic),
            spec: spec.clone(),
            traffic,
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

    pub(super) fn has_independent_slots(&self) -> bool {
        let inputs = self.spec.traffic.inputs();
        !inputs.is_empty()
            && inputs.iter().all(|input| match input.source {
                Source::Bernoulli(_) | Source::Saturated => true,
                Source::Poisson(_) | Source::OnOff { .. } | Source::Renewal { .. } => false,
            })
    }

    /// FIFO queues without limit and with random arbitration, under traffic of at most one cell in
    /// each slot, independently.
    pub(super) fn is_the_papers(&self) -> bool {
        let spec = &self.spec;
        self.has_independent_slots()
            && spec.queues == Queues::Fifo
            && matches!(spec.scheduler, Scheduler::Random | Scheduler::Pim)
            && spec.buffer.is_none()
    }

    pub(super) fn total_load(&self) -> f64 {
        self.spec
            .total_load
            .unwrap_or_else(|| self.traffic.total_rate())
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

    /// The exact throughput of each input when all are backlogged.
    pub(super) fn saturated(&self) -> Result<&[f64], Skip> {
        self.saturated
            .get_or_init(|| self.solve_saturated())
            .as_deref()
            .map_err(Skip::clone)
    }

    fn solve_saturated(&self) -> Result<Vec<f64>, Skip> {
        let Spec {
            inputs,
            outputs,
            iterations,
            ..
        } = self.spec;
        if self.is_the_papers() {
            return Ok(crossbar(self.traffic.shares(), inputs)?.saturated_throughputs()?);
        }
        let of_uniform_voq = match self.spec.scheduler {
            Scheduler::Random | Scheduler::Pim => {
                (iterations == 1).then(|| pim_saturation_throughput(inputs as u32, outputs as u32))
            }
            Scheduler::Islip => (inputs == outputs).then_some(1.0),
            Scheduler::RoundRobin => None,
        };
        match of_uniform_voq {
            Some(throughput) if self.spec.queues == Queues::Voq && self.is_uniform() => {
                Ok(vec![throughput; inputs])
            }
            Some(_) | None => Err(no_solver("this switch in overload")),
        }
    }

    /// The regime of the whole switch, where the saturated throughputs settle it: an input that
    /// gets less than it could send beside backlogged others is stable.
    pub fn regime(&self) -> Option<Regime> {
        if !self.has_independent_slots() || self.spec.buffer.is_some() {
            return None;
        }
        // The saturated throughput of uniform ports falls to its limit from above.
        let is_under_limit = self.traffic.rate(0) < large_n_saturation_throughput();
        if self.is_the_papers() && self.is_square_and_uniform() && is_under_limit {
            return Some(Regime::Stable);
        }
        if !self.is_uniform() && self.spec.inputs.max(self.spec.outputs) > MOST_PORTS_OF_QUICK_CHAIN
        {
            return None;
        }
        let saturated = self.saturated().ok()?;
        let is_overloaded =
            |input: usize| self.traffic.rate(input) >= saturated[input] * (1.0 - ROUNDING);
        match (0..self.spec.inputs)
            .filter(|&input| is_overloaded(input))
            .count()
        {
            0 => Some(Regime::Stable),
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
        let rate = self.traffic.rate(input);
        let is_full = |output| {
            self.traffic.shares().of(input, output) > 0.0
                && self.traffic.load_on(output) >= 1.0 - 1e-12
        };
        match self.saturated() {
            Ok(throughputs) => rate >= throughputs[input],
            Err(_) if self.is_the_papers() && self.is_square_and_uniform() => {
                rate >= large_n_saturation_throughput()
            }
            Err(_) => rate >= 1.0 || (0..spec.traffic.distinct_outputs()).any(is_full),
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
            Metric::LossProbability => self.spec.buffer.is_none() || is_unhindered,
            Metric::MeanWait => self.spec.buffer == Some(0) || is_unhindered,
            Metric::SojournTail if x > 1.0 => is_unhindered,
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

/// A packet can meet one from its own input in the same slot, or one from another at its output.
fn unhindered_inputs(spec: &Spec, traffic: &Offered) -> Vec<bool> {
    let contended: Vec<usize> = (0..spec.traffic.distinct_outputs())
        .filter(|&output| traffic.flows(output).nth(1).is_some())
        .collect();
    let is_unhindered = |index: usize| {
        let Some(input) = spec.traffic.inputs().get(index) else {
            return false;
        };
        let has_own_outputs = contended
            .iter()
            .all(|&output| traffic.shares().of(index, output) == 0.0);
        traffic.rate(index) == 0.0
            || (has_own_outputs && Spacing::of(&input.source).is_one_a_slot())
    };
    (0..spec.inputs).map(is_unhindered).collect()
}
