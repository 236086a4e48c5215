//! The scenario with every default filled in, which repeats the run.

use toml::{Table, Value};

use super::checks::Settled;
use super::names::FORMAT;
use super::points::Plan;
use crate::document::{self, is_within};
use crate::settings;
use crate::writing::in_order;

impl Plan {
    /// As a text. A trace is too large to copy, so the text finds it from any folder.
    pub fn to_toml(&self) -> String {
        let mut filled = self.filled.clone();
        if let Some(file) = filled
            .get_mut("traffic")
            .and_then(|traffic| traffic.get_mut("file"))
        {
            self.make_absolute(file);
        }
        if let Some(Value::Array(files)) = filled
            .get_mut("sweep")
            .and_then(|sweep| sweep.get_mut("traffic.file"))
        {
            for file in files {
                self.make_absolute(file);
            }
        }
        in_order(&filled)
    }

    fn make_absolute(&self, file: &mut Value) {
        if let Some(name) = file.as_str()
            && let Ok(path) = std::path::absolute(self.folder.join(name))
        {
            *file = path.display().to_string().into();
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
