//! The files of empirical distributions, whose content takes the place of their name.
//!
//! A model then reads such a distribution like any other, and its random streams and
//! `scenario.toml` do not depend on where the file lies.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use toml::Value;

use crate::distribution::{Kind, Measured};
use crate::input::{read_text, units};
use crate::model::{Field, KeyError};
use crate::named::Named;
use crate::number::significant;

/// A file's name, and the heading of its samples.
type Source = (String, Option<String>);

/// Each file is read once for all points.
#[derive(Default)]
pub(super) struct MeasuredFiles(Mutex<HashMap<Source, Arc<Measured>>>);

impl MeasuredFiles {
    /// Replaces each `file` of an empirical distribution within `value`, which stands at `path`,
    /// by a `cdf`.
    pub fn write_out(
        &self,
        (path, value): (&str, &mut Value),
        folder: &Path,
        notes: &mut Vec<String>,
    ) -> Result<(), KeyError> {
        let field = Field::new(path, value);
        if let Some(measured) = self.read(&field, folder)? {
            notes.push(summary(&field, &measured)?);
            notes.extend(measured.notes.iter().cloned());
            replace_file(value, &measured);
        } else if let Value::Table(table) = value {
            for (key, inner) in table {
                self.write_out((&format!("{path}.{key}"), inner), folder, notes)?;
            }
        } else if let Value::Array(items) = value {
            let nested = |(_, item): &(usize, &mut Value)| item.is_table() || item.is_array();
            for (index, item) in items.iter_mut().enumerate().filter(nested) {
                self.write_out((&format!("{path}[{index}]"), item), folder, notes)?;
            }
        }
        Ok(())
    }

    /// `None` if `field` is no such distribution.
    fn read(&self, field: &Field, folder: &Path) -> Result<Option<Arc<Measured>>, KeyError> {
        let kind = field.optional("kind").map(|kind| Kind::read(&kind));
        let (Some(Ok(Kind::Empirical)), Some(file)) = (kind, field.optional("file")) else {
            return Ok(None);
        };
        if let Some(cdf) = field.optional("cdf") {
            let error = cdf.error("and `file` say the same thing");
            return Err(error.help("keep one of them"));
        }
        let name = file.text()?;
        let column = field.optional("column");
        let column = column.as_ref().map(Field::text).transpose()?;
        let source = (name.into(), column.map(String::from));
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(&source) {
            let parse = |text: String| {
                Measured::parse(name, &text, column).map_err(|cause| format!("{name}{cause}"))
            };
            let measured = read_text(&folder.join(name)).and_then(parse);
            let measured = measured.map_err(|cause| KeyError::new(&file.path, cause))?;
            known.insert(source.clone(), Arc::new(measured));
        }
        let measured = Arc::clone(&known[&source]);
        check_unit(field, &measured)?;
        Ok(Some(measured))
    }
}

fn summary(field: &Field, measured: &Measured) -> Result<String, KeyError> {
    let given = field
        .optional("unit")
        .map(|unit| unit.text().map_or(unit.value.to_string(), String::from));
    let unit = match given.as_ref().or(measured.unit.as_ref()) {
        Some(unit) if unit.starts_with(char::is_alphabetic) => format!(" {unit}"),
        Some(amount) => format!(" times {amount}"),
        None => " (bytes, if sizes have units)".into(),
    };
    Ok(format!(
        "{} is read as {}; its mean is {}{unit}",
        field.get("file")?.text()?,
        measured.reading,
        significant(measured.cdf.mean(), 7)
    ))
}

/// A multiple such as "1460 B", or a number, is taken to be meant.
fn check_unit(field: &Field, measured: &Measured) -> Result<(), KeyError> {
    let Some(headed) = &measured.unit else {
        return Ok(());
    };
    let one = |unit: &str| [units::bytes, units::seconds].map(|read| read(&format!("1 {unit}")));
    // A heading in lower case cannot tell bits from bytes.
    let is_unclear = headed.ends_with('b');
    match field.optional("unit") {
        None if is_unclear => {
            let error = field.error(format!(
                "needs `unit`: the `{headed}` in its file's header may be bits or bytes"
            ));
            Err(error.help("add one such as \"kB\" or \"kbit\""))
        }
        Some(given)
            if !is_unclear
                && units::is_known(headed)
                && given
                    .text()
                    .is_ok_and(|unit| units::is_known(unit) && one(unit) != one(headed)) =>
        {
            let error = given.error(format!("differs from the `{headed}` in the file's header"));
            Err(error.help("remove one of them"))
        }
        Some(_) | None => Ok(()),
    }
}

fn replace_file(distribution: &mut Value, measured: &Measured) {
    let Value::Table(table) = distribution else {
        return;
    };
    table.retain(|key, _| !["file", "column"].contains(&key));
    if let Some(unit) = &measured.unit {
        table.entry("unit").or_insert(unit.as_str().into());
    }
    let points = measured.cdf.points().into_iter().map(Vec::from);
    table.insert("cdf".into(), points.collect::<Vec<_>>().into());
}
