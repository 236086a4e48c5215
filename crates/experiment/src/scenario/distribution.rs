//! Distributions as scenarios write them.

use switchlab_engine::{Distribution, Law};

use super::field::Field;
use crate::error::KeyError;

/// Each kind with its keys, beside `kind` and `shift`.
pub(crate) const KINDS: [(&str, &[&str]); 9] = [
    ("constant", &["value"]),
    ("exponential", &["mean"]),
    ("geometric", &["mean"]),
    ("uniform", &["min", "max"]),
    ("discrete", &["values", "probabilities"]),
    ("erlang", &["shape", "mean"]),
    ("hyperexponential", &["means", "probabilities"]),
    ("lognormal", &["mean", "std_dev"]),
    ("pareto", &["mean", "shape"]),
];

/// The most slots in a length or gap, or in the mean of one.
const MOST_SLOTS: u64 = 1_000_000;

impl Field<'_> {
    /// A distribution on the non-negative numbers.
    pub fn distribution(&self) -> Result<Distribution, KeyError> {
        self.distribution_of(&|size| size.non_negative(), false)
    }

    /// A distribution on the whole numbers from 1.
    pub fn whole_distribution(&self) -> Result<Distribution, KeyError> {
        let distribution =
            self.distribution_of(&|size| Ok(size.count(0..=MOST_SLOTS)? as f64), true)?;
        if distribution.range().0 < 1.0 {
            return Err(self
                .error("can be 0")
                .help("in slotted time every value is at least 1"));
        }
        Ok(distribution)
    }

    /// `size` reads each value that is in the distribution's own unit.
    pub(crate) fn distribution_of(
        &self,
        size: &dyn Fn(&Field) -> Result<f64, KeyError>,
        whole: bool,
    ) -> Result<Distribution, KeyError> {
        let (law, shift) = if self.value.is_table() {
            let kind = self.get("kind")?.word(&KINDS.map(|(kind, _)| kind))?;
            let own_keys = KINDS
                .iter()
                .filter(|(known, _)| *known == kind)
                .flat_map(|(_, keys)| *keys);
            self.only(
                &own_keys
                    .copied()
                    .chain(["kind", "shift"])
                    .collect::<Vec<_>>(),
            )?;
            (
                self.law(kind, size, whole)?,
                self.optional("shift")
                    .map_or(Ok(0.0), |shift| size(&shift))?,
            )
        } else {
            (Law::Constant(size(self)?), 0.0)
        };
        Distribution::new(law, shift)
            .map_err(|error| self.error(format!("is not a valid distribution: {error}")))
    }

    fn law(
        &self,
        kind: &str,
        size: &dyn Fn(&Field) -> Result<f64, KeyError>,
        whole: bool,
    ) -> Result<Law, KeyError> {
        let sized = |key| size(&self.get(key)?);
        let sizes = |key| self.get(key)?.list(size);
        let probabilities = || {
            self.get("probabilities")?
                .list(|item| Ok(item.probability()?.get()))
        };
        Ok(match kind {
            "constant" => Law::Constant(sized("value")?),
            "geometric" => {
                let is_in_range = |mean| (1.0..=MOST_SLOTS as f64).contains(&mean);
                Law::Geometric {
                    mean: self
                        .get("mean")?
                        .number_that("a number from 1 to 1e6", is_in_range)?,
                }
            }
            "discrete" => Law::Discrete {
                values: sizes("values")?,
                probabilities: probabilities()?,
            },
            "uniform" if whole && sized("min")? <= sized("max")? => {
                let values: Vec<f64> = (sized("min")? as u32..=sized("max")? as u32)
                    .map(f64::from)
                    .collect();
                Law::Discrete {
                    probabilities: vec![1.0 / values.len() as f64; values.len()],
                    values,
                }
            }
            "uniform" => Law::Uniform {
                min: sized("min")?,
                max: sized("max")?,
            },
            _ if whole => {
                let error = self
                    .get("kind")?
                    .error(format!("cannot be \"{kind}\": slots are whole numbers"));
                return Err(error.help("use geometric, uniform or discrete"));
            }
            "exponential" => Law::Exponential {
                mean: sized("mean")?,
            },
            "erlang" => Law::Erlang {
                shape: self.get("shape")?.count(1..=1_000_000)? as u32,
                mean: sized("mean")?,
            },
            "hyperexponential" => Law::Hyperexponential {
                means: sizes("means")?,
                probabilities: probabilities()?,
            },
            "lognormal" => Law::Lognormal {
                mean: sized("mean")?,
                std_dev: sized("std_dev")?,
            },
            _ => Law::Pareto {
                mean: sized("mean")?,
                shape: self.get("shape")?.number()?,
            },
        })
    }
}
