//! A scenario that has been checked at every point.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use switchlab_engine::StreamFamily;
use toml::{Table, Value};

use crate::Models;
use crate::derived::{DERIVED, Derived};
use crate::document::{self, is_within};
use crate::error::{Error, InputError, KeyError};
use crate::figure::{Figure, Names};
use crate::model::field::{Field, unknown_key};
use crate::model::keys::{Keys, collect_variables};
use crate::model::{Model, Shape, System};
use crate::point::PointPlan;
use crate::reference::OwnReference;
use crate::settings::{self, Settings};
use crate::sweep::{CASE, Sweep};
use crate::{Scenario, measure};

/// The version of the format of scenarios.
const FORMAT: u32 = 1;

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
const SECTIONS: [&str; 3] = ["model", "traffic", "run"];

/// A checked scenario, ready to run.
pub struct Plan {
    pub title: String,
    pub model: Arc<Model>,
    pub sweep: Sweep,
    pub references: Vec<OwnReference>,
    pub derived: Vec<Derived>,
    /// The rows of all points together: the comparisons that share the risk of a false alarm.
    pub rows: usize,
    /// The scenario with every default filled in.
    pub filled: Table,
    /// The names of the unit of time at its points.
    pub time_units: Vec<&'static str>,
    /// The scenario's own sweep, if flags have cut it down.
    whole_sweep: Option<Sweep>,
    /// The one port and class that are measured, if not all are.
    pub only_part: Option<(Option<usize>, Option<u8>)>,
    sections: Table,
    measure: Option<Value>,
    folder: PathBuf,
}

impl Scenario {
    /// Checks every key at every point of the sweep.
    pub fn plan(&self, models: &Models) -> Result<Plan, Error> {
        let checked = self.check_without_panic(models)?;
        Ok(checked.map_err(|error| self.document.locate(&error))?)
    }

    /// The same checks, with the error in parts.
    pub fn validate(&self, models: &Models) -> Result<(), InputError> {
        let at_kind = |panic: Error| Err(KeyError::new("model.kind", panic.to_string()));
        let checked = self.check_without_panic(models).unwrap_or_else(at_kind);
        checked
            .map(drop)
            .map_err(|error| self.document.locate(&error))
    }

    /// The outer error is a panic in the model's code.
    fn check_without_panic(&self, models: &Models) -> Result<Result<Plan, KeyError>, Error> {
        let kind = self
            .value("model.kind")
            .and_then(Value::as_str)
            .unwrap_or_default();
        catch_unwind(AssertUnwindSafe(|| Plan::new(self, models)))
            .map_err(|payload| Error::panic(kind, &*payload))
    }
}

impl Plan {
    fn new(scenario: &Scenario, models: &Models) -> Result<Self, KeyError> {
        let table = &scenario.document.table;
        let whole = Value::from(table.clone());
        let whole = Field::new("", &whole);
        if let Some(format) = whole
            .optional("format")
            .filter(|format| format.count(1..=FORMAT.into()).is_err())
        {
            let error = format.error(format!(
                "is {}, but this switchlab reads formats up to {FORMAT}",
                format.value
            ));
            return Err(error.help("use a newer switchlab"));
        }
        let model = Arc::clone(find_model(&whole, models)?);
        let mut sweep = Sweep::read(whole.optional("sweep"))?;
        let swept: Vec<String> = sweep.keys().cloned().collect();
        for (_, case) in scenario.pinned.iter().filter(|(key, _)| key == CASE) {
            sweep.check_case(case)?;
        }
        let whole_sweep = sweep.clone();
        let is_narrowed = scenario
            .pinned
            .iter()
            .filter(|(key, value)| sweep.pin(key, value))
            .count()
            > 0;
        check_names(&whole, &sweep, &model)?;
        if let Some(profiles) = whole.optional("profile") {
            let names = ["quick", "standard", "paper"];
            let known = settings::names();
            profiles.only(&names)?;
            names
                .iter()
                .filter_map(|name| profiles.optional(name))
                .try_for_each(|profile| profile.only(&known).map(drop))?;
        }
        whole
            .optional("description")
            .map(|text| text.text().map(drop))
            .transpose()?;
        let derived = table
            .get("derived")
            .and_then(Value::as_array)
            .into_iter()
            .flatten()
            .filter_map(|derived| Derived::heading(derived, &model));
        let metrics: Vec<_> = model
            .metrics
            .iter()
            .map(|metric| (metric.name, metric.axis.is_some()))
            .chain(derived)
            .collect();
        let read_references = |list: Field| {
            list.list(|field| OwnReference::read(field, &model, &metrics, &scenario.folder))
        };
        let mut plan = Self {
            title: whole
                .optional("title")
                .map_or(Ok(scenario.name.clone()), |title| {
                    title.text().map(String::from)
                })?,
            references: whole
                .optional("reference")
                .map_or(Ok(Vec::new()), read_references)?,
            sections: SECTIONS
                .iter()
                .filter_map(|&name| Some((name.into(), table.get(name)?.clone())))
                .collect(),
            measure: table.get("measure").cloned(),
            folder: scenario.folder.clone(),
            derived: Vec::new(),
            filled: Table::new(),
            rows: 0,
            only_part: None,
            time_units: Vec::new(),
            whole_sweep: is_narrowed.then_some(whole_sweep),
            model,
            sweep,
        };
        let settled = plan
            .check_points()
            .map_err(|error| plan.sweep.blame(error))?;
        plan.filled = plan.fill(table, settled);
        plan.read_presentation(&whole, &swept)?;
        Ok(plan)
    }

