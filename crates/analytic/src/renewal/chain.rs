//! The chain of the workload and the phase, which is of M/G/1 type.
//!
//! A slot's work depends only on the phase it ends in, so the block for work k is P D_k, with P
//! the phases' step and D_k diagonal. G holds the phase in which the level first falls by 1. With
//! H_k = Σ D_l G^(l − k) over l ≥ k, and N = (I − P H_1)⁻¹, it solves G = N P D_0.

use std::cmp::Reverse;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::phases::Phases;
use crate::Error;
use crate::numerics::Budget;

/// The iterations for G that a case must be able to pay for before it starts.
const USUAL_ITERATIONS: f64 = 30.0;
/// Rarer amounts of work cannot change G, unless the workload is bounded.
const RARE_WORK: f64 = 1e-19;
/// Smaller entries of G are set to 0, because subnormal products are slow.
const LEAST_ENTRY: f64 = 1e-150;
/// G has settled when an iteration changes no row by this much.
const TOLERANCE: f64 = 4e-15;
/// A change below this that no longer falls is rounding, so G has settled then too.
const ROUNDING: f64 = 1e-12;

/// Whether the workload has a greatest value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Workload {
    Bounded,
    Unbounded,
}

/// The phases are in falling order of their greatest work, so H_k is 0 past its first rows, and
/// only those are stored or multiplied.
pub(super) struct Chain {
    pub step: Array2<f64>,
    pub stationary: Array1<f64>,
    /// For each phase, its index in [`Phases`].
    pub origin: Vec<usize>,
    /// H_2, H_3, ...
    pub rises: Vec<Array2<f64>>,
    /// N.
    pub visits: Array2<f64>,
}

impl Chain {
    /// `work` has a table for each phase.
    pub fn new(
        phases: &Phases,
        work: &[&[f64]],
        workload: Workload,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let mut origin: Vec<usize> = (0..work.len()).collect();
        origin.sort_by_key(|&phase| Reverse(work[phase].len()));
        let work: Vec<&[f64]> = origin.iter().map(|&phase| work[phase]).collect();
        let step = phases
            .step
            .select(Axis(0), &origin)
            .select(Axis(1), &origin);
        let step = step.as_standard_layout().into_owned();
        budget.store((rows(&work) + 8.0 * work[0].len() as f64) * work.len() as f64)?;

        let descent = descent(&step, &work, workload, budget)?;
        budget.spend(iteration_cost(&work))?;
        let mut rises = Vec::new();
        let first = horner(&work, &descent, |rise| rises.push(rise));
        rises.reverse();
        let visits = fundamental(through(&step, &first).view());
        Ok(Self {
            step,
            stationary: phases.stationary.select(Axis(0), &origin),
            origin,
            rises,
            visits,
        })
    }

    /// E[J; phase]. The tails obey T_n = Σ T_(n − k) R_k with R_k = P H_(k + 1) N, and T_n is the
    /// stationary law φ for n ≤ 0, so their sum over n ≥ 1 is φ Σ k R_k (I − Σ R_k)⁻¹.
    pub fn mean_by_phase(&self) -> Array1<f64> {
        let mut total = Array2::zeros(self.step.dim());
        let mut moment = Array1::zeros(self.origin.len());
        for (rise, k) in self.rises.iter().zip(1..) {
            total
                .slice_mut(s![..rise.nrows(), ..])
                .scaled_add(1.0, rise);
            add_product(&mut moment, &(&self.stationary * f64::from(k)), rise);
        }
        moment
            .dot(&self.visits)
            .dot(&fundamental(self.step.dot(&total).dot(&self.visits).view()))
    }
}

/// Adds `vector` times `matrix`, whose missing rows are 0.
pub(super) fn add_product(total: &mut Array1<f64>, vector: &Array1<f64>, matrix: &Array2<f64>) {
    for (&weight, row) in vector.iter().zip(matrix.rows()) {
        total.scaled_add(weight, &row);
    }
}

