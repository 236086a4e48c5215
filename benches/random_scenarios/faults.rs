//! What must hold for any scenario, on the fast paths and on the general one.

use std::num::NonZeroUsize;

use switchlab::results::{Point, Row, Verdict};
use switchlab::{Options, Registry, Scenario};

/// Two runs may differ by this many standard errors: a false alarm in 1 of 500 million rows.
const MOST_ERRORS: f64 = 6.0;

/// A refusal, a `disagree`, an interval that misses its own value, a control whose mean is not 0,
/// or two paths that differ. A `disagree` is a false alarm in under 1 of 10,000 runs, since it must
/// show twice.
pub fn faults(text: &str, effort: f64) -> Vec<String> {
    // In every other scenario, the general path also shows what the controls may not change.
    let is_plain = text.len().is_multiple_of(2);
    let runs = [("auto", 1, true), ("general", 2, !is_plain)];
    let points = runs.map(|(engine, seed, has_controls)| {
        run(&format!(
            "{text}run = {{ precision = 0.05, effort = {effort}, engine = '{engine}', seed = \
             {seed}, variance_reduction = {has_controls} }}"
        ))
    });
    let [fast, general] = match points {
        [Ok(fast), Ok(general)] => [fast, general],
        [Err(error), _] | [_, Err(error)] => return vec![error.to_string()],
    };
    let mut faults: Vec<String> = fast
        .results
        .iter()
        .chain(&general.results)
        .filter_map(fault_of)
        .collect();
    let notes = fast.notes.iter().chain(&general.notes);
    faults.extend(
        notes
            .filter(|note| note.contains("do not have the mean"))
            .cloned(),
    );
    let is_settled = |point: &Point| {
        !point
            .notes
            .iter()
            .any(|note| note.contains("warm-up") || note.contains("too nearly"))
    };
    if is_settled(&fast) && is_settled(&general) {
        let differing = fast
            .results
            .iter()
            .zip(&general.results)
            .filter(|(fast, general)| differ(fast, general));
        faults.extend(differing.map(|(fast, general)| {
            format!("the paths differ: {fast:?} and {:?}", general.simulation)
        }));
    }
    faults
}

fn run(text: &str) -> Result<Point, switchlab::Error> {
    let mut options = Options::default();
    options.threads = NonZeroUsize::MIN;
    let plan = Scenario::parse("random", text)?.plan(&Registry::default())?;
    Ok(switchlab::run(&plan, &options)?.points.remove(0))
}

fn fault_of(row: &Row) -> Option<String> {
    let is_ordered = row.simulation.as_ref().is_none_or(|simulated| {
        [
            0.0,
            simulated.low,
            simulated.value,
            simulated.high.unwrap_or(f64::INFINITY),
        ]
        .is_sorted()
    });
    // An extreme that was only seen has an interval with no end, and so no resolution.
    let is_extreme = row
        .simulation
        .as_ref()
        .is_some_and(|simulated| simulated.method.ends_with("-seen"));
    let is_wrong = |verdict, resolution: Option<f64>| match verdict {
        Verdict::Disagree => true,
        Verdict::Agree => resolution.is_none() && !is_extreme,
        Verdict::Inconclusive | Verdict::Unjudged => false,
    };
    let has_wrong = row.references.iter().any(|reference| {
        reference
            .verdict
            .is_some_and(|verdict| is_wrong(verdict, reference.resolution))
    });
    (has_wrong || !is_ordered).then(|| format!("{row:?}"))
}

fn differ(first: &Row, second: &Row) -> bool {
    let (Some(first), Some(second)) = (&first.simulation, &second.simulation) else {
        return false;
    };
    if first.method.ends_with("-seen") {
        return false;
    }
    let (lower, higher) = if first.value < second.value {
        (first, second)
    } else {
        (second, first)
    };
    // A 95% interval reaches about two standard errors to each side.
    let error =
        (lower.high.unwrap_or(f64::INFINITY) - lower.value).hypot(higher.value - higher.low) / 2.0;
    higher.value - lower.value > MOST_ERRORS * error + 1e-9 * higher.value
}
