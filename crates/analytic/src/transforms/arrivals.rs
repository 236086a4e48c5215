//! The number N of Poisson arrivals during one service, by additions only.

use super::nodes::{Node, Scale, nodes};
use crate::Error;
use crate::numerics::{Budget, add_scaled, poisson_pmf, poisson_spread};
use crate::renewal::Durations;

/// What is added to [`poisson_spread`], so that it holds at small means too.
const SPREAD_MARGIN: f64 = 800.0;
/// The nominal nanoseconds of one Poisson chance.
const CHANCE_COST: f64 = 9.0;

/// Each table has an entry for every count below a cut.
pub(super) struct Counts {
    /// P(N = k).
    pub exactly: Vec<f64>,
    /// P(N > k).
    pub more_than: Vec<f64>,
    /// E[(N − k)⁺].
    pub excess: Vec<f64>,
}

impl Counts {
    pub fn new(
        rate: f64,
        service: &Durations,
        cut: usize,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let count = cut as f64;
        let far = (count + poisson_spread(count) + SPREAD_MARGIN) / rate;
        let (law, shift) = service.parts();
        let mut exactly = vec![0.0; cut];
        // P(N ≥ cut) and E[(N − cut)⁺].
        let mut beyond = 0.0;
        let mut past_cut = 0.0;
        for Node { weight, value } in nodes(law, shift, Scale { rate, count, far })? {
            if value >= far {
                beyond += weight;
                past_cut += weight * (rate * value - count);
                continue;
            }
            let chances = poisson_pmf(rate * value);
            budget.spend(CHANCE_COST * (10 + chances.len()) as f64)?;
            add_scaled(&mut exactly, weight, &chances);
            for (over, chance) in chances.iter().skip(cut).enumerate() {
                beyond += weight * chance;
                past_cut += weight * chance * over as f64;
            }
        }
        let mut more_than = vec![beyond; cut];
        let mut excess = vec![past_cut + beyond; cut];
        for k in (1..cut).rev() {
            more_than[k - 1] = more_than[k] + exactly[k];
            excess[k - 1] = excess[k] + more_than[k - 1];
        }
        Ok(Self {
            exactly,
            more_than,
            excess,
        })
    }
}
