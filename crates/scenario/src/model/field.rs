//! One value of a scenario, read with its checks.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use switchlab_engine::{Probability, Rate};
use toml::Value;

use crate::error::{KeyError, suggest};
use crate::formula::{Formula, FormulaError};

/// No physical parameter is larger, and products of such numbers stay finite.
const LARGEST: f64 = 1e30;

/// A value with its place in the scenario, so that its errors can show the line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field<'a> {
    #[doc(hidden)]
    pub path: String,
    #[doc(hidden)]
    pub value: Cow<'a, Value>,
}

impl<'a> Field<'a> {
    #[doc(hidden)]
    pub fn new(path: impl Into<String>, value: &'a Value) -> Self {
        Self {
            path: path.into(),
            value: Cow::Borrowed(value),
        }
    }

    /// An error at this value. `complaint` follows the key's name: "must be even".
    pub fn error(&self, complaint: impl std::fmt::Display) -> KeyError {
        KeyError::new(&self.path, format!("`{}` {complaint}", self.path))
    }

    #[doc(hidden)]
    pub fn expected(&self, what: &str) -> KeyError {
        let given = match &*self.value {
            Value::Array(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
            other => other.to_string().chars().take(60).collect::<String>(),
        };
        let error = self.error(format!("must be {what}, not {given}"));
        let is_quoted_number = self
            .value
            .as_str()
            .is_some_and(|text| text.trim().parse::<f64>().is_ok());
        error.help(if is_quoted_number {
            "remove the quotes".into()
        } else {
            format!("write {what}")
        })
    }

    #[doc(hidden)]
    pub fn as_number(&self) -> Option<f64> {
        as_number(&self.value)
    }

    /// A number that `accepts` takes; `what` describes those: "a number above 1".
    pub fn number_that(&self, what: &str, accepts: impl Fn(f64) -> bool) -> Result<f64, KeyError> {
        match self.as_number() {
            Some(number) if number.is_finite() && number.abs() > LARGEST => {
                Err(self.expected("at most 1e30"))
            }
            Some(number) if number.is_finite() && accepts(number) => Ok(number + 0.0),
            _ => Err(self.expected(what)),
        }
    }

    /// Any finite number.
    pub fn number(&self) -> Result<f64, KeyError> {
        self.number_that("a finite number", |_| true)
    }

    /// A finite number of 0 or more.
    pub fn non_negative(&self) -> Result<f64, KeyError> {
        self.number_that("a number of 0 or more", |number| number >= 0.0)
    }

    /// A finite number above 0.
    pub fn positive(&self) -> Result<f64, KeyError> {
        self.number_that("a number above 0", |number| number >= 1.0 / LARGEST)
    }

    /// A number from 0 to 1.
    pub fn probability(&self) -> Result<Probability, KeyError> {
        self.number_that("a probability from 0 to 1", |number| {
            (0.0..=1.0).contains(&number)
        })
        .map(Probability::clamped)
    }

    /// A finite rate of 0 or more.
    pub fn rate(&self) -> Result<Rate, KeyError> {
        Rate::new(self.non_negative()?).map_err(|error| self.error(error))
    }

    /// A whole number in `range`; `1e6` will do.
    pub fn count(&self, range: RangeInclusive<u64>) -> Result<u64, KeyError> {
        let count = match *self.value {
            Value::Integer(count) => u64::try_from(count).ok(),
            Value::Float(count) if count.fract() == 0.0 && (0.0..1e19).contains(&count) => {
                Some(count as u64)
            }
            _ => None,
        };
        let what = || format!("a whole number from {} to {}", range.start(), range.end());
        count
            .filter(|count| range.contains(count))
            .ok_or_else(|| self.expected(&what()))
    }

    /// True or false.
    pub fn flag(&self) -> Result<bool, KeyError> {
        self.value
            .as_bool()
            .ok_or_else(|| self.expected("true or false"))
    }

    /// Any text.
    pub fn text(&self) -> Result<&str, KeyError> {
        self.value
            .as_str()
            .ok_or_else(|| self.expected("text in quotes"))
    }

    /// One of `words`, in any letter case.
    pub fn word(&self, words: &[&'static str]) -> Result<&'static str, KeyError> {
        let text = self.text()?;
        let found = words
            .iter()
            .find(|word| word.eq_ignore_ascii_case(text.trim()));
        found.copied().ok_or_else(|| {
            self.error(format!("cannot be \"{text}\""))
                .help(suggest(text, words.iter().copied()))
        })
    }

    /// Exactly one of `known`, which may be names that the scenario gave.
    #[doc(hidden)]
    pub fn name(&self, known: &[&str]) -> Result<&str, KeyError> {
        let text = self.text()?;
        if known.contains(&text) {
            Ok(text)
        } else {
            Err(self
                .error(format!("cannot be \"{text}\""))
                .help(suggest(text, known.iter().copied())))
        }
    }

    /// Each item of a list, as `read` reads it.
    pub fn list<T>(
        &self,
        mut read: impl FnMut(&Field) -> Result<T, KeyError>,
    ) -> Result<Vec<T>, KeyError> {
        let items = self
            .value
            .as_array()
            .ok_or_else(|| self.expected("a list in [ ]"))?;
        items
            .iter()
            .enumerate()
            .map(|(index, item)| read(&Field::new(format!("{}[{index}]", self.path), item)))
            .collect()
    }

    /// A value for each of `inputs`, from one value for all or a list with one for each.
    pub fn per_input<T: Clone>(
        &self,
        inputs: usize,
        mut read: impl FnMut(&Field) -> Result<T, KeyError>,
    ) -> Result<Vec<T>, KeyError> {
        match self.value.as_array() {
            None => Ok(vec![read(self)?; inputs]),
            Some(items) if items.len() == inputs => self.list(read),
            Some(items) => Err(self
                .error(format!(
                    "has {} values, but there are {inputs} inputs",
                    items.len()
                ))
                .help(format!(
                    "give one value for all inputs, or a list of {inputs}; to try several values, \
                     use [sweep]"
                ))),
        }
    }

    /// Checks that this is a table with no keys but `known`.
    pub fn only(&self, known: &[&str]) -> Result<&Self, KeyError> {
        let table = self
            .value
            .as_table()
            .ok_or_else(|| self.expected("a table"))?;
        match table.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => Err(unknown_key(&self.child_path(key), known.iter().copied())),
            None => Ok(self),
        }
    }

    /// A key of this table, if it is there.
    pub fn optional(&self, key: &str) -> Option<Field<'_>> {
        self.value
            .get(key)
            .map(|value| Field::new(self.child_path(key), value))
    }

    /// A key of this table that must be there.
    pub fn get(&self, key: &str) -> Result<Field<'_>, KeyError> {
        self.optional(key).ok_or_else(|| {
            self.error(format!("needs `{key}`"))
                .help(format!("add `{key} = ...`"))
        })
    }

    fn child_path(&self, key: &str) -> String {
        if self.path.is_empty() {
            key.into()
        } else {
            format!("{}.{key}", self.path)
        }
    }

    #[doc(hidden)]
    pub fn formula(&self) -> Result<Formula, KeyError> {
        let text = self.as_number().map_or_else(
            || self.text().map(String::from),
            |number| Ok(number.to_string()),
        )?;
        Formula::parse(&text).map_err(|error| error.in_key(&self.path))
    }
}

impl FormulaError {
    #[doc(hidden)]
    pub fn in_key(self, key: &str) -> KeyError {
        KeyError::new(key, self.message).help(self.help)
    }
}

#[doc(hidden)]
pub fn as_number(value: &Value) -> Option<f64> {
    value
        .as_float()
        .or(value.as_integer().map(|integer| integer as f64))
}

#[doc(hidden)]
pub fn unknown_key<'a>(path: &str, known: impl IntoIterator<Item = &'a str>) -> KeyError {
    KeyError::new(path, format!("unknown key `{path}`")).help(suggest(path, known))
}
