//! The models that a program knows.

use switchlab_scenario::model::Model;
use switchlab_scenario::{Error, Models};

/// The models that scenarios can name. The default has the built-in ones.
///
/// ```
/// let registry = switchlab::Registry::default();
/// assert_eq!(registry.model("jsq")?.kind, "jsq");
/// # Ok::<(), switchlab::Error>(())
/// ```
#[derive(Clone)]
pub struct Registry(pub(crate) Models);

impl Default for Registry {
    fn default() -> Self {
        Self(switchlab_catalog::models())
    }
}

impl Registry {
    /// Adds a model, in place of any other of its kind.
    pub fn with(self, model: Model) -> Self {
        Self(self.0.with(model))
    }

    /// The models, in the order in which they were added.
    pub fn models(&self) -> impl Iterator<Item = &Model> {
        self.0.iter()
    }

    /// The model of this kind, in any letter case.
    pub fn model(&self, kind: &str) -> Result<&Model, Error> {
        self.0.model(kind)
    }
}
