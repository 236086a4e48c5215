//! The keys of one point, as a model reads them.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use toml::{Table, Value};

use super::field::{Field, as_number};
use super::key::{Key, Shape};
use crate::document;
use crate::error::KeyError;

/// The scenario at one point of its sweep. It remembers what was read: a key that no point reads is
/// an error, and those that a point reads decide its random streams.
pub struct Keys<'a> {
    table: &'a Table,
    declared: &'a [Key],
    folder: &'a Path,
    read: RefCell<BTreeMap<&'static str, Value>>,
    contents: RefCell<BTreeMap<&'static str, String>>,
    neutral: RefCell<BTreeSet<&'static str>>,
    notes: RefCell<Vec<String>>,
}

impl<'a> Keys<'a> {
    pub(crate) fn new(table: &'a Table, declared: &'a [Key], folder: &'a Path) -> Self {
        Self {
            table,
            declared,
            folder,
            read: RefCell::default(),
            contents: RefCell::default(),
            neutral: RefCell::default(),
            notes: RefCell::default(),
        }
    }

    /// The value of a key such as `model.ports`, or else its declared default.
    pub fn optional(&self, name: &'static str) -> Option<Field<'a>> {
        let value = match document::get(self.table, name) {
            Some(value) => Cow::Borrowed(value),
            None => Cow::Owned(self.declaration(name)?.default?.parse().ok()?),
        };
        self.settle(name, value.clone().into_owned());
        Some(Field {
            path: name.into(),
            value,
        })
    }

    /// The value of a key that is needed.
    pub fn get(&self, name: &'static str) -> Result<Field<'a>, KeyError> {
        self.optional(name).ok_or_else(|| {
            let (section, key) = name.split_once('.').unwrap_or(("", name));
            let meaning = self.declaration(name).map_or("", |key| key.doc);
            KeyError::new(name, format!("`{name}` is missing"))
                .help(format!("add `{key} = ...` under [{section}]. {meaning}"))
        })
    }

    /// The value of a key that is declared as a [`Shape::Word`].
    pub fn word(&self, name: &'static str) -> Result<&'static str, KeyError> {
        let words = match self.declaration(name) {
            Some(Key {
                shape: Shape::Word(words),
                ..
            }) => *words,
            _ => &[],
        };
        let word = self.get(name)?.word(words)?;
        self.settle(name, word.into());
        Ok(word)
    }

    /// Whether the scenario itself gives the key. This does not count as reading it.
    pub fn has(&self, name: &str) -> bool {
        document::get(self.table, name).is_some()
    }

    /// Whether the model has such a key.
    #[doc(hidden)]
    pub fn is_declared(&self, name: &str) -> bool {
        self.declaration(name).is_some()
    }

    /// Tells the user something in the point's notes.
    pub fn note(&self, note: impl Into<String>) {
        let note = note.into();
        let mut notes = self.notes.borrow_mut();
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// The one of `names` that is given.
    #[doc(hidden)]
    pub fn one_of(&self, names: &[&'static str]) -> Result<(&'static str, Field<'a>), KeyError> {
        match names
            .iter()
            .filter(|name| self.has(name))
            .collect::<Vec<_>>()[..]
        {
            [first, second, ..] => Err(KeyError::new(
                *second,
                format!("`{first}` and `{second}` say the same thing"),
            )
            .help("keep one of them")),
            [name] => Ok((name, self.get(name)?)),
            [] => Err(
                KeyError::new(names[0], format!("`{}` is missing", names[0]))
                    .help(format!("give one of {}", names.join(", "))),
            ),
        }
    }

    /// Records what a key came to mean: a default that depends on other keys, or a file's content.
    #[doc(hidden)]
    pub fn settle(&self, name: &'static str, value: Value) {
        self.read.borrow_mut().insert(name, value);
    }

    pub(crate) fn forget(&self, name: &'static str) {
        self.read.borrow_mut().remove(name);
    }

    /// Records the digest of the file that a key names: the file's content is the parameter, not
    /// its name.
    #[doc(hidden)]
    pub fn identify(&self, name: &'static str, digest: &str) {
        self.contents.borrow_mut().insert(name, digest.into());
    }

    /// Records that a key which is read only when it is given means the same as leaving it out. It
    /// then has no say in the random streams.
    #[doc(hidden)]
    pub fn mark_neutral(&self, name: &'static str) {
        self.neutral.borrow_mut().insert(name);
    }

    /// The file that `field` names, relative to the scenario.
    pub fn path(&self, field: &Field) -> Result<PathBuf, KeyError> {
        Ok(self.folder.join(field.text()?))
    }

    fn declaration(&self, name: &str) -> Option<&Key> {
        self.declared.iter().find(|key| key.name == name)
    }

    pub(crate) fn finish(self) -> Reading {
        Reading {
            values: self.read.into_inner(),
            contents: self.contents.into_inner(),
            neutral: self.neutral.into_inner(),
            notes: self.notes.into_inner(),
        }
    }
}

/// What was read of a point.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub values: BTreeMap<&'static str, Value>,
    pub contents: BTreeMap<&'static str, String>,
    neutral: BTreeSet<&'static str>,
    pub notes: Vec<String>,
}

impl Reading {
    /// A hash of the seed and the values, however these were spelt: `1` and `1.0` are one value,
    /// and so are words in any letter case. It picks the random streams. Saved work also needs the
    /// [texts](Self::texts).
    pub fn fingerprint(&self, kind: &str, seed: u64) -> u128 {
        let mut hash = Sha256::new()
            .chain_update(seed.to_le_bytes())
            .chain_update(kind);
        for (name, value) in &self.values {
            if self.neutral.contains(name) {
                continue;
            }
            hash.update(name);
            match self.contents.get(name) {
                Some(digest) => hash.update(digest),
                None => absorb(&mut hash, value),
            }
        }
        hash.finalize()
            .iter()
            .take(16)
            .fold(0, |key, &byte| key << 8 | u128::from(byte))
    }

    /// Each text among the values as it was written, with its key: `512 b` is not `512 B`. It
    /// leaves out each `kind`, and the names of files whose content is in the fingerprint.
    pub fn texts(&self) -> Vec<(&'static str, &str)> {
        let mut texts = Vec::new();
        let values = self
            .values
            .iter()
            .filter(|(key, _)| !self.contents.contains_key(*key));
        let mut open: Vec<(&'static str, &Value)> =
            values.map(|(&key, value)| (key, value)).collect();
        while let Some((key, value)) = open.pop() {
            texts.extend(value.as_str().map(|text| (key, text)));
            let items = value.as_array().into_iter().flatten();
            let entries = value.as_table().into_iter().flatten();
            let entries = entries
                .filter(|(name, _)| *name != "kind")
                .map(|(_, entry)| entry);
            open.extend(items.chain(entries).map(|inner| (key, inner)));
        }
        texts
    }

    /// The numbers among the values, by their short and their full names.
    pub fn variables(&self) -> Vec<(String, f64)> {
        let mut variables = Vec::new();
        for (name, value) in &self.values {
            collect_variables(name, value, &mut variables);
        }
        variables
    }
}

#[doc(hidden)]
pub fn collect_variables(name: &str, value: &Value, variables: &mut Vec<(String, f64)>) {
    if let Some(number) = as_number(value) {
        variables.extend(
            name.split_once('.')
                .map(|(_, short)| (short.into(), number)),
        );
        variables.push((name.into(), number));
    }
    for (key, inner) in value.as_table().into_iter().flatten() {
        collect_variables(&format!("{name}.{key}"), inner, variables);
    }
}

fn absorb(hash: &mut Sha256, value: &Value) {
    match (value, as_number(value)) {
        (_, Some(number)) => hash.update((number + 0.0).to_le_bytes()),
        (Value::Array(items), _) => items.iter().for_each(|item| absorb(hash, item)),
        (Value::Table(table), _) => {
            for (key, inner) in table.iter().collect::<BTreeMap<_, _>>() {
                hash.update(key);
                absorb(hash, inner);
            }
        }
        (other, _) => hash.update(other.to_string().to_lowercase()),
    }
    hash.update(";");
}
