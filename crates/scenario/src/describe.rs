//! The models' keys, metrics and references in words.

use std::fmt::Write;

use crate::Models;
use crate::derived::DERIVED_KEYS;
use crate::distribution::Kind;
use crate::figure::FIGURE_KEYS;
use crate::model::{Key, Model, Shape};
use crate::named::Named;
use crate::reference::REFERENCE_KEYS;
use crate::settings;

const WIDTH: usize = 100;

/// The list of models, and the keys that all scenarios share.
pub fn describe_all(models: &Models) -> String {
    let models = models
        .iter()
        .map(|model| (model.kind.to_string(), model.summary.to_string()));
    let distributions = Kind::ALL.iter().map(|kind| {
        let needed = kind.keys().iter().map(|key| key.to_string());
        let optional = kind
            .optional_keys()
            .iter()
            .map(|key| format!("optionally {key}"));
        let keys: Vec<String> = needed.chain(optional).collect();
        (kind.name().to_string(), keys.join(", "))
    });
    [
        section("Models (`switchlab describe MODEL` tells more)", models),
        section("Keys of [run]", settings::KEYS.iter().map(key_entry)),
        section(
            "Keys of [[reference]]",
            REFERENCE_KEYS.iter().map(key_entry),
        ),
        section("Keys of [[derived]]", DERIVED_KEYS.iter().map(key_entry)),
        section("Keys of [[figure]]", FIGURE_KEYS.iter().map(key_entry)),
        section(
            "Distributions: a number, or { kind = \"...\", ... } with an optional `shift`",
            distributions,
        ),
    ]
    .join("\n")
}

/// One model's keys, metrics and references.
pub fn describe(model: &Model) -> String {
    let metrics = model.metrics.iter().map(|metric| {
        let curve = metric
            .axis
            .map(|axis| format!(" A curve; x: {}.", axis.label))
            .unwrap_or_default();
        let solved = if metric.simulated || metric.is_path {
            ""
        } else {
            " Not simulated."
        };
        (
            metric.name.to_string(),
            format!("{}{curve}{solved}", metric.doc),
        )
    });
    let references = model.references.iter().map(|reference| {
        let metrics = if reference.metrics.is_empty() {
            String::new()
        } else {
            format!(" For {}.", reference.metrics.join(", "))
        };
        (
            reference.name.to_string(),
            format!("{}{metrics}", reference.doc),
        )
    });
    [
        section(
            model.kind,
            [(String::new(), model.summary.to_string())].into_iter(),
        ),
        section("Keys", model.keys.iter().map(key_entry)),
        section("Metrics", metrics),
        section("References", references),
    ]
    .join("\n")
}

fn key_entry(key: &Key) -> (String, String) {
    let form = match key.shape {
        Shape::Word(words) => format!(" One of: {}.", words.join(", ")),
        Shape::PerInput(Shape::Distribution) => {
            " A distribution, or a list with one for each input.".into()
        }
        Shape::PerInput(_) => " One value, or a list with one for each input.".into(),
        Shape::Distribution => " A distribution.".into(),
        Shape::Count
        | Shape::CountOrSize
        | Shape::Number
        | Shape::Amount
        | Shape::Flag
        | Shape::Text
        | Shape::List(_)
        | Shape::Other => String::new(),
    };
    let default = key
        .default
        .map(|default| format!(" Default: {default}."))
        .unwrap_or_default();
    (key.name.into(), format!("{}{form}{default}", key.doc))
}

/// A heading over two columns, the second of them wrapped.
fn section(heading: &str, entries: impl Iterator<Item = (String, String)>) -> String {
    let entries: Vec<_> = entries.collect();
    let indent = entries
        .iter()
        .map(|(name, _)| name.len())
        .max()
        .unwrap_or(0)
        + 3;
    let mut text = format!("{heading}\n");
    for (name, meaning) in entries {
        let mut line = format!("{:indent$}", format!("  {name}"));
        for word in meaning.split_whitespace() {
            if line.chars().count() + word.chars().count() >= WIDTH {
                let _ = writeln!(text, "{}", std::mem::replace(&mut line, " ".repeat(indent)));
            }
            let _ = write!(line, " {word}");
        }
        let _ = writeln!(text, "{line}");
    }
    text
}
