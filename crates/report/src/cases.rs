//! Single comparisons, in words.

use switchlab_runner::results::{Comparison, Pair, Point, Results, Row, Simulated, Verdict};
use switchlab_scenario::number::significant;

use crate::cells::{exact_number, percent, place, printable};

/// One comparison with its place in the results.
pub(crate) struct Case<'a> {
    pub point: &'a Point,
    pub row: &'a Row,
    pub reference: &'a Comparison,
}

impl<'a> Case<'a> {
    /// The comparisons that ended in `verdict`.
    pub fn all(results: &'a Results, verdict: Verdict) -> impl Iterator<Item = Self> {
        let rows = results
            .points
            .iter()
            .flat_map(|point| point.results.iter().map(move |row| (point, row)));
        rows.flat_map(|(point, row)| {
            row.references.iter().map(move |reference| Self {
                point,
                row,
                reference,
            })
        })
        .filter(move |case| case.reference.verdict == Some(verdict))
    }

    pub fn is_of(&self, pair: &Pair) -> bool {
        self.row.metric == pair.metric && self.reference.name == pair.reference
    }

    /// `load = 0.5, port 2, x = 3`; empty for the one row of its metric.
    pub fn place(&self) -> String {
        let point = Some(place(self.point)).filter(|place| !place.is_empty());
        point
            .into_iter()
            .chain(self.parts_of_row())
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn parts_of_row(&self) -> impl Iterator<Item = String> {
        let port = self.row.port.map(|port| format!("port {port}"));
        let class = self.row.class.map(|class| format!("class {class}"));
        let x = self.row.x.map(|x| format!("x = {}", exact_number(x)));
        let node = self.row.node.as_ref().map(|node| format!("node {node}"));
        let flow = self.row.flow.as_ref().map(|flow| format!("flow {flow}"));
        [node, flow, port, class, x].into_iter().flatten()
    }

    /// One line with the quantity, the point and both values.
    pub fn describe(&self) -> String {
        let Self {
            point,
            row,
            reference,
        } = self;
        let mut text = row.metric.clone();
        text.extend(self.parts_of_row().map(|part| format!(", {part}")));
        if !point.parameters.is_empty() {
            text += &format!(" at {}", place(point));
        }
        if let Some(limit) = &reference.limit {
            let [value, truth] =
                [reference.value, limit.value].map(|number| significant(number, 6));
            let error = percent(limit.value / reference.value - 1.0);
            let found = format!("exact solutions approach {truth} as {} → ∞", limit.along);
            return printable(&format!(
                "{text}: {found}, {} {value}, error {error}",
                reference.name
            ));
        }
        let solver = reference
            .against
            .as_ref()
            .and_then(|name| row.reference(name));
        let found = match (solver, &row.simulation) {
            (Some(solver), _) => format!("{} {}", solver.name, significant(solver.value, 6)),
            (None, Some(simulated)) => format!("simulation {}", with_interval(simulated)),
            (None, None) => "no simulated value".into(),
        };
        text += &format!(
            ": {found}, {} {}",
            reference.name,
            significant(reference.value, 6)
        );
        if let Some(error) = reference.relative_error {
            text += &format!(", error {}", percent(error));
        }
        if let Some(retest) = &reference.retest {
            text += &format!(", retest {}", with_interval(retest));
        }
        if let Some(reason) = &reference.reason {
            text += &format!("; {reason}");
        }
        printable(&text)
    }
}

fn with_interval(simulated: &Simulated) -> String {
    let [value, low] = [simulated.value, simulated.low].map(|number| significant(number, 6));
    match simulated.high {
        Some(high) => format!("{value} ({low} to {})", significant(high, 6)),
        None => format!("{value} (no interval)"),
    }
}
