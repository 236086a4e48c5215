//! The models that a program knows.

use std::sync::Arc;

use crate::error::{Error, suggest};
use crate::model::Model;

/// The models that scenarios can name.
#[derive(Clone, Default)]
pub struct Models(Vec<Arc<Model>>);

impl Models {
    /// Adds a model, in place of any other of its kind.
    pub fn with(mut self, model: Model) -> Self {
        self.0.retain(|known| known.kind != model.kind);
        self.0.push(Arc::new(model));
        self
    }

    /// The models, in the order in which they were added.
    pub fn iter(&self) -> impl Iterator<Item = &Model> {
        self.0.iter().map(Arc::as_ref)
    }

    /// The model of this kind, in any letter case.
    pub fn model(&self, kind: &str) -> Result<&Model, Error> {
        let unknown = |help| Error::Input(format!("there is no model `{kind}`: {help}"));
        self.find(kind).map(Arc::as_ref).map_err(unknown)
    }

    /// The error is a suggestion.
    pub(crate) fn find(&self, kind: &str) -> Result<&Arc<Model>, String> {
        let found = self
            .0
            .iter()
            .find(|model| model.kind.eq_ignore_ascii_case(kind.trim()));
        found.ok_or_else(|| suggest(kind, self.iter().map(|model| model.kind)))
    }
}
