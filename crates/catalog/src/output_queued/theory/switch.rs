//! The switch as theory sees it: its rows, and the flows and lengths behind each.

use std::ops::Range;
use std::sync::OnceLock;

use switchlab_analytic::network_calculus::Bounds;
use switchlab_scenario::model::Skip;

use super::caches::Solved;
use super::feeds::are_alike;
use super::service::Served;
use crate::curve::{self, ports_of};
use crate::output_queued::metrics::Metric;
use crate::output_queued::spec::Spec;
use crate::traffic::lines::Forwarding;
use crate::traffic::theory::{Flow, Offered};

pub(super) type Curve<'a> = curve::Curve<'a, Metric>;

/// Sums of shares and of times miss their true values by this share.
pub(super) const ROUNDING: f64 = 1e-12;

/// A delay this share short of an x reaches it, as 0.1 + 0.7 does 0.8.
pub(super) const JUST_SHORT: f64 = 1e-13;

pub(in crate::output_queued) struct Theory {
    pub(super) spec: Spec,
    pub(super) traffic: Offered,
    /// The priorities that occur, highest first.
    pub priorities: Vec<u8>,
    /// For each output that stands for others.
    pub(super) served: Vec<OnceLock<Vec<Served>>>,
    first_likes: OnceLock<Vec<usize>>,
    pub(super) worst_cases: OnceLock<Result<Bounds, Skip>>,
    pub(super) most_waste: OnceLock<f64>,
    pub(super) solved: Solved,
}

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        Self {
            spec: spec.clone(),
            priorities: spec.traffic.priorities(),
            traffic: Offered::new(&spec.traffic),
            served: vec![OnceLock::new(); spec.traffic.distinct_outputs()],
            first_likes: OnceLock::new(),
            worst_cases: OnceLock::new(),
            most_waste: OnceLock::new(),
            solved: Solved::default(),
        }
    }

    /// `curve` with the output and the class of its flow, if it is of one.
    pub(super) fn placed<'a>(&self, curve: Curve<'a>) -> Curve<'a> {
        let Some(flow) = curve.flow else { return curve };
        let flow = &self.spec.traffic.named_flows()[flow];
        Curve {
            port: Some(flow.to),
            class: Some(flow.priority),
            ..curve
        }
    }

    /// The outputs behind a row.
    pub(super) fn outputs(&self, port: Option<usize>) -> Range<usize> {
        ports_of(port, self.spec.traffic.distinct_outputs())
    }

    /// The first of a run of outputs that get the same flows as `output`, and so share a solution.
    pub(super) fn first_like(&self, output: usize) -> usize {
        let firsts = self.first_likes.get_or_init(|| {
            let mut firsts = vec![0];
            for output in self.outputs(None).skip(1) {
                let [own, last] =
                    [output, output - 1].map(|at| Vec::from_iter(self.traffic.flows(at)));
                let is_like_last = own.len() == last.len()
                    && own
                        .iter()
                        .zip(&last)
                        .all(|(own, last)| are_alike(own, last));
                firsts.push(if is_like_last {
                    firsts[output - 1]
                } else {
                    output
                });
            }
            firsts
        });
        firsts[output]
    }

    /// The flows to `output` that have packets in the rows of `curve`, each with the rate of those.
    pub(super) fn flows_of(&self, curve: Curve, output: usize) -> Vec<Flow<'_>> {
        let mut flows: Vec<Flow> = match curve.flow {
            Some(flow) => vec![self.traffic.flow(flow, output)],
            None => self.traffic.flows(output).collect(),
        };
        for flow in &mut flows {
            flow.rate = flow.rate_of(curve.class);
        }
        flows.retain(|flow| flow.rate > 0.0 && self.is_counted(curve, flow.index));
        flows
    }

    /// Whether the metric of `curve` counts the packets of `input`: misses need a deadline.
    pub(super) fn is_counted(&self, curve: Curve, input: usize) -> bool {
        curve.metric != Metric::DeadlineMissProbability || self.spec.deadline_of(input).is_some()
    }

    pub(super) fn is_slotted(&self) -> bool {
        self.spec.traffic.timing.is_slotted()
    }

    /// The part of every delay that is the switch's own, or the cables'.
    pub(super) fn fixed_delay(&self) -> f64 {
        let Some(lines) = &self.spec.traffic.lines else {
            return self.spec.latency;
        };
        let cables = if lines.forwarding.is_some() { 2.0 } else { 1.0 };
        self.spec.latency + cables * lines.propagation
    }

    /// The delay of a packet of `flow` that holds the line of `output` for `length`, and does not
    /// wait.
    pub(super) fn unhindered_delay(&self, flow: &Flow, output: usize, length: f64) -> f64 {
        let Some(lines) = &self.spec.traffic.lines else {
            return self.spec.latency + length;
        };
        let from = lines.of(self.spec.traffic.port_of(flow.index));
        let to = lines.of(output);
        let whole = length * (from.byte_time / to.byte_time) - from.gap * from.byte_time;
        let entering = match lines.forwarding {
            None => 0.0,
            Some(Forwarding::CutThrough) if to.byte_time >= from.byte_time => {
                whole.min(from.header() * from.byte_time)
            }
            // A faster output would run dry if it began before the whole frame is in.
            Some(Forwarding::CutThrough | Forwarding::StoreAndForward) => whole,
        };
        entering + self.fixed_delay() + length - to.gap * to.byte_time
    }

    /// The least and the greatest such delay among `flows`.
    pub(super) fn unhindered_range(&self, flows: &[Flow], output: usize) -> (f64, f64) {
        spanning(flows.iter().map(|flow| {
            let (shortest, longest) = flow.length().range();
            let delay = |length| self.unhindered_delay(flow, output, length);
            (delay(shortest), delay(longest))
        }))
    }

    /// The shortest and the longest packet that can reach `output`.
    pub(super) fn length_range(&self, output: usize) -> (f64, f64) {
        spanning(self.traffic.flows(output).map(|flow| flow.length().range()))
    }
}

fn spanning(ranges: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    ranges
        .reduce(|(least, most), (low, high)| (least.min(low), most.max(high)))
        .unwrap_or_default()
}
