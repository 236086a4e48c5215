//! The points that a reference's table adds to the sweep.

use toml::Value;

use super::points::Plan;
use crate::document::{self, is_within};
use crate::model::KeyError;
use crate::reference::OwnReference;
use crate::sweep::CASE;

impl Plan {
    /// Sweeps each key that a table has a column for, and that has no value otherwise. A flag that
    /// has `pinned` the key of a digitised curve picks one of its points.
    pub(super) fn sweep_tables(&mut self, pinned: &[(String, Value)]) -> Result<(), KeyError> {
        let mut sweep = self.sweep.clone();
        for reference in &self.references {
            let is_open = |key: &&str| {
                let is_pinned =
                    reference.is_digitised() && pinned.iter().any(|(pinned, _)| pinned == key);
                let is_swept =
                    (self.sweep.keys()).any(|swept| is_within(key, swept) || is_within(swept, key));
                !is_swept && (reference.gives_points || is_pinned || !self.has_value(key))
            };
            let keys: Vec<&str> = reference.keys().filter(is_open).collect();
            if !keys.is_empty() && keys != [CASE] {
                sweep.add_steps(&reference.source_path(), &keys, reference.steps(&keys))?;
            }
        }
        self.sweep = sweep;
        Ok(())
    }

    /// Whether the scenario gives `key`, or it has a default.
    fn has_value(&self, key: &str) -> bool {
        let mut declared = self.model.keys.iter();
        document::get(&self.sections, key).is_some()
            || declared.any(|known| known.name == key && known.default.is_some())
            || self.point(0).is_ok_and(|point| point.value(key).is_some())
    }

    /// The x at which tables want `metric`, unless `[measure]` lists its own.
    pub(super) fn xs_of_tables(&self, metric: &str) -> Vec<f64> {
        let asked = self.measure.as_ref().and_then(|all| all.get(metric));
        if asked.is_some_and(|asked| !asked.is_bool()) {
            return Vec::new();
        }
        let own = self.references.iter().filter(|own| own.metric == metric);
        own.flat_map(OwnReference::xs).collect()
    }
}
