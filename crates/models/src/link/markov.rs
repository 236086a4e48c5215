//! The link with exponential durations, as a birth-and-death chain.

use std::hint::select_unpredictable;

use rand::Rng;
use switchlab_engine::continuous::{JumpChain, run_jumps};
use switchlab_engine::{Span, Stream, Work};

use super::{Link, Observed};

/// The states within this many standard deviations of the mean hold all but 1e-40 of the
/// probability.
const DEVIATIONS: f64 = 14.0;

/// The steps of the chain in a jump of the engine.
const STEPS: u64 = 32;
/// From this load on, a step hardly ever depends on more than 32 random bits.
const LEAST_LOAD_FOR_HALVES: f64 = 0.01;

/// What happens in each state that a run can reach.
#[derive(Clone, Debug)]
pub(super) struct Table {
    link: Link,
    fewest_active: f64,
    start: usize,
    /// The probability that an arrival ends the stay, in units of 2^-64.
    rises: Vec<u64>,
}

impl Table {
    pub fn new(link: &Link) -> Self {
        let load = link.offered_load();
        let reach = DEVIATIONS * load.sqrt() + 60.0;
        let fewest = (load - reach).max(0.0) as u64;
        let most = (load + reach) as u64;
        let rise = |active| match active {
            _ if active == fewest => u64::MAX,
            _ if active == most => 0,
            _ => (load / (load + active as f64) * 2f64.powi(64)) as u64,
        };
        Self {
            link: link.clone(),
            fewest_active: fewest as f64,
            start: (load as u64 - fewest) as usize,
            rises: (fewest..=most).map(rise).collect(),
        }
    }

    pub fn replicate(&self, stream: &mut Stream, span: Span) -> (Work, Observed) {
        let load = self.link.offered_load();
        let capacity = f64::from(self.link.capacity);
        let rise = |index: usize| self.rises.get(index).copied().unwrap_or(0);
        let state = |index: usize| State {
            next_rises: [rise(index.wrapping_sub(1)), rise(index + 1)],
            exits: [0; 2],
        };
        let mut chain = Chain {
            states: (0..self.rises.len()).map(state).collect(),
            now: (self.start, rise(self.start)),
            takes_halves: load >= LEAST_LOAD_FOR_HALVES,
            // In the long run there are two steps for each burst. The time that is observed is
            // added up below.
            time: STEPS as f64 / (2.0 * self.link.rate.get()),
            warmup_bursts: 0,
        };
        let steps = run_jumps(&mut chain, stream, span) * STEPS;
        let mut observed = Observed::default();
        for (
            index,
            &State {
                exits: [falls, rises],
                ..
            },
        ) in chain.states.iter().enumerate()
        {
            let active = self.fewest_active + index as f64;
            observed.stay(
                active,
                capacity,
                (falls + rises) as f64 * self.link.duration.mean() / (load + active),
            );
            if active == capacity {
                observed.periods = rises as f64;
            }
        }
        (
            Work {
                steps,
                packets: chain.bursts(),
            },
            observed,
        )
    }
}

/// Both arrays are for a fall and then a rise.
struct State {
    /// Those of the neighbours, so that a step need not wait for memory.
    next_rises: [u64; 2],
    exits: [u64; 2],
}

struct Chain {
    states: Vec<State>,
    /// The present state with its probability of a rise.
    now: (usize, u64),
    takes_halves: bool,
    time: f64,
    warmup_bursts: u64,
}

impl Chain {
    fn bursts(&self) -> u64 {
        self.warmup_bursts + self.states.iter().map(|state| state.exits[1]).sum::<u64>()
    }
}

impl JumpChain for Chain {
    #[inline(always)]
    fn jump(&mut self, stream: &mut Stream) -> f64 {
        let (mut index, mut rise) = self.now;
        let states = &mut self.states[..];
        for _ in 0..STEPS / 2 {
            let first = stream.next_u64();
            for draw in [
                first,
                if self.takes_halves {
                    first.rotate_left(32)
                } else {
                    stream.next_u64()
                },
            ] {
                // Clearing the low bit keeps every draw below the lowest state's certain rise.
                let state = &mut states[index];
                let rises = (draw & !1) < rise;
                state.exits[usize::from(rises)] += 1;
                let [after_fall, after_rise] = state.next_rises;
                rise = after_fall ^ ((after_fall ^ after_rise) & u64::from(rises).wrapping_neg());
                index = select_unpredictable(rises, index + 1, index.wrapping_sub(1));
            }
        }
        self.now = (index, rise);
        self.time
    }

    fn start_measuring(&mut self) {
        self.warmup_bursts = self.bursts();
        self.states
            .iter_mut()
            .for_each(|state| state.exits = [0; 2]);
    }
}
