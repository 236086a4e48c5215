//! A distribution's keys.

use switchlab_engine::Distribution;

use super::cdf::Cdf;
use super::kind::Kind;
use super::moments::Moments;
use super::spec::{DistributionSpec, LawSpec, Part};
use crate::input::units;
use crate::model::{Field, KeyError};
use crate::named::Named;

/// The most slots in a length or gap, or in the mean of one.
const MOST_SLOTS: u64 = 1_000_000;
const MOST_STAGES: u64 = 1_000_000;
/// The most mixtures that may lie one within another.
const MOST_NESTING: usize = 8;
/// The most parts of a mixture, with those of the mixtures within it.
const MOST_PARTS: usize = 100;
/// The most values that those parts may list; in slotted time a uniform law lists all of its own.
const MOST_VALUES: usize = 2_000_000;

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
        let mut reader = Reader {
            size,
            support,
            nesting: 0,
            parts: 0,
            values: 0,
        };
        let Part { law, shift } = reader.part(field)?;
        let mut spec = Self {
            shift,
            ..law.into()
        };
        field.sampled(&spec)?;
        if support == Support::Whole
            && matches!(spec.law, LawSpec::Mixture { .. })
            && let Some(atoms) = spec.law.atoms()
        {
            spec.law = discrete(atoms);
        }
        Ok(spec)
    }
}

/// Reads one distribution, and counts what its mixtures hold.
struct Reader<'a> {
    size: ReadSize<'a>,
    support: Support,
    nesting: usize,
    parts: usize,
    values: usize,
}

