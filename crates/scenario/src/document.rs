//! A TOML text whose keys remember where they came from.

use std::collections::HashMap;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::error::{InputError, KeyError, Position};

#[derive(Clone, Debug)]
pub struct Document {
    /// What errors call the text.
    name: String,
    text: String,
    pub table: Table,
    /// The keys that were set from outside the text, each with its source.
    pub foreign: Vec<(String, String)>,
}

impl Document {
    pub fn parse(name: &str, text: &str) -> Result<Self, InputError> {
        let mut document = Self {
            name: name.into(),
            text: text.into(),
            table: Table::new(),
            foreign: Vec::new(),
        };
        match text.parse() {
            Ok(table) => document.table = table,
            Err(error) => {
                let help =
                    "scenarios are TOML: words go in \"quotes\", and decimals are written 0.5";
                return Err(document.render(
                    toml::de::Error::message(&error),
                    error.span(),
                    Some(help),
                ));
            }
        }
        Ok(document)
    }

    /// The error with the line of its key, or of the nearest table around it that the text has.
    pub fn locate(&self, error: &KeyError) -> InputError {
        let help = error.help.as_deref();
        let source = self
            .foreign
            .iter()
            .rev()
            .find(|(key, _)| is_within(&error.key, key));
        let located = match source {
            Some((_, source)) => {
                self.render(&format!("{} (from {source})", error.message), None, help)
            }
            None => self.render(&error.message, self.span_of(&error.key), help),
        };
        InputError {
            key: Some(error.key.clone()),
            ..located
        }
    }

    fn span_of(&self, key: &str) -> Option<Range<usize>> {
        let mut spans = HashMap::new();
        collect_spans(DeTable::parse(&self.text).ok()?.get_ref(), "", &mut spans);
        let ends = key
            .match_indices(['.', '['])
            .map(|(end, _)| end)
            .chain([key.len()]);
        ends.rev().find_map(|end| spans.remove(&key[..end]))
    }

    fn render(&self, message: &str, span: Option<Range<usize>>, help: Option<&str>) -> InputError {
        let title = Level::ERROR.no_name();
        let advice = help.map(|help| Level::HELP.message(help));
        let position = span
            .as_ref()
            .map(|span| Position::of_byte(&self.text, span.start));
        let report = match span {
            Some(span) => {
                let snippet = Snippet::source(&self.text)
                    .path(&self.name)
                    .annotation(AnnotationKind::Primary.span(span));
                title
                    .primary_title(message)
                    .element(snippet)
                    .elements(advice)
            }
            None => title
                .primary_title(format!("{}: {message}", self.name))
                .elements(advice),
        };
        InputError {
            key: None,
            position,
            message: message.into(),
            help: help.map(String::from),
            shown: Renderer::plain().render(&[report]),
        }
    }
}

/// Whether `path` is `outer` or lies inside it.
pub fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

fn collect_spans(table: &DeTable, prefix: &str, spans: &mut HashMap<String, Range<usize>>) {
    for (key, value) in table {
        let path = format!("{prefix}{}", key.get_ref());
        collect_inner_spans(value.get_ref(), &path, spans);
        let is_plain = !matches!(value.get_ref(), DeValue::Table(_) | DeValue::Array(_));
        let end = if is_plain {
            value.span().end.max(key.span().end)
        } else {
            key.span().end
        };
        spans.insert(path, key.span().start..end);
    }
}

fn collect_inner_spans(value: &DeValue, path: &str, spans: &mut HashMap<String, Range<usize>>) {
    match value {
        DeValue::Table(table) => collect_spans(table, &format!("{path}."), spans),
        DeValue::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                let path = format!("{path}[{index}]");
                collect_inner_spans(item.get_ref(), &path, spans);
                spans.insert(path, item.span());
            }
        }
        _ => {}
    }
}

/// In a list of tables, the place of the one whose `name` starts `path`, and the rest of the path.
/// A name may have dots of its own.
fn named_item<'p>(list: &Value, path: &'p str) -> Option<(usize, &'p str)> {
    let rest_after = |(index, item): (usize, &Value)| {
        let name = item.get("name")?.as_str()?;
        Some((index, path.strip_prefix(name)?.strip_prefix('.')?))
    };
    let items = list.as_array()?.iter().enumerate();
    items
        .filter_map(rest_after)
        .min_by_key(|(_, rest)| rest.len())
}

/// The value at a dotted path. In a list, a table goes by its `name`.
pub fn get<'a>(table: &'a Table, path: &str) -> Option<&'a Value> {
    match path.split_once('.') {
        Some((first, rest)) => get_within(table.get(first)?, rest),
        None => table.get(path),
    }
}

pub(crate) fn get_within<'a>(outer: &'a Value, path: &str) -> Option<&'a Value> {
    match named_item(outer, path) {
        Some((index, rest)) => get_within(&outer[index], rest),
        None => get(outer.as_table()?, path),
    }
}

/// Sets the value at a dotted path, making tables on the way.
pub fn set(table: &mut Table, path: &str, value: Value) {
    match path.split_once('.') {
        Some((first, rest)) => set_within(
            table.entry(first).or_insert(Table::new().into()),
            rest,
            value,
        ),
        None => drop(table.insert(path.into(), value)),
    }
}

fn set_within(outer: &mut Value, path: &str, value: Value) {
    if let Some((index, rest)) = named_item(outer, path) {
        return set_within(&mut outer[index], rest, value);
    }
    if !outer.is_table() {
        *outer = Table::new().into();
    }
    if let Value::Table(table) = outer {
        set(table, path, value);
    }
}
