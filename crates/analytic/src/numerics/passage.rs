//! The reward that a finite birth-death chain earns on its way from state 1 to state 0.
//!
//! Its tail is a mixture Σ w e^(−λx) with positive weights, and its Laplace transform is a
//! continued fraction. Inverting that on a contour costs the same at every x. Where the contour's
//! terms cancel, the slowest modes are summed instead, which only adds.

use std::array::from_fn;
use std::f64::consts::PI;

use super::bisection::midway;
use super::budget::Budget;
use super::range::NEGLIGIBLE_DEPTH;
use crate::Error;

/// Nodes on the upper half of the contour. The rule's error is about 3.89^(−2 NODES).
const NODES: usize = 14;
/// How many times larger than their sum the contour's terms may be.
const MAX_CANCELLATION: f64 = 2e4;
/// Modes that are found together.
const LANES: usize = 4;
/// A relative change that is less than a rounding error.
const BELOW_ROUNDING: f64 = 1e-17;
/// The search for a mode starts here. A slower one cannot be told from 0.
const SLOWEST_RATE: f64 = 1e-305;
/// The share of a tail that the modes left out of its sum may hold.
const MODE_TOLERANCE: f64 = 1e-13;

// The contour of Trefethen, Weideman and Schmelzer: z(θ) = 2 NODES (μ θ cot αθ − σ + i ν θ).
const MU: f64 = 0.5017;
const ALPHA: f64 = 0.6407;
const SIGMA: f64 = 0.6122;
const NU: f64 = 0.2645;

/// The rates of one state.
pub(crate) struct PassageState {
    /// The rate of falling by one.
    pub down: f64,
    /// The reward for a unit of time.
    pub reward: f64,
}

/// A complex number for each node. The parts lie apart so that loops over the nodes vectorise.
struct AtNodes {
    re: [f64; NODES],
    im: [f64; NODES],
}

/// One term w e^(−λx) of the tail.
struct Mode {
    rate: f64,
    weight: f64,
}

/// A chain on 1..=n that cannot rise from n.
pub(crate) struct Passage {
    up: f64,
    states: Vec<PassageState>,
    /// The slowest modes, in rising order of rate.
    modes: Vec<Mode>,
}

impl Passage {
    /// The tail at each positive point. `state(i)` gives state i, and there is at least one.
    pub(crate) fn tails(
        up: f64,
        states: usize,
        state: impl Fn(f64) -> PassageState,
        points: &[f64],
        budget: &mut Budget,
    ) -> Result<Vec<f64>, Error> {
        if points.is_empty() {
            return Ok(Vec::new());
        }
        budget.spend(2.0 * (NODES * points.len()) as f64 * (states as f64 + 30.0))?;
        let states = (1..=states).map(|i| state(i as f64)).collect();
        let mut chain = Self {
            up,
            states,
            modes: Vec::new(),
        };
        chain.find_more_modes(budget)?;
        let mut tails = Vec::with_capacity(points.len());
        for &x in points {
            tails.push(chain.tail(x, budget)?.clamp(0.0, 1.0));
        }
        Ok(tails)
    }

    fn tail(&mut self, x: f64, budget: &mut Budget) -> Result<f64, Error> {
        if x * self.states[0].down / self.states[0].reward < BELOW_ROUNDING {
            return Ok(1.0);
        }
        if self.modes[0].rate * x > NEGLIGIBLE_DEPTH {
            return Ok(0.0);
        }
        match self.invert(x) {
            Some(tail) => Ok(tail),
            None => self.sum_modes(x, budget),
        }
    }

    /// The midpoint rule on the Talbot contour of Trefethen, Weideman and Schmelzer, moved left
    /// by the slowest rate so that exponential decay costs no digits. `None` if the terms cancel.
    fn invert(&self, x: f64) -> Option<f64> {
        let shift = self.modes[0].rate * x;
        let scale = 2.0 * NODES as f64;
        let angle: [f64; NODES] = from_fn(|k| (k as f64 + 0.5) * PI / NODES as f64);
        let z = AtNodes {
            re: angle.map(|a| scale * (MU * a / (ALPHA * a).tan() - SIGMA)),
            im: angle.map(|a| scale * NU * a),
        };
        let g = self.complement_of_transform(&AtNodes {
            re: z.re.map(|re| (re - shift) / x),
            im: z.im.map(|im| im / x),
        });

        // The tail's transform is g_1/s. Each term is Im(e^z g z'/(z − shift)), in polar form.
        let mut total = 0.0;
        let mut size = 0.0;
        for (k, angle) in angle.into_iter().enumerate() {
            let (sin, cos) = (ALPHA * angle).sin_cos();
            let slope_re = MU * (cos / sin - ALPHA * angle / (sin * sin));
            let slope_im = NU;
            let modulus = 2.0 * z.re[k].exp() * g.re[k].hypot(g.im[k]) * slope_re.hypot(slope_im)
                / (z.re[k] - shift).hypot(z.im[k]);
            let phase = z.im[k] + g.im[k].atan2(g.re[k]) + slope_im.atan2(slope_re)
                - z.im[k].atan2(z.re[k] - shift);
            total += modulus * phase.sin();
            size += modulus;
        }
        (size < MAX_CANCELLATION * total).then(|| total * (-shift).exp())
    }

