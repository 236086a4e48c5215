//! Gauss and Legendre's rule for an integral from 0 to 1.

use std::f64::consts::PI;

/// The first guess at a root is so close that this many steps reach full precision.
const NEWTON_STEPS: usize = 8;

/// A point at which the integrand is taken, and its weight.
pub(crate) struct QuadratureNode {
    pub point: f64,
    pub weight: f64,
}

/// The rule with `nodes` nodes, by Newton's method on the Legendre polynomial.
pub(crate) fn gauss_legendre(nodes: u32) -> impl Iterator<Item = QuadratureNode> {
    let n = f64::from(nodes);
    (0..nodes).map(move |i| {
        let mut x = (PI * (f64::from(i) + 0.75) / (n + 0.5)).cos();
        let mut slope = 1.0;
        for _ in 0..NEWTON_STEPS {
            // Bonnet's recursion, up to P_(n − 1)(x) and P_n(x).
            let mut lower = 1.0;
            let mut value = x;
            for k in (2..=nodes).map(f64::from) {
                let higher = ((2.0 * k - 1.0) * x * value - (k - 1.0) * lower) / k;
                lower = value;
                value = higher;
            }
            slope = n * (x * value - lower) / (x * x - 1.0);
            x -= value / slope;
        }
        QuadratureNode {
            point: (1.0 + x) / 2.0,
            weight: 1.0 / ((1.0 - x * x) * slope * slope),
        }
    })
}
