//! What follows from the switch's values with no solver: its delays, bounds and stability.

use std::ops::Range;

use super::caches::{FarTails, Solutions};
use crate::curve::{self, ports_of};
use crate::output_queued::metrics::Metric;
use crate::output_queued::spec::{Forwarding, Spec};
use crate::traffic::spec::Source;
use crate::traffic::theory::{Flow, Offered, Spacing, class_share};

pub(super) type Curve<'a> = curve::Curve<'a, Metric>;

/// Sums of shares and of times miss their true values by this share.
pub(super) const ROUNDING: f64 = 1e-12;

pub(in crate::output_queued) struct Theory {
    pub(super) spec: Spec,
    pub(super) traffic: Offered,
    /// The priorities that occur, highest first.
    pub priorities: Vec<u8>,
    pub(super) solutions: Solutions,
    pub(super) far_tails: FarTails,
}

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        let traffic = Offered::new(&spec.traffic);
        Self {
            spec: spec.clone(),
            priorities: traffic.priorities(),
            traffic,
            solutions: Solutions::default(),
            far_tails: FarTails::default(),
        }
    }

    /// The outputs behind a row.
    pub(super) fn outputs(&self, port: Option<usize>) -> Range<usize> {
        ports_of(port, self.spec.traffic.distinct_outputs())
    }

    pub(super) fn is_slotted(&self) -> bool {
        self.spec.traffic.timing.is_slotted()
    }

    /// The time from the first bit in to the last bit out, for a packet that holds a line for
    /// `length` and does not wait.
    pub(super) fn unhindered_delay(&self, length: f64) -> f64 {
        let Some((line, forwarding)) = self.spec.lines else {
            return self.spec.latency + length;
        };
        let gap = line.frame_gap();
        let entering = match forwarding {
            Forwarding::StoreAndForward => length - gap,
            Forwarding::CutThrough => line.header(),
        };
        entering + self.spec.latency + length - gap
    }

    /// The shortest and the longest packet that can reach `output`.
    pub(super) fn length_range(&self, output: usize) -> (f64, f64) {
        let ranges = self
            .traffic
            .flows(output)
            .map(|flow| flow.input.length.range());
        ranges
            .reduce(|(least, most), (low, high)| (least.min(low), most.max(high)))
            .unwrap_or_default()
    }

    /// A limit on any packet's wait at `output`: 0 if packets never meet there, and often infinite.
    pub(super) fn longest_wait(&self, output: usize) -> f64 {
        let unlimited = self.longest_wait_without_loss(output);
        match self.spec.buffer {
            _ if self.spec.traffic.trace().is_some() => f64::INFINITY,
            Some(0) => 0.0,
            Some(buffer) if unlimited.is_infinite() && self.priorities.len() == 1 => {
                f64::from(buffer) * self.length_range(output).1
            }
            Some(_) | None => unlimited,
        }
    }

    /// It is finite only for a single flow whose packets keep their distance.
    fn longest_wait_without_loss(&self, output: usize) -> f64 {
        if self.spec.traffic.trace().is_some() || self.traffic.flows(output).nth(1).is_some() {
            return f64::INFINITY;
        }
        let Some(only) = self.traffic.flows(output).next() else {
            return 0.0;
        };
        let (shortest, longest) = only.input.length.range();
        match (self.spec.lines, Spacing::of(&only.input.source)) {
            // A short packet that is stored whole catches up with a long one.
            (Some((_, Forwarding::StoreAndForward)), _) => longest - shortest,
            (Some((_, Forwarding::CutThrough)), _) | (None, Spacing::BackToBack) => 0.0,
            (None, Spacing::AtLeast(gap)) if gap >= longest => 0.0,
            (None, Spacing::AtLeast(_)) => f64::INFINITY,
        }
    }

    /// Whether a packet can find `output` full.
    pub(super) fn can_lose(&self, output: usize) -> bool {
        self.spec.buffer.is_some() && self.longest_wait_without_loss(output) > 0.0
    }

    /// Whether the packets of `priority` at `output` have a steady state; all its packets for
    /// `None`.
    pub(super) fn is_stable(&self, output: usize, priority: Option<u8>) -> bool {
        let is_not_behind = |class: &&u8| priority.is_none_or(|own| **class >= own);
        let load_ahead = |flow: Flow| {
            let classes = self.priorities.iter().filter(is_not_behind);
            flow.load()
                * classes
                    .map(|&class| class_share(flow.input, Some(class)))
                    .sum::<f64>()
        };
        let load: f64 = self.traffic.flows(output).map(load_ahead).sum();
        if self.spec.buffer.is_some() || load < 1.0 - ROUNDING {
            return true;
        }
        // A load of exactly 1 is too much unless nothing is random, or packets never meet.
        load <= 1.0 + ROUNDING
            && (self.traffic.flows(output).all(is_regular) || self.longest_wait(output).is_finite())
    }
}

/// Whether a flow's work comes like clockwork.
fn is_regular(flow: Flow) -> bool {
    let has_even_gaps = match &flow.input.source {
        Source::Bernoulli(_) => flow.rate == 1.0,
        Source::Renewal { gap } => gap.as_constant().is_some(),
        Source::Saturated => true,
        Source::Poisson(_) | Source::OnOff { .. } => false,
    };
    has_even_gaps && flow.share == 1.0 && flow.input.length.as_constant().is_some()
}
