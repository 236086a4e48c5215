//! The chain of the excess over the capacity, and where to cut it off.

use crate::Error;
use crate::numerics::{Budget, NEGLIGIBLE, NEGLIGIBLE_DEPTH, Passage};

/// Cut-offs to try in turn, each as −ln of the chance that a period gets past it.
const DEPTHS: [f64; 5] = [40.0, 60.0, 110.0, 280.0, NEGLIGIBLE_DEPTH];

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
        let state = |i| (self.down(i), reward(i));
        match super::uniformization::tails(self.up, height, state, points) {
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
        let jumps: Vec<(f64, f64)> = (1..=height)
            .map(|i| self.down(i as f64))
            .map(|down| (self.up / (self.up + down), down / (self.up + down)))
            .collect();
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
                mass[i + 1] = here * jumps[i].0;
                falling = here * jumps[i].1;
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

/// A tail at each point, with the depth of the cut-off that was enough for it.
///
/// `solve(depth, points)` errs by less than e^(−depth). Points with a small tail are solved again,
/// deeper, until that is 1e-12 of the tail. Points that need no solving get depth 0.
pub(super) fn deepen(
    points: &[f64],
    mut solve: impl FnMut(f64, &[f64]) -> Result<Vec<f64>, Error>,
) -> Result<Vec<(f64, f64)>, Error> {
    if points.iter().any(|x| x.is_nan()) {
        return Err(Error::Invalid(
            "a point of a tail must be a number, not NaN".into(),
        ));
    }
    let mut found: Vec<_> = points.iter().map(|&x| (f64::from(x <= 0.0), 0.0)).collect();
    let mut open: Vec<usize> = (0..points.len())
        .filter(|&i| points[i] > 0.0 && points[i].is_finite())
        .collect();
    for depth in DEPTHS {
        if open.is_empty() {
            break;
        }
        let tails = solve(depth, &open.iter().map(|&i| points[i]).collect::<Vec<_>>())?;
        for (&i, tail) in open.iter().zip(tails) {
            found[i] = (tail, depth);
        }
        open.retain(|&i| 1e-12 * found[i].0 < (-depth).exp());
    }
    Ok(found)
}

/// The tails alone of [`deepen`].
pub(super) fn converged(
    points: &[f64],
    solve: impl FnMut(f64, &[f64]) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    Ok(deepen(points, solve)?
        .into_iter()
        .map(|(tail, _)| tail)
        .collect())
}
