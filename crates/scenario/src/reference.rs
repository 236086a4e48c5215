//! A scenario's own references: `[[reference]]`.

use std::path::Path;

use toml::Value;

use crate::error::{KeyError, suggest};
use crate::formula::Formula;
use crate::input::read_text;
use crate::model::field::{Field, as_number};
use crate::model::{Claim, Key, Model, Quantity, ReferenceKind, Shape};
use crate::point::PointPlan;
use crate::reference_table::{Column, ReferenceTable, Subject, full_key};

const KINDS: [ReferenceKind; 6] = [
    ReferenceKind::Exact,
    ReferenceKind::Approximation,
    ReferenceKind::Asymptotic,
    ReferenceKind::UpperBound,
    ReferenceKind::LowerBound,
    ReferenceKind::Published,
];
const KIND_NAMES: [&str; 6] = [
    "exact",
    "approximation",
    "asymptotic",
    "upper-bound",
    "lower-bound",
    "published",
];

pub const REFERENCE_KEYS: [Key; 16] = [
    Key::new("name", Shape::Text, "Its name in results."),
    Key::new(
        "metric",
        Shape::Text,
        "The metric or derived quantity that it speaks of.",
    ),
    Key::new(
        "formula",
        Shape::Text,
        "Its value, from the scenario's numeric keys, `x` and `port`.",
    ),
    Key::new(
        "file",
        Shape::Text,
        "A CSV file: columns for keys, `x`, `port`, `class` and `flow` say where each `value` \
         holds. It may also be a digitised curve: two columns, or WebPlotDigitizer's datasets.",
    ),
    Key::new(
        "table",
        Shape::Text,
        "The text of such a file, inside the scenario.",
    ),
    Key::new(
        "x",
        Shape::Text,
        "The key that a table's x stands for. A curve's own x, or else `traffic.load`, if left \
         out.",
    ),
    Key::new(
        "dataset",
        Shape::Text,
        "The name of the curve, in a digitiser's file that has several.",
    ),
    Key::new(
        "sweep",
        Shape::Flag,
        "Take the points and the x from the table, also for keys that have a value.",
    ),
    Key::new(
        "kind",
        Shape::Word(&KIND_NAMES),
        "How it relates to the truth.",
    )
    .or("\"exact\""),
    Key::new(
        "tolerance",
        Shape::Number,
        "The worst |truth / reference − 1|. An approximation needs one.",
    ),
    Key::new(
        "margin",
        Shape::Number,
        "An absolute allowance beside the tolerance, such as the step of a source's grid.",
    ),
    Key::new(
        "port",
        Shape::Other,
        "A port's number, or \"each\". The whole system if left out.",
    ),
    Key::new(
        "class",
        Shape::Count,
        "A priority class. All packets if left out.",
    ),
    Key::new(
        "flow",
        Shape::Text,
        "A flow's name, or \"each\". All packets if left out.",
    ),
    Key::new(
        "when",
        Shape::Text,
        "A condition such as `x >= 5`. Elsewhere the reference is unjudged.",
    ),
    Key::new(
        "against",
        Shape::Text,
        "A built-in reference to compare it with in place of the simulation.",
    ),
];

#[derive(Clone, Debug)]
pub struct OwnReference {
    /// Its key in the scenario.
    pub path: String,
    pub name: String,
    pub metric: String,
    /// That metric, or the one that it is derived from.
    pub measured: &'static str,
    pub against: Option<&'static str>,
    /// The reference as `scenario.toml` repeats it, with its file's text inside.
    pub filled: Value,
    pub is_from_file: bool,
    /// Whether its table sets even the keys that have a value.
    pub(crate) gives_points: bool,
    source: Source,
    /// Every claim but for its value.
    pattern: Claim,
    ports: Ports,
    class: Option<u8>,
    flow: Option<String>,
    when: Option<Formula>,
    is_curve: bool,
}

#[derive(Clone, Debug)]
enum Source {
    Formula(Formula),
    Table(ReferenceTable),
}

#[derive(Clone, Copy, Debug)]
enum Ports {
    One(Option<usize>),
    Each,
}

