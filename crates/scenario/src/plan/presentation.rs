//! A plan's derived quantities and figures.

use super::points::Plan;
use crate::derived::{DERIVED, Derived};
use crate::figure::{Figure, Names};
use crate::model::{Field, KeyError};

impl Plan {
    /// Reads the derived quantities, and checks the figures.
    pub(super) fn read_presentation(
        &mut self,
        whole: &Field,
        swept: &[String],
    ) -> Result<(), KeyError> {
        let point = self.point(0)?;
        let flows: Vec<&str> = point.flows.values().flatten().map(String::as_str).collect();
        let of_rows = ["x", "port", "class"].into_iter();
        let of_rows = of_rows.chain(flows.first().map(|_| "deadline"));
        let variables: Vec<_> = point
            .variables
            .iter()
            .cloned()
            .chain(of_rows.map(|name| (name.into(), 1.0)))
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
            flows,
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
}
