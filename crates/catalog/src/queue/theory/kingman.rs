//! Kingman's bound, where no mean is exact and the bound says something.

use switchlab_analytic::Rate;
use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
use switchlab_analytic::queue::{Variability, kingman_bound};
use switchlab_scenario::model::{Claim, ReferenceKind, Skip};

use super::Random;
use crate::queue::metrics::Metric;

/// A bound that is this many times the likely mean could not show an error, and is left out.
const MOST_SLACK: f64 = 10.0;

impl Random<'_> {
    pub(super) fn bound(&self, metric: Metric) -> Result<Vec<Claim>, Skip> {
        let is_needed = self.theory.buffer.is_none() && self.mean_wait().is_err();
        let Some(gaps) = self.gaps().filter(|_| is_needed) else {
            return Ok(Vec::new());
        };
        let [gaps, service] = [&gaps, self.service].map(|times| Variability {
            mean: times.mean(),
            variance: times.variance(),
        });
        let bound = kingman_bound(gaps, service, self.theory.servers)?;
        // The approximation of Allen and Cunneen scales the wait of M/M/c.
        let arrivals = MarkovArrivals::poisson(Rate::new(self.rate)?);
        let memoryless = self
            .solve(arrivals, PhaseType::exponential(service.mean))?
            .mean_wait();
        let variation = |times: Variability| times.variance / times.mean.powi(2);
        let likely = memoryless * variation(gaps).midpoint(variation(service));
        let [bound, likely] = [self.mean(metric, bound)?, self.mean(metric, likely)?];
        if !bound.is_finite() || bound > MOST_SLACK * likely {
            return Err(Skip::because(
                "the bound is too loose here to show an error",
            ));
        }
        Ok(vec![Claim::new(ReferenceKind::UpperBound, bound, 0.0)])
    }
}
