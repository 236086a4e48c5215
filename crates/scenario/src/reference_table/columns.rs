//! What the headings of a reference's table mean.

use crate::document::is_within;
use crate::input::header::check_spelling;
use crate::model::{Key, Model, Shape};
use crate::sweep::CASE;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Column {
    Value,
    X,
    Port,
    Class,
    Flow,
    Tolerance,
    /// The reason why the row is not judged.
    Unjudged,
    Comment,
    /// Nothing that is known here.
    Ignored,
    /// A key of the scenario, by its full name.
    Key(String),
}

/// What a table speaks of.
pub(crate) struct Subject<'a> {
    pub model: &'a Model,
    pub metric: &'a str,
    pub is_curve: bool,
    /// The key that the scenario puts on the table's horizontal axis.
    pub x_key: Option<String>,
    /// The curve that it picks from a digitiser's file.
    pub dataset: Option<&'a str>,
}

/// Most figures are drawn against this key.
const USUAL_X_KEY: &str = "traffic.load";

impl Subject<'_> {
    pub(super) fn is_value(&self, heading: &str) -> bool {
        ["value", self.metric].contains(&normalised(heading).as_str())
    }

    pub(super) fn columns(&self, headings: &[String]) -> Result<Vec<Column>, String> {
        let mut columns = Vec::new();
        for heading in headings {
            let column = self.column(heading)?;
            if ![Column::Comment, Column::Ignored].contains(&column) && columns.contains(&column) {
                return Err(format!("the column `{heading}` stands twice"));
            }
            columns.push(column);
        }
        let keys = self.model.keys.iter().map(|key| short_name(key.name));
        let known = keys.chain(["port", "class", "flow", "tolerance", "unjudged", CASE]);
        let is_missing = |name: &&str| self.column(name).is_ok_and(|own| !columns.contains(&own));
        let missing: Vec<&str> = known.filter(is_missing).collect();
        for (heading, column) in headings.iter().zip(&columns) {
            if *column == Column::Ignored {
                check_spelling(short_name(heading), &missing)?;
            }
        }
        if self.is_curve && self.x_key.is_none() && !columns.contains(&Column::X) {
            let metric = self.metric;
            return Err(format!("`{metric}` is a curve, so a column `x` is needed"));
        }
        Ok(columns)
    }

    pub(super) fn column(&self, heading: &str) -> Result<Column, String> {
        Ok(match normalised(heading).as_str() {
            _ if self.is_value(heading) => Column::Value,
            "x" => self.horizontal_axis()?,
            "port" => Column::Port,
            "class" => Column::Class,
            "flow" => Column::Flow,
            CASE => Column::Key(CASE.into()),
            "tolerance" => Column::Tolerance,
            "unjudged" => Column::Unjudged,
            "" | "comment" | "note" => Column::Comment,
            name => full_key(self.model, name).map_or(Column::Ignored, Column::Key),
        })
    }

    pub(super) fn horizontal_axis(&self) -> Result<Column, String> {
        match &self.x_key {
            Some(key) => Ok(Column::Key(key.clone())),
            None if self.is_curve => Ok(Column::X),
            None => full_key(self.model, USUAL_X_KEY)
                .map(Column::Key)
                .ok_or("say which key its x stands for, as in `x = \"model.capacity\"`".into()),
        }
    }
}

/// The full name of one of the model's keys, or of a part of one.
pub(crate) fn full_key(model: &Model, name: &str) -> Option<String> {
    let full = ["", "model.", "traffic."].map(|section| format!("{section}{name}"));
    let is_key = |full: &String| model.keys.iter().any(|key| is_within(full, key.name));
    full.into_iter().find(is_key)
}

pub(super) fn shape_of(model: &Model, name: &str) -> Option<Shape> {
    let is_named = |key: &&Key| key.name == name;
    model.keys.iter().find(is_named).map(|key| key.shape)
}

pub(super) fn short_name(key: &str) -> &str {
    key.split_once('.').map_or(key, |(_, short)| short)
}

fn normalised(heading: &str) -> String {
    heading.to_lowercase().replace([' ', '-'], "_")
}
