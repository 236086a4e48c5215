//! The chain of the excess over the capacity.

use super::uniformization;
use crate::Error;
use crate::numerics::{Budget, NEGLIGIBLE, NEGLIGIBLE_DEPTH, Passage, PassageState};

/// The chances that a state's next jump is an arrival, and that it is a departure.
struct Jump {
    up: f64,
    down: f64,
}

/// State i ≥ 1 rises at the rate `up` and falls at `base + slope i`.
#[derive(Clone, Copy)]
pub(super) struct Excursion {
    pub up: f64,
    pub base: f64,
    pub slope: f64,
}

impl Excursion {
    fn down(self, i: f64) -> f64 {
        self.base + self.slope * i
    }

    fn jump(self, i: f64) -> Jump {
        let down = self.down(i);
        Jump {
            up: self.up / (self.up + down),
            down: down / (self.up + down),
        }
    }

    /// A state that a period gets past with a chance below e^(−depth), or `at_most` if that is
    /// lower. By the gambler's ruin formula the chance for n is below Π up/down(i), i ≤ n.
    pub fn height(self, depth: f64, at_most: f64, budget: &Budget) -> Result<usize, Error> {
        let mut n = 0.0;
        let mut reached = 0.0;
        while reached < depth && n < at_most {
            n += 1.0;
            budget.states(n)?;
            reached += (self.down(n) / self.up).ln();
        }
        Ok(n as usize)
    }

    /// The tail of the reward of a period, in the chain that is cut off at `height`.
    pub fn tails(
        self,
        height: usize,
        reward: impl Fn(f64) -> f64,
        points: &[f64],
        budget: &mut Budget,
    ) -> Result<Vec<f64>, Error> {
        let state = |i| PassageState {
            down: self.down(i),
            reward: reward(i),
        };
        match uniformization::tails(self.up, height, state, points) {
            Some(tails) => Ok(tails),
            None => Passage::tails(self.up, height, state, points, budget),
        }
    }

    /// P(N = n) for each count, by the jump probabilities of eq. 5.1.
    pub fn arrivals_pmf(self, counts: &[u64]) -> Result<Vec<f64>, Error> {
        let mut budget = Budget::new("the distribution of the arrivals in a period");
        let steps = counts.iter().max().map_or(0.0, |&most| most as f64 + 1.0);
        let height = self.height(NEGLIGIBLE_DEPTH, steps, &budget)?;
        budget.spend(2.0 * steps * height as f64)?;
        let mut pmf = vec![0.0; budget.states(steps)?];
        let jumps: Vec<Jump> = (1..=height).map(|i| self.jump(i as f64)).collect();
        // `mass[i]` is the chance of state i + 1 just after the latest arrival.
        let mut mass = vec![0.0; height + 1];
        mass[0] = 1.0;
        let mut occupied = 1;
        for ended in &mut pmf {
            let mut falling = 0.0;
            for i in (0..occupied).rev() {
                let here = falling + mass[i];
                if here < NEGLIGIBLE {
                    mass[i + 1] = 0.0;
                    falling = 0.0;
                    continue;
                }
                mass[i + 1] = here * jumps[i].up;
                falling = here * jumps[i].down;
            }
            mass[0] = 0.0;
            *ended = falling;
            occupied = height.min(occupied + 1);
            while occupied > 0 && mass[occupied - 1] == 0.0 {
                occupied -= 1;
            }
        }
        Ok(counts.iter().map(|&n| pmf[n as usize]).collect())
    }
}
