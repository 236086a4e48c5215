//! What is known of each row before it is simulated.

use std::collections::BTreeSet;

use switchlab_scenario::model::Outlook;

use super::switch::{Curve, JUST_SHORT, ROUNDING, Theory};
use crate::curve::Quantity;
use crate::notes::name_ports;
use crate::output_queued::metrics::Metric;
use crate::output_queued::spec::Scheduler;
use crate::traffic::spec::NamedFlow;

impl Theory {
    pub fn is_vacant(&self, curve: Curve) -> bool {
        let curve = self.placed(curve);
        if curve
            .flow
            .is_some_and(|flow| self.traffic.is_held_back(flow) && self.is_counted(curve, flow))
        {
            return false;
        }
        let has_flows = !self.spec.traffic.named_flows().is_empty();
        let has_packets = |output| match self.spec.traffic.trace() {
            Some(file) => file.used_outputs[output],
            None => !self.flows_of(curve, output).is_empty(),
        };
        (curve.metric.is_of_packets() || curve.class.is_some() || has_flows)
            && !self.outputs(curve.port).any(has_packets)
    }

    pub fn overload(&self) -> Option<String> {
        let causes = [self.overloaded_outputs(), self.overloaded_senders()];
        causes
            .into_iter()
            .flatten()
            .reduce(|first, second| format!("{first}; {second}"))
    }

    fn overloaded_senders(&self) -> Option<String> {
        let flows = self.spec.traffic.named_flows().iter().enumerate();
        let held_back = flows.filter(|&(index, _)| self.traffic.is_held_back(index));
        let ports: BTreeSet<usize> = held_back.map(|(_, flow)| flow.from).collect();
        (!ports.is_empty()).then(|| {
            format!(
                "no steady state before {}: flows bring more than the line carries, and the rest, \
                 lowest priority first, stays at the sender",
                name_ports("input", &Vec::from_iter(ports))
            )
        })
    }

    /// A flow that piles up at its sender has no greatest delay, and meets no deadline. One that
    /// never gets the line has no packets at all.
    fn has_no_value_at_sender(&self, curve: Curve) -> bool {
        let flows = self.spec.traffic.named_flows();
        let is_held_back = |flow| self.traffic.is_held_back(flow) && self.is_counted(curve, flow);
        let is_of_deadlines = curve.metric == Metric::DeadlineMissProbability;
        let Some(flow) = curve.flow else {
            let is_in_row = |(index, flow): (usize, &NamedFlow)| {
                curve.port.is_none_or(|port| port == flow.to)
                    && curve.class.is_none_or(|class| class == flow.priority)
                    && is_held_back(index)
            };
            return is_of_deadlines && flows.iter().enumerate().any(is_in_row);
        };
        let is_starved = curve.metric.is_of_packets() && self.traffic.rate(flow) == 0.0;
        is_held_back(flow) && (is_of_deadlines || curve.metric == Metric::MaxDelay || is_starved)
    }

    fn overloaded_outputs(&self) -> Option<String> {
        let overloaded: Vec<usize> = self
            .outputs(None)
            .filter(|&output| !self.is_stable(output, None))
            .collect();
        let first = *overloaded.first()?;
        let which = if self.outputs(None).len() == 1 {
            "each output".into()
        } else {
            name_ports("output", &overloaded)
        };
        if self.spec.scheduler == Scheduler::Priority {
            let load = self.traffic.load_on(first);
            return Some(format!(
                "no steady state at {which}: a load of {load:.4} is offered, and it must be under 1"
            ));
        }
        let classes = self.classes_at(first).iter();
        let causes: Vec<String> = classes
            .filter(|class| !class.is_stable)
            .map(|class| {
                format!(
                    "class {} is offered a load of {:.4}, and it must be under {:.4}",
                    class.priority, class.load, class.capacity
                )
            })
            .collect();
        Some(format!("no steady state at {which}: {}", causes.join("; ")))
    }

