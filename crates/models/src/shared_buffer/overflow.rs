//! Loss as a rare event.

use switchlab_engine::{Pace, RareEvent, Stream};

use super::general::{self, State};
use super::observed::Recording;
use super::switch::Switch;

/// The loss of a [`Switch`], for splitting. Its sums are the dropped and the offered cells of each
/// port that is watched.
#[derive(Clone, Debug)]
pub struct Overflow {
    switch: Switch,
    recording: Recording,
    ports: Vec<Option<usize>>,
    /// The port whose loss is near when a state is close; `None` for any.
    target: Option<usize>,
    /// The slots for which a burst that is under way can be expected to push.
    horizon: f64,
}

impl Overflow {
    /// Watches each of `ports`, where `None` is the whole switch, and steers towards a loss at
    /// `target`.
    pub fn new(switch: Switch, ports: Vec<Option<usize>>, target: Option<usize>) -> Self {
        let bursts = switch
            .traffic
            .inputs
            .iter()
            .filter_map(|input| input.arrivals.burst_length());
        let horizon = bursts.fold(0.0, f64::max) / 2.0;
        Self {
            switch,
            recording: Recording::default(),
            ports,
            target,
            horizon,
        }
    }
}

impl RareEvent for Overflow {
    type State<'a> = State<'a>;

    fn pace(&self) -> Pace {
        self.switch.general_pace()
    }

    fn sums(&self) -> usize {
        2 * self.ports.len()
    }

    fn goal(&self) -> f64 {
        self.switch
            .pool
            .policy
            .headroom(0.0, self.switch.pool.cells.into())
    }

    fn start(&self, stream: &mut Stream) -> State<'_> {
        general::start(&self.switch, &self.recording, stream)
    }

    fn copy<'a>(&'a self, original: &State<'a>, copy: &mut State<'a>) {
        copy.sources.copy_from(&original.sources);
        copy.node.lengths.copy_from_slice(&original.node.lengths);
        copy.node.stored = original.node.stored;
    }

    fn step(&self, state: &mut State<'_>, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        for cells in state
            .recorder
            .observed
            .queues
            .iter_mut()
            .chain([&mut state.recorder.observed.pool])
        {
            cells.dropped = 0;
            cells.offered = 0;
        }
        state.play_slot(stream);
        for (sums, port) in sums.chunks_exact_mut(2).zip(&self.ports) {
            let cells = port.map_or(&state.recorder.observed.pool, |port| {
                &state.recorder.observed.queues[port]
            });
            sums[0] += weight * cells.dropped as f64;
            sums[1] += weight * cells.offered as f64;
        }
    }

    /// The goal less the cells that a queue could still gain, once the bursts under way have done
    /// their part.
    fn closeness(&self, state: &State<'_>) -> f64 {
        let mut stored = 0.0;
        let mut longest = 0.0f64;
        let mut fleeting = 0.0;
        let bursts = |output| {
            state
                .sources
                .burst_outputs()
                .filter(|&other| other as usize == output)
                .count() as f64
        };
        for (output, &queue) in state.node.lengths.iter().enumerate() {
            let pushed = if self.horizon > 0.0 {
                (bursts(output) - f64::from(self.switch.pool.wavelengths)) * self.horizon
            } else {
                0.0
            };
            // A queue that no burst feeds is about to fall, but by less than one that is fed will
            // rise.
            let expected = (f64::from(queue) + pushed.max(pushed / 2.0)).max(0.0);
            stored += expected;
            fleeting += expected.min(1.0);
            longest = if self.target.is_none_or(|target| target == output) {
                longest.max(expected)
            } else {
                longest
            };
        }
        // A cell that is alone in its queue is soon gone, so it counts for less while the pool is
        // far from full.
        let pool = f64::from(self.switch.pool.cells);
        let free = f64::from(self.switch.pool.cells) - stored;
        let discount = if self.switch.loses_only_when_full() {
            fleeting * (free.max(0.0) / pool.max(1.0)).sqrt()
        } else {
            0.0
        };
        self.goal() - self.switch.pool.policy.headroom(longest, free + discount)
    }
}
