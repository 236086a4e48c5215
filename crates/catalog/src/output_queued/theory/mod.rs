//! From the output-queued switch's values to what theory says of it.

mod as_calculus;
mod asymptotes;
mod caches;
mod continuous;
mod exact;
mod feeds;
mod limits;
mod markov;
mod one_output;
mod outlook;
mod priority;
mod question;
mod service;
mod slotted;
mod solvers;
mod switch;
mod worst_case;

use switch::Curve;
pub(super) use switch::Theory;
use switchlab_scenario::model::{Claim, Skip};

use super::references::Reference;

impl Theory {
    pub fn claims(&self, reference: Reference, curve: Curve) -> Result<Vec<Claim>, Skip> {
        let curve = self.placed(curve);
        match reference {
            Reference::Exact => self.exact(curve),
            Reference::InstantArrivals => Ok(self.instant_arrivals(curve)),
            Reference::LargeDeviation => self.large_deviation(curve),
            Reference::LargeN => self.large_n(curve),
            Reference::NetworkCalculus => self.network_calculus(curve),
            Reference::Unhindered => Ok(self.unhindered(curve)),
        }
    }
}
