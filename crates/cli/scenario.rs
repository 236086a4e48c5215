//! Scenarios, as other programs see them.

use std::path::Path;

use serde::{Deserialize, Serialize};
use switchlab_scenario::{self as inner, Error, InputError};

use crate::plan::Plan;
use crate::registry::Registry;

/// A scenario as it was written, not yet checked.
///
/// [`read`](Self::read) and [`validate`](Self::validate) say where it is wrong:
///
/// ```
/// # use switchlab::{Registry, Scenario};
/// let text = "[model]\nkind = 'link'\ncapacity = -1\n[traffic]\nrate = 10";
/// let error = Scenario::read("link", text)?.validate(&Registry::default()).unwrap_err();
/// assert_eq!(error.key.as_deref(), Some("model.capacity"));
/// assert_eq!(error.position.map(|position| position.line), Some(3));
/// # Ok::<(), switchlab::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scenario(inner::Scenario);

impl Scenario {
    /// Reads a TOML file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(inner::Scenario::open(path)?))
    }

    /// Reads a text, which errors call `name`. Files that it names are relative to the working
    /// folder.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Ok(Self::read(name, text)?)
    }

    /// The same as [`parse`](Self::parse), with the error in parts.
    pub fn read(name: &str, text: &str) -> Result<Self, InputError> {
        inner::Scenario::parse(name, text).map(Self)
    }

    /// The name of its file without the ending.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// Sets a key such as `traffic.load`, and stops sweeping it. `value` is TOML; a word needs no
    /// quotes.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        Ok(self.0.set(key, value)?)
    }

    /// Takes from a profile, a TOML text with a `[run]` table, the keys that the scenario leaves
    /// out. The scenario's own `[profile.NAME]` table, if it has one, then wins over its `[run]`.
    pub fn apply_profile(&mut self, name: &str, text: &str) -> Result<(), Error> {
        Ok(self.0.apply_profile(name, text)?)
    }

    /// The same with a profile from a file.
    pub fn apply_profile_file(&mut self, path: &Path) -> Result<(), Error> {
        Ok(self.0.apply_profile_file(path)?)
    }

    /// Checks every key at every point of the sweep.
    pub fn plan(&self, registry: &Registry) -> Result<Plan, Error> {
        self.0.plan(&registry.0).map(Plan)
    }

    /// The same checks, with the error in parts. A model that panics is an error of `model.kind`.
    pub fn validate(&self, registry: &Registry) -> Result<(), InputError> {
        self.0.validate(&registry.0)
    }

    /// The scenario as it stands, with its files found from any folder, for another process of the
    /// same build.
    pub fn freeze(&self) -> Frozen {
        Frozen(self.0.snapshot())
    }
}

/// A [`Scenario`] that can be stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Frozen(inner::Snapshot);

impl Frozen {
    /// Whether the two have the same keys, wherever their files are.
    pub fn is_like(&self, other: &Self) -> bool {
        self.0.is_like(&other.0)
    }

    /// The scenario again.
    pub fn thaw(&self) -> Result<Scenario, Error> {
        Ok(Scenario(self.0.restore()?))
    }
}
