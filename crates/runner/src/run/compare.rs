//! Verdicts on the claims about one quantity.

use switchlab_scenario::model::{Claim, End};
use switchlab_stats::{Interval, Verdict};

use crate::results::Comparison;

/// The relative error that our solvers are taken to have, when one stands in for the simulation.
const SOLVER_ERROR: f64 = 1e-9;

/// The clock keeps six digits of a packet's time, and a delay may gather several roundings.
pub(super) const CLOCK_ERROR: f64 = 1e-5;

/// Why a comparison is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    WideInterval,
    FewEvents,
    HeavyTail,
    NotConfirmed,
    ShortWarmup,
    GuessedStability,
    FewReplications,
    NoSteadyState,
    NothingObserved,
    NoSolver,
    OnlySeen,
}

impl Doubt {
    pub fn reason(self) -> &'static str {
        match self {
            Self::WideInterval => "the interval is too wide",
            Self::FewEvents => "too few events were seen",
            Self::HeavyTail => "a heavy tail holds values that are too rare for this run to meet",
            Self::NotConfirmed => "it seemed to disagree, and a retest did not confirm that",
            Self::ShortWarmup => "the budget does not cover the warm-up",
            Self::GuessedStability => {
                "some queue is too near its limit to tell whether it is stable"
            }
            Self::FewReplications => "a derived quantity needs more replications",
            Self::NoSteadyState => "the quantity has no steady state here",
            Self::NothingObserved => "the simulation observed nothing of it",
            Self::NoSolver => "the solver that it is to be compared with has no value here",
            Self::OnlySeen => "the run did not reach this extreme, and a longer one might",
        }
    }
}

/// A claim with its name, and the solver that it is to be compared with, if any.
pub(super) struct NamedClaim {
    pub name: String,
    pub claim: Claim,
    pub against: Option<&'static str>,
}

impl NamedClaim {
    /// The comparison with the solver that it names, or else with `simulated`. An asymptote's error
    /// is taken from those too, but its verdict from its limit.
    pub fn compare(&self, all: &[Self], simulated: Option<Interval>, precision: f64) -> Comparison {
        let claim = &self.claim;
        let solver = self
            .against
            .and_then(|name| all.iter().find(|other| other.name == name));
        let interval = match self.against {
            Some(_) => solver.map(|solver| Interval::around(solver.claim.value, SOLVER_ERROR)),
            None => simulated,
        };
        let error = |interval: Interval| {
            if interval.value == claim.value {
                0.0
            } else {
                interval.value / claim.value - 1.0
            }
        };
        let relative_margin = if claim.value == 0.0 {
            0.0
        } else {
            claim.margin / claim.value.abs()
        };
        let mut comparison = Comparison {
            tolerance: claim.tolerance + relative_margin,
            relative_error: interval.map(error).filter(|error| error.is_finite()),
            note: claim.unjudged.clone(),
            against: solver.map(|solver| solver.name.clone()),
            bounds: claim.bracket,
            limit: claim.limit.clone(),
            ..Comparison::bare(&self.name, claim.kind, claim.value)
        };
        match (&claim.limit, interval) {
            // A limit is narrow enough by its making, whatever the run's precision.
            (Some(limit), _) => self.judge(&mut comparison, limit.interval(), 1.0),
            (None, Some(interval)) => self.judge(&mut comparison, interval, precision),
            (None, None) => {}
        }
        comparison
    }

    /// The comparison with an extreme that was only `seen`. It agrees if the claim allows it. Past
    /// the claim it refutes it for certain, and short of it, it says nothing.
    pub fn compare_with_extreme(&self, end: End, seen: f64) -> Comparison {
        let mut comparison = self.compare(&[], Some(Interval::around(seen, CLOCK_ERROR)), 1.0);
        let falls_short = match end {
            End::Least => seen > self.claim.value,
            End::Greatest => seen < self.claim.value,
        };
        if falls_short && comparison.verdict == Some(Verdict::Disagree) {
            comparison.doubt(Doubt::OnlySeen);
        }
        comparison.resolution = None;
        comparison
    }

    fn judge(&self, comparison: &mut Comparison, interval: Interval, precision: f64) {
        let verdict = match self.claim.unjudged {
            Some(_) => Verdict::Unjudged,
            None => self.claim.band().judge(interval, precision),
        };
        comparison.verdict = Some(verdict);
        comparison.resolution = self.claim.resolution(interval);
        comparison.reason = None;
        if verdict == Verdict::Inconclusive {
            comparison.doubt(if interval.scarce {
                Doubt::FewEvents
            } else {
                Doubt::WideInterval
            });
        }
    }

    /// Whether its verdict comes from the simulation.
    pub fn rests_on_simulation(&self) -> bool {
        self.against.is_none() && self.claim.limit.is_none()
    }

    /// A disagreement stands only if the `usual` interval from fresh streams misses the band on the
    /// same side as the `first`. Otherwise the fresh `wide` interval decides between the other
    /// verdicts.
    pub fn judge_again(
        &self,
        comparison: &mut Comparison,
        [first, usual, wide]: [Interval; 3],
        precision: f64,
    ) {
        let is_same_side = (first.value > self.claim.value) == (usual.value > self.claim.value);
        if is_same_side && self.claim.band().judge(usual, precision) == Verdict::Disagree {
            return;
        }
        self.judge(comparison, wide, precision);
        if comparison.verdict != Some(Verdict::Agree) {
            comparison.doubt(Doubt::NotConfirmed);
        }
    }
}

impl Comparison {
    /// Makes it inconclusive, unless its reference makes no claim here.
    pub(super) fn doubt(&mut self, doubt: Doubt) {
        if self.note.is_some() {
            self.verdict = Some(Verdict::Unjudged);
        } else {
            self.verdict = Some(Verdict::Inconclusive);
            self.reason = Some(doubt.reason().into());
        }
    }
}
