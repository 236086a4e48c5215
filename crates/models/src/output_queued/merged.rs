//! The output queues in continuous time, with no event list. Outputs need none, so it is enough to
//! merge the inputs.

use std::slice;

use switchlab_engine::{Clock, Span, Stream, Work};

use super::lindley::Lindley;
use super::observed::Observed;
use super::recorder::OutputRecorder;
use super::setup::Setup;
use crate::packet::Packet;
use crate::parts::{Node, Recorder};
use crate::traffic::{Arrivals, Input, Merge, Superposition, Tournament};

const PACKETS_BETWEEN_LOOKS: u64 = 1 << 14;

/// The nominal nanoseconds of a packet: to come from Poisson sources or through a tournament, and
/// in Lindley's recursion.
const SUPERPOSITION_COST: f64 = 6.0;
const TOURNAMENT_COST: f64 = 15.0;
const LINDLEY_COST: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct MergedPath;

impl MergedPath {
    /// `None` where packets may share a line, or those of several classes come at one instant.
    pub fn new(setup: &Setup) -> Option<Self> {
        let traffic = &setup.switch.traffic;
        // A gap may be 0, or lost in the rounding of the clock.
        let has_gaps = |input: &Input| matches!(input.arrivals, Arrivals::Renewal(_));
        let has_ties_to_break = setup.priorities.len() > 1
            && !traffic.lines.are_serial()
            && traffic.inputs.iter().any(has_gaps);
        (traffic.clock == Clock::Events && traffic.can_be_merged() && !has_ties_to_break)
            .then_some(Self)
    }

    /// `at_output` is what a packet costs there in general.
    pub fn packet_cost(self, setup: &Setup, at_output: f64) -> f64 {
        let switch = &setup.switch;
        let merging = match Superposition::new(&switch.traffic) {
            Some(_) => SUPERPOSITION_COST,
            None => TOURNAMENT_COST,
        };
        match Lindley::fits(setup) {
            true => merging + LINDLEY_COST + setup.recording.cost(1),
            false => merging + at_output,
        }
    }

    pub fn replicate(
        self,
        setup: &Setup,
        stream: &mut Stream,
        span: Span,
    ) -> (Work, Vec<Observed>) {
        let traffic = &setup.switch.traffic;
        match Superposition::new(traffic) {
            Some(inputs) => replicate(setup, inputs, stream, span),
            None => replicate(setup, Tournament::new(traffic, stream), stream, span),
        }
    }
}

fn replicate(
    setup: &Setup,
    mut inputs: impl Merge,
    stream: &mut Stream,
    span: Span,
) -> (Work, Vec<Observed>) {
    let mut feed = Feed {
        coming: inputs.next(stream),
        inputs,
        packets: 0,
        span,
    };
    let end = span.warmup + span.length;
    let observed = if Lindley::fits(setup) {
        let mut outputs = Lindley::new(setup);
        for (from, time) in [(0.0, span.warmup), (span.warmup, end)] {
            outputs.start_measuring(from);
            feed.until(time, stream, |packet, _| outputs.offer(packet));
        }
        outputs.into_observed(end)
    } else {
        let mut node = setup.node(span);
        let mut recorder = OutputRecorder::new(setup);
        for time in [span.warmup, end] {
            recorder.start_measuring();
            feed.until(time, stream, |packet, stream| {
                node.offer(slice::from_ref(packet), stream, &mut recorder)
            });
            node.advance(time, &mut recorder);
        }
        recorder.into_observed()
    };
    let work = Work {
        steps: feed.packets,
        packets: feed.packets,
    };
    (work, observed)
}

struct Feed<M> {
    inputs: M,
    coming: Packet,
    packets: u64,
    span: Span,
}

impl<M: Merge> Feed<M> {
    /// Gives each packet that comes before `end` to `offer`.
    #[inline(always)]
    fn until(
        &mut self,
        end: f64,
        stream: &mut Stream,
        mut offer: impl FnMut(&Packet, &mut Stream),
    ) {
        let mut coming = self.coming;
        while coming.time < end {
            if self.packets.is_multiple_of(PACKETS_BETWEEN_LOOKS) && self.span.is_overdue() {
                return;
            }
            self.packets += 1;
            offer(&coming, stream);
            coming = self.inputs.next(stream);
        }
        self.coming = coming;
    }
}
