//! The paper's method for the tails of θ_inf, θ_sup and V (eq. 3.3, 3.7 and 4.3).

use crate::numerics::{PassageState, ln_poisson};

/// The most updates of a state, about 20 ms. Their number grows with the capacity and the argument.
const MOST_UPDATES: f64 = 3e7;

/// A state's rates of moving, for each unit of reward.
struct Rates {
    up: f64,
    down: f64,
}

/// A state's chances in one step of the uniformized chain.
struct Step {
    down: f64,
    stay: f64,
    up: f64,
}

/// The tail at each positive point, or `None` if that takes too many steps. `state(i)` gives state
/// i; the last state cannot rise.
pub(super) fn tails(
    up: f64,
    states: usize,
    state: impl Fn(f64) -> PassageState,
    points: &[f64],
) -> Option<Vec<f64>> {
    // Dividing by the reward makes the reward the chain's time (eq. 4.1).
    let rates = (1..=states).map(|i| {
        let PassageState { down, reward } = state(i as f64);
        let up = if i < states { up } else { 0.0 };
        Rates {
            up: up / reward,
            down: down / reward,
        }
    });
    let nu = rates
        .clone()
        .map(|rates| rates.up + rates.down)
        .fold(0.0, f64::max);
    let steps = last_step(nu * points.iter().copied().fold(0.0, f64::max));
    if steps * (states + 4 * points.len()) as f64 > MOST_UPDATES {
        return None;
    }
    let chain: Vec<Step> = rates
        .map(|Rates { up, down }| Step {
            down: down / nu,
            stay: (nu - (up + down)) / nu,
            up: up / nu,
        })
        .collect();
    let survival = survival(&chain, steps as usize);
    let tail = |x: &f64| poisson_mean(&survival, nu * x).min(1.0);
    Some(points.iter().map(tail).collect())
}

/// Eq. 3.6: the chance that the chain from state 1 has not reached 0, after 0 to `steps` steps.
fn survival(chain: &[Step], steps: usize) -> Vec<f64> {
    // The same chance from each state, with a 0 at each end.
    let mut z = vec![0.0; chain.len() + 2];
    z[1..=chain.len()].fill(1.0);
    let mut next = z.clone();
    let mut survival = vec![1.0];
    for _ in 0..steps {
        for ((next, near), step) in next[1..].iter_mut().zip(z.windows(3)).zip(chain) {
            *next = step.down * near[0] + step.stay * near[1] + step.up * near[2];
        }
        std::mem::swap(&mut z, &mut next);
        survival.push(z[1]);
    }
    survival
}

/// The Poisson weights beyond this sum to under 1e-17, and the survival only falls.
fn last_step(mean: f64) -> f64 {
    (mean + 9.0 * mean.sqrt() + 25.0).floor()
}

/// The weights are built outward from the mode, since e^(−mean) itself underflows past 745.
fn poisson_mean(values: &[f64], mean: f64) -> f64 {
    let mode = mean as usize;
    let peak = ln_poisson(mode as f64, mean).exp();
    let mut total = 0.0;
    let mut weight = peak;
    for (k, value) in values
        .iter()
        .enumerate()
        .take(last_step(mean) as usize + 1)
        .skip(mode)
    {
        total += weight * value;
        weight *= mean / (k + 1) as f64;
    }
    weight = peak;
    for k in (0..mode).rev() {
        weight *= (k + 1) as f64 / mean;
        total += weight * values[k];
    }
    total
}

#[cfg(test)]
mod tests {
    use crate::numerics::{Budget, Passage, PassageState};

    /// The last point needs e^(−νt) with νt above 745.
    #[test]
    fn it_agrees_with_laplace_inversion() {
        let points = [0.001, 0.05, 0.2, 1.0, 6.0];
        let rewards: [fn(f64) -> f64; 2] = [|_| 1.0, |excess| excess];
        for reward in rewards {
            let state = |excess: f64| PassageState {
                down: 270.0 + excess,
                reward: reward(excess),
            };
            let uniformized = super::tails(240.0, 200, state, &points).unwrap();
            let inverted =
                Passage::tails(240.0, 200, state, &points, &mut Budget::new("")).unwrap();
            assert!(
                uniformized
                    .iter()
                    .zip(inverted)
                    .all(|(a, b)| (a / b - 1.0).abs() < 1e-9)
            );
        }
    }
}