    pub fn outlook(&self, quantity: Quantity<Metric>) -> Outlook {
        let curve = self.placed(quantity.as_curve());
        let outputs = || self.outputs(curve.port);
        if self.has_no_value_at_sender(curve)
            || outputs().any(|output| self.has_no_value(curve, output))
        {
            Outlook::NoSteadyState
        } else if outputs().all(|output| self.is_impossible(curve, quantity.x, output)) {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    fn has_no_value(&self, curve: Curve, output: usize) -> bool {
        let is_unstable = || !self.is_stable(output, curve.class);
        let has_infinite_variance = || {
            self.traffic
                .flows(output)
                .any(|flow| flow.input.length.variance().is_infinite())
        };
        let has_no_mean_wait =
            || is_unstable() || (!self.spec.buffer.is_finite() && has_infinite_variance());
        match curve.metric {
            Metric::Throughput | Metric::LossProbability => false,
            Metric::MeanWorkload => is_unstable() || has_infinite_variance(),
            Metric::MeanWait | Metric::MeanQueue | Metric::MeanOccupancy => has_no_mean_wait(),
            Metric::MeanDelay | Metric::MeanDeliveredDelay => {
                has_no_mean_wait() || self.traffic.is_idle()
            }
            Metric::DelayTail | Metric::DelayQuantile | Metric::MinDelay | Metric::MaxDelay => {
                is_unstable() || self.traffic.is_idle()
            }
            // Packets without a deadline may be overloaded beside those that have one.
            Metric::DeadlineMissProbability if !self.spec.traffic.named_flows().is_empty() => {
                let flows = self.spec.traffic.named_flows();
                let mut counted = self.flows_of(curve, output).into_iter();
                counted.any(|flow| !self.is_stable(output, Some(flows[flow.index].priority)))
            }
            Metric::WorkloadPmf
            | Metric::WorkloadTail
            | Metric::WaitTail
            | Metric::WaitQuantile
            | Metric::DeadlineMissProbability
            | Metric::QueueTail
            | Metric::MaxBacklog
            | Metric::DecayRate
            | Metric::TailConstant
            | Metric::WorkloadPath
            | Metric::ResidualPath => is_unstable(),
        }
    }

    /// Whether `curve` counts something at `x` that cannot happen at `output`.
    fn is_impossible(&self, curve: Curve, x: f64, output: usize) -> bool {
        if self.spec.traffic.trace().is_some() {
            return false;
        }
        let flows = self.flows_of(curve, output);
        if flows.is_empty() {
            let is_of_time = matches!(
                curve.metric,
                Metric::WorkloadTail
                    | Metric::WorkloadPmf
                    | Metric::WorkloadPath
                    | Metric::QueueTail
            );
            return !(is_of_time && x == 0.0);
        }
        let longest_wait = || self.longest_wait_of(&flows, output);
        let longest_delays = || self.longest_delays(&flows, output).into_iter();
        let most_work = || self.longest_wait(output) + self.length_range(output).1;
        let can_be_late = || {
            let deadlines = flows.iter().map(|flow| self.spec.deadline_of(flow.index));
            let mut pairs = longest_delays().zip(deadlines.flatten());
            pairs.any(|(delay, deadline)| delay > deadline * (1.0 + ROUNDING))
        };
        match curve.metric {
            Metric::LossProbability => !self.can_lose(output),
            Metric::MeanWait
            | Metric::WaitQuantile
            | Metric::MeanOccupancy
            | Metric::MaxBacklog => longest_wait() == 0.0,
            Metric::WaitTail => x > longest_wait(),
            Metric::DelayTail => longest_delays().all(|delay| x * (1.0 - JUST_SHORT) > delay),
            Metric::DeadlineMissProbability => !self.can_lose(output) && !can_be_late(),
            Metric::MeanWorkload => self.is_slotted() && most_work() == 1.0,
            Metric::WorkloadTail | Metric::WorkloadPmf => x >= most_work(),
            Metric::QueueTail => x > 1.0 + self.most_waiting(curve.class, output),
            Metric::MeanDelay
            | Metric::MeanDeliveredDelay
            | Metric::DelayQuantile
            | Metric::MinDelay
            | Metric::MaxDelay
            | Metric::MeanQueue
            | Metric::Throughput
            | Metric::DecayRate
            | Metric::TailConstant
            | Metric::WorkloadPath
            | Metric::ResidualPath => false,
        }
    }
}
