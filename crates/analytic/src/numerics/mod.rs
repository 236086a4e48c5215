//! Numerical methods that belong to no one paper.

mod binomial;
mod bisection;
mod budget;
mod convolution;
mod extrapolation;
mod markov;
mod passage;
mod pmf;
mod poisson;
mod quadrature;
mod range;
mod vector;

pub(crate) use binomial::{Pascal, binomial_by_logs, binomial_pmf_by_logs, binomial_pmf_by_ratios};
pub(crate) use bisection::bisect;
pub(crate) use budget::{Budget, Limit};
pub(crate) use convolution::{convolve, convolve_lanes};
pub(crate) use extrapolation::{
    Iteration, extrapolate_by_unit_basis, extrapolate_by_unscaled_basis,
};
pub(crate) use markov::{eliminate, power_method};
pub(crate) use passage::{Passage, PassageState};
pub(crate) use pmf::{mean, normalize, normalize_uncompensated, point_mass, sums_after, trim};
pub(crate) use poisson::{ln_poisson, poisson_pmf, poisson_spread};
pub(crate) use quadrature::{QuadratureNode, gauss_legendre};
pub(crate) use range::{MAX_EXPONENT, NEGLIGIBLE, NEGLIGIBLE_DEPTH};
pub(crate) use vector::{LANES, Lanes, add_lanes, add_scaled, divide, dot, scale, sum};
