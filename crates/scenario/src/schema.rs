//! The JSON Schema of scenarios, for editors.

use serde_json::{Map, Value, json};

use crate::Models;
use crate::derived::DERIVED_KEYS;
use crate::distribution::Kind;
use crate::figure::FIGURE_KEYS;
use crate::model::{Key, Model, Shape};
use crate::named::Named;
use crate::reference::REFERENCE_KEYS;
use crate::settings;

/// A schema (draft 7) of the scenarios for `models`.
pub fn schema(models: &Models) -> Value {
    let kinds: Vec<_> = models.iter().map(|model| model.kind).collect();
    let list_of = |keys: &[Key], required: &[&str]| {
        let mut item = table(properties(keys, ""));
        item["required"] = json!(required);
        json!({ "type": "array", "items": item })
    };
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "switchlab scenario",
        "type": "object",
        "required": ["model", "traffic"],
        "additionalProperties": false,
        "properties": {
            "format": { "type": "integer" },
            "title": { "type": "string" },
            "description": { "type": "string" },
            "model": {
                "type": "object",
                "required": ["kind"],
                "properties": { "kind": { "enum": kinds } },
            },
            "traffic": { "type": "object" },
            "sweep": {
                "type": "object",
                "description":
                    "For each key a list or a range; keys joined by commas move together.",
                "additionalProperties": { "type": ["array", "object"] },
            },
            "measure": { "type": "object" },
            "run": table(properties(&settings::KEYS, "run.")),
            "profile": {
                "type": "object",
                "description":
                    "For each profile, run keys that win over [run].",
                "additionalProperties": table(properties(&settings::KEYS, "run.")),
            },
            "reference": list_of(&REFERENCE_KEYS, &["name", "metric"]),
            "derived": list_of(&DERIVED_KEYS, &["name", "metric", "formula"]),
            "figure": list_of(&FIGURE_KEYS, &["metric"]),
        },
        "allOf": models.iter().map(of_model).collect::<Vec<_>>(),
        "definitions": { "distribution": distribution() },
    })
}

fn of_model(model: &Model) -> Value {
    let mut keys = properties(&model.keys, "model.");
    keys.insert(
        "kind".into(),
        json!({ "const": model.kind, "description": model.summary }),
    );
    let metrics = model.metrics.iter().map(|metric| {
        let types = if metric.axis.is_some() {
            json!(["boolean", "number", "array", "object"])
        } else {
            json!("boolean")
        };
        (
            metric.name.into(),
            json!({ "type": types, "description": metric.doc }),
        )
    });
    json!({
        "if": { "properties": { "model": { "properties": { "kind": { "const": model.kind } } } } },
        "then": { "properties": {
            "model": table(keys),
            "traffic": table(properties(&model.keys, "traffic.")),
            "measure": table(metrics.collect()),
        } },
    })
}

fn table(properties: Map<String, Value>) -> Value {
    json!({ "type": "object", "additionalProperties": false, "properties": properties })
}

fn properties(keys: &[Key], prefix: &str) -> Map<String, Value> {
    let entries = keys.iter().filter_map(|key| {
        let mut entry = of_shape(key.shape);
        entry["description"] = key.doc.into();
        if let Some((least, most)) = key.bounds {
            entry["minimum"] = least.into();
            entry["maximum"] = most.into();
        }
        if let Some(default) = key
            .default
            .and_then(|default| default.parse::<toml::Value>().ok())
        {
            entry["default"] = json!(default);
        }
        Some((key.name.strip_prefix(prefix)?.into(), entry))
    });
    entries.collect()
}

fn of_shape(shape: Shape) -> Value {
    match shape {
        Shape::Count => json!({ "type": "number", "minimum": 0, "multipleOf": 1 }),
        Shape::CountOrSize => json!({ "type": ["number", "string"], "multipleOf": 1 }),
        Shape::Number => json!({ "type": "number" }),
        Shape::Amount => json!({ "type": ["number", "string"] }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Text => json!({ "type": "string" }),
        Shape::Word(words) => json!({ "enum": words }),
        Shape::Distribution => json!({ "allOf": [{ "$ref": "#/definitions/distribution" }] }),
        Shape::List(item) => json!({ "type": "array", "items": of_shape(*item) }),
        Shape::PerInput(item) => json!({ "anyOf": [of_shape(*item), of_shape(Shape::List(item))] }),
        Shape::Other => json!({}),
    }
}

fn distribution() -> Value {
    let tables = Kind::ALL.iter().map(|kind| {
        let keys = kind.keys();
        let all = keys.iter().chain(kind.optional_keys()).chain(&["shift"]);
        let values = all.map(|&key| {
            let value = if key == "parts" {
                of_shape(Shape::List(&Shape::Distribution))
            } else {
                json!({ "type": ["number", "string", "array"] })
            };
            (key.to_string(), value)
        });
        let mut entry = table(
            values
                .chain([("kind".into(), json!({ "const": kind.name() }))])
                .collect(),
        );
        entry["required"] = json!([&["kind"], keys].concat());
        entry
    });
    json!({ "anyOf": tables.chain([json!({ "type": ["number", "string"] })]).collect::<Vec<_>>() })
}
