//! The comparisons that fail a check, in words.

use switchlab_experiment::results::{Comparison, Pair, Point, Results, Row, Simulated, Summary, Verdict};
use switchlab_experiment::significant;

use crate::cells::{exact_number, percent, place, printable};

const MOST_DISAGREEMENTS: usize = 10;
const MOST_DOUBTS: usize = 5;

/// Why a check failed, with the command from `repeat` for each point named. Empty when all is well.
pub fn failures(results: &Results, strict: bool, repeat: &dyn Fn(&Point) -> String) -> String {
    let listed = |verdict: Verdict, cases: &[Case], most: usize| {
        let name = verdict.name();
        let lines = cases.iter().take(most).map(|case| {
            format!("{name}: {}\n  repeat: {}\n", case.describe(), printable(&repeat(case.point)))
        });
        let more = (cases.len() > most).then(|| format!("{name}: and {} more\n", cases.len() - most));
        lines.chain(more).collect::<String>()
    };
    let disagreements: Vec<Case> = Case::all(results, Verdict::Disagree).collect();
    let summary = Summary::of(results);
    let doubts: Vec<Case> = if strict {
        Case::all(results, Verdict::Inconclusive).collect()
    } else {
        let open = summary.pairs.iter().filter(|pair| pair.verdict() == Verdict::Inconclusive);
        open.filter_map(|pair| Case::all(results, Verdict::Inconclusive).find(|case| case.is_of(pair)))
            .collect()
    };
    let advice = match (doubts.is_empty(), strict) {
        (true, _) => "",
        (false, true) => "More work (--set run.effort=...) may settle what is inconclusive.\n",
        (false, false) => {
            "Each inconclusive reference above agrees nowhere; more work (--set run.effort=...) may settle it.\n"
        }
    };
    listed(Verdict::Disagree, &disagreements, MOST_DISAGREEMENTS)
        + &listed(Verdict::Inconclusive, &doubts, MOST_DOUBTS)
        + advice
}

/// One comparison with its place in the results.
pub(crate) struct Case<'a> {
    point: &'a Point,
    row: &'a Row,
    reference: &'a Comparison,
}

impl<'a> Case<'a> {
    /// The comparisons that ended in `verdict`.
    pub fn all(results: &'a Results, verdict: Verdict) -> impl Iterator<Item = Self> {
        let rows = results.points.iter().flat_map(|point| point.results.iter().map(move |row| (point, row)));
        rows.flat_map(|(point, row)| {
            row.references.iter().map(move |reference| Self { point, row, reference })
        })
        .filter(move |case| case.reference.verdict == Some(verdict))
    }

    pub fn is_of(&self, pair: &Pair) -> bool {
        self.row.metric == pair.metric && self.reference.name == pair.reference
    }

    /// One line with the quantity, the point and both values.
    pub fn describe(&self) -> String {
        let Self { point, row, reference } = self;
        let mut text = row.metric.clone();
        text.extend(row.port.map(|port| format!(", port {port}")));
        text.extend(row.class.map(|class| format!(", class {class}")));
        text.extend(row.x.map(|x| format!(", x = {}", exact_number(x))));
        if !point.parameters.is_empty() {
            text += &format!(" at {}", place(point));
        }
        let solver = reference.against.as_ref().and_then(|name| row.reference(name));
        let found = match (solver, &row.simulation) {
            (Some(solver), _) => format!("{} {}", solver.name, significant(solver.value, 6)),
            (None, Some(simulated)) => format!("simulation {}", with_interval(simulated)),
            (None, None) => "no simulated value".into(),
        };
        text += &format!(": {found}, {} {}", reference.name, significant(reference.value, 6));
        text.extend(reference.relative_error.map(|error| format!(", error {}", percent(error))));
        text.extend(reference.retest.as_ref().map(|retest| format!(", retest {}", with_interval(retest))));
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
