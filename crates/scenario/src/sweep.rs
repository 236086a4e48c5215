//! The `[sweep]` table: the product of its lines, each of which moves one key or several together.

use std::collections::HashSet;

use toml::{Table, Value};

use crate::document::is_within;
use crate::error::KeyError;
use crate::model::field::{Field, as_number};
use crate::range::{MOST_VALUES, RANGE_KEYS, range};

/// A swept key that only names its step, for legends and reference tables.
pub const CASE: &str = "case";

#[derive(Clone, Debug, Default)]
pub struct Sweep {
    lines: Vec<Line>,
}

#[derive(Clone, Debug)]
struct Line {
    /// The line's key in the scenario.
    path: String,
    keys: Vec<String>,
    /// For each step, a value for each key.
    steps: Vec<Vec<Value>>,
}

impl Sweep {
    pub fn read(field: Option<Field>) -> Result<Self, KeyError> {
        let mut sweep = Self::default();
        if let Some(field) = field {
            sweep.read_lines(&field)?;
            sweep.check_size(&field.path)?;
        }
        Ok(sweep)
    }

    fn check_size(&self, path: &str) -> Result<(), KeyError> {
        let steps = self.lines.iter().map(|line| line.steps.len() as f64);
        if steps.product::<f64>() > MOST_VALUES as f64 {
            let message = format!("`{path}` has more than the limit of {MOST_VALUES} points");
            return Err(
                KeyError::new(path, message).help("take larger steps, or split the scenario")
            );
        }
        Ok(())
    }

    /// Adds the steps that the key `path` gives for `keys`: to their line if they have one. Steps
    /// that are there already are left out, and numbers are put in order.
    pub fn add_steps(
        &mut self,
        path: &str,
        keys: &[&str],
        steps: Vec<Vec<Value>>,
    ) -> Result<(), KeyError> {
        let known = self.lines.iter().position(|line| line.keys == keys);
        if known.is_none() {
            if let Some(key) = self.keys().find(|key| keys.contains(&key.as_str())) {
                let message =
                    format!("two references give the points of `{key}`, with different keys");
                return Err(KeyError::new(path, message).help("list the points under [sweep]"));
            }
            self.lines.push(Line {
                path: path.into(),
                keys: keys.iter().map(|&key| key.into()).collect(),
                steps: Vec::new(),
            });
        }
        let index = known.unwrap_or(self.lines.len() - 1);
        let all = &mut self.lines[index].steps;
        all.extend(steps);
        let mut seen = HashSet::new();
        all.retain(|step| seen.insert(Value::from(step.clone()).to_string()));
        if all.is_empty() {
            return Err(KeyError::new(path, format!("`{path}` has no rows")));
        }
        let number = |step: &Vec<Value>| as_number(&step[0]).unwrap_or(0.0);
        all.sort_by(|a, b| number(a).total_cmp(&number(b)));
        self.check_size(path)
    }

    fn read_lines(&mut self, table: &Field) -> Result<(), KeyError> {
        for name in table
            .value
            .as_table()
            .ok_or_else(|| table.expected("a table"))?
            .keys()
        {
            let field = table.get(name)?;
            // Without quotes, TOML reads `traffic.load = ...` as a table inside a table.
            if field
                .value
                .as_table()
                .is_some_and(|inner| !inner.keys().any(|key| RANGE_KEYS.contains(&key.as_str())))
            {
                self.read_lines(&field)?;
                continue;
            }
            let line = Line::read(&field)?;
            let is_repeated = |(index, key): &(usize, &String)| {
                line.keys[..*index].contains(key) || self.keys().any(|known| known == *key)
            };
            if let Some((_, key)) = line.keys.iter().enumerate().find(is_repeated) {
                return Err(field
                    .error(format!("sweeps `{key}` a second time"))
                    .help("keep one of the two"));
            }
            self.lines.push(line);
        }
        Ok(())
    }

