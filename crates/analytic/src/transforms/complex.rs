//! Complex functions that keep their digits near 0.

pub(super) use num_complex::Complex64 as Complex;

/// e to the minus this is lost beside 1.
const UNSEEN: f64 = 38.0;
/// Under this size three terms of a series do.
const TINY: f64 = 1e-5;
/// Above this size 1 + z loses no digits that matter.
const SMALL: f64 = 0.3;

/// e^z − 1.
pub(super) fn exp_m1(z: Complex) -> Complex {
    if z.re < -UNSEEN {
        return -Complex::ONE;
    }
    if z.norm_sqr() < TINY * TINY {
        return z * (1.0 + z * (0.5 + z / 6.0));
    }
    let (sine, cosine) = (z.im / 2.0).sin_cos();
    let grown = z.re.exp_m1();
    Complex::new(
        grown - 2.0 * sine * sine * (1.0 + grown),
        2.0 * sine * cosine * (1.0 + grown),
    )
}

/// ln(1 + z).
pub(super) fn ln_1p(z: Complex) -> Complex {
    if z.norm_sqr() > SMALL * SMALL {
        return (1.0 + z).ln();
    }
    Complex::new(
        (2.0 * z.re + z.norm_sqr()).ln_1p() / 2.0,
        z.im.atan2(1.0 + z.re),
    )
}
