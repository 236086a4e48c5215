//! The switch packet by packet: sources, the crossbar and its recorder.

use switchlab_engine::{Clock, Span, Stream, Work};

use super::node::Crossbar;
use super::observed::Observed;
use super::recorder::InputRecorder;
use super::setup::Setup;
use crate::parts::LoneSwitch;
use crate::parts::schedulers::Scheduler;
use crate::traffic::Sources;
use crate::warmup::at_random_phase;

pub(super) type State<'a> = LoneSwitch<'a, Crossbar<'a>, InputRecorder<'a>>;

pub(super) fn start<'a>(setup: &'a Setup, stream: &mut Stream) -> State<'a> {
    let traffic = &setup.switch.traffic;
    let sources = Sources::new(traffic, stream);
    let mut node = Crossbar::new(setup.switch.fabric);
    let backlogged = &setup.survey.backlogged;
    match setup.cap_of_growing_queues() {
        Some(most) => node.cap(backlogged, most),
        None => node.keep_backlogged(backlogged, Sources::new(traffic, stream), stream),
    }
    if !traffic.has_end() {
        node.matchings.shift(stream);
    }
    LoneSwitch::new(sources, node, InputRecorder::new(setup))
}

pub(super) fn replicate(setup: &Setup, stream: &mut Stream, mut span: Span) -> (Work, Observed) {
    if may_cycle(setup) {
        span = at_random_phase(span, Clock::Slots, stream);
    }
    let mut state = start(setup, stream);
    let work = state.run_slots(stream, span);
    let observed = Observed {
        left: state.node.queue_lengths(),
        ..state.recorder.finish()
    };
    (work, observed)
}

/// Backlogged inputs that send to one output alone may take their turns there in a fixed cycle.
pub(super) fn may_cycle(setup: &Setup) -> bool {
    let traffic = &setup.switch.traffic;
    let takes_all_of_one = |output| traffic.flows(output).any(|flow| flow.share == 1.0);
    setup.switch.fabric.scheduler != Scheduler::Pim
        && traffic.distinct_outputs().any(takes_all_of_one)
}
