//! The moments, the transform and the bounds of the work A that arrives in a slot.

use super::class::{Class, Senders};
use crate::Error;
use crate::lengths::Cumulant;
use crate::numerics::{Budget, MAX_EXPONENT, NEGLIGIBLE_DEPTH, bisect, sum};

/// The ends of the search for the decay rate.
const LEAST_DECAY_RATE: f64 = 1e-30;
const GREATEST_DECAY_RATE: f64 = 2000.0;
/// The search for Chernoff's bound stops at this θ.
const GREATEST_THETA: f64 = 1e4;
/// A larger tilted Poisson rate counts as infinite, so that sums of such rates cannot overflow.
const GREATEST_TILTED_RATE: f64 = 1e200;

/// The greatest value of A, which may be infinite.
pub(super) fn greatest_work(classes: &[Class]) -> f64 {
    classes
        .iter()
        .map(|class| class.inputs() * class.lengths.longest())
        .sum()
}

/// Σ p_i weight(mean length of i) ρ_j over ordered pairs of distinct inputs, by additions only.
pub(super) fn over_pairs(classes: &[Class], weight: impl Fn(f64) -> f64) -> f64 {
    let mut total = 0.0;
    let mut earlier_weight = 0.0;
    let mut earlier_load = 0.0;
    for class in classes {
        let length = class.lengths.mean();
        for &Senders { inputs, rate } in &class.senders {
            let own = rate * weight(length);
            let load = rate * length;
            total +=
                inputs * ((inputs - 1.0) * own * load + own * earlier_load + load * earlier_weight);
            earlier_weight += inputs * own;
            earlier_load += inputs * load;
        }
        let own = class.poisson * weight(length);
        let load = class.poisson * length;
        total += own * load + own * earlier_load + load * earlier_weight;
        earlier_weight += own;
        earlier_load += load;
    }
    total
}

/// ln E[e^(θA)] and its derivative.
pub(super) fn cumulant(classes: &[Class], theta: f64) -> Cumulant {
    let mut values = Vec::new();
    let mut slope = 0.0;
    for class in classes {
        let Cumulant {
            value: packet,
            slope: tilted_length,
        } = class.lengths.cumulant(theta);
        if packet.is_infinite() {
            return Cumulant::DIVERGENT;
        }
        let growth = packet.exp_m1();
        let shrink = (-packet).exp();
        for &Senders { inputs, rate } in &class.senders {
            let scaled = rate + (1.0 - rate) * shrink;
            let value = if packet < MAX_EXPONENT {
                (rate * growth).ln_1p()
            } else {
                packet + scaled.ln()
            };
            values.push(inputs * value);
            slope += inputs * tilted_length * (rate / scaled);
        }
        if class.poisson > 0.0 {
            let tilted_rate = (class.poisson.ln() + packet).exp();
            if tilted_rate > GREATEST_TILTED_RATE {
                return Cumulant::DIVERGENT;
            }
            values.push(if packet < MAX_EXPONENT {
                class.poisson * growth
            } else {
                tilted_rate
            });
            slope += tilted_length * tilted_rate;
        }
    }
    Cumulant {
        value: sum(values),
        slope,
    }
}

/// β, the positive root of ln E[e^(βA)] = β, rounded down.
pub(super) fn decay_rate(classes: &[Class], budget: &mut Budget) -> Result<f64, Error> {
    let terms: usize = classes
        .iter()
        .map(|class| class.terms() + class.senders.len())
        .sum();
    budget.spend(1500.0 * terms as f64)?;
    Ok(bisect(LEAST_DECAY_RATE, GREATEST_DECAY_RATE, |theta| {
        cumulant(classes, theta).value < theta
    }))
}

/// Chernoff's bound on the work that a slot exceeds only with a negligible chance.
pub(super) fn most_work(classes: &[Class], decay_rate: f64) -> f64 {
    let mut theta = decay_rate;
    let mut best = f64::INFINITY;
    while theta < GREATEST_THETA {
        let bound = (cumulant(classes, theta).value + NEGLIGIBLE_DEPTH) / theta;
        if bound >= best {
            break;
        }
        theta *= 2.0;
        best = bound;
    }
    best.ceil().min(greatest_work(classes))
}
