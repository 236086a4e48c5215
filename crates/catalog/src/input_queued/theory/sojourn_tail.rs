//! The distribution of the sojourn where packets of one length pass a single queue in order.

use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::{Lengths, Probability};
use switchlab_scenario::model::Skip;

use super::switch::Theory;
use crate::curve::Curve;
use crate::input_queued::metrics::Metric;
use crate::notes::no_solver;

/// Each output that differs is solved on its own, for each curve.
const MOST_OUTPUTS: usize = 64;
/// A quantile is first looked for among this many waits, and then among twice as many each time.
const FIRST_REACH: u64 = 64;
const LAST_REACH: u64 = 1 << 20;
/// A tail that equals 1 − level may be computed this much above it.
const TAIL_ROUNDING: f64 = 1e-14;

/// The queues of the outputs, each with the share of all packets that it stands for.
struct Outputs(Vec<(f64, BernoulliOutput)>);

impl Theory {
    /// The tail or the quantiles of `curve`, over all packets.
    pub(super) fn sojourns_at_outputs(&self, curve: Curve<Metric>) -> Result<Vec<f64>, Skip> {
        let is_one_line =
            self.spec.buffer.is_none() && self.senders().count() == 1 && self.has_one_output();
        let is_in_order = self.has_independent_slots() && (self.is_output_queued() || is_one_line);
        let Some(length) = self.common_length(self.senders()).filter(|_| is_in_order) else {
            return Err(no_solver(
                "the sojourn's distribution with this speed-up, length and traffic",
            ));
        };
        let outputs = self.output_queues(length)?;
        if curve.metric == Metric::SojournTail {
            let wait = |x: &f64| (x - length).ceil().max(0.0) as u64;
            return outputs.wait_tails(&curve.xs.iter().map(wait).collect::<Vec<_>>());
        }
        let quantile = |&level: &f64| Ok(length + outputs.wait_quantile(level)? as f64);
        curve.xs.iter().map(quantile).collect()
    }

    fn output_queues(&self, length: f64) -> Result<Outputs, Skip> {
        let loads = self.output_loads();
        if loads.len() > MOST_OUTPUTS {
            return Err(no_solver(&format!(
                "the sojourn's distribution at more than {MOST_OUTPUTS} outputs that differ"
            )));
        }
        let distinct_inputs = self.inputs(None);
        let total_load: f64 = loads.iter().sum();
        let queue = |output: usize| {
            let feed = |input: usize| {
                let share = self.traffic.shares().of(input, output);
                Ok(Feed {
                    inputs: (self.spec.inputs / distinct_inputs.len()) as u32,
                    rate: Probability::new(share * self.traffic.rate(input))?,
                    lengths: Lengths::constant(length as u32)?,
                })
            };
            let feeds = distinct_inputs.clone().map(feed);
            let feeds: Vec<Feed> = feeds.collect::<Result<_, Skip>>()?;
            Ok((loads[output] / total_load, BernoulliOutput::new(&feeds)?))
        };
        let queues = (0..loads.len()).map(queue);
        queues.collect::<Result<_, Skip>>().map(Outputs)
    }
}

impl Outputs {
    /// P(wait ≥ w) for each of `waits`.
    fn wait_tails(&self, waits: &[u64]) -> Result<Vec<f64>, Skip> {
        let reach = waits.iter().copied().max().unwrap_or(0);
        let mut tails = vec![0.0; waits.len()];
        for (share, output) in &self.0 {
            let distribution = output.wait(reach)?;
            for (tail, &wait) in tails.iter_mut().zip(waits) {
                *tail += share * distribution.tail(wait);
            }
        }
        Ok(tails)
    }

    /// The least w with P(wait ≤ w) ≥ `level`.
    fn wait_quantile(&self, level: f64) -> Result<usize, Skip> {
        let is_past = |&tail: &f64| tail <= 1.0 - level + TAIL_ROUNDING;
        let mut reach = FIRST_REACH;
        while reach <= LAST_REACH {
            let tails = self.wait_tails(&(1..=reach).collect::<Vec<_>>())?;
            if let Some(wait) = tails.iter().position(is_past) {
                return Ok(wait);
            }
            reach *= 2;
        }
        Err(Skip::because("the quantile is too far out"))
    }
}
