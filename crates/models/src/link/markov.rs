//! The link with exponential durations, as a birth-and-death chain.

use std::hint::select_unpredictable;

use rand::Rng;
use switchlab_engine::continuous::{JumpChain, run_jumps};
use switchlab_engine::{Span, Stream, Work};

use super::observed::Observed;
use super::parameters::Link;

/// The states within this many standard deviations of the mean hold all but 1e-40 of the
/// probability.
const DEVIATIONS: f64 = 14.0;
/// States beyond those, for light loads, whose tail is longer than a normal one.
const EXTRA_STATES: f64 = 60.0;

/// The steps of the chain in a jump of the engine.
const STEPS: u64 = 32;
/// From this load on, a step hardly ever depends on more than 32 random bits.
const LEAST_LOAD_FOR_HALVES: f64 = 0.01;

/// The chain on the numbers of active bursts that a run can reach.
#[derive(Clone, Debug)]
pub(super) struct BirthDeath {
    link: Link,
    /// The active bursts in state 0.
    fewest_active: f64,
    /// The state at the mean.
    start: usize,
    /// For each state, the probability that an arrival ends the stay, in units of 2^-64.
    rise_chances: Vec<u64>,
}

impl BirthDeath {
    pub fn new(link: &Link) -> Self {
        let load = link.offered_load();
        let reach = DEVIATIONS * load.sqrt() + EXTRA_STATES;
        let fewest = (load - reach).max(0.0) as u64;
        let most = (load + reach) as u64;
        let rise_chance = |active| {
            if active == fewest {
                u64::MAX
            } else if active == most {
                0
            } else {
                (load / (load + active as f64) * 2f64.powi(64)) as u64
            }
        };
        Self {
            link: link.clone(),
            fewest_active: fewest as f64,
            start: (load as u64 - fewest) as usize,
            rise_chances: (fewest..=most).map(rise_chance).collect(),
        }
    }

    pub fn replicate(&self, stream: &mut Stream, span: Span) -> (Work, Observed) {
        let mut walk = self.start_walk();
        let jumps = run_jumps(&mut walk, stream, span);
        let work = Work {
            steps: jumps * STEPS,
            packets: walk.bursts(),
        };
        (work, self.observe(&walk.states))
    }

    fn start_walk(&self) -> Walk {
        let rise_chance = |index: usize| self.rise_chances.get(index).copied().unwrap_or(0);
        let state = |index: usize| State {
            chance_below: rise_chance(index.wrapping_sub(1)),
            chance_above: rise_chance(index + 1),
            exits: [0; 2],
        };
        Walk {
            states: (0..self.rise_chances.len()).map(state).collect(),
            index: self.start,
            rise_chance: rise_chance(self.start),
            takes_halves: self.link.offered_load() >= LEAST_LOAD_FOR_HALVES,
            // In the long run there are two steps for each burst.
            jump_time: STEPS as f64 / (2.0 * self.link.rate.get()),
            warmup_bursts: 0,
        }
    }

    /// The time averages, with each visit to a state counted at its expected length.
    fn observe(&self, states: &[State]) -> Observed {
        let load = self.link.offered_load();
        let capacity = f64::from(self.link.capacity);
        let mut observed = Observed::default();
        for (index, state) in states.iter().enumerate() {
            let active = self.fewest_active + index as f64;
            let visits = state.exits[FALL] + state.exits[RISE];
            let time = visits as f64 * self.link.duration.mean() / (load + active);
            observed.stay(active, capacity, time);
            if active == capacity {
                observed.periods = state.exits[RISE] as f64;
            }
        }
        observed
    }
}

/// The places in [`State::exits`].
const FALL: usize = 0;
const RISE: usize = 1;

struct State {
    /// The neighbours' chances of a rise, so that a step need not wait for memory.
    chance_below: u64,
    chance_above: u64,
    /// How often the state was left in each direction.
    exits: [u64; 2],
}

/// One replication, which only counts the exits from each state.
struct Walk {
    states: Vec<State>,
    /// The present state.
    index: usize,
    /// That of the present state.
    rise_chance: u64,
    /// Whether one draw serves two steps.
    takes_halves: bool,
    /// The mean time of a jump. It sets the length of the run, and is not what is observed.
    jump_time: f64,
    warmup_bursts: u64,
}

impl Walk {
    fn bursts(&self) -> u64 {
        let measured: u64 = self.states.iter().map(|state| state.exits[RISE]).sum();
        self.warmup_bursts + measured
    }
}

impl JumpChain for Walk {
    #[inline(always)]
    fn jump(&mut self, stream: &mut Stream) -> f64 {
        let mut index = self.index;
        let mut rise_chance = self.rise_chance;
        let states = &mut self.states[..];
        for _ in 0..STEPS / 2 {
            let first = stream.next_u64();
            let second = if self.takes_halves {
                first.rotate_left(32)
            } else {
                stream.next_u64()
            };
            for draw in [first, second] {
                let state = &mut states[index];
                // Clearing the low bit keeps every draw below the lowest state's certain rise.
                let rises = (draw & !1) < rise_chance;
                state.exits[usize::from(rises)] += 1;
                // A mask selects the next chance, since a branch on `rises` cannot be foreseen.
                let mask = u64::from(rises).wrapping_neg();
                rise_chance =
                    state.chance_below ^ ((state.chance_below ^ state.chance_above) & mask);
                index = select_unpredictable(rises, index + 1, index.wrapping_sub(1));
            }
        }
        self.index = index;
        self.rise_chance = rise_chance;
        self.jump_time
    }

    fn start_measuring(&mut self) {
        self.warmup_bursts = self.bursts();
        for state in &mut self.states {
            state.exits = [0; 2];
        }
    }
}