impl OwnReference {
    /// `metrics` are the names that it may speak of, each with whether it is a curve.
    pub fn read(
        field: &Field,
        model: &Model,
        metrics: &[(&str, bool)],
        folder: &Path,
    ) -> Result<Self, KeyError> {
        field.only(&REFERENCE_KEYS.map(|key| key.name))?;
        let metric = field
            .get("metric")?
            .name(&metrics.iter().map(|metric| metric.0).collect::<Vec<_>>())?
            .to_string();
        let is_curve = metrics.contains(&(&metric, true));
        let built_in: Vec<_> = model
            .references
            .iter()
            .map(|reference| reference.name)
            .collect();
        let name = field.get("name")?;
        if built_in.contains(&name.text()?) || ["", "simulation"].contains(&name.text()?.trim()) {
            return Err(name
                .error("is empty, or taken by a built-in reference")
                .help("choose another name"));
        }
        let pattern = read_pattern(field)?;
        let mut filled = field.value.as_table().cloned().unwrap_or_default();
        filled.insert("kind".into(), pattern.kind.name().into());
        let dataset = field.optional("dataset");
        let subject = Subject {
            model,
            metric: &metric,
            is_curve,
            x_key: field.optional("x").map(|x| x_key(&x, model)).transpose()?,
            dataset: dataset.as_ref().map(Field::text).transpose()?,
        };
        let mut source = read_source(field, &subject, folder, &mut filled)?;
        if let Source::Table(table) = &mut source
            && table.is_digitised
            && field.optional("kind").is_none()
        {
            table.notes.push(format!(
                "`{}` is judged as exact; a curve that was read off a figure needs `kind = \
                 \"approximation\"` and a `tolerance`",
                name.text()?
            ));
        }
        let ports = match field.optional("port") {
            Some(port) if port.value.is_str() => port.word(&["each"]).map(|_| Ports::Each)?,
            Some(port) => Ports::One(Some(port.count(1..=1 << 32)? as usize - 1)),
            None => Ports::One(None),
        };
        Ok(Self {
            path: field.path.clone(),
            name: name.text()?.into(),
            measured: model.metric(&metric).map_or("", |metric| metric.name),
            metric,
            against: field
                .optional("against")
                .map(|name| name.word(&built_in))
                .transpose()?,
            filled: filled.into(),
            is_from_file: field.optional("file").is_some(),
            gives_points: field
                .optional("sweep")
                .map_or(Ok(false), |flag| flag.flag())?,
            source,
            pattern,
            ports,
            class: field
                .optional("class")
                .map(|class| class.count(0..=7))
                .transpose()?
                .map(|class| class as u8),
            flow: field
                .optional("flow")
                .map(|flow| flow.text().map(String::from))
                .transpose()?,
            when: field
                .optional("when")
                .map(|when| when.formula())
                .transpose()?,
            is_curve,
        })
    }

    pub fn is_table(&self) -> bool {
        self.table().is_some()
    }

    fn table(&self) -> Option<&ReferenceTable> {
        match &self.source {
            Source::Table(table) => Some(table),
            Source::Formula(_) => None,
        }
    }

    pub(crate) fn is_digitised(&self) -> bool {
        self.table().is_some_and(|table| table.is_digitised)
    }

    /// The key that gave its table.
    pub(crate) fn source_path(&self) -> String {
        let key = if self.is_from_file { "file" } else { "table" };
        format!("{}.{key}", self.path)
    }

    pub(crate) fn notes(&self) -> &[String] {
        self.table().map_or(&[], |table| &table.notes)
    }

