//! The names that a scenario may use.

use std::sync::Arc;

use toml::Table;

use crate::document::is_within;
use crate::model::field::unknown_key;
use crate::model::{Field, KeyError, Model};
use crate::models::Models;
use crate::settings;
use crate::sweep::{CASE, Sweep};

/// The version of the format of scenarios.
pub(super) const FORMAT: u32 = 1;

const TOP_KEYS: [&str; 12] = [
    "format",
    "title",
    "description",
    "model",
    "traffic",
    "sweep",
    "measure",
    "run",
    "reference",
    "derived",
    "figure",
    "profile",
];
/// The tables whose keys a point reads and a sweep may move.
pub(super) const SECTIONS: [&str; 3] = ["model", "traffic", "run"];

const PROFILES: [&str; 3] = ["quick", "standard", "paper"];

pub(super) fn check_format(whole: &Field) -> Result<(), KeyError> {
    match whole.optional("format") {
        Some(format) if format.count(1..=FORMAT.into()).is_err() => {
            let complaint = format!(
                "is {}, but this switchlab reads formats up to {FORMAT}",
                format.value
            );
            Err(format.error(complaint).help("use a newer switchlab"))
        }
        Some(_) | None => Ok(()),
    }
}

pub(super) fn check_profiles(whole: &Field) -> Result<(), KeyError> {
    let Some(profiles) = whole.optional("profile") else {
        return Ok(());
    };
    profiles.only(&PROFILES)?;
    for profile in PROFILES.iter().filter_map(|name| profiles.optional(name)) {
        profile.only(&settings::names())?;
    }
    Ok(())
}

pub(super) fn find_model<'a>(
    whole: &Field,
    models: &'a Models,
) -> Result<&'a Arc<Model>, KeyError> {
    let Some(model) = whole.optional("model") else {
        whole.only(&TOP_KEYS)?;
        return Err(KeyError::new("model", "there is no [model] table")
            .help("`switchlab new output-queued` prints a scenario to start from"));
    };
    let kind = model.get("kind")?;
    let name = kind.text()?;
    models.find(name).map_err(|help| {
        KeyError::new(&kind.path, format!("there is no model \"{name}\"")).help(help)
    })
}

/// Checks that the scenario has no key that nothing declares.
pub(super) fn check_names(whole: &Field, sweep: &Sweep, model: &Model) -> Result<(), KeyError> {
    let declared: Vec<&str> = model
        .keys
        .iter()
        .chain(settings::KEYS.iter())
        .map(|key| key.name)
        .collect();
    let Some(table) = whole.value.as_table() else {
        return Ok(());
    };
    if let Some(key) = table.keys().find(|key| !TOP_KEYS.contains(&key.as_str())) {
        return Err(unknown_key(key, TOP_KEYS.into_iter().chain(declared)));
    }
    if let Some(section) = SECTIONS
        .iter()
        .filter_map(|name| whole.optional(name))
        .find(|section| !section.value.is_table())
    {
        return Err(section.expected("a table"));
    }
    if let Some(key) =
        given_keys(table).find(|key| key != "model.kind" && !declared.contains(&key.as_str()))
    {
        return Err(unknown_key(&key, declared));
    }
    match sweep
        .keys()
        .find(|key| *key != CASE && !declared.iter().any(|known| is_within(key, known)))
    {
        Some(key) if key == "model.kind" => Err(sweep.blame(
            KeyError::new(key, "`model.kind` cannot be swept")
                .help("write a scenario for each model"),
        )),
        Some(key) => Err(sweep.blame(unknown_key(key, declared))),
        None => Ok(()),
    }
}

pub(super) fn given_keys(table: &Table) -> impl Iterator<Item = String> {
    let sections = SECTIONS
        .into_iter()
        .filter_map(|name| Some((name, table.get(name)?.as_table()?)));
    sections.flat_map(|(name, section)| section.keys().map(move |key| format!("{name}.{key}")))
}
