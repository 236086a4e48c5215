//! The comparisons that fail a check, in words.

use switchlab_runner::results::{Point, Results, Summary, Verdict};

use crate::cases::Case;
use crate::cells::printable;

const MOST_DISAGREEMENTS: usize = 10;
const MOST_DOUBTS: usize = 5;

/// Why a check failed, with the command from `repeat` for each point named. Empty when all is well.
pub fn failures(results: &Results, strict: bool, repeat: &dyn Fn(&Point) -> String) -> String {
    let listed = |verdict: Verdict, cases: &[Case], most: usize| {
        let name = verdict.name();
        let lines = cases.iter().take(most).map(|case| {
            format!(
                "{name}: {}\n  repeat: {}\n",
                case.describe(),
                printable(&repeat(case.point))
            )
        });
        let more =
            (cases.len() > most).then(|| format!("{name}: and {} more\n", cases.len() - most));
        lines.chain(more).collect::<String>()
    };
    let disagreements: Vec<Case> = Case::all(results, Verdict::Disagree).collect();
    let summary = Summary::of(results);
    let doubts: Vec<Case> = if strict {
        Case::all(results, Verdict::Inconclusive).collect()
    } else {
        let open = summary
            .pairs
            .iter()
            .filter(|pair| pair.verdict() == Verdict::Inconclusive);
        open.filter_map(|pair| {
            Case::all(results, Verdict::Inconclusive).find(|case| case.is_of(pair))
        })
        .collect()
    };
    let may_settle = doubts.iter().any(|case| case.row.simulation.is_some());
    let advice = match (doubts.is_empty(), may_settle, strict) {
        (true, ..) => "",
        (false, false, _) => {
            "More work does not settle a row with no simulated value; a table's column `unjudged` \
             sets one aside.\n"
        }
        (false, true, true) => {
            "More work (--set run.effort=...) may settle what is inconclusive.\n"
        }
        (false, true, false) => {
            "Each inconclusive reference above agrees nowhere; more work (--set run.effort=...) \
             may settle it.\n"
        }
    };
    let unmatched = match results.unmatched.len() {
        rows @ 1.. if strict => {
            format!(
                "--strict fails on reference rows that match no point ({rows}): add their points, \
                 or remove them.\n"
            )
        }
        _ => String::new(),
    };
    listed(Verdict::Disagree, &disagreements, MOST_DISAGREEMENTS)
        + &listed(Verdict::Inconclusive, &doubts, MOST_DOUBTS)
        + advice
        + &unmatched
}
