//! What is known of each row before it is simulated.

use switchlab_scenario::model::Outlook;

use super::switch::{Curve, ROUNDING, Theory};
use crate::curve::Quantity;
use crate::notes::name_ports;
use crate::output_queued::metrics::Metric;

impl Theory {
    pub fn is_vacant(&self, curve: Curve) -> bool {
        curve.metric.is_of_packets()
            && !self
                .outputs(curve.port)
                .any(|output| self.traffic.reaches(output, curve.class))
    }

    pub fn overload(&self) -> Option<String> {
        let overloaded: Vec<usize> = self
            .outputs(None)
            .filter(|&output| !self.is_stable(output, None))
            .collect();
        let load = self.traffic.load_on(*overloaded.first()?);
        let which = if self.outputs(None).len() == 1 {
            "each output".into()
        } else {
            name_ports("output", &overloaded)
        };
        Some(format!(
            "no steady state at {which}: a load of {load:.4} is offered, and it must be under 1"
        ))
    }

    pub fn outlook(&self, quantity: Quantity<Metric>) -> Outlook {
        if self
            .outputs(quantity.port)
            .any(|output| self.has_no_value(quantity, output))
        {
            Outlook::NoSteadyState
        } else if self
            .outputs(quantity.port)
            .all(|output| self.is_impossible(quantity, output))
        {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    fn has_no_value(&self, quantity: Quantity<Metric>, output: usize) -> bool {
        let is_unstable = || !self.is_stable(output, quantity.class);
        let has_infinite_variance = || {
            self.traffic
                .flows(output)
                .any(|flow| flow.input.length.variance().is_infinite())
        };
        let has_no_mean_wait =
            || is_unstable() || (self.spec.buffer.is_none() && has_infinite_variance());
        match quantity.metric {
            Metric::Throughput | Metric::LossProbability => false,
            Metric::MeanWorkload => is_unstable() || has_infinite_variance(),
            Metric::MeanWait => has_no_mean_wait(),
            Metric::MeanDelay => has_no_mean_wait() || self.traffic.is_idle(),
            Metric::DelayTail | Metric::DelayQuantile => is_unstable() || self.traffic.is_idle(),
            Metric::WorkloadPmf
            | Metric::WorkloadTail
            | Metric::WaitTail
            | Metric::WaitQuantile
            | Metric::DeadlineMissProbability
            | Metric::DecayRate
            | Metric::TailConstant
            | Metric::WorkloadPath
            | Metric::ResidualPath => is_unstable(),
        }
    }

    /// Whether `quantity` counts something that cannot happen at `output`.
    fn is_impossible(
        &self,
        Quantity {
            metric, class, x, ..
        }: Quantity<Metric>,
        output: usize,
    ) -> bool {
        if self.spec.traffic.trace().is_some() {
            return false;
        }
        if !self.traffic.reaches(output, class) {
            let is_of_workload = matches!(
                metric,
                Metric::WorkloadTail | Metric::WorkloadPmf | Metric::WorkloadPath
            );
            return !(is_of_workload && x == 0.0);
        }
        let longest_wait = self.longest_wait(output);
        let (_, longest) = self.length_range(output);
        let longest_delay = longest_wait + self.unhindered_delay(longest);
        let can_be_late = self
            .spec
            .deadline
            .is_some_and(|deadline| longest_delay > deadline * (1.0 + ROUNDING));
        match metric {
            Metric::LossProbability => !self.can_lose(output),
            Metric::MeanWait | Metric::WaitQuantile => longest_wait == 0.0,
            Metric::WaitTail => x > longest_wait,
            Metric::DelayTail => x > longest_delay,
            Metric::DeadlineMissProbability => !self.can_lose(output) && !can_be_late,
            Metric::MeanWorkload => self.is_slotted() && longest_wait + longest == 1.0,
            Metric::WorkloadTail | Metric::WorkloadPmf => x >= longest_wait + longest,
            Metric::MeanDelay
            | Metric::DelayQuantile
            | Metric::Throughput
            | Metric::DecayRate
            | Metric::TailConstant
            | Metric::WorkloadPath
            | Metric::ResidualPath => false,
        }
    }
}