    /// Reads the derived quantities, and checks the figures.
    fn read_presentation(&mut self, whole: &Field, swept: &[String]) -> Result<(), KeyError> {
        let point = self.point(0)?;
        let variables: Vec<_> = point
            .variables
            .into_iter()
            .chain(["x", "port", "class"].map(|name| (name.into(), 1.0)))
            .collect();
        let built_in = self.model.references.iter().map(|reference| reference.name);
        let sources: Vec<&str> = built_in
            .chain(self.references.iter().map(|own| own.name.as_str()))
            .chain(["simulation"])
            .collect();
        let metrics: Vec<&str> = point.curves.iter().map(|curve| curve.metric).collect();
        let read = |field: &Field| {
            let derived = Derived::read(field, &self.model, &variables, &sources)?;
            let is_measured = metrics.contains(&derived.metric);
            if is_measured {
                Ok(derived)
            } else {
                Err(field
                    .get("metric")?
                    .error("is not measured")
                    .help("add it to [measure]"))
            }
        };
        let derived = whole
            .optional("derived")
            .map_or(Ok(Vec::new()), |list| list.list(read))?;
        let names = Names {
            metrics: metrics
                .iter()
                .copied()
                .chain(derived.iter().map(|derived| derived.name.as_str()))
                .collect(),
            sources: [&sources[..], &[DERIVED]].concat(),
            swept: swept
                .iter()
                .map(String::as_str)
                .chain(self.model.keys.iter().map(|key| key.name))
                .collect(),
            variables,
        };
        whole
            .optional("figure")
            .map(|list| list.list(|figure| Figure::check(figure, &names)))
            .transpose()?;
        for own in &mut self.references {
            if let Some(derived) = derived.iter().find(|derived| derived.name == own.metric) {
                own.measured = derived.metric;
            }
        }
        self.derived = derived;
        Ok(())
    }

    /// The scenario's title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The number of points in the sweep.
    pub fn points(&self) -> usize {
        self.sweep.points()
    }

    /// The scenario with every default filled in, which repeats the run.
    pub fn to_toml(&self) -> String {
        // A trace is too large to copy, so the text must find it from any folder.
        let anchored = |name: &mut Value| {
            let path = name
                .as_str()
                .and_then(|name| std::path::absolute(self.folder.join(name)).ok());
            path.into_iter()
                .for_each(|path| *name = path.display().to_string().into());
        };
        let mut filled = self.filled.clone();
        filled
            .get_mut("traffic")
            .and_then(|traffic| traffic.get_mut("file"))
            .into_iter()
            .for_each(anchored);
        let swept = filled
            .get_mut("sweep")
            .and_then(|sweep| sweep.get_mut("traffic.file"))
            .and_then(Value::as_array_mut);
        swept.into_iter().flatten().for_each(anchored);
        crate::writing::in_order(&filled)
    }

    /// Whether flags have cut the sweep down.
    pub fn is_narrowed(&self) -> bool {
        self.whole_sweep.is_some()
    }

    /// If flags have cut the sweep down, the points that it had, as far as they are valid with
    /// those flags.
    pub fn points_before_narrowing(&self) -> impl Iterator<Item = PointPlan> {
        let points = move |sweep| {
            (0..Sweep::points(sweep)).filter_map(move |index| self.point_of(sweep, index).ok())
        };
        self.whole_sweep.iter().flat_map(points)
    }

