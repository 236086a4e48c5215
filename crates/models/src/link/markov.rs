//! The link with exponential durations, as a birth-and-death chain.

use rand::Rng;
use switchlab_engine::continuous::{JumpChain, run_jumps};
use switchlab_engine::{Span, Stream, Work};

use super::{Link, Observed};

/// The states within this many standard deviations of the mean hold all but 1e-40 of the probability.
const DEVIATIONS: f64 = 14.0;

/// What happens in each state that a run can reach.
#[derive(Clone, Debug)]
pub(super) struct Table {
    fewest_active: f64,
    capacity: f64,
    start: usize,
    states: Vec<Stay>,
}

#[derive(Clone, Copy, Debug)]
struct Stay {
    /// The probability that an arrival ends the stay, in units of 2^-64.
    rise: u64,
    expected_time: f64,
}

impl Table {
    pub fn new(link: &Link) -> Self {
        let load = link.offered_load();
        let reach = DEVIATIONS * load.sqrt() + 60.0;
        let (fewest, most) = ((load - reach).max(0.0) as u64, (load + reach) as u64);
        let states = (fewest..=most).map(|active| {
            let total = load + active as f64;
            let rise = match active {
                _ if active == fewest => u64::MAX,
                _ if active == most => 0,
                _ => (load / total * 2f64.powi(64)) as u64,
            };
            Stay { rise, expected_time: link.duration.mean() / total }
        });
        let start = (load as u64 - fewest) as usize;
        Self { fewest_active: fewest as f64, capacity: link.capacity.into(), start, states: states.collect() }
    }

    pub fn replicate(&self, stream: &mut Stream, span: Span) -> (Work, Observed) {
        let mut exits = vec![[0; 2]; self.states.len()];
        let mut chain =
            Chain { states: &self.states, state: self.start, exits: &mut exits, warmup_bursts: 0 };
        let steps = run_jumps(&mut chain, stream, span);
        let packets = chain.bursts();
        let mut observed = Observed::default();
        for (index, (stay, [falls, rises])) in self.states.iter().zip(exits).enumerate() {
            let active = self.fewest_active + index as f64;
            observed.stay(active, self.capacity, (falls + rises) as f64 * stay.expected_time);
            if active == self.capacity {
                observed.periods = rises as f64;
            }
        }
        (Work { steps, packets }, observed)
    }
}

struct Chain<'a> {
    states: &'a [Stay],
    state: usize,
    /// How often each state was left downwards and upwards.
    exits: &'a mut [[u64; 2]],
    warmup_bursts: u64,
}

impl Chain<'_> {
    fn bursts(&self) -> u64 {
        self.warmup_bursts + self.exits.iter().map(|[_, rises]| rises).sum::<u64>()
    }
}

impl JumpChain for Chain<'_> {
    #[inline(always)]
    fn jump(&mut self, stream: &mut Stream) -> f64 {
        let stay = self.states[self.state];
        // Clearing the low bit keeps every draw below the lowest state's certain rise.
        let rises = (stream.next_u64() & !1) < stay.rise;
        self.exits[self.state][usize::from(rises)] += 1;
        self.state = std::hint::select_unpredictable(rises, self.state + 1, self.state.wrapping_sub(1));
        stay.expected_time
    }

    fn start_measuring(&mut self) {
        self.warmup_bursts = self.bursts();
        self.exits.fill([0; 2]);
    }
}
