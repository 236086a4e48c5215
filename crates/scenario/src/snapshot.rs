//! A scenario with all that flags and profiles changed, for another process to take up.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use toml::Table;

use crate::Scenario;
use crate::document::Document;
use crate::error::InputError;
use crate::writing::in_order;

/// A [`Scenario`] that can be stored. It lasts only for one build.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Snapshot {
    name: String,
    folder: PathBuf,
    table: String,
    pinned: String,
}

impl Scenario {
    /// The scenario as it stands, with its files found from any folder.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            name: self.name.clone(),
            folder: std::path::absolute(self.folder.join("."))
                .unwrap_or_else(|_| self.folder.clone()),
            table: in_order(&self.document.table),
            pinned: in_order(&Table::from_iter(self.pinned.clone())),
        }
    }
}

impl Snapshot {
    /// Whether the two have the same keys, wherever their files are.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.name, &self.table, &self.pinned) == (&other.name, &other.table, &other.pinned)
    }

    /// The scenario again.
    pub fn restore(&self) -> Result<Scenario, InputError> {
        Ok(Scenario {
            name: self.name.clone(),
            folder: self.folder.clone(),
            document: Document::parse(&self.name, &self.table)?,
            pinned: Document::parse(&self.name, &self.pinned)?
                .table
                .into_iter()
                .collect(),
        })
    }
}