    /// The files that a model may have read for `point`, each with the key that names it. A model
    /// finds them from the scenario's folder or from the working one. A folder stands for the files
    /// in it.
    pub fn files_named(&self, point: &PointPlan) -> Vec<(&'static str, PathBuf)> {
        let mut files = Vec::new();
        for (key, text) in point.reading.texts() {
            let shape = self
                .model
                .keys
                .iter()
                .find(|known| known.name == key)
                .map(|known| known.shape);
            if matches!(shape, Some(Shape::Word(_))) {
                continue;
            }
            let is_free_text = shape == Some(Shape::Text);
            for path in [self.folder.join(text), PathBuf::from(text)] {
                let inside = path
                    .read_dir()
                    .ok()
                    .filter(|_| is_free_text)
                    .into_iter()
                    .flatten()
                    .flatten();
                let paths = inside.map(|entry| entry.path()).chain([path.clone()]);
                files.extend(paths.filter(|path| path.is_file()).map(|path| (key, path)));
            }
        }
        files
    }

    pub fn point(&self, index: usize) -> Result<PointPlan, KeyError> {
        self.point_of(&self.sweep, index)
    }

    fn point_of(&self, sweep: &Sweep, index: usize) -> Result<PointPlan, KeyError> {
        let mut table = self.sections.clone();
        for (key, value) in sweep.point(index) {
            document::set(&mut table, key, value.clone());
        }
        let keys = Keys::new(&table, &self.model.keys, &self.folder);
        let system: Arc<dyn System> = self.model.build(&keys)?.into();
        let run_keys = Keys::new(&table, &settings::KEYS, &self.folder);
        let settings = Settings::read(&run_keys, &self.model)?;
        let reading = keys.finish();
        let run_reading = run_keys.finish();
        let mut variables = reading.variables();
        let case = table.get(CASE).cloned();
        case.iter()
            .for_each(|case| collect_variables(CASE, case, &mut variables));
        let measure = self
            .measure
            .as_ref()
            .map(|measure| Field::new("measure", measure));
        let mut curves = measure::curves(measure.as_ref(), &self.model, &*system, &variables)?;
        // A reference brings its metric with it.
        for reference in self
            .references
            .iter()
            .filter(|own| self.model.metric(&own.metric).is_some())
        {
            if !curves.iter().any(|curve| curve.metric == reference.metric) {
                let asked = Value::from(Table::from_iter([(
                    reference.metric.to_string(),
                    true.into(),
                )]));
                curves.extend(measure::curves(
                    Some(&Field::new(&reference.path, &asked)),
                    &self.model,
                    &*system,
                    &variables,
                )?);
            }
        }
        curves.retain(|curve| {
            self.only_part.is_none_or(|part| {
                part == (curve.port, curve.class) && curve.flow.is_none() && curve.node.is_none()
            })
        });
        let streams = StreamFamily::new(reading.fingerprint(self.model.kind, settings.seed));
        Ok(PointPlan {
            system,
            settings,
            curves,
            streams,
            variables,
            reading,
            run_reading,
            case,
        })
    }

