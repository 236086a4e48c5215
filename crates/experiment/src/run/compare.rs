//! Verdicts on the claims about one quantity.

use switchlab_stats::{Interval, Verdict};

use crate::model::Claim;
use crate::results::{Comparison, Simulated};

/// The relative error that our solvers are taken to have, when one stands in for the simulation.
const SOLVER_ERROR: f64 = 1e-9;

/// A claim with its name, and the solver that it is to be compared with, if any.
pub(super) struct NamedClaim {
    pub name: String,
    pub claim: Claim,
    pub against: Option<&'static str>,
}

impl NamedClaim {
    /// The comparison with the solver that it names, or else with `simulated`.
    pub fn compare(&self, all: &[Self], simulated: Option<Interval>, precision: f64) -> Comparison {
        let claim = &self.claim;
        let solver = self.against.and_then(|name| all.iter().find(|other| other.name == name));
        let interval = match self.against {
            Some(_) => solver.map(|solver| Interval::around(solver.claim.value, SOLVER_ERROR)),
            None => simulated,
        };
        let verdict = |interval| {
            if claim.unjudged.is_some() { Verdict::Unjudged } else { claim.band().judge(interval, precision) }
        };
        let error = |interval: Interval| {
            if interval.value == claim.value { 0.0 } else { interval.value / claim.value - 1.0 }
        };
        Comparison {
            name: self.name.clone(),
            kind: claim.kind,
            value: claim.value,
            tolerance: claim.tolerance
                + if claim.value == 0.0 { 0.0 } else { claim.margin / claim.value.abs() },
            relative_error: interval.map(error).filter(|error| error.is_finite()),
            verdict: interval.map(verdict),
            note: claim.unjudged.clone(),
            against: solver.map(|solver| solver.name.clone()),
            bounds: claim.bracket,
            retest: None,
        }
    }

    /// Whether `comparison` is a disagreement that only the simulation vouches for.
    pub fn is_suspect(&self, comparison: &Comparison) -> bool {
        self.against.is_none() && comparison.verdict == Some(Verdict::Disagree)
    }

    /// A disagreement stands only if the `usual` interval from fresh streams misses the band on the
    /// same side. Otherwise the fresh `wide` interval decides between the other verdicts.
    pub fn second_verdict(
        &self,
        first: Interval,
        usual: Interval,
        wide: Interval,
        precision: f64,
    ) -> Verdict {
        let judge = |interval| self.claim.band().judge(interval, precision);
        let is_same_side = (first.value > self.claim.value) == (usual.value > self.claim.value);
        match (judge(usual), judge(wide)) {
            (Verdict::Disagree, _) if is_same_side => Verdict::Disagree,
            (_, Verdict::Agree) => Verdict::Agree,
            _ => Verdict::Inconclusive,
        }
    }
}

impl Simulated {
    pub(super) fn new(interval: Interval, method: &str, is_probability: bool) -> Self {
        let high = if is_probability { interval.high.min(interval.value.max(1.0)) } else { interval.high };
        Self {
            value: interval.value,
            low: interval.low,
            high: high.is_finite().then_some(high),
            method: method.into(),
        }
    }
}