    /// Holds `key` at `value`, and says whether it was swept. Keys that move with it keep the
    /// values that go with that one, if their line has it.
    pub fn pin(&mut self, key: &str, value: &Value) -> bool {
        let was_swept = self.keys().any(|swept| is_within(swept, key));
        let is_value = |other: &Value| is_same(other, value);
        for line in &mut self.lines {
            let column = line
                .keys
                .iter()
                .position(|swept| swept == key)
                .filter(|_| line.keys.len() > 1);
            if let Some(column) =
                column.filter(|&column| line.steps.iter().any(|step| is_value(&step[column])))
            {
                line.steps.retain(|step| is_value(&step[column]));
                continue;
            }
            while let Some(column) = line.keys.iter().position(|swept| is_within(swept, key)) {
                line.keys.remove(column);
                for step in &mut line.steps {
                    drop(step.remove(column));
                }
            }
        }
        self.lines.retain(|line| !line.keys.is_empty());
        was_swept
    }

    /// Refuses a `case` that no step has.
    pub fn check_case(&self, wanted: &Value) -> Result<(), KeyError> {
        let cases = self
            .lines
            .iter()
            .filter_map(|line| Some((line, line.keys.iter().position(|key| key == CASE)?)));
        let cases: Vec<&Value> = cases
            .flat_map(|(line, column)| line.steps.iter().map(move |step| &step[column]))
            .collect();
        if cases.iter().any(|case| is_same(case, wanted)) {
            return Ok(());
        }
        let help = crate::error::suggest(
            wanted.as_str().unwrap_or(""),
            cases.iter().filter_map(|case| case.as_str()),
        );
        Err(KeyError::new(CASE, format!("the sweep has no case {wanted}")).help(help))
    }

    pub fn keys(&self) -> impl Iterator<Item = &String> {
        self.lines.iter().flat_map(|line| &line.keys)
    }

    pub fn points(&self) -> usize {
        self.lines.iter().map(|line| line.steps.len()).product()
    }

    /// The swept keys at one point. The last line moves fastest.
    pub fn point(&self, index: usize) -> Vec<(&str, &Value)> {
        let mut stride = self.points();
        let steps = self.lines.iter().flat_map(|line| {
            stride /= line.steps.len();
            line.keys
                .iter()
                .map(String::as_str)
                .zip(&line.steps[index / stride % line.steps.len()])
        });
        steps.collect()
    }

    /// Moves an error about a swept key to the line that sweeps it.
    pub fn blame(&self, error: KeyError) -> KeyError {
        match self
            .lines
            .iter()
            .find(|line| line.keys.iter().any(|key| is_within(&error.key, key)))
        {
            Some(line) => KeyError {
                key: line.path.clone(),
                ..error
            },
            None => error,
        }
    }

    /// The sweep with every range written out.
    pub fn to_table(&self) -> Table {
        let entry = |line: &Line| {
            let steps = line.steps.iter().map(|step| {
                if let [only] = &step[..] {
                    only.clone()
                } else {
                    step.clone().into()
                }
            });
            (line.keys.join(", "), Value::Array(steps.collect()))
        };
        self.lines.iter().map(entry).collect()
    }
}

impl Line {
    fn read(field: &Field) -> Result<Self, KeyError> {
        let names = field.path.strip_prefix("sweep.").unwrap_or(&field.path);
        let keys: Vec<String> = names.split(',').map(|key| key.trim().into()).collect();
        let steps = if keys.len() > 1 {
            field.list(|step| match step.value.as_array() {
                Some(values) if values.len() == keys.len() => Ok(values.clone()),
                _ => Err(step.error(format!(
                    "must be a list of {} values, one for each key",
                    keys.len()
                ))),
            })?
        } else if field.value.is_table() {
            let numbers = range(field.only(&RANGE_KEYS)?, &|number| number.number())?;
            let are_whole = numbers
                .iter()
                .all(|number| number.fract() == 0.0 && number.abs() < 1e15);
            numbers
                .into_iter()
                .map(|number| {
                    vec![if are_whole {
                        (number as i64).into()
                    } else {
                        number.into()
                    }]
                })
                .collect()
        } else {
            field.list(|step| Ok(vec![step.value.clone().into_owned()]))?
        };
        if steps.is_empty() {
            return Err(field.error("is empty").help("give at least one value"));
        }
        Ok(Self {
            path: field.path.clone(),
            keys,
            steps,
        })
    }
}

/// `1` and `1.0` are one value.
fn is_same(one: &Value, other: &Value) -> bool {
    one == other || as_number(one).is_some_and(|number| Some(number) == as_number(other))
}
