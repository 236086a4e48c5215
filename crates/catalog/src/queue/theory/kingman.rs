//! Kingman's bound, where no mean is exact and the bound says something.

use switchlab_analytic::Rate;
use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
use switchlab_analytic::queue::{MarkovQueue, Variability, kingman_bound};
use switchlab_scenario::model::{Claim, ReferenceKind, Skip};

use super::DrawnQueue;
use crate::queue::metrics::Metric;

/// A bound that is this many times the likely mean could not show an error, and is left out.
const MOST_SLACK: f64 = 10.0;

impl DrawnQueue<'_> {
    pub(super) fn bound(&self, metric: Metric) -> Result<Vec<Claim>, Skip> {
        let of_wait = |wait: f64| match metric {
            Metric::MeanWait => Ok(wait),
            Metric::MeanSojourn => Ok(wait + self.service.mean()),
            Metric::MeanQueue => self.mean_queue(wait),
            Metric::WaitProbability
            | Metric::WaitTail
            | Metric::WaitQuantile
            | Metric::SojournTail
            | Metric::SojournQuantile
            | Metric::QueueTail
            | Metric::LossProbability
            | Metric::Utilisation => Err(Skip::because("it bounds only means")),
        };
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
        let mmc = MarkovQueue {
            arrivals: MarkovArrivals::poisson(Rate::new(self.rate)?),
            service: PhaseType::exponential(service.mean),
            servers: self.theory.servers,
            buffer: None,
        };
        let memoryless = mmc.solve()?.mean_wait();
        let variation = |times: Variability| times.variance / times.mean.powi(2);
        let likely = memoryless * variation(gaps).midpoint(variation(service));
        let [bound, likely] = [of_wait(bound)?, of_wait(likely)?];
        if !bound.is_finite() || bound > MOST_SLACK * likely {
            return Err(Skip::because(
                "the bound is too loose here to show an error",
            ));
        }
        Ok(vec![Claim::new(ReferenceKind::UpperBound, bound, 0.0)])
    }
}
