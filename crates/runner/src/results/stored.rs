//! Results as text, and back.

use std::path::Path;

use serde_json::Value;
use switchlab_scenario::Error;
use switchlab_scenario::model::keys::collect_variables;

use super::rows::{FORMAT, Point, Results};

impl Results {
    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("results have text keys only") + "\n"
    }

    /// Reads a `results.json` of this or any earlier format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let refuse =
            |cause: String| Error::Input(format!("cannot read {}: {cause}", path.display()));
        let text = switchlab_scenario::input::decode(
            &std::fs::read(path).map_err(|error| refuse(error.to_string()))?,
        )
        .map_err(refuse)?;
        let value: Value = serde_json::from_str(&text)
            .map_err(|error| refuse(format!("it is not JSON: {error}")))?;
        match value.get("format").and_then(Value::as_u64) {
            Some(format) if format > u64::from(FORMAT) => Err(refuse(format!(
                "it has format {format}, and this switchlab reads formats up to {FORMAT}; use a \
                 newer switchlab"
            ))),
            _ => serde_json::from_value(value)
                .map_err(|error| refuse(format!("it is not a result of switchlab: {error}"))),
        }
    }

    /// The scenario as TOML, with every default filled in.
    pub fn scenario_toml(&self) -> String {
        toml::Table::try_from(&self.scenario)
            .map(|table| table.to_string())
            .unwrap_or_default()
    }

    /// The scenario's `description`.
    pub fn description(&self) -> Option<&str> {
        self.scenario.get("description")?.as_str()
    }

    /// The numeric keys at `point`, as formulas name them.
    #[doc(hidden)]
    pub fn variables(&self, point: &Point) -> Vec<(String, f64)> {
        let sections = ["model", "traffic"]
            .into_iter()
            .filter_map(|section| Some((section, self.scenario.get(section)?.as_object()?)));
        let fixed = sections.flat_map(|(section, keys)| {
            keys.iter()
                .map(move |(key, value)| (format!("{section}.{key}"), value))
        });
        let mut variables = Vec::new();
        for (name, value) in point
            .parameters
            .iter()
            .map(|(key, value)| (key.clone(), value))
            .chain(fixed)
        {
            if !value.is_array()
                && let Ok(value) = toml::Value::try_from(value)
            {
                collect_variables(&name, &value, &mut variables);
            }
        }
        variables
    }
}

impl Point {
    /// `KEY=VALUE` for each swept key: what `--set` needs to run this point alone.
    pub fn assignments(&self) -> Vec<String> {
        let assignment = |(key, value): (&String, &Value)| {
            Some(format!("{key}={}", toml::Value::try_from(value).ok()?))
        };
        self.parameters.iter().filter_map(assignment).collect()
    }
}
