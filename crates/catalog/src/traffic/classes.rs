//! Values that are given for each priority class.

use switchlab_scenario::model::{Field, KeyError};

use super::spec::HIGHEST_PRIORITY;

/// A value for each priority, from 0.
pub(crate) type ByClass<T> = [T; HIGHEST_PRIORITY as usize + 1];

const CLASSES: ByClass<&str> = ["0", "1", "2", "3", "4", "5", "6", "7"];

/// A table such as `{ 0 = 5, 6 = 15 }`.
pub(crate) fn by_class(
    field: &Field,
    read: impl Fn(&Field) -> Result<f64, KeyError>,
) -> Result<ByClass<Option<f64>>, KeyError> {
    const HELP: &str = "give each class from 0 to 7 its value, as in { 0 = ..., 6 = ... }";
    field.only(&CLASSES).map_err(|error| error.help(HELP))?;
    let mut values = ByClass::default();
    for (value, class) in values.iter_mut().zip(CLASSES) {
        *value = field.optional(class).map(|one| read(&one)).transpose()?;
    }
    Ok(values)
}
