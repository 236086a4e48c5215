//! What can go wrong, in words for the user.

use std::path::{Path, PathBuf};

/// Why a scenario could not be read or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong. The text shows the line and says how to mend it.
    #[error("{0}")]
    Input(String),
    /// Something outside the scenario stands in the way, such as another run in the same folder.
    #[error("{0}")]
    Blocked(String),
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    Disk {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
}

impl Error {
    /// Turns an I/O error at `path` into [`Error::Disk`].
    pub fn disk(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Disk {
            path: path.into(),
            source,
        }
    }
}

/// Something wrong with one key of a scenario.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyError {
    pub(crate) key: String,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
}

impl KeyError {
    /// `key` is a path such as `traffic.routing[0]`; the message is shown with that line of the
    /// file.
    pub fn new(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            message: message.into(),
            help: None,
        }
    }

    /// Adds how to mend it.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }
}

/// Advice for a name that is not among `known`: the nearest one, or else all of them.
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let mut known: Vec<&str> = known.into_iter().collect();
    known.dedup();
    let last_part = |path: &str| {
        path.rsplit('.')
            .next()
            .unwrap_or(path)
            .chars()
            .take(64)
            .collect::<String>()
            .to_lowercase()
    };
    let wanted = last_part(name);
    let likeness = |candidate: &str| {
        let candidate = last_part(candidate);
        strsim::jaro_winkler(&wanted, &candidate)
            .max(strsim::normalized_damerau_levenshtein(&wanted, &candidate))
    };
    match known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    {
        Some(nearest) if likeness(nearest) > 0.78 => format!("did you mean `{nearest}`?"),
        Some(_) => format!("choose from {}", known.join(", ")),
        None => "remove it".into(),
    }
}