/// G. A stochastic start converges faster at high load, and P respects periods and closed classes.
/// A bounded workload starts from 0, which keeps the impossible levels at exactly 0.
fn descent(
    step: &Array2<f64>,
    work: &[&[f64]],
    workload: Workload,
    budget: &mut Budget,
) -> Result<Array2<f64>, Error> {
    let work = match workload {
        Workload::Bounded => work.to_vec(),
        Workload::Unbounded => without_rare_work(work),
    };
    let cost = iteration_cost(&work);
    budget.afford(USUAL_ITERATIONS * cost)?;
    if step.len() == 1 {
        return Ok(step.clone());
    }
    let idle = step * &work.iter().map(|pmf| pmf[0]).collect::<Array1<f64>>();
    let mut descent = match workload {
        Workload::Bounded => Array2::zeros(step.dim()),
        Workload::Unbounded => step.clone(),
    };
    let mut last_change = f64::INFINITY;
    loop {
        budget.spend(cost)?;
        let first_rise = horner(&work, &descent, drop);
        let visits = fundamental(through(step, &first_rise).view());
        let mut next = visits.dot(&idle);
        next.mapv_inplace(|p| if p < LEAST_ENTRY { 0.0 } else { p });
        if workload == Workload::Unbounded {
            for mut row in next.rows_mut() {
                row /= row.sum();
            }
        }
        if !next.sum().is_finite() {
            return Err(Error::TooLarge(
                "the load is too close to 1 to solve the chain".into(),
            ));
        }
        let change = (&next - &descent)
            .abs()
            .sum_axis(Axis(1))
            .fold(0.0, |most: f64, &row| most.max(row));
        descent = next;
        if change < TOLERANCE || (change < ROUNDING && change >= last_change) {
            return Ok(descent);
        }
        last_change = change;
    }
}

/// Cuts [`RARE_WORK`] off the end of each table, as far as they stay in falling order of length.
fn without_rare_work<'a>(work: &[&'a [f64]]) -> Vec<&'a [f64]> {
    let mut work = work.to_vec();
    let mut longest = 1;
    for pmf in work.iter_mut().rev() {
        if let Some(last) = pmf.iter().rposition(|&p| p > RARE_WORK) {
            longest = longest.max(last + 1);
        }
        *pmf = &pmf[..longest];
    }
    work
}

/// H_1. The later H_k are handed to `keep`, last first.
fn horner(
    work: &[&[f64]],
    descent: &Array2<f64>,
    mut keep: impl FnMut(Array2<f64>),
) -> Array2<f64> {
    let mut above = Array2::zeros((0, work.len()));
    for k in (1..work[0].len()).rev() {
        let mut rise = Array2::zeros((work.partition_point(|pmf| pmf.len() > k), work.len()));
        rise.slice_mut(s![..above.nrows(), ..])
            .assign(&above.dot(descent));
        for (entry, pmf) in rise.diag_mut().iter_mut().zip(work) {
            *entry += pmf[k];
        }
        let done = std::mem::replace(&mut above, rise);
        if done.nrows() > 0 {
            keep(done);
        }
    }
    above
}

/// P H, where the missing rows of H are 0.
fn through(step: &Array2<f64>, rise: &Array2<f64>) -> Array2<f64> {
    step.slice(s![.., ..rise.nrows()]).dot(rise)
}

/// (I − U)⁻¹ by halves, for U ≥ 0 of spectral radius below 1. Only the pivots subtract.
fn fundamental(u: ArrayView2<f64>) -> Array2<f64> {
    let half = u.nrows() / 2;
    if half == 0 {
        return u.mapv(|p| 1.0 / (1.0 - p));
    }
    let across = u.slice(s![..half, half..]);
    let back = u.slice(s![half.., ..half]);
    let first = fundamental(u.slice(s![..half, ..half]));
    let leave = first.dot(&across);
    let second = fundamental((back.dot(&leave) + u.slice(s![half.., half..])).view());
    let lower = second.dot(&back.dot(&first));
    let mut inverse = Array2::zeros(u.dim());
    inverse
        .slice_mut(s![..half, ..half])
        .assign(&(leave.dot(&lower) + first));
    inverse
        .slice_mut(s![..half, half..])
        .assign(&leave.dot(&second));
    inverse.slice_mut(s![half.., ..half]).assign(&lower);
    inverse.slice_mut(s![half.., half..]).assign(&second);
    inverse
}

/// The rows of all the H_k.
fn rows(work: &[&[f64]]) -> f64 {
    work.iter().map(|pmf| (pmf.len() - 1) as f64).sum()
}

fn iteration_cost(work: &[&[f64]]) -> f64 {
    let phases = work.len() as f64;
    let products = work[0].len() as f64;
    2.0 * (rows(work) + 3.0 * phases + 8.0 * products) * phases * (phases + 30.0)
        + 2e4 * (phases + products)
}
