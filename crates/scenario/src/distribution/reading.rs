//! A distribution's keys.

use strum::{VariantArray, VariantNames};
use switchlab_engine::Distribution;

use super::moments::Moments;
use super::spec::{DistributionSpec, LawSpec};
use crate::model::{Field, KeyError};
use crate::named::Named;

/// The most slots in a length or gap, or in the mean of one.
const MOST_SLOTS: u64 = 1_000_000;
const MOST_STAGES: u64 = 1_000_000;

/// The values of `kind`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    Constant,
    Exponential,
    Geometric,
    Uniform,
    Discrete,
    Erlang,
    Hyperexponential,
    Lognormal,
    Pareto,
}

impl Kind {
    /// Its keys, beside `kind` and `shift`.
    pub(crate) fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Constant => &["value"],
            Self::Exponential | Self::Geometric => &["mean"],
            Self::Uniform => &["min", "max"],
            Self::Discrete => &["values", "probabilities"],
            Self::Erlang => &["shape", "mean"],
            Self::Hyperexponential => &["means", "probabilities"],
            Self::Lognormal => &["mean", "std_dev"],
            Self::Pareto => &["mean", "shape"],
        }
    }

    fn can_be_whole(self) -> bool {
        match self {
            Self::Constant | Self::Geometric | Self::Uniform | Self::Discrete => true,
            Self::Exponential
            | Self::Erlang
            | Self::Hyperexponential
            | Self::Lognormal
            | Self::Pareto => false,
        }
    }
}

/// The values that a distribution may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    Whole,
    Real,
}

/// Reads a value that is in the distribution's own unit.
type ReadSize<'a> = &'a dyn Fn(&Field) -> Result<f64, KeyError>;

impl DistributionSpec {
    /// A distribution on the non-negative numbers.
    pub fn read(field: &Field) -> Result<Self, KeyError> {
        Self::read_with(field, &|size| size.non_negative(), Support::Real)
    }

    /// A distribution on the whole numbers from 1.
    pub fn read_slots(field: &Field) -> Result<Self, KeyError> {
        let spec = Self::read_with(
            field,
            &|size| Ok(size.count(0..=MOST_SLOTS)? as f64),
            Support::Whole,
        )?;
        if spec.range().0 < 1.0 {
            return Err(field
                .error("can be 0")
                .help("in slotted time every value is at least 1"));
        }
        Ok(spec)
    }

    pub fn read_with(field: &Field, size: ReadSize, support: Support) -> Result<Self, KeyError> {
        let spec = if field.value.is_table() {
            let kind = Kind::read(&field.get("kind")?)?;
            field.only(&[kind.keys(), &["kind", "shift"]].concat())?;
            let law = read_law(field, kind, size, support)?;
            let shift = field
                .optional("shift")
                .map_or(Ok(0.0), |shift| size(&shift))?;
            Self {
                shift,
                ..law.into()
            }
        } else {
            LawSpec::Constant(size(field)?).into()
        };
        field.sampled(&spec)?;
        Ok(spec)
    }
}

fn read_law(
    field: &Field,
    kind: Kind,
    size: ReadSize,
    support: Support,
) -> Result<LawSpec, KeyError> {
    if support == Support::Whole && !kind.can_be_whole() {
        let complaint = format!("cannot be \"{}\": slots are whole numbers", kind.name());
        return Err(field
            .get("kind")?
            .error(complaint)
            .help("use geometric, uniform or discrete"));
    }
    let sized = |key| size(&field.get(key)?);
    let sizes = |key| field.get(key)?.list(size);
    let probabilities = || {
        field
            .get("probabilities")?
            .list(|item| Ok(item.probability()?.get()))
    };
    Ok(match kind {
        Kind::Constant => LawSpec::Constant(sized("value")?),
        Kind::Exponential => LawSpec::Exponential {
            mean: sized("mean")?,
        },
        Kind::Geometric => {
            let is_in_range = |mean| (1.0..=MOST_SLOTS as f64).contains(&mean);
            LawSpec::Geometric {
                mean: field
                    .get("mean")?
                    .number_that("a number from 1 to 1e6", is_in_range)?,
            }
        }
        Kind::Uniform => uniform(sized("min")?, sized("max")?, support),
        Kind::Discrete => LawSpec::Discrete {
            values: sizes("values")?,
            probabilities: probabilities()?,
        },
        Kind::Erlang => LawSpec::Erlang {
            shape: field.get("shape")?.count(1..=MOST_STAGES)? as u32,
            mean: sized("mean")?,
        },
        Kind::Hyperexponential => LawSpec::Hyperexponential {
            means: sizes("means")?,
            probabilities: probabilities()?,
        },
        Kind::Lognormal => LawSpec::Lognormal {
            mean: sized("mean")?,
            std_dev: sized("std_dev")?,
        },
        Kind::Pareto => LawSpec::Pareto {
            mean: sized("mean")?,
            shape: field.get("shape")?.number()?,
        },
    })
}

fn uniform(min: f64, max: f64, support: Support) -> LawSpec {
    if support == Support::Real || min > max {
        return LawSpec::Uniform { min, max };
    }
    let values: Vec<f64> = (min as u32..=max as u32).map(f64::from).collect();
    LawSpec::Discrete {
        probabilities: vec![1.0 / values.len() as f64; values.len()],
        values,
    }
}

impl Field<'_> {
    /// A distribution on the non-negative numbers.
    pub fn distribution(&self) -> Result<Distribution, KeyError> {
        self.sampled(&DistributionSpec::read(self)?)
    }

    /// A distribution on the whole numbers from 1.
    pub fn whole_distribution(&self) -> Result<Distribution, KeyError> {
        self.sampled(&DistributionSpec::read_slots(self)?)
    }

    /// The moments of the [distribution](Self::distribution), for a reference. They come from the
    /// scenario's values, and not from the object that a simulation draws from.
    pub fn moments(&self) -> Result<Moments, KeyError> {
        DistributionSpec::read(self).map(|spec| spec.moments())
    }

    /// The same for a [distribution on the whole numbers](Self::whole_distribution).
    pub fn whole_moments(&self) -> Result<Moments, KeyError> {
        DistributionSpec::read_slots(self).map(|spec| spec.moments())
    }

    fn sampled(&self, spec: &DistributionSpec) -> Result<Distribution, KeyError> {
        spec.sampled()
            .map_err(|error| self.error(format!("is not a valid distribution: {error}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uniform_law_is_on_the_whole_numbers_only_in_slots() {
        let value = "{ kind = 'uniform', min = 1, max = 3 }".parse().unwrap();
        let field = Field::new("length", &value);
        let [real, whole] = [field.moments().unwrap(), field.whole_moments().unwrap()];
        assert!((real.second_moment - 13.0 / 3.0).abs() < 1e-12 && real.mean == 2.0);
        assert!((whole.second_moment - 14.0 / 3.0).abs() < 1e-12);
    }
}
