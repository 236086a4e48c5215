//! Loss as a rare event.

use switchlab_engine::slot::SlotModel;
use switchlab_engine::{Pace, RareEvent, Stream};

use super::general::State;
use super::{Recording, Switch};
use crate::traffic::Arrivals;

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
        let burst = |arrivals: &Arrivals| {
            if let Arrivals::OnOff { burst_ends, .. } = arrivals {
                1.0 / burst_ends.get()
            } else {
                0.0
            }
        };
        let horizon = switch
            .traffic
            .inputs
            .iter()
            .map(|input| burst(&input.arrivals))
            .fold(0.0, f64::max)
            / 2.0;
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
        self.switch.policy.headroom(0.0, self.switch.pool.into())
    }

    fn start(&self, stream: &mut Stream) -> State<'_> {
        State::new(&self.switch, &self.recording, stream)
    }

    fn copy<'a>(&'a self, original: &State<'a>, copy: &mut State<'a>) {
        copy.sources.copy_from(&original.sources);
        copy.queues.copy_from_slice(&original.queues);
        copy.stored = original.stored;
    }

    fn step(&self, state: &mut State<'_>, stream: &mut Stream, weight: f64, sums: &mut [f64]) {
        for cells in state
            .observed
            .queues
            .iter_mut()
            .chain([&mut state.observed.pool])
        {
            cells.dropped = 0;
            cells.offered = 0;
        }
        state.step(state.sources.slot(), stream);
        for (sums, port) in sums.chunks_exact_mut(2).zip(&self.ports) {
            let cells = port.map_or(&state.observed.pool, |port| &state.observed.queues[port]);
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
        for (output, &queue) in state.queues.iter().enumerate() {
            let pushed = if self.horizon > 0.0 {
                (bursts(output) - f64::from(self.switch.wavelengths)) * self.horizon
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
        let pool = f64::from(self.switch.pool);
        let free = f64::from(self.switch.pool) - stored;
        let discount = if self.switch.loses_only_when_full() {
            fleeting * (free.max(0.0) / pool.max(1.0)).sqrt()
        } else {
            0.0
        };
        self.goal() - self.switch.policy.headroom(longest, free + discount)
    }
}
