//! The engineer's first question: for each flow its deadline, what was seen, and what is
//! guaranteed.

use std::collections::HashMap;

use switchlab_runner::results::{Point, ReferenceKind, Results, Row, Verdict};
use switchlab_scenario::number::significant;

use crate::cells::{estimate, exact_number, short_key, short_parameter};

pub(crate) const MAX_DELAY: &str = "max_delay";
const MISSES: &str = "deadline_miss_probability";
const LOSS: &str = "loss_probability";
const BOUND: &str = "network-calculus";
/// The shares by which rounding may carry a bound, and a simulated delay, past a deadline.
const BOUND_ROUNDING: f64 = 1e-9;
const CLOCK_ROUNDING: f64 = 1e-5;

/// What can be said of a deadline, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    Unstable,
    Missed,
    NotGuaranteed,
    /// No packet was seen to be late, but losses were not measured.
    MetUnlessLost,
    /// No miss was seen, and nothing rules one out.
    MetInRun,
    /// Nothing is random, but other offsets may do worse.
    MetAtOffsets,
    /// The packets that are not lost are in time.
    GuaranteedUnlessLost,
    Guaranteed,
    NoDeadline,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unstable => "unstable",
            Self::Missed => "missed",
            Self::NotGuaranteed => "not guaranteed",
            Self::MetUnlessLost => "met unless lost",
            Self::MetInRun => "met in this run, not guaranteed",
            Self::MetAtOffsets => "met at these offsets",
            Self::GuaranteedUnlessLost => "guaranteed unless lost",
            Self::Guaranteed => "guaranteed",
            Self::NoDeadline => "",
        }
    }
}

/// One flow at one point.
struct FlowRows<'a> {
    point: &'a Point,
    name: &'a str,
    max_delay: Option<&'a Row>,
    misses: Option<&'a Row>,
    loss: Option<&'a Row>,
}

/// The table, with the headings apart.
pub(crate) struct Deadlines {
    pub headings: Vec<String>,
    /// The cells of each line but for the outcome, which is its last.
    pub lines: Vec<(Vec<String>, Outcome)>,
    /// The lines that there was no room for. None of them is worse than one that is shown.
    pub left_out: usize,
}

impl Deadlines {
    /// At most `most` lines; `None` if no flow has a deadline or a greatest delay.
    pub fn of(results: &Results, most: usize) -> Option<Self> {
        let flows = results.points.iter().flat_map(flows_of);
        let mut lines: Vec<_> = flows
            .map(|flow| (flow.cells(), flow.outcome(results)))
            .collect();
        let left_out = lines.len().saturating_sub(most);
        if left_out > 0 {
            lines.sort_by_key(|&(_, outcome)| outcome);
            lines.truncate(most);
        }
        let unit = [MAX_DELAY, "mean_delay", "mean_wait"]
            .iter()
            .find_map(|&metric| results.metrics.get(metric))
            .map(|labels| format!(" ({})", labels.unit))
            .unwrap_or_default();
        let keys = results.points.first()?.parameters.keys();
        let headings = keys.map(|key| short_key(key).into()).chain([
            "flow".into(),
            format!("deadline{unit}"),
            format!("greatest seen{unit}"),
            format!("bound{unit}"),
            "share missed".into(),
            "outcome".into(),
        ]);
        // A long list with no deadline in it would only push the values out of sight.
        let has_deadlines = lines
            .iter()
            .any(|&(_, outcome)| outcome != Outcome::NoDeadline);
        (has_deadlines || (left_out == 0 && !lines.is_empty())).then(|| Self {
            headings: headings.collect(),
            lines,
            left_out,
        })
    }
}

