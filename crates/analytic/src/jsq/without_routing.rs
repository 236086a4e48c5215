//! The queues when every packet stays at its own node.

use super::mode::ByMode;
use super::model::{Model, Source};
use super::network::Network;
use super::tails::{Geometric, Tails};
use crate::Error;
use crate::checks::stable;

impl Network {
    /// The queues when every packet stays at its own node: Theorem 4, mixed over the groups.
    ///
    /// # Errors
    /// [`Error::Unstable`] if any one group is overloaded.
    pub fn without_routing(&self) -> Result<Tails, Error> {
        let model = Model::new(self)?;
        let parts = model.sources.iter().map(|source| source.alone(model.rate));
        Ok(Tails::geometric(
            model.modes,
            parts.collect::<Result<_, _>>()?,
        ))
    }
}

impl Source {
    /// Theorem 4. The ratio is 1/ρ of eq. 47; it and 1 less it are each found without subtracting.
    fn alone(&self, rate: f64) -> Result<Geometric, Error> {
        let load = stable(rate * self.on())?;
        let switching = self.to_on + self.to_off;
        let linear = rate - 1.0 + switching;
        let constant = switching * (1.0 - load);
        let root = (linear * linear + 4.0 * constant).sqrt();
        let gap = if linear > 0.0 {
            2.0 * constant / (linear + root)
        } else {
            (root - linear) / 2.0
        };
        let ratio_over_rate = 2.0 * (1.0 + self.to_on) / (1.0 + rate + switching + root);
        let ln_ratio = if gap < 0.5 {
            (-gap).ln_1p()
        } else {
            (rate * ratio_over_rate).ln()
        };
        let on = self.share * load * ratio_over_rate;
        let off = on * self.to_off / (self.to_on + gap);
        Ok(Geometric {
            first: ByMode { off, on },
            ln_ratio,
        })
    }
}
