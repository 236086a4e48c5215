//! The paper's method for the tails of θ_inf, θ_sup and V (eq. 3.3, 3.7 and 4.3).

use crate::numerics::ln_poisson;

/// The most updates of a state, about 20 ms. Their number grows with the capacity and the argument.
const MOST_UPDATES: f64 = 3e7;

/// The tail at each positive point, or `None` if that takes too many steps. `state(i)` is state i's
/// downward rate and its rate of reward; the last state cannot rise.
pub(super) fn tails(
    up: f64,
    states: usize,
    state: impl Fn(f64) -> (f64, f64),
    points: &[f64],
) -> Option<Vec<f64>> {
    // Dividing by the reward makes the reward the chain's time (eq. 4.1).
    let rates = || {
        (1..=states)
            .map(|i| (if i < states { up } else { 0.0 }, state(i as f64)))
            .map(|(up, (down, reward))| (up / reward, down / reward))
    };
    let nu = rates().map(|(up, down)| up + down).fold(0.0, f64::max);
    let steps = last_step(nu * points.iter().copied().fold(0.0, f64::max));
    if steps * (states + 4 * points.len()) as f64 > MOST_UPDATES {
        return None;
    }
    let moves: Vec<[f64; 3]> = rates()
        .map(|(up, down)| [down / nu, (nu - (up + down)) / nu, up / nu])
        .collect();
    // Eq. 3.6, with a 0 at each end of z.
    let mut z: Vec<f64> = (0..states + 2)
        .map(|i| f64::from((1..=states).contains(&i)))
        .collect();
    let mut next = z.clone();
    let mut survival = vec![1.0];
    for _ in 0..steps as usize {
        for ((next, near), [q, r, p]) in next[1..].iter_mut().zip(z.windows(3)).zip(&moves) {
            *next = q * near[0] + r * near[1] + p * near[2];
        }
        std::mem::swap(&mut z, &mut next);
        survival.push(z[1]);
    }
    Some(
        points
            .iter()
            .map(|x| poisson_mean(&survival, nu * x).min(1.0))
            .collect(),
    )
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
    use crate::numerics::{Budget, Passage};

    /// The last point needs e^(−νt) with νt above 745.
    #[test]
    fn it_agrees_with_laplace_inversion() {
        let points = [0.001, 0.05, 0.2, 1.0, 6.0];
        let rewards: [fn(f64) -> f64; 2] = [|_| 1.0, |excess| excess];
        for reward in rewards {
            let state = |excess: f64| (270.0 + excess, reward(excess));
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
