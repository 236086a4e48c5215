//! The switch packet by packet: sources, the crossbar and its recorder.

use switchlab_engine::{Span, Stream, Work};

use super::node::Crossbar;
use super::observed::{Observed, Packets};
use super::setup::Setup;
use crate::packet::Packet;
use crate::parts::{Departure, LoneSwitch, Recorder};
use crate::traffic::Sources;

pub(super) type State<'a> = LoneSwitch<'a, Crossbar<'a>, InputRecorder<'a>>;

pub(super) fn start<'a>(setup: &'a Setup, stream: &mut Stream) -> State<'a> {
    let traffic = &setup.switch.traffic;
    let sources = Sources::new(traffic, stream);
    let mut node = Crossbar::new(setup.switch.fabric);
    node.keep_backlogged(
        &setup.survey.backlogged,
        Sources::new(traffic, stream),
        stream,
    );
    LoneSwitch::new(
        sources,
        node,
        InputRecorder {
            setup,
            observed: setup.blank(),
        },
    )
}

pub(super) fn replicate(setup: &Setup, stream: &mut Stream, span: Span) -> (Work, Observed) {
    let mut state = start(setup, stream);
    let work = state.run_slots(stream, span);
    let observed = Observed {
        left: state.node.queue_lengths(),
        ..state.recorder.observed
    };
    (work, observed)
}

/// Counts packets for each input, or for all together if they are alike.
pub struct InputRecorder<'a> {
    setup: &'a Setup,
    pub(super) observed: Observed,
}

impl InputRecorder<'_> {
    #[inline]
    fn of_input(&mut self, input: usize) -> &mut Packets {
        let group = if self.setup.groups == 1 { 0 } else { input };
        &mut self.observed.inputs[group]
    }
}

impl Recorder for InputRecorder<'_> {
    #[inline]
    fn arrived(&mut self, packet: &Packet) {
        self.of_input(packet.input as usize).offered += 1.0;
    }

    #[inline]
    fn lost(&mut self, packet: &Packet) {
        self.of_input(packet.input as usize).lost += 1.0;
    }

    #[inline]
    fn sent(&mut self, departure: &Departure) {
        let input = departure.packet.input as usize;
        let queue = self
            .setup
            .switch
            .fabric
            .queue_of(input, departure.packet.output as usize);
        self.observed.sent[queue] += 1;
        let seen = self.of_input(input);
        seen.wait_sum += departure.wait - departure.blocked;
        seen.sojourns.record(departure.wait + 1.0);
    }

    #[inline]
    fn queue_lengths(&mut self, held: &[u32]) {
        for (input, &held) in held.iter().enumerate() {
            let seen = self.of_input(input);
            seen.slots += 1.0;
            seen.busy_slots += f64::from(held > 0);
        }
    }

    fn start_measuring(&mut self) {
        self.observed = self.setup.blank();
    }
}
