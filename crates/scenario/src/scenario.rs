//! A scenario's text, and what flags and profiles change in it.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::document::{self, Document};
use crate::error::InputError;
use crate::input::read_text;
use crate::model::Field;
use crate::{settings, sweep};

/// The deepest key that a flag may set.
const MOST_KEY_PARTS: usize = 8;

/// A scenario as it was written, not yet checked.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) name: String,
    /// Files that it names are relative to this folder.
    pub(crate) folder: PathBuf,
    pub(crate) document: Document,
    /// The keys that were [set](Self::set), which a sweep must leave alone.
    pub(crate) pinned: Vec<(String, Value)>,
}

impl Scenario {
    /// Reads a TOML file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let scenario = Self::parse(
            &path.display().to_string(),
            &read_text(path).map_err(InputError::plain)?,
        )?;
        Ok(Self {
            folder: path.parent().unwrap_or(Path::new("")).into(),
            ..scenario
        })
    }

    /// Reads a text, which errors call `name`. Files that it names are relative to the working
    /// folder.
    pub fn parse(name: &str, text: &str) -> Result<Self, InputError> {
        let stem = Path::new(name)
            .file_stem()
            .map_or(name.into(), |stem| stem.to_string_lossy());
        Ok(Self {
            name: stem.into(),
            folder: PathBuf::new(),
            document: Document::parse(name, text)?,
            pinned: Vec::new(),
        })
    }

    /// The name of its file without the ending.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Sets a key such as `traffic.load`, and stops sweeping it. `value` is TOML; a word needs no
    /// quotes.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), InputError> {
        let parsed = value.trim().parse().unwrap_or_else(|_| Value::from(value));
        self.set_from(key, parsed, &format!("--set {key}={value}"))
    }

    /// The same for a value that errors trace to `source`.
    pub fn set_from(&mut self, key: &str, value: Value, source: &str) -> Result<(), InputError> {
        let key = key.trim();
        if key.split('.').count() > MOST_KEY_PARTS || key.split('.').any(str::is_empty) {
            return Err(InputError::plain(format!(
                "`{key}` is not a key: write it as `traffic.load=0.8`"
            )));
        }
        if let Some(swept) = key.strip_prefix("sweep.") {
            let sweep = self
                .document
                .table
                .entry("sweep")
                .or_insert(Table::new().into());
            sweep
                .as_table_mut()
                .map(|sweep| sweep.insert(swept.trim_matches('"').into(), value));
        } else {
            if key != sweep::CASE {
                document::set(&mut self.document.table, key, value.clone());
            }
            self.pinned.retain(|(pinned, _)| pinned != key);
            self.pinned.push((key.into(), value));
        }
        self.document
            .foreign
            .push((key.replace('"', ""), source.into()));
        Ok(())
    }

    /// Takes from a profile, a TOML text with a `[run]` table, the keys that the scenario leaves
    /// out. The scenario's own `[profile.NAME]` table, if it has one, then wins over its `[run]`.
    pub fn apply_profile(&mut self, name: &str, text: &str) -> Result<(), InputError> {
        let profile = Document::parse(name, text)?;
        let whole = Value::from(profile.table.clone());
        let whole = Field::new("", &whole);
        let known = settings::names();
        let run = whole
            .only(&["run"])
            .and_then(|whole| whole.get("run"))
            .map_err(|error| profile.locate(&error))?;
        run.only(&known).map_err(|error| profile.locate(&error))?;
        let own = document::get(&self.document.table, &format!("profile.{name}"))
            .and_then(Value::as_table)
            .cloned();
        for (key, value) in own.into_iter().flatten() {
            let path = format!("run.{key}");
            if self.pinned.iter().all(|(pinned, _)| *pinned != path) {
                document::set(&mut self.document.table, &path, value);
                self.document
                    .foreign
                    .push((path, format!("[profile.{name}]")));
            }
        }
        let has_own_budget = ["run.effort", "run.budget"]
            .iter()
            .any(|key| document::get(&self.document.table, key).is_some());
        for (key, value) in run.value.as_table().into_iter().flatten() {
            let path = format!("run.{key}");
            let is_overruled = document::get(&self.document.table, &path).is_some()
                || (key == "budget" && has_own_budget);
            if !is_overruled && self.document.table.get("run").is_none_or(Value::is_table) {
                document::set(&mut self.document.table, &path, value.clone());
                self.document
                    .foreign
                    .push((path, format!("the profile {name}")));
            }
        }
        Ok(())
    }

    /// The same with a profile from a file.
    pub fn apply_profile_file(&mut self, path: &Path) -> Result<(), InputError> {
        self.apply_profile(
            &path.display().to_string(),
            &read_text(path).map_err(InputError::plain)?,
        )
    }

    pub fn value(&self, path: &str) -> Option<&Value> {
        document::get(&self.document.table, path)
    }

    /// The same system with one metric, at `x` if it is a curve, and without references and
    /// figures.
    pub fn only_measuring(&self, metric: &str, x: Option<&str>) -> Result<Self, InputError> {
        let mut scenario = self.clone();
        scenario
            .document
            .table
            .retain(|key, _| !["measure", "reference", "derived", "figure"].contains(&key));
        let at = |x: &str| Value::Array(vec![x.parse().unwrap_or_else(|_| x.into())]);
        scenario.set(
            &format!("measure.{metric}"),
            &x.map_or(true.into(), at).to_string(),
        )?;
        scenario
            .document
            .foreign
            .push((format!("measure.{metric}"), "--limit".into()));
        Ok(scenario)
    }
}
