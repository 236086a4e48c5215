//! What can go wrong, in words for the user.

use std::any::Any;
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
    /// The run was cancelled. Its journal holds the work that was finished.
    #[error("the run was cancelled")]
    Cancelled,
    /// A model's code panicked.
    #[error("the model `{model}` failed: {message}")]
    #[non_exhaustive]
    Panic {
        /// Its kind.
        model: String,
        /// What the panic said.
        message: String,
    },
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
    /// The error for what a panic in the code of `model` threw.
    #[doc(hidden)]
    pub fn panic(model: &str, payload: &(dyn Any + Send)) -> Self {
        let literal = payload.downcast_ref::<&str>().copied();
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        Self::Panic {
            model: model.into(),
            message: literal.or(formatted).unwrap_or("it panicked").into(),
        }
    }

    /// Turns an I/O error at `path` into [`Error::Disk`].
    pub fn disk(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Disk {
            path: path.into(),
            source,
        }
    }
}

/// What is wrong with a scenario, in parts. It is shown as [`Error::Input`] is.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{shown}")]
#[non_exhaustive]
pub struct InputError {
    /// The key at fault, such as `traffic.routing[0]`; `None` if the text is not TOML.
    pub key: Option<String>,
    /// Where the key stands in the text, or else the table around it. `None` for a key that was set
    /// from outside the text.
    pub position: Option<Position>,
    /// What is wrong.
    pub message: String,
    /// How to mend it.
    pub help: Option<String>,
    pub(crate) shown: String,
}

/// A place in a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
}

impl Position {
    pub(crate) fn of_byte(text: &str, byte: usize) -> Self {
        let before = &text[..text.floor_char_boundary(byte)];
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        Self {
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
        }
    }
}

impl InputError {
    /// An error that has no place in a text, such as a file that cannot be read.
    pub(crate) fn plain(message: String) -> Self {
        Self {
            key: None,
            position: None,
            shown: message.clone(),
            message,
            help: None,
        }
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self::Input(error.shown)
    }
}

impl From<KeyError> for Error {
    fn from(error: KeyError) -> Self {
        Self::Input(error.message)
    }
}

/// Something wrong with one key of a scenario.
///
/// ```
/// # use switchlab_scenario::model::KeyError;
/// let error = KeyError::new("model.ports", "`model.ports` must be even").help("add a port");
/// assert_ne!(error, KeyError::new("model.ports", "`model.ports` must be even"));
/// ```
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

    /// The same complaint at another key, after the `place` in that key's file.
    #[doc(hidden)]
    pub fn moved_to(self, key: &str, place: &str) -> Self {
        Self {
            key: key.into(),
            message: format!("{place} {}", self.message),
            ..self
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
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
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
