//! The keys that a model declares.

/// A key of a scenario.
///
/// ```
/// # use switchlab_scenario::model::{Key, Shape};
/// const PORTS: Key = Key::new("model.ports", Shape::Count, "The number of ports.").or("4");
/// assert_eq!(PORTS.default, Some("4"));
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Key {
    /// Its full name, such as `model.ports`.
    pub name: &'static str,
    /// The form of its value.
    pub shape: Shape,
    /// Its value when left out, as TOML.
    pub default: Option<&'static str>,
    /// What it means.
    pub doc: &'static str,
    /// The least and the greatest count, if it declares them.
    pub(crate) bounds: Option<(u32, u32)>,
}

impl Key {
    /// A key with no default.
    pub const fn new(name: &'static str, shape: Shape, doc: &'static str) -> Self {
        Self {
            name,
            shape,
            default: None,
            bounds: None,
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
}

/// The form of a key's value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// A whole number.
    Count,
    /// Any number.
    Number,
    /// A number, or with real units a text such as "11 us".
    Amount,
    /// True or false.
    Flag,
    /// Free text.
    Text,
    /// One of these words.
    Word(&'static [&'static str]),
    /// A number, or a table with a `kind`.
    Distribution,
    /// A list of values of one shape.
    List(&'static Shape),
    /// One value for all inputs, or a list with one for each.
    PerInput(&'static Shape),
    /// A form that the key's description explains.
    Other,
    /// A whole number, or with real units a size such as "16 MB".
    CountOrSize,
}
