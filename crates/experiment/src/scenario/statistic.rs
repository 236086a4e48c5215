//! A derived quantity's statistic over all points of a sweep.

use std::collections::BTreeMap;

use super::field::Field;
use crate::error::KeyError;
use crate::formula::Formula;
use crate::number::tidy;

#[derive(Clone, Debug)]
pub(crate) struct Statistic {
    kind: Kind,
    /// Values with the same result of this form a group, and the result is the group's x.
    pub by: Option<Formula>,
    /// Within each point, the ports are numbered in the rising order of this.
    pub rank_by: Option<Formula>,
    pub when: Option<Formula>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Mean,
    Quantile(f64),
    /// The share of values up to each value.
    Distribution,
}

/// One value, with its port and its group.
pub(crate) type Sample = (Option<u32>, Option<f64>, f64);

impl Statistic {
    pub fn read(derived: &Field, variables: &[(String, f64)]) -> Result<Option<Self>, KeyError> {
        let formula = |key| {
            let Some(field) = derived.optional(key) else { return Ok(None) };
            derived.get("over_points")?;
            field.formula().and_then(|formula| {
                formula.evaluate(variables).map(|_| Some(formula)).map_err(|error| error.in_key(&field.path))
            })
        };
        let (by, rank_by, when) = (formula("by")?, formula("rank_by")?, formula("when")?);
        let Some(field) = derived.optional("over_points") else { return Ok(None) };
        let kind = match field.as_number() {
            Some(_) => Kind::Quantile(field.probability()?.get()),
            None => match field.word(&["mean", "min", "max", "distribution"])? {
                "mean" => Kind::Mean,
                "min" => Kind::Quantile(0.0),
                "max" => Kind::Quantile(1.0),
                _ if by.is_some() => {
                    return Err(field.error("cannot be a distribution in groups").help("remove `by`"));
                }
                _ => Kind::Distribution,
            },
        };
        Ok(Some(Self { kind, by, rank_by, when }))
    }

    pub fn is_curve(&self) -> bool {
        self.by.is_some() || self.kind == Kind::Distribution
    }

    /// The statistic for each port and group, in order.
    pub fn of(&self, samples: Vec<Sample>) -> Vec<Sample> {
        let mut groups: BTreeMap<Option<u32>, Vec<(Option<f64>, f64)>> = BTreeMap::new();
        samples
            .into_iter()
            .for_each(|(port, group, value)| groups.entry(port).or_default().push((group.map(tidy), value)));
        let mut results = Vec::new();
        for (port, mut values) in groups {
            values
                .sort_by(|a, b| a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)).then(a.1.total_cmp(&b.1)));
            for group in values.chunk_by(|a, b| a.0 == b.0) {
                let (x, count) = (group[0].0, group.len() as f64);
                match self.kind {
                    Kind::Mean => {
                        results.push((port, x, group.iter().map(|(_, value)| value).sum::<f64>() / count))
                    }
                    Kind::Quantile(level) => {
                        results.push((port, x, group[((level * count - 1e-9).ceil() as usize).max(1) - 1].1))
                    }
                    Kind::Distribution => {
                        let last_of_equals = (0..group.len())
                            .filter(|&index| group.get(index + 1).is_none_or(|next| next.1 > group[index].1));
                        results.extend(
                            last_of_equals
                                .map(|index| (port, Some(group[index].1), (index + 1) as f64 / count)),
                        );
                    }
                }
            }
        }
        results
    }
}
