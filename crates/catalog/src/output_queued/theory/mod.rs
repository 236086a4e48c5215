//! From the output-queued switch's values to what theory says of it.

mod asymptotes;
mod caches;
mod exact;
mod feeds;
mod outlook;
mod quantile;
mod question;
mod solvers;
mod switch;

use switch::Curve;
pub(super) use switch::Theory;
use switchlab_scenario::model::{Claim, Skip};

use super::references::Reference;

impl Theory {
    pub fn claims(&self, reference: Reference, curve: Curve) -> Result<Vec<Claim>, Skip> {
        match reference {
            Reference::Exact => self.exact(curve),
            Reference::InstantArrivals => Ok(self.instant_arrivals(curve)),
            Reference::LargeDeviation => self.large_deviation(curve),
            Reference::LargeN => self.large_n(curve),
        }
    }
}
