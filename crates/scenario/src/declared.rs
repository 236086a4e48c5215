//! Keys that are declared once. Their reading, `describe` and the schema follow from their form.

use std::marker::PhantomData;

use crate::distribution::DistributionSpec;
use crate::model::{Field, Key, KeyError, Keys, Shape};
use crate::named::Named;

/// A key with the form of its value.
#[derive(Clone, Copy, Debug)]
pub struct Declared<F> {
    pub name: &'static str,
    form: F,
    default: Option<&'static str>,
    doc: &'static str,
}

/// What a key accepts, and what it is read into.
pub trait Form: Copy {
    type Value;

    fn shape(self) -> Shape;

    /// The least and the greatest count.
    fn bounds(self) -> Option<(u32, u32)> {
        None
    }

    fn read(self, keys: &Keys, name: &'static str) -> Result<Self::Value, KeyError>;
}

impl<F: Form> Declared<F> {
    pub const fn new(name: &'static str, form: F, doc: &'static str) -> Self {
        Self {
            name,
            form,
            default: None,
            doc,
        }
    }

    /// The same key with a default, written as TOML.
    pub const fn or(self, default: &'static str) -> Self {
        Self {
            default: Some(default),
            ..self
        }
    }

    /// What a model lists.
    pub fn key(self) -> Key {
        Key {
            default: self.default,
            bounds: self.form.bounds(),
            ..Key::new(self.name, self.form.shape(), self.doc)
        }
    }

    pub fn read(self, keys: &Keys) -> Result<F::Value, KeyError> {
        self.form.read(keys, self.name)
    }

    /// `None` if the scenario leaves it out.
    pub fn optional(self, keys: &Keys) -> Result<Option<F::Value>, KeyError> {
        self.is_given(keys).then(|| self.read(keys)).transpose()
    }

    /// As [`read`](Self::read), but a default does not count as read. A key that is newer than a
    /// scenario then leaves its random streams as they were.
    pub fn read_or_default(self, keys: &Keys) -> Result<F::Value, KeyError> {
        let value = self.read(keys);
        if !self.is_given(keys) {
            keys.forget(self.name);
        }
        value
    }

    /// The value as it was written, if the scenario gives one.
    pub fn given<'a>(self, keys: &Keys<'a>) -> Option<Field<'a>> {
        self.is_given(keys)
            .then(|| keys.optional(self.name))
            .flatten()
    }

    /// This does not count as reading it.
    pub fn is_given(self, keys: &Keys) -> bool {
        keys.has(self.name)
    }

    /// The value as it was written, for an error at its line.
    pub fn field<'a>(self, keys: &Keys<'a>) -> Result<Field<'a>, KeyError> {
        keys.get(self.name)
    }
}

impl Declared<Count> {
    /// The same key where other keys allow no more than `most`.
    pub fn at_most(self, most: u32) -> Self {
        Self {
            form: Count(self.form.0, self.form.1.min(most)),
            ..self
        }
    }
}

/// A whole number from the first to the second.
#[derive(Clone, Copy, Debug)]
pub struct Count(pub u32, pub u32);

impl Form for Count {
    type Value = u32;

    fn bounds(self) -> Option<(u32, u32)> {
        Some((self.0, self.1))
    }

    fn shape(self) -> Shape {
        Shape::Count
    }

    fn read(self, keys: &Keys, name: &'static str) -> Result<u32, KeyError> {
        Ok(keys.get(name)?.count(self.0.into()..=self.1.into())? as u32)
    }
}

/// The same, or with real units a size, which the model reads from its [field](Declared::field).
#[derive(Clone, Copy, Debug)]
pub struct CountOrSize(pub Count);

impl Form for CountOrSize {
    type Value = u32;

    fn bounds(self) -> Option<(u32, u32)> {
        self.0.bounds()
    }

    fn shape(self) -> Shape {
        Shape::CountOrSize
    }

    fn read(self, keys: &Keys, name: &'static str) -> Result<u32, KeyError> {
        self.0.read(keys, name)
    }
}

impl Declared<CountOrSize> {
    /// The same key where it can only be a count.
    pub fn as_count(self) -> Declared<Count> {
        Declared {
            name: self.name,
            form: self.form.0,
            default: self.default,
            doc: self.doc,
        }
    }
}

/// The name of a variant of `E`.
#[derive(Clone, Copy, Debug)]
pub struct Word<E>(PhantomData<E>);

impl<E> Word<E> {
    pub const ANY: Self = Self(PhantomData);
}

impl<E: Named> Form for Word<E> {
    type Value = E;

    fn shape(self) -> Shape {
        Shape::Word(E::NAMES)
    }

    fn read(self, keys: &Keys, name: &'static str) -> Result<E, KeyError> {
        keys.word(name).map(E::named)
    }
}

/// A value of some shape, with the function that reads and checks it.
#[derive(Debug)]
pub struct Checked<T>(pub Shape, pub fn(&Field) -> Result<T, KeyError>);

pub const FLAG: Checked<bool> = Checked(Shape::Flag, |field| field.flag());
pub const POSITIVE: Checked<f64> = Checked(Shape::Number, |field| field.positive());
pub const NON_NEGATIVE: Checked<f64> = Checked(Shape::Number, |field| field.non_negative());
pub const DISTRIBUTION: Checked<DistributionSpec> =
    Checked(Shape::Distribution, DistributionSpec::read);

impl<T> Clone for Checked<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Checked<T> {}

impl<T> Form for Checked<T> {
    type Value = T;

    fn shape(self) -> Shape {
        self.0
    }

    fn read(self, keys: &Keys, name: &'static str) -> Result<T, KeyError> {
        self.1(&keys.get(name)?)
    }
}

/// A bare shape is for a value whose meaning depends on other keys, such as its unit. The model
/// reads its [field](Declared::field).
impl Form for Shape {
    type Value = ();

    fn shape(self) -> Shape {
        self
    }

    fn read(self, keys: &Keys, name: &'static str) -> Result<(), KeyError> {
        keys.get(name).map(drop)
    }
}
