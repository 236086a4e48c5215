//! The cases of the switch that are known exactly.

use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::{Lengths, Probability};
use switchlab_scenario::model::Skip;

use super::switch::{ROUNDING, Regime, Regimes, Theory};
use crate::curve::Curve;
use crate::input_queued::metrics::Metric;
use crate::input_queued::spec::Queues;
use crate::notes::no_solver;

impl Theory {
    pub(super) fn exact(&self, curve: Curve<Metric>, regime: Regimes) -> Result<Vec<f64>, Skip> {
        if self.spec.traffic.trace().is_some() {
            return Err(Skip::because("a trace has no theory"));
        }
        let special = self.of_special_case(curve, regime);
        if !self.spec.is_plain() || special.as_ref().is_ok_and(|values| !values.is_empty()) {
            return special;
        }
        match self.of_explored_chain(curve, regime) {
            Ok(Some(value)) => Ok(vec![value]),
            Ok(None) => special,
            Err(skip) => special.and(Err(skip)),
        }
    }

    /// No value where the switch is simply not one of those cases.
    fn of_special_case(&self, curve: Curve<Metric>, regime: Regimes) -> Result<Vec<f64>, Skip> {
        let is_unhindered = self.inputs(curve.port).all(|input| self.unhindered[input]);
        let is_unlimited = self.spec.buffer.is_none();
        let value = match curve.metric {
            Metric::SaturationLoad => self.exact_saturation_load(curve)?,
            Metric::LossProbability => self.never_loses(curve.port).then_some(0.0),
            Metric::FluidLevel => None,
            Metric::Throughput if is_unhindered => {
                Some(self.pooled(curve, &self.loads, &self.loads))
            }
            Metric::Throughput if self.is_output_queued() => {
                Some(self.delivered(curve, &self.loads))
            }
            Metric::Throughput if is_unlimited => self.exact_throughput(curve, regime)?,
            Metric::ServiceRate if is_unhindered => self.service_rate_if_never_blocked(curve),
            Metric::ServiceRate
                if is_unlimited && regime(curve.port) == Some(Regime::Overloaded) =>
            {
                Some(self.pooled(curve, self.saturated()?, self.saturated()?))
            }
            Metric::MeanWait if is_unhindered => Some(0.0),
            Metric::MeanSojourn | Metric::SojournTail | Metric::SojournQuantile
                if is_unhindered =>
            {
                return Ok(self.sojourn_without_waiting(curve));
            }
            Metric::MeanWait | Metric::MeanSojourn if !self.spec.is_plain() => {
                match self.time_in_single_queue(curve) {
                    None if curve.port.is_none() => {
                        return Err(no_solver(
                            "this mean with this speed-up, length and traffic",
                        ));
                    }
                    time => time,
                }
            }
            Metric::SojournTail | Metric::SojournQuantile
                if !self.spec.is_plain() && curve.port.is_none() =>
            {
                return self.sojourns_at_outputs(curve);
            }
            Metric::MeanSojourn
                if is_unlimited && curve.port.is_none() && self.has_one_output() =>
            {
                Some(sojourn_at_one_output(&self.loads)?)
            }
            Metric::Throughput
            | Metric::ServiceRate
            | Metric::MeanWait
            | Metric::MeanSojourn
            | Metric::SojournTail
            | Metric::SojournQuantile => None,
        };
        Ok(value.into_iter().collect())
    }

    fn exact_throughput(&self, curve: Curve<Metric>, regime: Regimes) -> Result<Option<f64>, Skip> {
        // An input's share of an overloaded output depends on what all the others send to it.
        let shares_full_output = |input: usize| {
            let mut outputs = self.outputs_of(input);
            outputs.any(|(output, _)| self.output_loads()[output] > 1.0 + ROUNDING)
        };
        let depends_on_all =
            self.spec.has_speedup() && self.inputs(curve.port).any(shares_full_output);
        Ok(match regime(curve.port.filter(|_| !depends_on_all)) {
            // A stable queue sends all that it gets.
            Some(Regime::Stable) => Some(self.delivered(curve, &self.loads)),
            Some(Regime::Overloaded) => Some(self.delivered(curve, self.saturated()?)),
            None => None,
        })
    }

