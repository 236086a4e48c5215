//! A switch in which nothing is random comes back to a state that it has had. One turn of that
//! cycle gives its steady state exactly.

use std::collections::HashMap;

use switchlab_engine::continuous::EventList;
use switchlab_engine::{Clock, Span, Stream, StreamFamily, Work};

use super::general::State;
use super::observed::Observed;
use super::recorder::OutputRecorder;
use super::setup::Setup;
use crate::parts::LineEvent;
use crate::snapshot::Snapshot;
use crate::traffic::Sources;

/// The search ends after this many packets and numbers in snapshots: about a tenth of a second.
const MOST_WORK: f64 = 2e6;
/// States are compared at this share of each hyperperiod. It is irrational, so no event is there.
const PHASE: f64 = std::f64::consts::FRAC_1_PI;
/// Times in a state are the same if they agree to this share of the shortest packet. It is
/// irrational too, so that no time is on the edge between two steps.
const RESOLUTION: f64 = std::f64::consts::E * 1e-7;

/// From `start` on, the switch repeats itself in each `length` of time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cycle {
    start: f64,
    pub length: f64,
}

/// The switch from time 0.
struct Run<'a> {
    state: State<'a>,
    events: EventList<LineEvent>,
    stream: Stream,
}

impl<'a> Run<'a> {
    fn new(setup: &'a Setup) -> Self {
        let mut stream = StreamFamily::new(0).stream(0);
        let sources = Sources::at_time_0(&setup.switch.traffic, &mut stream);
        let (state, events) = State::new(setup, sources, &stream, Span::new(0.0, 0.0));
        Self {
            state,
            events,
            stream,
        }
    }

    fn play_until(&mut self, end: f64) {
        self.state
            .play_until(end, &mut self.events, &mut self.stream, |_, _| ());
    }

    fn snapshot(&self, now: f64, step: f64) -> Snapshot {
        let mut snapshot = Snapshot::new(step);
        self.state.switch.sources.describe(now, &mut snapshot);
        self.state.lines.describe(now, &mut snapshot);
        self.state.switch.node.describe(now, &mut snapshot);
        snapshot
    }
}

impl Cycle {
    /// `None` if something is random, or no state comes again soon enough.
    pub fn find(setup: &Setup) -> Option<Self> {
        let traffic = &setup.switch.traffic;
        // In a slot, packets join in random order.
        if traffic.clock == Clock::Slots || setup.is_overloaded() {
            return None;
        }
        let hyperperiod = traffic.hyperperiod()?;
        let packets_in_one = hyperperiod * traffic.total_rate();
        let lengths = traffic.inputs.iter().map(|input| input.length.mean());
        let step = RESOLUTION * lengths.fold(f64::INFINITY, f64::min);
        let mut run = Run::new(setup);
        let unused_stream = run.state.node_stream.clone();
        let mut seen = HashMap::new();
        let mut work = packets_in_one;
        for turn in 0u32.. {
            if work > MOST_WORK {
                break;
            }
            let now = (f64::from(turn) + PHASE) * hyperperiod;
            run.play_until(now);
            // A policy has drawn whom to push out.
            if run.state.node_stream != unused_stream {
                break;
            }
            let snapshot = run.snapshot(now, step);
            if let Some(earlier) = seen.insert(snapshot.hash(), turn) {
                return Some(Self {
                    start: (f64::from(earlier) + PHASE) * hyperperiod,
                    length: f64::from(turn - earlier) * hyperperiod,
                });
            }
            work += packets_in_one + snapshot.size as f64;
        }
        None
    }

    /// One turn, with the extremes of all time since 0.
    pub fn observe(self, setup: &Setup) -> (Work, Vec<Observed>) {
        let mut run = Run::new(setup);
        run.play_until(self.start);
        let recorder = &mut run.state.switch.recorder;
        let before = std::mem::replace(recorder, OutputRecorder::new(setup));
        run.play_until(self.start + self.length);
        let mut switch = run.state.switch;
        switch.recorder.add_extremes(&before);
        let work = Work {
            steps: switch.packets,
            packets: switch.packets,
        };
        (work, switch.recorder.into_observed())
    }
}
