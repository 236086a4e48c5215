//! The rows of a derived quantity, from those of its metric.

use switchlab_scenario::derived::{DERIVED, Derived};
use switchlab_stats::Interval;

use super::over_points::{Case, Outcome, OverPoints, SIMULATION};
use super::spread::{Spread, VERDICT_ERRORS};
use crate::results::{
    Comparison, Labels, OVER_POINTS, Point, ReferenceKind, Results, Row, Simulated,
};

/// A row of a derived quantity, with the interval for its verdicts if it was simulated.
pub(crate) struct DerivedRow {
    pub row: Row,
    pub wide: Option<Interval>,
}

/// Works out one derived quantity.
pub(crate) struct Derivation<'a>(pub &'a Derived);

impl Derivation<'_> {
    pub fn labels(&self, of_metric: &Labels) -> Labels {
        let of_metric = match &self.0.statistic {
            Some(statistic) => &Labels {
                x_label: statistic.is_curve().then(|| self.0.x_label.clone()),
                ..Labels::default()
            },
            None if self.0.sums_over_x => &Labels::default(),
            None => of_metric,
        };
        Labels {
            label: self.0.label.clone(),
            unit: self.0.unit.clone(),
            probability: false,
            ..of_metric.clone()
        }
    }

    /// Its rows at a point that has these `rows`, whose intervals have this `confidence`.
    pub fn rows(&self, rows: &[Row], keys: &[(String, f64)], confidence: f64) -> Vec<DerivedRow> {
        let of_metric = rows.iter().filter(|row| row.metric == self.0.metric);
        let rows = of_metric.map(|row| self.row(row, keys, confidence));
        if !self.0.sums_over_x {
            return rows.collect();
        }
        let summed = |curve: &[Row]| {
            let sum = |name: &str| {
                curve
                    .iter()
                    .map(|row| Some(row.reference(name)?.value))
                    .sum::<Option<f64>>()
            };
            let references = curve[0].references.iter().filter_map(|first| {
                Some(Comparison {
                    value: sum(&first.name)?,
                    ..first.clone()
                })
            });
            let row = Row {
                x: None,
                simulation: None,
                references: references.collect(),
                ..curve[0].clone()
            };
            DerivedRow { row, wide: None }
        };
        let rows: Vec<Row> = rows.map(|derived| derived.row).collect();
        rows.chunk_by(|a, b| a.has_place_of(b))
            .map(summed)
            .collect()
    }

    /// The rows of its statistic over the points of `results`; none if it has no statistic.
    pub fn summary_rows(&self, results: &Results, confidence: f64) -> Vec<DerivedRow> {
        let Some(statistic) = &self.0.statistic else {
            return Vec::new();
        };
        let ports = results
            .points
            .iter()
            .flat_map(|point| self.sources(point))
            .filter_map(|row| row.port)
            .max();
        let cases_of = |point: &Point| {
            let keys = results.variables(point);
            let mut rows: Vec<Row> = self
                .sources(point)
                .filter(|row| row.port.is_some())
                .cloned()
                .collect();
            if rows.is_empty() {
                // Where the ports are alike, the whole system's rows stand for each.
                for port in 1..=ports.unwrap_or(1) {
                    rows.extend(self.sources(point).map(|whole| Row {
                        port: ports.and(Some(port)),
                        ..whole.clone()
                    }));
                }
            }
            let case = |row: &Row| Case {
                port: row.port,
                variables: with_sources(row, &keys),
                spread: row
                    .simulation
                    .as_ref()
                    .map(|simulated| Spread::new(simulated, confidence)),
            };
            rows.iter().map(case).collect()
        };
        let outcomes = OverPoints(statistic).of(
            &self.0.formula,
            results.points.iter().map(cases_of).collect(),
        );
        outcomes
            .into_iter()
            .map(|outcome| self.summary_row(outcome))
            .collect()
    }

    fn sources<'a>(&self, point: &'a Point) -> impl Iterator<Item = &'a Row> {
        point
            .results
            .iter()
            .filter(|row| row.metric == self.0.metric && row.class.is_none() && !row.is_named())
    }

    fn summary_row(
        &self,
        Outcome {
            port,
            x,
            value,
            intervals,
        }: Outcome,
    ) -> DerivedRow {
        let (shown, wide) = intervals.unzip();
        let kind = if shown.is_some() {
            ReferenceKind::Approximation
        } else {
            ReferenceKind::Exact
        };
        let bounds = shown
            .filter(|shown| shown.high.is_finite())
            .map(|shown| (shown.low, shown.high));
        let references = vec![Comparison {
            bounds,
            ..Comparison::bare(DERIVED, kind, value)
        }];
        let simulation = shown.map(|shown| Simulated::of(shown, OVER_POINTS));
        DerivedRow {
            row: Row {
                metric: self.0.name.clone(),
                port,
                class: None,
                node: None,
                flow: None,
                deadline: None,
                unstable: false,
                x,
                simulation,
                references,
            },
            wide,
        }
    }

    /// The derived row for one row of its metric. It repeats no verdict, and leaves out what is not
    /// finite.
    fn row(&self, source: &Row, keys: &[(String, f64)], confidence: f64) -> DerivedRow {
        let subject = if self.0.formula.uses("value") {
            "value"
        } else {
            SIMULATION
        };
        let formula = &self
            .0
            .formula
            .of_first([vec![(subject.into(), 0.0)], with_sources(source, keys)].concat());
        let references = if self.0.formula.uses("value") {
            let each = |known: &Comparison| {
                Some(Comparison::bare(
                    &known.name,
                    known.kind,
                    formula(known.value)?,
                ))
            };
            source.references.iter().filter_map(each).collect()
        } else if self.0.formula.uses(SIMULATION) {
            Vec::new()
        } else {
            formula(0.0)
                .map(|value| Comparison::bare(DERIVED, ReferenceKind::Exact, value))
                .into_iter()
                .collect()
        };
        let mut row = Row {
            metric: self.0.name.clone(),
            simulation: None,
            references,
            ..source.clone()
        };
        let Some(simulated) = source
            .simulation
            .as_ref()
            .filter(|_| self.0.formula.uses(subject))
        else {
            return DerivedRow { row, wide: None };
        };
        if simulated.is_only_seen() {
            let without_limits = |value| Interval {
                value,
                low: f64::NEG_INFINITY,
                high: f64::INFINITY,
                scarce: true,
            };
            let value = formula(simulated.value);
            row.simulation = value.map(|value| Simulated {
                value,
                low: value,
                high: None,
                method: simulated.method.clone(),
            });
            return DerivedRow {
                row,
                wide: value.map(without_limits),
            };
        }
        let spread = Spread::new(simulated, confidence);
        row.simulation = spread
            .through(spread.errors, formula)
            .map(|shown| Simulated::of(shown, &simulated.method));
        DerivedRow {
            row,
            wide: spread.through(VERDICT_ERRORS, formula),
        }
    }
}

/// The row's simulated value, then its place, `keys` and its references.
fn with_sources(row: &Row, keys: &[(String, f64)]) -> Vec<(String, f64)> {
    let simulated = row
        .simulation
        .as_ref()
        .map(|simulated| (SIMULATION.into(), simulated.value));
    let named = row
        .references
        .iter()
        .map(|reference| (reference.name.replace('-', "_"), reference.value));
    simulated
        .into_iter()
        .chain(row.variables())
        .chain(keys.iter().cloned())
        .chain(named)
        .collect()
}
