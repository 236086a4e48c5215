//! From the input-queued switch's values to what theory says of it.

mod exact;
mod explored;
mod fluid;
mod large_n;
mod ports;
mod single_queues;
mod sojourn_tail;
mod switch;

use switch::Regimes;
pub(super) use switch::{Regime, Theory};
use switchlab_analytic::Probability;
use switchlab_scenario::model::{Claim, Skip};

use super::metrics::Metric;
use super::references::Reference;
use crate::curve::Curve;

const ONLY_PLAIN: &str = "it is for packets of one cell and no speed-up";

impl Theory {
    /// `regime` gives that of a port, or of all. It says which of two exact throughputs is claimed,
    /// and has no say in their values.
    pub fn claims(
        &self,
        reference: Reference,
        curve: Curve<Metric>,
        regime: Regimes,
    ) -> Result<Vec<Claim>, Skip> {
        match reference {
            Reference::Exact => Ok(self
                .exact(curve, regime)?
                .into_iter()
                .map(Claim::exact)
                .collect()),
            Reference::Fluid | Reference::GeoGeo1 if self.is_the_papers() => {
                self.approximations(curve)
            }
            Reference::LargeN if self.is_the_papers() && self.is_square_and_uniform() => {
                let load = Probability::new(self.traffic.rate(0))?;
                Ok(large_n::claim(curve.metric, self.spec.inputs, load)?
                    .into_iter()
                    .collect())
            }
            Reference::Fluid | Reference::GeoGeo1 if self.has_the_papers_queues() => {
                Err(Skip::because(ONLY_PLAIN))
            }
            Reference::LargeN if self.has_the_papers_queues() && self.is_square_and_uniform() => {
                Err(Skip::because(ONLY_PLAIN))
            }
            Reference::Fluid | Reference::GeoGeo1 | Reference::LargeN => Ok(Vec::new()),
        }
    }
}