impl Reader<'_> {
    fn part(&mut self, field: &Field) -> Result<Part, KeyError> {
        let size = self.size;
        if !field.value.is_table() {
            return Ok(Part {
                law: LawSpec::Constant(size(field)?),
                shift: 0.0,
            });
        }
        let kind = Kind::read(&field.get("kind")?)?;
        field.only(&[kind.keys(), kind.optional_keys(), &["kind", "shift"]].concat())?;
        let law = self.law(field, kind)?;
        let shift = field
            .optional("shift")
            .map_or(Ok(0.0), |shift| size(&shift))?;
        Ok(Part { law, shift })
    }

    /// Whether sizes have real units, so that a bare number is none.
    fn has_units(&self) -> bool {
        (self.size)(&Field::new("", &1.into())).is_err()
    }

    fn law(&mut self, field: &Field, kind: Kind) -> Result<LawSpec, KeyError> {
        let size = self.size;
        if self.support == Support::Whole && !kind.can_be_whole() {
            let complaint = format!("cannot be \"{}\": slots are whole numbers", kind.name());
            return Err(field
                .get("kind")?
                .error(complaint)
                .help("use geometric, uniform, discrete, empirical or a mixture of those"));
        }
        let sized = |key| size(&field.get(key)?);
        let sizes = |key| field.get(key)?.list(size);
        let probabilities = || probabilities(&field.get("probabilities")?);
        Ok(match kind {
            Kind::Constant => LawSpec::Constant(sized("value")?),
            Kind::Exponential => LawSpec::Exponential {
                mean: sized("mean")?,
            },
            Kind::Geometric if self.has_units() => {
                return Err(field
                    .get("kind")?
                    .error("cannot be geometric with real units")
                    .help("use exponential"));
            }
            Kind::Geometric => {
                let is_in_range = |mean| (1.0..=MOST_SLOTS as f64).contains(&mean);
                LawSpec::Geometric {
                    mean: field
                        .get("mean")?
                        .number_that("a number from 1 to 1e6", is_in_range)?,
                }
            }
            Kind::Uniform => uniform(sized("min")?, sized("max")?, self.support),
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
            Kind::Gamma => LawSpec::Gamma {
                mean: sized("mean")?,
                shape: field.get("shape")?.number()?,
            },
            Kind::Weibull => LawSpec::Weibull {
                mean: sized("mean")?,
                shape: field.get("shape")?.number()?,
            },
            Kind::Mixture => LawSpec::Mixture {
                parts: self.parts(&field.get("parts")?)?,
                probabilities: probabilities()?,
            },
            Kind::PhaseType => self.phase_type(field)?,
            Kind::Empirical => self.empirical(field)?,
        })
    }

    fn parts(&mut self, list: &Field) -> Result<Vec<Part>, KeyError> {
        if self.nesting == MOST_NESTING {
            return Err(list
                .error(format!("nests mixtures more than {MOST_NESTING} deep"))
                .help("list the parts in one mixture, and multiply their probabilities"));
        }
        self.nesting += 1;
        let parts = list.list(|item| {
            let part = self.part(item)?;
            self.count(&part, item)?;
            Ok(part)
        })?;
        self.nesting -= 1;
        if parts.is_empty() {
            return Err(list
                .error("is empty")
                .help("list at least one distribution"));
        }
        Ok(parts)
    }

    fn count(&mut self, part: &Part, item: &Field) -> Result<(), KeyError> {
        self.parts += 1;
        if self.parts > MOST_PARTS {
            return Err(item
                .error(format!(
                    "is past the {MOST_PARTS} parts that a mixture may have in all"
                ))
                .help("gather the constant parts in one of the kind \"discrete\""));
        }
        if let LawSpec::Discrete { values, .. } = &part.law {
            self.values += values.len();
        }
        if self.values > MOST_VALUES {
            return Err(item.error(format!(
                "gives the mixture more than {MOST_VALUES} values in all"
            )));
        }
        Ok(())
    }

    /// With a `mean`, the rates give the shape alone, and are scaled to that mean.
    fn phase_type(&self, field: &Field) -> Result<LawSpec, KeyError> {
        let law = LawSpec::PhaseType {
            start: probabilities(&field.get("start")?)?,
            rates: field
                .get("rates")?
                .list(|row| row.list(|rate| rate.number()))?,
        };
        // Only a valid chain has a mean.
        field.sampled(&law.clone().into())?;
        match field.optional("mean") {
            Some(given) => {
                let mean = (self.size)(&given)?;
                if mean == 0.0 {
                    return Err(given.expected("above 0"));
                }
                Ok(law.scaled(mean / law.mean()))
            }
            None if self.has_units() => Err(field
                .error("needs `mean` with real units, since `rates` have no unit")
                .help("add one such as \"500 B\" or \"5 us\"; the rates are scaled to it")),
            None => Ok(law),
        }
    }

    /// By now a plan has put the content of a `file` in its place.
    fn empirical(&self, field: &Field) -> Result<LawSpec, KeyError> {
        if let Some(column) = field.optional("column") {
            return Err(column.error("needs a `file`").help("remove it"));
        }
        let list = field.optional("cdf").ok_or_else(|| {
            let help = "add `file = \"sizes.txt\"`, which holds a CDF or samples";
            field.error("needs `file` or `cdf`").help(help)
        })?;
        let points = list.list(|point| {
            let numbers = point.list(|number| number.non_negative())?;
            <[f64; 2]>::try_from(numbers).map_err(|_| point.expected("a value and its share"))
        })?;
        let cdf = Cdf::of_points(&points).map_err(|flaw| {
            list.error(format!(
                "is no CDF at point {}: {}",
                flaw.at + 1,
                flaw.complaint
            ))
        })?;
        let unit = self.unit(field)?;
        match self.support {
            Support::Real => Ok(cdf.law(unit)),
            Support::Whole if cdf.greatest() * unit > MOST_SLOTS as f64 => Err(field
                .error(format!("has values above the limit of {MOST_SLOTS} slots"))
                .help("scale them with `unit`, such as 0.015625 for bytes in cells of 64")),
            Support::Whole => Ok(cdf.whole_law(unit)),
        }
    }

    /// What a value of 1 stands for in an empirical distribution.
    fn unit(&self, field: &Field) -> Result<f64, KeyError> {
        let size_of = |text: String| (self.size)(&Field::new("", &text.into())).ok();
        let Some(given) = field.optional("unit") else {
            let usual = if self.has_units() {
                size_of("1 B".into())
            } else {
                Some(1.0)
            };
            return usual.ok_or_else(|| field.error("needs `unit`").help("add one such as \"us\""));
        };
        if !self.has_units() {
            if given.value.as_str().is_some_and(units::is_count) {
                return Ok(1.0);
            }
            let help = "this system has no real units: `unit` is a number that multiplies each \
                        value, such as 1";
            return given.positive().map_err(|error| error.help(help));
        }
        let text = given.text()?.trim();
        let amount = if units::is_known(text) {
            format!("1 {text}")
        } else {
            text.into()
        };
        let unit = size_of(amount).filter(|&unit| unit > 0.0);
        unit.ok_or_else(|| {
            given.expected("a unit that fits here, such as \"B\", \"1460 B\" or \"us\"")
        })
    }
}

fn probabilities(list: &Field) -> Result<Vec<f64>, KeyError> {
    list.list(|item| Ok(item.probability()?.get()))
}

/// The law with these values and chances, in which each value comes once.
pub(super) fn discrete(mut atoms: Vec<(f64, f64)>) -> LawSpec {
    atoms.sort_by(|one, other| one.0.total_cmp(&other.0));
    // The rounding of nested mixtures adds up.
    let total: f64 = atoms.iter().map(|&(_, chance)| chance).sum();
    let merged = atoms.chunk_by(|one, other| one.0 == other.0).map(|alike| {
        let chance: f64 = alike.iter().map(|&(_, chance)| chance).sum();
        (alike[0].0, chance / total)
    });
    let (values, probabilities) = merged.unzip();
    LawSpec::Discrete {
        values,
        probabilities,
    }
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
