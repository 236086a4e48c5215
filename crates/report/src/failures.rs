//! The comparisons that fail a check, in words.

use switchlab_runner::results::{Point, Results, Strictness, Summary, Verdict};

use crate::cases::Case;
use crate::cells::printable;

const MOST_DISAGREEMENTS: usize = 10;
const MOST_DOUBTS: usize = 5;

/// Why a check failed, with the command from `repeat` for each point named. Empty when all is well.
pub fn failures(
    results: &Results,
    strictness: Strictness,
    repeat: &dyn Fn(&Point) -> String,
) -> String {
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
    let doubts = doubts(results, strictness);
    let mut text = listed(Verdict::Disagree, &disagreements, MOST_DISAGREEMENTS);
    text += &listed(Verdict::Inconclusive, &doubts, MOST_DOUBTS);
    if !doubts.is_empty() {
        text += advice(&doubts, strictness);
    }
    let unmatched = results.unmatched.len();
    if strictness == Strictness::Strict && unmatched > 0 {
        text += &format!(
            "--strict fails on reference rows that match no point ({unmatched}): add their points, \
             or remove them.\n"
        );
    }
    text
}

/// The inconclusive comparisons that fail the check: all, or the first of each pair that agrees
/// nowhere.
fn doubts(results: &Results, strictness: Strictness) -> Vec<Case<'_>> {
    let inconclusive = || Case::all(results, Verdict::Inconclusive);
    match strictness {
        Strictness::Strict => inconclusive().collect(),
        Strictness::Lenient => Summary::of(results)
            .pairs
            .iter()
            .filter(|pair| pair.verdict() == Verdict::Inconclusive)
            .filter_map(|pair| inconclusive().find(|case| case.is_of(pair)))
            .collect(),
    }
}

fn advice(doubts: &[Case], strictness: Strictness) -> &'static str {
    if doubts.iter().all(|case| case.row.simulation.is_none()) {
        return "More work does not settle a row with no simulated value; a table's column \
                `unjudged` sets one aside.\n";
    }
    match strictness {
        Strictness::Strict => "More work (--set run.effort=...) may settle what is inconclusive.\n",
        Strictness::Lenient => {
            "Each inconclusive reference above agrees nowhere; more work (--set run.effort=...) \
             may settle it.\n"
        }
    }
}
