//! The scenario with every default filled in, which repeats the run.

use toml::{Table, Value};

use super::checks::Settled;
use super::names::FORMAT;
use super::points::Plan;
use crate::document::{self, is_within};
use crate::settings;
use crate::writing::in_order;

impl Plan {
    /// As a text, which finds from any folder the files that it does not repeat, such as a trace.
    pub fn to_toml(&self) -> String {
        let mut filled = self.filled.clone();
        for name in ["model", "traffic", "sweep"] {
            let section = filled.get_mut(name).and_then(Value::as_table_mut);
            for (key, value) in section.into_iter().flatten() {
                match name {
                    "sweep" => self.locate_swept_files(key, value),
                    section => self.locate_files(&format!("{section}.{key}"), value),
                }
            }
        }
        in_order(&filled)
    }

    /// `keys` head a line of the sweep.
    fn locate_swept_files(&self, keys: &str, steps: &mut Value) {
        let keys: Vec<&str> = keys.split(", ").collect();
        for step in steps.as_array_mut().into_iter().flatten() {
            let values = match step {
                Value::Array(values) if keys.len() > 1 => &mut values[..],
                value => std::slice::from_mut(value),
            };
            for (key, value) in keys.iter().zip(values) {
                self.locate_files(key, value);
            }
        }
    }

    /// Gives its full path to each file that is named within `value`, which stands at `path`. A
    /// user's model may find the file of a key of its own elsewhere.
    fn locate_files(&self, path: &str, value: &mut Value) {
        let names_file =
            path != "model.file" && (path.ends_with(".file") || path.ends_with(".demands"));
        match value {
            Value::String(name) if names_file => {
                if let Ok(path) = std::path::absolute(self.folder.join(&name)) {
                    *name = path.display().to_string();
                }
            }
            Value::Table(table) => {
                for (key, inner) in table {
                    self.locate_files(&format!("{path}.{key}"), inner);
                }
            }
            Value::Array(items) => {
                for item in items {
                    self.locate_files(path, item);
                }
            }
            Value::String(_)
            | Value::Integer(_)
            | Value::Float(_)
            | Value::Boolean(_)
            | Value::Datetime(_) => {}
        }
    }

    pub(super) fn fill(&self, given: &Table, settled: &Settled) -> Table {
        let as_given = |key: &str| given.get(key).map(|value| (key.to_string(), value.clone()));
        let mut filled = Table::new();
        filled.insert("format".into(), i64::from(FORMAT).into());
        filled.insert("title".into(), self.title.as_str().into());
        filled.extend(as_given("description"));
        document::set(&mut filled, "model.kind", self.model.kind.into());
        for key in self.model.keys.iter().chain(settings::KEYS.iter()) {
            if let Some(value) = self.filled_value(key.name, given, settled) {
                document::set(&mut filled, key.name, value.clone());
            }
        }
        if self.sweep.keys().next().is_some() {
            filled.insert("sweep".into(), self.sweep.to_table().into());
        }
        if let Some(measure) = self.measure.clone().or_else(|| self.usual_measure()) {
            filled.insert("measure".into(), measure);
        }
        if !self.references.is_empty() {
            let references = self.references.iter().map(|own| own.filled.clone());
            filled.insert("reference".into(), Value::Array(references.collect()));
        }
        filled.extend(as_given("derived"));
        filled.extend(as_given("figure"));
        filled
    }

    /// What all points took `key` to be, or else what the scenario gives. A swept key has neither.
    fn filled_value<'a>(
        &self,
        key: &str,
        given: &'a Table,
        settled: &'a Settled,
    ) -> Option<&'a Value> {
        let is_swept = self.sweep.keys().any(|swept| swept == key);
        let has_swept_part = self.sweep.keys().any(|swept| is_within(swept, key));
        match settled.get(key)? {
            Some(value) if !has_swept_part => Some(value),
            Some(_) | None if is_swept => None,
            Some(_) | None => document::get(given, key),
        }
    }

    /// The metrics that the points measure by default, unless they differ from point to point.
    fn usual_measure(&self) -> Option<Value> {
        let mut usual = (0..self.points()).map(|index| {
            let curves = self
                .point(index)
                .map(|point| point.curves)
                .unwrap_or_default();
            curves
                .iter()
                .map(|curve| (curve.metric.to_string(), true.into()))
                .collect::<Table>()
        });
        let first = usual.next()?;
        usual.all(|other| other == first).then(|| first.into())
    }
}
