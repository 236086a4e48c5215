//! The power tail of infinitely many self-similar groups without routing.

use statrs::function::gamma::gamma;

use super::model::Source;
use crate::checks::stable;
use crate::{Error, Rate};

/// From this argument on, ζ rounds to 1.
const ZETA_IS_ONE: f64 = 64.0;
/// The series of ζ is summed below this term, and integrated from it.
const ZETA_TERMS: i32 = 100;

/// The asymptote `constant` × k^(−`exponent`) of a tail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerTail {
    /// μ of eq. 50.
    pub constant: f64,
    /// 1 − 1/β, which is positive.
    pub exponent: f64,
}

impl PowerTail {
    /// The asymptote at `k` > 0. It can pass 1 where `k` is small.
    pub fn tail(&self, k: f64) -> f64 {
        self.constant * k.powf(-self.exponent)
    }
}

/// Theorem 5: group j = 1, 2, … has the share j^−β/ζ(β) and j^−β times the given switching rates.
///
/// Group j's tail nears load × exp(−c k j^−β), with c = τ⁻/(λ − 1) − τ⁺. The sum over j nears an
/// integral, which is load × Γ(1 − 1/β) (c k)^(1/β − 1) / (β ζ(β)).
///
/// # Errors
/// [`Error::Invalid`] unless `rate` and `beta` are above 1, and [`Error::Unstable`] on overload.
pub fn heavy_tail(
    rate: Rate,
    off_to_on: Rate,
    on_to_off: Rate,
    beta: f64,
) -> Result<PowerTail, Error> {
    let rate = rate.get();
    if rate <= 1.0 {
        return Err(Error::Invalid(format!(
            "a heavy tail needs a rate above 1, not {rate}"
        )));
    }
    if !(beta.is_finite() && beta > 1.0) {
        return Err(Error::Invalid(format!(
            "beta must be finite and above 1, not {beta}"
        )));
    }
    let source = Source::new(1.0, off_to_on, on_to_off)?;
    let load = stable(rate * source.on())?;
    let decay = (source.to_on + source.to_off) * (1.0 - load) / (rate - 1.0);
    let exponent = (beta - 1.0) / beta;
    let constant = load * gamma(exponent) / (beta * zeta(beta)) * decay.powf(-exponent);
    Ok(PowerTail { constant, exponent })
}

/// Riemann's ζ above 1, by Euler and Maclaurin's formula.
fn zeta(s: f64) -> f64 {
    let s = s.min(ZETA_IS_ONE);
    let n = f64::from(ZETA_TERMS);
    let rest =
        n / (s - 1.0) + 0.5 + s / (12.0 * n) - s * (s + 1.0) * (s + 2.0) / (720.0 * n.powi(3));
    (1..ZETA_TERMS)
        .rev()
        .fold(rest * n.powf(-s), |total, j| total + f64::from(j).powf(-s))
}
