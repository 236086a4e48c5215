//! The limit of exact solutions, which an asymptote is judged against.
//!
//! It is found from the exact solutions alone. So the asymptote has no say in where it is judged,
//! and a wrong one cannot pass for one that is merely far from its limit.

use super::claim::Skip;
use super::limit::Limit;

/// The solutions that one extrapolation takes.
const RUNGS: usize = 4;
/// Sizes are doubled at most this often.
const MOST_DOUBLINGS: u32 = 10;
/// The uncertainty is this many times the last correction.
const SAFETY: f64 = 4.0;
/// Extrapolation magnifies the solvers' rounding to less than this.
const LEAST_UNCERTAINTY: f64 = 1e-6;
/// A limit is good enough at the first of these, and of no use past the second.
const WANTED_UNCERTAINTY: f64 = 1e-4;
const MOST_UNCERTAINTY: f64 = 5e-3;
/// Terms of a higher order may slow the fall of the error by this factor.
const SLOWEST_FALL: f64 = 1.25;
/// Under this a double has lost its digits.
const LEAST_VALUE: f64 = 1e-290;

impl Limit {
    /// The limit of exact solutions whose error falls as 1 / size, by Richardson's extrapolation.
    /// `solutions` are four or more rising sizes, each with its positive value. It fails if they do
    /// not show that order.
    pub fn extrapolated(along: &str, solutions: &[(f64, f64)]) -> Result<Self, Skip> {
        let mut windows = solutions
            .array_windows::<RUNGS>()
            .rev()
            .map(Extrapolation::of);
        let latest = windows.next().ok_or_else(too_few_solutions)?;
        if !latest.has_its_order {
            return Err(Skip::because(format!(
                "the exact values do not yet settle as 1 / {along}"
            )));
        }
        let change = windows
            .next()
            .map_or(0.0, |earlier| (latest.log_limit - earlier.log_limit).abs());
        Self::settled(along, latest.log_limit.exp(), latest.correction.max(change))
    }

    /// A limit for each of `count` values, from `exact` solutions at sizes that double from the
    /// first.
    #[doc(hidden)]
    pub fn by_doubling(
        along: &str,
        first_size: f64,
        count: usize,
        exact: impl Fn(f64) -> Result<Vec<f64>, Skip>,
    ) -> Vec<Result<Self, Skip>> {
        let mut solutions = vec![Vec::new(); count];
        let mut limits = vec![Err(too_few_solutions()); count];
        for doublings in 0..=MOST_DOUBLINGS {
            let size = first_size * f64::from(1 << doublings);
            let values = match exact(size) {
                Ok(values) => values,
                Err(skip) => {
                    return limits
                        .into_iter()
                        .map(|limit| limit.map_err(|_| skip.clone()))
                        .collect();
                }
            };
            for ((solutions, limit), value) in solutions.iter_mut().zip(&mut limits).zip(values) {
                solutions.push((size, value));
                // One extrapolation may come out well by chance, so there must be a second.
                if solutions.len() > RUNGS && !is_good(limit) {
                    *limit = Self::extrapolated(along, solutions);
                }
            }
            if limits.iter().all(is_good) {
                break;
            }
        }
        limits
    }

    /// `value`, whose logarithm the last step of its making changed by `correction`.
    #[doc(hidden)]
    pub fn settled(along: &str, value: f64, correction: f64) -> Result<Self, Skip> {
        let uncertainty = SAFETY * correction + LEAST_UNCERTAINTY;
        if value.is_nan() || value < LEAST_VALUE {
            Err(Skip::because("the exact values are too small for a double"))
        } else if uncertainty <= MOST_UNCERTAINTY {
            Ok(Self {
                along: along.into(),
                value,
                uncertainty,
            })
        } else {
            Err(Skip::because("the exact values settle too slowly"))
        }
    }
}

/// What the polynomial in 1 / size through the logarithms of a few solutions says.
struct Extrapolation {
    log_limit: f64,
    /// What its highest term adds to that.
    correction: f64,
    /// Whether the last step is no steeper than those before. An error that falls more slowly than
    /// 1 / size has ever steeper ones.
    has_its_order: bool,
}

impl Extrapolation {
    fn of(solutions: &[(f64, f64); RUNGS]) -> Self {
        let steps = solutions.map(|(size, _)| 1.0 / size);
        let logs = solutions.map(|(_, value)| {
            if value > LEAST_VALUE {
                value.ln()
            } else {
                f64::NAN
            }
        });
        let slope = |at: usize| ((logs[at + 1] - logs[at]) / (steps[at + 1] - steps[at])).abs();
        let is_steeper = slope(2) > SLOWEST_FALL * slope(1).max(slope(0));
        let has_ended = (logs[3] - logs[2]).abs() < LEAST_UNCERTAINTY;
        let log_limit = at_zero(&steps, &logs);
        let correction = (log_limit - at_zero(&steps[1..], &logs[1..])).abs();
        Self {
            log_limit,
            correction,
            has_its_order: has_ended || !is_steeper,
        }
    }
}

fn too_few_solutions() -> Skip {
    Skip::because(format!("it needs {RUNGS} exact solutions"))
}

/// Whether solutions further out are not worth their time.
pub fn is_good(limit: &Result<Limit, Skip>) -> bool {
    limit
        .as_ref()
        .is_ok_and(|limit| limit.uncertainty <= WANTED_UNCERTAINTY)
}

/// The polynomial through the points, at 0 (Lagrange's form).
fn at_zero(xs: &[f64], ys: &[f64]) -> f64 {
    let weight = |x: f64| {
        xs.iter()
            .filter(|&&other| other != x)
            .map(|other| other / (other - x))
            .product::<f64>()
    };
    xs.iter().zip(ys).map(|(&x, y)| y * weight(x)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_is_found_only_where_the_error_has_its_order() {
        let limit_of = |sequence: fn(f64) -> f64| {
            Limit::by_doubling("n", 8.0, 1, |n| Ok(vec![sequence(n)])).remove(0)
        };
        let e = limit_of(|n| (1.0 + 1.0 / n).powf(n)).unwrap();
        assert!(
            (e.value / std::f64::consts::E - 1.0).abs() <= e.uncertainty && e.uncertainty <= 1e-4,
            "{e:?}"
        );
        assert!(limit_of(|n| 1.0 + 1.0 / n.sqrt()).is_err());
        assert!(limit_of(|n| n.ln()).is_err());
    }
}