fn flows_of(point: &Point) -> Vec<FlowRows<'_>> {
    let rows_of = |metric: &'static str| {
        let rows = point.results.iter().filter(move |row| row.metric == metric);
        rows.filter_map(|row| Some((row.flow.as_deref()?, row)))
    };
    let mut misses: HashMap<&str, &Row> = rows_of(MISSES).collect();
    let losses: HashMap<&str, &Row> = rows_of(LOSS).collect();
    let flow = |name, max_delay, misses| FlowRows {
        point,
        name,
        max_delay,
        misses,
        loss: losses.get(name).copied(),
    };
    let mut flows: Vec<FlowRows> = rows_of(MAX_DELAY)
        .map(|(name, row)| flow(name, Some(row), misses.remove(name)))
        .collect();
    let others = rows_of(MISSES).filter(|(name, _)| misses.contains_key(name));
    flows.extend(others.map(|(name, row)| flow(name, None, Some(row))));
    flows
}

/// The upper bound on `row`, unless the simulation refutes it.
fn bound(row: Option<&Row>) -> Option<f64> {
    let bound = row?.reference(BOUND)?;
    let stands =
        bound.kind == ReferenceKind::UpperBound && bound.verdict != Some(Verdict::Disagree);
    stands.then_some(bound.value)
}

/// To six digits, without the zeros at the end.
fn short(value: f64) -> String {
    exact_number(significant(value, 6).parse().unwrap_or(value))
}

fn seen(row: Option<&Row>) -> Option<f64> {
    Some(row?.simulation.as_ref()?.value)
}

impl FlowRows<'_> {
    fn rows(&self) -> impl Iterator<Item = &Row> {
        self.max_delay.into_iter().chain(self.misses)
    }

    fn deadline(&self) -> Option<f64> {
        self.rows().find_map(|row| row.deadline)
    }

    fn cells(&self) -> Vec<String> {
        let number = |value: Option<f64>| value.map(short);
        let misses = self.misses.and_then(|row| row.simulation.as_ref());
        let own = [
            Some(self.name.into()),
            number(self.deadline()),
            number(seen(self.max_delay)),
            number(bound(self.max_delay)).or(self.max_delay.map(|_| "none".into())),
            misses.map(estimate),
        ];
        let parameters = self.point.parameters.values().map(short_parameter);
        parameters
            .chain(own.map(Option::unwrap_or_default))
            .collect()
    }

    /// Whether nothing rules out that a buffer loses its packets.
    fn may_lose(&self, results: &Results) -> bool {
        let has_buffer = results.scenario["model"].get("buffer").is_some()
            || self.point.parameters.contains_key("model.buffer");
        let exact_loss = self.loss.and_then(|row| row.reference("exact"));
        has_buffer && exact_loss.is_none_or(|exact| exact.value > 0.0)
    }

    fn outcome(&self, results: &Results) -> Outcome {
        if self.rows().any(|row| row.unstable) {
            return Outcome::Unstable;
        }
        let Some(deadline) = self.deadline() else {
            return Outcome::NoDeadline;
        };
        let was_late =
            seen(self.max_delay).is_some_and(|delay| delay > deadline * (1.0 + CLOCK_ROUNDING));
        let shares = [self.misses, self.loss].map(seen);
        let is_in_time =
            bound(self.max_delay).is_some_and(|bound| bound <= deadline * (1.0 + BOUND_ROUNDING));
        let may_lose = self.may_lose(results);
        if was_late || shares.iter().any(|&share| share > Some(0.0)) {
            Outcome::Missed
        } else if bound(self.misses) == Some(0.0) || (is_in_time && !may_lose) {
            Outcome::Guaranteed
        } else if is_in_time {
            Outcome::GuaranteedUnlessLost
        } else {
            match self.rows().find_map(|row| row.simulation.as_ref()) {
                None => Outcome::NotGuaranteed,
                Some(_) if may_lose && shares == [None; 2] => Outcome::MetUnlessLost,
                Some(simulated) if simulated.is_exact() => Outcome::MetAtOffsets,
                Some(_) => Outcome::MetInRun,
            }
        }
    }
}
