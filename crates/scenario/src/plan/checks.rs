//! What can be checked only by building every point.

use std::collections::BTreeMap;

use toml::Value;

use super::names::given_keys;
use super::points::Plan;
use crate::document::is_within;
use crate::model::{KeyError, Quantity};
use crate::point::PointPlan;
use crate::reference::OwnReference;
use crate::sweep::CASE;

/// Each key that some point read, with its value if that was always the same.
pub(super) type Settled = BTreeMap<&'static str, Option<Value>>;

impl Plan {
    /// Builds every point, and counts its rows.
    pub(super) fn check_points(&mut self) -> Result<Settled, KeyError> {
        let mut settled = Settled::new();
        // The rows of derived quantities exist only after a run.
        let is_derived = |own: &OwnReference| self.model.metric(&own.metric).is_none();
        let mut is_used: Vec<bool> = self.references.iter().map(is_derived).collect();
        for index in 0..self.points() {
            let point = self.point(index)?;
            if !self.time_units.contains(&point.system.time_unit()) {
                self.time_units.push(point.system.time_unit());
            }
            for metric in &self.model.metrics {
                if let Some(other) = point.system.redeclared(metric) {
                    self.redeclared.insert(metric.name, other);
                }
            }
            for quantity in point.quantities() {
                if self
                    .model
                    .metric(quantity.metric)
                    .is_some_and(|metric| metric.simulated)
                {
                    self.rows += 1;
                }
                for claimant in self.claimants(&point, &quantity)? {
                    is_used[claimant] = true;
                }
            }
            for (name, value) in point
                .reading
                .values
                .into_iter()
                .chain(point.run_reading.values)
            {
                let known = settled.entry(name).or_insert_with(|| Some(value.clone()));
                if known.as_ref() != Some(&value) {
                    *known = None;
                }
            }
        }
        // A sweep that flags have narrowed may have lost the points that need some key or
        // reference.
        if !self.is_narrowed() {
            self.check_all_keys_were_read(&settled)?;
            if let Some(unused) = is_used.iter().position(|is_used| !is_used) {
                return Err(matches_nothing(&self.references[unused]));
            }
        }
        Ok(settled)
    }

    /// The places of the scenario's references that speak of `quantity`. No two may have one name.
    fn claimants(&self, point: &PointPlan, quantity: &Quantity) -> Result<Vec<usize>, KeyError> {
        let mut claimants: Vec<usize> = Vec::new();
        for (index, reference) in self.references.iter().enumerate() {
            if reference.claim(point, quantity)?.is_none() {
                continue;
            }
            let OwnReference {
                metric, name, path, ..
            } = reference;
            if claimants
                .iter()
                .any(|&other| self.references[other].name == *name)
            {
                let message = format!("two references for `{metric}` are called `{name}`");
                return Err(KeyError::new(format!("{path}.name"), message).help("rename one"));
            }
            claimants.push(index);
        }
        Ok(claimants)
    }

    fn check_all_keys_were_read(&self, settled: &Settled) -> Result<(), KeyError> {
        let is_read = |key: &str| {
            ["model.kind", CASE].contains(&key) || settled.keys().any(|read| is_within(key, read))
        };
        let mut given = given_keys(&self.sections).chain(self.sweep.keys().cloned());
        let Some(key) = given.find(|key| !is_read(key)) else {
            return Ok(());
        };
        let declared = self.model.keys.iter().find(|known| known.name == key);
        let meaning = declared.map_or("", |key| key.doc);
        Err(
            KeyError::new(&key, format!("`{key}` has no effect with the other keys"))
                .help(format!("remove it. {meaning}")),
        )
    }
}

fn matches_nothing(reference: &OwnReference) -> KeyError {
    let own_key = |key: &str| format!("{}.{key}", reference.path);
    let (key, help) = if reference.is_table() {
        (
            reference.source_path(),
            "its keys, x and ports must be among those of the sweep and of [measure]; with `sweep \
             = true` it gives the points itself",
        )
    } else if reference.flow().is_some() {
        (
            own_key("flow"),
            "name a flow of [traffic], for a metric of packets and with no port or class",
        )
    } else {
        (
            own_key("port"),
            "ports and classes have rows of their own only where they differ",
        )
    };
    KeyError::new(
        key,
        format!("the reference `{}` matches no point", reference.name),
    )
    .help(help)
}