    /// The throughput when cells cross from the inputs at these `rates`. An output that gets more
    /// than one a slot sends the same share of each input's.
    fn delivered(&self, curve: Curve<Metric>, rates: &[f64]) -> f64 {
        if !self.spec.has_speedup() {
            return self.pooled(curve, rates, rates);
        }
        let inflows = self.inflows(rates);
        let of_input = |input: usize| {
            let outputs = self.outputs_of(input);
            let shares = outputs.map(|(output, share)| share / inflows[output].max(1.0));
            rates[input] * shares.sum::<f64>()
        };
        let inputs = self.inputs(curve.port);
        inputs.clone().map(of_input).sum::<f64>() / inputs.len() as f64
    }

    /// One cell crosses in each busy slot, unless a speed-up takes several of a packet.
    fn service_rate_if_never_blocked(&self, curve: Curve<Metric>) -> Option<f64> {
        let has_packets = self.senders_behind(curve).next().is_some();
        let is_one_at_a_time = !self.spec.has_speedup() || self.spec.has_only_cells();
        (has_packets && is_one_at_a_time).then_some(1.0)
    }

    /// The sojourn is the length. Its tail and quantiles are given where all have the same.
    fn sojourn_without_waiting(&self, curve: Curve<Metric>) -> Vec<f64> {
        let senders = || self.senders_behind(curve);
        let has_packets = senders().next().is_some();
        let is_tail = curve.metric == Metric::SojournTail;
        match self.common_length(senders()) {
            Some(length) if is_tail => curve.xs.iter().map(|&x| f64::from(x <= length)).collect(),
            Some(length) => vec![length; curve.xs.len()],
            None if has_packets && curve.metric == Metric::MeanSojourn => {
                let cells: f64 = senders().map(|input| self.loads[input]).sum();
                let packets: f64 = senders().map(|input| self.traffic.rate(input)).sum();
                vec![cells / packets]
            }
            None => Vec::new(),
        }
    }

    pub(super) fn has_one_output(&self) -> bool {
        let used = (0..self.spec.outputs).filter(|&output| self.traffic.reaches(output, None));
        self.has_independent_slots() && used.take(2).count() == 1
    }

    /// The last input saturates with all others backlogged. With one output, the first saturates
    /// when the total load is 1.
    fn exact_saturation_load(&self, curve: Curve<Metric>) -> Result<Option<f64>, Skip> {
        if curve.port.is_none() && self.has_one_output() {
            return Ok(Some(1.0));
        }
        if self.spec.shares.contains(&0.0)
            || !(self.follows_saturated_chain() || self.spec.queues == Queues::Voq)
        {
            return Ok(None);
        }
        let loads: Vec<f64> = self
            .saturated()?
            .iter()
            .zip(&self.spec.shares)
            .map(|(throughput, share)| throughput / share)
            .collect();
        let mine = self.pooled(curve, &loads, &loads);
        let last = loads.iter().copied().fold(0.0, f64::max);
        Ok((mine >= last * (1.0 - ROUNDING)).then_some(mine))
    }
}

/// The output is busy whenever any input has a packet, as an output queue would be.
fn sojourn_at_one_output(rates: &[f64]) -> Result<f64, Skip> {
    let feed = |&rate: &f64| {
        Ok(Feed {
            inputs: 1,
            rate: Probability::new(rate)?,
            lengths: Lengths::constant(1)?,
        })
    };
    let feeds: Vec<Feed> = rates.iter().map(feed).collect::<Result<_, Skip>>()?;
    Ok(1.0 + BernoulliOutput::new(&feeds)?.mean_wait()?)
}
