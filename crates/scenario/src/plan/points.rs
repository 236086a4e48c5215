//! A plan, and the building of its points.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use switchlab_engine::StreamFamily;
use toml::{Table, Value};

use super::measured_files::MeasuredFiles;
use crate::derived::Derived;
use crate::model::keys::collect_variables;
use crate::model::{Curve, Field, KeyError, Keys, Metric, Model, Shape, System};
use crate::point::PointPlan;
use crate::reference::OwnReference;
use crate::settings::{self, Settings};
use crate::sweep::{CASE, Sweep};
use crate::{document, measure};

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
    /// The metrics to which some point gives another label or unit.
    pub redeclared: BTreeMap<&'static str, Metric>,
    /// The scenario's own sweep, if flags have cut it down.
    pub(super) whole_sweep: Option<Sweep>,
    /// The one part that is measured, if not all are.
    pub only_part: Option<Part>,
    pub(super) sections: Table,
    pub(super) measure: Option<Value>,
    pub(super) folder: PathBuf,
    pub(super) measured_files: MeasuredFiles,
}

/// The place of a row.
#[derive(Clone, Debug)]
pub struct Part {
    /// Counted from 0.
    pub port: Option<usize>,
    pub class: Option<u8>,
    pub flow: Option<String>,
}

impl Plan {
    /// The scenario's title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The number of points in the sweep.
    pub fn points(&self) -> usize {
        self.sweep.points()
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

    /// The sections at one point of `sweep`, with what a reader must be told of their files.
    fn sections_at(&self, sweep: &Sweep, index: usize) -> Result<(Table, Vec<String>), KeyError> {
        let mut table = self.sections.clone();
        for (key, value) in sweep.point(index) {
            document::set(&mut table, key, value.clone());
        }
        let mut notes = Vec::new();
        for (name, section) in &mut table {
            (self.measured_files).write_out((name, section), &self.folder, &mut notes)?;
        }
        notes.extend(
            self.references
                .iter()
                .flat_map(OwnReference::notes)
                .cloned(),
        );
        Ok((table, notes))
    }

    fn point_of(&self, sweep: &Sweep, index: usize) -> Result<PointPlan, KeyError> {
        let (table, notes) = self.sections_at(sweep, index)?;
        let keys = Keys::new(&table, &self.model.keys, &self.folder);
        for note in notes {
            keys.note(note);
        }
        let system: Arc<dyn System> = self.model.build(&keys)?.into();
        let run_keys = Keys::new(&table, &settings::KEYS, &self.folder);
        let settings = Settings::read(&run_keys, &self.model)?;
        let reading = keys.finish();
        let run_reading = run_keys.finish();
        let mut variables = reading.variables();
        let case = table.get(CASE).cloned();
        if let Some(case) = &case {
            collect_variables(CASE, case, &mut variables);
        }
        let curves = self.curves(&*system, &variables)?;
        let streams = StreamFamily::new(reading.fingerprint(self.model.kind, settings.seed));
        let of_metrics = curves.chunk_by(|a, b| a.metric == b.metric);
        let flows = of_metrics.map(|curves| (curves[0].metric, system.flows(curves[0].metric)));
        Ok(PointPlan {
            flows: flows.collect(),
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

    /// What is measured of `system`.
    fn curves(
        &self,
        system: &dyn System,
        variables: &[(String, f64)],
    ) -> Result<Vec<Curve>, KeyError> {
        let measure = self
            .measure
            .as_ref()
            .map(|measure| Field::new("measure", measure));
        let mut curves = measure::curves(measure.as_ref(), &self.model, system, variables)?;
        // A reference brings its metric with it.
        for reference in &self.references {
            let xs = self.xs_of_tables(&reference.metric);
            if !xs.is_empty() {
                curves.retain(|curve| curve.metric != reference.metric);
            }
            let is_measured = curves.iter().any(|curve| curve.metric == reference.metric);
            if !is_measured && self.model.metric(&reference.metric).is_some() {
                let at = if xs.is_empty() {
                    true.into()
                } else {
                    xs.into()
                };
                let asked = Value::from(Table::from_iter([(reference.metric.clone(), at)]));
                let asked = Field::new(&reference.path, &asked);
                curves.extend(measure::curves(
                    Some(&asked),
                    &self.model,
                    system,
                    variables,
                )?);
            }
        }
        if let Some(Part { port, class, flow }) = &self.only_part {
            let flows = curves.first().map(|curve| system.flows(curve.metric));
            let name_of = |curve: &Curve| Some(&flows.as_ref()?[curve.flow?]);
            curves.retain(|curve| {
                (curve.port, curve.class, curve.node) == (*port, *class, None)
                    && name_of(curve) == flow.as_ref()
            });
        }
        Ok(curves)
    }
}