    /// The keys that its table has a column for.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.table().into_iter().flat_map(ReferenceTable::keys)
    }

    /// The values of some of those keys, in each row.
    pub(crate) fn steps(&self, keys: &[&str]) -> Vec<Vec<Value>> {
        let column = |key: &&str| Some(self.table()?.values(&Column::Key(key.to_string())));
        let columns: Vec<Vec<Value>> = keys.iter().filter_map(column).collect();
        let step = |row: usize| columns.iter().map(|column| column[row].clone()).collect();
        (0..columns.first().map_or(0, Vec::len)).map(step).collect()
    }

    /// The x that its table asks for.
    pub(crate) fn xs(&self) -> Vec<f64> {
        let asking = self
            .table()
            .filter(|table| table.is_digitised || self.gives_points);
        let values = asking.map_or(Vec::new(), |table| table.values(&Column::X));
        values.iter().filter_map(as_number).collect()
    }

    /// What it says of `quantity` at `point`, if anything.
    pub fn claim(&self, point: &PointPlan, quantity: &Quantity) -> Result<Option<Claim>, KeyError> {
        if quantity.metric == self.metric {
            self.claim_at(point, quantity)
        } else {
            Ok(None)
        }
    }

    /// The line of each row of its table that is to be judged, with where that row holds.
    pub fn table_rows(&self) -> impl Iterator<Item = (u64, String)> {
        self.table().into_iter().flat_map(ReferenceTable::places)
    }

    /// Whether it speaks of the port, class and flow of `quantity`, or leaves that to its table.
    fn is_about(&self, point: &PointPlan, quantity: &Quantity) -> bool {
        let table_has = |column| self.table().is_some_and(|table| table.has(&column));
        let is_my_port = match self.ports {
            Ports::One(port) => port == quantity.port || table_has(Column::Port),
            Ports::Each => quantity.port.is_some(),
        };
        let flow = point.flow_of(quantity);
        let is_my_flow = match self.flow.as_deref() {
            Some("each") => flow.is_some(),
            own => own == flow || table_has(Column::Flow),
        };
        let is_my_class = self.class == quantity.class || table_has(Column::Class);
        is_my_port && is_my_class && is_my_flow && quantity.node.is_none()
    }

    /// The flow that it names, if it names one.
    pub(crate) fn flow(&self) -> Option<&str> {
        self.flow.as_deref()
    }

    /// The same for the place of `quantity`, which may stand for a derived one.
    pub fn claim_at(
        &self,
        point: &PointPlan,
        quantity: &Quantity,
    ) -> Result<Option<Claim>, KeyError> {
        if !self.is_about(point, quantity) {
            return Ok(None);
        }
        let deadline = point.system.deadline(quantity);
        let mut variables = Vec::from_iter(deadline.map(|deadline| ("deadline".into(), deadline)));
        variables.extend(point.variables.iter().cloned());
        variables.extend(self.is_curve.then(|| ("x".into(), quantity.x)));
        variables.extend(quantity.port.map(|port| ("port".into(), port as f64 + 1.0)));
        let evaluate = |formula: &Formula, key: &str| {
            let key = format!("{}.{key}", self.path);
            formula
                .evaluate(&variables)
                .map_err(|error| error.in_key(&key))
        };
        let applies = self
            .when
            .as_ref()
            .map_or(Ok(1.0), |when| evaluate(when, "when"))?
            > 0.0;
        let claim = match &self.source {
            Source::Table(table) => table.claim(&self.pattern, point, quantity)?,
            Source::Formula(formula) => Some(Claim {
                value: evaluate(formula, "formula")?,
                ..self.pattern.clone()
            }),
        };
        match claim {
            Some(claim) if !applies => Ok(Some(claim.unjudged("outside its `when`"))),
            Some(claim) if !claim.value.is_finite() && point.has_steady_state(quantity) => {
                let short = variables.iter().filter(|(name, _)| !name.contains('.'));
                let place: Vec<_> = short
                    .map(|(name, value)| format!("{name} = {value}"))
                    .collect();
                let message = format!(
                    "the formula of `{}` gives {} at {}",
                    self.name,
                    claim.value,
                    place.join(", ")
                );
                Err(KeyError::new(format!("{}.formula", self.path), message)
                    .help("mend it, or limit it with `when = \"...\"`"))
            }
            claim => Ok(claim),
        }
    }
}

/// A file's text goes into `filled` in place of its name.
fn read_source(
    field: &Field,
    subject: &Subject,
    folder: &Path,
    filled: &mut toml::Table,
) -> Result<Source, KeyError> {
    let title = format!("the reference `{}`", field.get("name")?.text()?);
    let table = |text: &str, origin: &Field| {
        ReferenceTable::parse(text, origin, &title, subject).map(Source::Table)
    };
    match ["formula", "file", "table"].map(|key| field.optional(key)) {
        [Some(formula), None, None] => {
            let mut of_tables = ["x", "dataset", "sweep"].into_iter();
            match of_tables.find_map(|key| field.optional(key)) {
                Some(stray) => Err(stray.error("needs a `file` or a `table`").help("remove it")),
                None => formula.formula().map(Source::Formula),
            }
        }
        [None, None, Some(text)] => table(text.text()?, &text),
        [None, Some(file), None] => {
            let text = read_text(&folder.join(file.text()?))
                .map_err(|cause| KeyError::new(&file.path, cause))?;
            filled.remove("file");
            filled.insert("table".into(), text.as_str().into());
            table(&text, &file)
        }
        _ => Err(field.error("needs exactly one of `formula`, `file` and `table`")),
    }
}

fn x_key(field: &Field, model: &Model) -> Result<String, KeyError> {
    let name = field.text()?;
    full_key(model, name).ok_or_else(|| {
        let help = suggest(name, model.keys.iter().map(|key| key.name));
        field
            .error(format!("cannot be \"{name}\": it is no key"))
            .help(help)
    })
}

fn read_pattern(field: &Field) -> Result<Claim, KeyError> {
    let name = field
        .optional("kind")
        .map_or(Ok("exact"), |kind| kind.word(&KIND_NAMES))?;
    let kind = KINDS
        .into_iter()
        .find(|kind| kind.name() == name)
        .unwrap_or(ReferenceKind::Exact);
    let allowance = |key| match field.optional(key) {
        Some(given) if kind == ReferenceKind::Exact && given.non_negative()? > 0.0 => Err(given
            .error("must be 0 for an exact reference")
            .help("add `kind = \"approximation\"`")),
        given => given.map_or(Ok(0.0), |given| given.non_negative()),
    };
    if matches!(
        kind,
        ReferenceKind::Approximation | ReferenceKind::Asymptotic
    ) && field.optional("margin").is_none()
    {
        field.get("tolerance")?;
    }
    Ok(Claim {
        margin: allowance("margin")?,
        ..Claim::new(kind, 0.0, allowance("tolerance")?)
    })
}
