//! Keys, values and units as the text of a figure.

use serde_json::Value;

/// The key without its table.
pub(super) fn short(key: &str) -> &str {
    key.split_once('.').map_or(key, |(_, rest)| rest)
}

pub(super) fn text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string().replace('"', ""), String::from)
}

pub(super) fn with_unit(label: &str, unit: &str) -> String {
    if unit.is_empty() {
        label.into()
    } else {
        format!("{label} ({unit})")
    }
}

pub(super) fn sentence_case(text: &str) -> String {
    text.chars()
        .take(1)
        .flat_map(char::to_uppercase)
        .chain(text.chars().skip(1))
        .collect()
}
