//! What a derived quantity says of its statistic over all points of a sweep.

use strum::{VariantArray, VariantNames};

use crate::formula::Formula;
use crate::model::{Field, KeyError};
use crate::named::Named;

#[derive(Clone, Debug)]
pub struct Statistic {
    pub kind: Kind,
    /// Values with the same result of this form a group, and the result is the group's x.
    pub by: Option<Formula>,
    /// Within each point, the ports are numbered in the rising order of this.
    pub rank_by: Option<Formula>,
    pub when: Option<Formula>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Mean,
    Quantile(f64),
    /// The share of values up to each value.
    Distribution,
}

/// The statistics that have a name.
#[derive(Clone, Copy, PartialEq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Word {
    Mean,
    Min,
    Max,
    Distribution,
}

impl Statistic {
    pub fn read(derived: &Field, variables: &[(String, f64)]) -> Result<Option<Self>, KeyError> {
        let formula = |key| {
            let Some(field) = derived.optional(key) else {
                return Ok(None);
            };
            derived.get("over_points")?;
            field.formula().and_then(|formula| {
                formula
                    .evaluate(variables)
                    .map(|_| Some(formula))
                    .map_err(|error| error.in_key(&field.path))
            })
        };
        let by = formula("by")?;
        let rank_by = formula("rank_by")?;
        let when = formula("when")?;
        let Some(field) = derived.optional("over_points") else {
            return Ok(None);
        };
        let kind = match field.as_number() {
            Some(_) => Kind::Quantile(field.probability()?.get()),
            None => match Word::read(&field)? {
                Word::Mean => Kind::Mean,
                Word::Min => Kind::Quantile(0.0),
                Word::Max => Kind::Quantile(1.0),
                Word::Distribution if by.is_some() => {
                    return Err(field
                        .error("cannot be a distribution in groups")
                        .help("remove `by`"));
                }
                Word::Distribution => Kind::Distribution,
            },
        };
        Ok(Some(Self {
            kind,
            by,
            rank_by,
            when,
        }))
    }

    pub fn is_curve(&self) -> bool {
        self.by.is_some() || self.kind == Kind::Distribution
    }
}
