//! From a scenario to its plan.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use toml::{Table, Value};

use super::names::{SECTIONS, check_format, check_names, check_profiles, find_model};
use super::points::Plan;
use crate::derived::Derived;
use crate::error::{Error, InputError, KeyError};
use crate::model::{Field, Keys, Model};
use crate::models::Models;
use crate::reference::OwnReference;
use crate::scenario::Scenario;
use crate::sweep::{CASE, Sweep};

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

    /// What `read` makes of the keys as they stand, without the sweep and before any check but that
    /// of their names.
    pub fn read_keys<T>(
        &self,
        models: &Models,
        read: impl FnOnce(&Keys) -> Result<T, KeyError>,
    ) -> Result<T, InputError> {
        let table = &self.document.table;
        let whole = Value::from(table.clone());
        let whole = Field::new("", &whole);
        let result = find_model(&whole, models).and_then(|model| {
            check_names(&whole, &Sweep::default(), model)?;
            read(&Keys::new(table, &model.keys, &self.folder))
        });
        result.map_err(|error| self.document.locate(&error))
    }

    /// The outer error is a panic in the model's code.
    fn check_without_panic(&self, models: &Models) -> Result<Result<Plan, KeyError>, Error> {
        let kind = self
            .value("model.kind")
            .and_then(Value::as_str)
            .unwrap_or_default();
        catch_unwind(AssertUnwindSafe(|| read(self, models)))
            .map_err(|payload| Error::panic(kind, &*payload))
    }
}

fn read(scenario: &Scenario, models: &Models) -> Result<Plan, KeyError> {
    let table = &scenario.document.table;
    let whole = Value::from(table.clone());
    let whole = Field::new("", &whole);
    check_format(&whole)?;
    let model = Arc::clone(find_model(&whole, models)?);
    let sweep = Sweep::read(whole.optional("sweep"))?;
    check_names(
        &whole,
        narrowed(&sweep, &scenario.pinned)?
            .as_ref()
            .unwrap_or(&sweep),
        &model,
    )?;
    check_profiles(&whole)?;
    if let Some(description) = whole.optional("description") {
        description.text()?;
    }
    let title = match whole.optional("title") {
        Some(title) => title.text()?.into(),
        None => scenario.name.clone(),
    };
    let sections = SECTIONS
        .iter()
        .filter_map(|&name| Some((name.into(), table.get(name)?.clone())));
    let mut plan = Plan {
        title,
        references: own_references(&whole, &model, scenario)?,
        sections: sections.collect(),
        measure: table.get("measure").cloned(),
        folder: scenario.folder.clone(),
        measured_files: Default::default(),
        derived: Vec::new(),
        filled: Table::new(),
        rows: 0,
        only_part: None,
        time_units: Vec::new(),
        redeclared: Default::default(),
        whole_sweep: None,
        model,
        sweep,
    };
    plan.sweep_tables(&scenario.pinned)?;
    let swept: Vec<String> = plan.sweep.keys().cloned().collect();
    if let Some(narrowed) = narrowed(&plan.sweep, &scenario.pinned)? {
        plan.whole_sweep = Some(std::mem::replace(&mut plan.sweep, narrowed));
    }
    let settled = plan
        .check_points()
        .map_err(|error| plan.sweep.blame(error))?;
    plan.filled = plan.fill(table, &settled);
    plan.read_presentation(&whole, &swept)?;
    Ok(plan)
}

/// What is left of `sweep` once the `pinned` keys keep their values; `None` if that is all of it.
fn narrowed(sweep: &Sweep, pinned: &[(String, Value)]) -> Result<Option<Sweep>, KeyError> {
    let mut narrowed = sweep.clone();
    let mut is_narrowed = false;
    for (key, value) in pinned {
        if key == CASE {
            sweep.check_case(value)?;
        }
        is_narrowed |= narrowed.pin(key, value);
    }
    Ok(is_narrowed.then_some(narrowed))
}

fn own_references(
    whole: &Field,
    model: &Model,
    scenario: &Scenario,
) -> Result<Vec<OwnReference>, KeyError> {
    let Some(references) = whole.optional("reference") else {
        return Ok(Vec::new());
    };
    let derived = whole
        .value
        .get("derived")
        .and_then(Value::as_array)
        .into_iter()
        .flatten();
    let derived = derived.filter_map(|derived| Derived::heading(derived, model));
    let metrics = model
        .metrics
        .iter()
        .map(|metric| (metric.name, metric.axis.is_some()));
    let metrics: Vec<_> = metrics.chain(derived).collect();
    references.list(|field| OwnReference::read(field, model, &metrics, &scenario.folder))
}