    /// Builds every point, and returns each key that was read with its value, if that was always
    /// the same. A sweep that flags have narrowed may have lost the points that need some key or
    /// reference.
    fn check_points(&mut self) -> Result<BTreeMap<&'static str, Option<Value>>, KeyError> {
        let mut settled: BTreeMap<&'static str, Option<Value>> = BTreeMap::new();
        // The rows of derived quantities exist only after a run.
        let mut is_used: Vec<bool> = self
            .references
            .iter()
            .map(|own| self.model.metric(&own.metric).is_none())
            .collect();
        for index in 0..self.points() {
            let point = self.point(index)?;
            if !self.time_units.contains(&point.system.time_unit()) {
                self.time_units.push(point.system.time_unit());
            }
            for quantity in point.quantities() {
                self.rows += usize::from(
                    self.model
                        .metric(quantity.metric)
                        .is_some_and(|metric| metric.simulated),
                );
                let mut claimants: Vec<&str> = Vec::new();
                for (reference, is_used) in self.references.iter().zip(&mut is_used) {
                    if reference.claim(&point, &quantity)?.is_some() {
                        if claimants.contains(&reference.name.as_str()) {
                            let message = format!(
                                "two references for `{}` are called `{}`",
                                reference.metric, reference.name
                            );
                            return Err(KeyError::new(format!("{}.name", reference.path), message)
                                .help("rename one"));
                        }
                        claimants.push(&reference.name);
                        *is_used = true;
                    }
                }
            }
            for (name, value) in point
                .reading
                .values
                .into_iter()
                .chain(point.run_reading.values)
            {
                settled
                    .entry(name)
                    .or_insert_with(|| Some(value.clone()))
                    .take_if(|known| *known != value);
            }
        }
        if self.is_narrowed() {
            return Ok(settled);
        }
        let is_read = |key: &str| {
            ["model.kind", CASE].contains(&key) || settled.keys().any(|read| is_within(key, read))
        };
        if let Some(key) = given_keys(&self.sections)
            .chain(self.sweep.keys().cloned())
            .find(|key| !is_read(key))
        {
            let meaning = self
                .model
                .keys
                .iter()
                .find(|known| known.name == key)
                .map_or("", |key| key.doc);
            return Err(
                KeyError::new(&key, format!("`{key}` has no effect with the other keys"))
                    .help(format!("remove it. {meaning}")),
            );
        }
        match self
            .references
            .iter()
            .zip(is_used)
            .find(|(_, is_used)| !is_used)
        {
            Some((reference, _)) => Err(matches_nothing(reference)),
            None => Ok(settled),
        }
    }

    fn fill(&self, given: &Table, settled: BTreeMap<&'static str, Option<Value>>) -> Table {
        let mut filled = Table::from_iter([
            ("format".to_string(), i64::from(FORMAT).into()),
            ("title".into(), self.title.as_str().into()),
        ]);
        filled.extend(
            given
                .get("description")
                .map(|text| ("description".to_string(), text.clone())),
        );
        document::set(&mut filled, "model.kind", self.model.kind.into());
        for key in self.model.keys.iter().chain(settings::KEYS.iter()) {
            let is_swept = self.sweep.keys().any(|swept| swept == key.name);
            let has_swept_part = self.sweep.keys().any(|swept| is_within(swept, key.name));
            let value = match settled.get(key.name) {
                Some(Some(value)) if !has_swept_part => Some(value),
                Some(_) if !is_swept => document::get(given, key.name),
                _ => None,
            };
            value
                .into_iter()
                .for_each(|value| document::set(&mut filled, key.name, value.clone()));
        }
        if self.sweep.keys().next().is_some() {
            filled.insert("sweep".into(), self.sweep.to_table().into());
        }
        filled.extend(
            self.measure
                .clone()
                .or_else(|| self.usual_measure())
                .map(|measure| ("measure".to_string(), measure)),
        );
        if !self.references.is_empty() {
            filled.insert(
                "reference".into(),
                Value::Array(
                    self.references
                        .iter()
                        .map(|own| own.filled.clone())
                        .collect(),
                ),
            );
        }
        filled.extend(
            ["derived", "figure"]
                .into_iter()
                .filter_map(|key| Some((key.to_string(), given.get(key)?.clone()))),
        );
        filled
    }

    /// The metrics that the points measure by default, unless they differ from point to point.
    fn usual_measure(&self) -> Option<Value> {
        let mut usual = (0..self.points()).map(|index| {
            let curves = self
                .point(index)
                .map(|point| point.curves)
                .unwrap_or_default();
            curves
                .iter()
                .map(|curve| (curve.metric.to_string(), true.into()))
                .collect::<Table>()
        });
        let first = usual.next()?;
        usual.all(|other| other == first).then(|| first.into())
    }
}

fn find_model<'a>(whole: &Field, models: &'a Models) -> Result<&'a Arc<Model>, KeyError> {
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
fn check_names(whole: &Field, sweep: &Sweep, model: &Model) -> Result<(), KeyError> {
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

fn given_keys(table: &Table) -> impl Iterator<Item = String> {
    let sections = SECTIONS
        .into_iter()
        .filter_map(|name| Some((name, table.get(name)?.as_table()?)));
    sections.flat_map(|(name, section)| section.keys().map(move |key| format!("{name}.{key}")))
}

fn matches_nothing(reference: &OwnReference) -> KeyError {
    let (key, help) = match (reference.is_table(), reference.is_from_file) {
        (true, is_file) => (
            if is_file { "file" } else { "table" },
            "its keys, x and ports must be among those of the sweep and of [measure]",
        ),
        (false, _) => (
            "port",
            "ports and classes have rows of their own only where they differ",
        ),
    };
    KeyError::new(
        format!("{}.{key}", reference.path),
        format!("the reference `{}` matches no point", reference.name),
    )
    .help(help)
}