    /// g_1 at each s, where g_i = 1 − E[e^(−sR)] for the reward R of the step from i to i − 1. It
    /// obeys g_i = y/(down + y), where y = s reward + up g_(i+1).
    fn complement_of_transform(&self, s: &AtNodes) -> AtNodes {
        let mut g = AtNodes {
            re: [0.0; NODES],
            im: [0.0; NODES],
        };
        for state in self.states.iter().rev() {
            for k in 0..NODES {
                let y_re = s.re[k] * state.reward + self.up * g.re[k];
                let y_im = s.im[k] * state.reward + self.up * g.im[k];
                let pivot = state.down + y_re;
                let inverse = 1.0 / (pivot * pivot + y_im * y_im);
                g.re[k] = (y_re * pivot + y_im * y_im) * inverse;
                g.im[k] = y_im * state.down * inverse;
            }
        }
        g
    }

    fn sum_modes(&mut self, x: f64, budget: &mut Budget) -> Result<f64, Error> {
        let mut total = 0.0;
        for k in 0..self.states.len() {
            if k == self.modes.len() {
                self.find_more_modes(budget)?;
            }
            let decay = (-self.modes[k].rate * x).exp();
            total += self.modes[k].weight * decay;
            // The weights sum to 1, so the faster modes add less than `decay`.
            if decay <= MODE_TOLERANCE * total {
                break;
            }
        }
        Ok(total)
    }

    /// Finds the next [`LANES`] modes, by bisection on the count of slower ones.
    fn find_more_modes(&mut self, budget: &mut Budget) -> Result<(), Error> {
        budget.spend(800.0 * self.states.len() as f64)?;
        let known = self.modes.len();
        let fastest = self
            .states
            .iter()
            .map(|s| 4.0 * (self.up + s.down) / s.reward)
            .fold(0.0, f64::max);
        let mut low = [self.modes.last().map_or(SLOWEST_RATE, |mode| mode.rate); LANES];
        let mut high = [fastest; LANES];
        while (0..LANES).any(|k| midway(low[k], high[k]) != low[k]) {
            let rate: [f64; LANES] = from_fn(|k| midway(low[k], high[k]));
            let slower = self.count_slower_modes(rate);
            for k in 0..LANES {
                if slower[k] > (known + k) as f64 {
                    high[k] = rate[k];
                } else {
                    low[k] = rate[k];
                }
            }
        }
        for rate in low.into_iter().take(self.states.len() - known) {
            let rate = if rate > SLOWEST_RATE { rate } else { 0.0 };
            self.modes.push(Mode {
                rate,
                weight: self.weight(rate),
            });
        }
        Ok(())
    }

    /// The modes slower than each rate: as many as there are negative pivots. This form of the
    /// recurrence keeps even a tiny rate accurate in relative terms.
    fn count_slower_modes(&self, rate: [f64; LANES]) -> [f64; LANES] {
        let mut g = [0.0; LANES];
        let mut slower = [0.0; LANES];
        for state in self.states.iter().rev() {
            for k in 0..LANES {
                let y = self.up * g[k] - rate[k] * state.reward;
                let pivot = pivot(state.down, y);
                slower[k] += if pivot < 0.0 { 1.0 } else { 0.0 };
                g[k] = y / pivot;
            }
        }
        slower
    }

    /// A mode's weight, from its eigenvector. That is built from both ends toward its peak (a
    /// twisted factorisation), so that a tiny first entry is accurate in relative terms.
    fn weight(&self, rate: f64) -> f64 {
        let up = self.up;
        let states = &self.states;
        // The recurrence from the top state down.
        let mut from_above = vec![0.0; states.len()];
        let mut g = 0.0;
        for (state, y) in states.iter().zip(&mut from_above).rev() {
            *y = up * g - rate * state.reward;
            g = *y / pivot(state.down, *y);
        }
        // The recurrence from state 1 up. The peak is where the two agree best.
        let mut from_below = vec![0.0; states.len()];
        let mut step = 1.0;
        let mut peak = 0;
        let mut least = f64::INFINITY;
        for (i, state) in states.iter().enumerate() {
            let mismatch = (state.down * step + from_above[i]).abs() / state.reward;
            if mismatch < least {
                peak = i;
                least = mismatch;
            }
            let y = state.down * step - rate * state.reward;
            from_below[i] = pivot(up, y);
            step = y / from_below[i];
        }
        // The squared entries, outward from 1 at the peak. The last one is that of state 1.
        let mut norm = states[peak].reward;
        let mut square = 1.0;
        for (state, &y) in states.iter().zip(&from_above).skip(peak + 1) {
            square *= up * state.down / pivot(state.down, y).powi(2);
            norm += square * state.reward;
        }
        square = 1.0;
        for i in (0..peak).rev() {
            square *= up * states[i + 1].down / from_below[i].powi(2);
            norm += square * states[i].reward;
        }
        if rate > 0.0 {
            states[0].down * (square / rate) / norm
        } else {
            1.0
        }
    }
}

/// `rate + y`, moved off 0 by less than a rounding error.
fn pivot(rate: f64, y: f64) -> f64 {
    let sum = rate + y;
    if sum == 0.0 {
        BELOW_ROUNDING * rate
    } else {
        sum
    }
}
