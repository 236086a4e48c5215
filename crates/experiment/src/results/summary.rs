//! The verdict on a whole scenario.

use super::{Results, Verdict};

/// The verdicts on one reference for one metric, over all points, ports and x.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The name of the metric.
    pub metric: String,
    /// The name of the reference.
    pub reference: String,
    /// The relative error of greatest size among rows that agree or disagree, or else among all.
    pub worst_error: Option<f64>,
    counts: [usize; 4],
}

impl Pair {
    /// How many comparisons ended in `verdict`.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.counts[verdict as usize]
    }

    /// One disagreement condemns the pair; otherwise one agreement clears it.
    pub fn verdict(&self) -> Verdict {
        let order = [Verdict::Disagree, Verdict::Agree, Verdict::Inconclusive];
        order.into_iter().find(|&verdict| self.count(verdict) > 0).unwrap_or(Verdict::Unjudged)
    }
}

/// How a scenario ends as a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Conclusion {
    /// Every judged pair agrees somewhere, and none disagrees.
    Agree,
    /// No reference made a claim.
    NothingJudged,
    /// Some pair agrees nowhere, or under strict rules some comparison is inconclusive.
    Inconclusive,
    /// Some comparison disagrees.
    Disagree,
}

impl Conclusion {
    /// The verdict that stands for it.
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Agree => Verdict::Agree,
            Self::NothingJudged => Verdict::Unjudged,
            Self::Inconclusive => Verdict::Inconclusive,
            Self::Disagree => Verdict::Disagree,
        }
    }
}

/// All verdicts of a scenario.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// In order of first appearance.
    pub pairs: Vec<Pair>,
}

impl Summary {
    /// Counts the verdicts in `results`.
    pub fn of(results: &Results) -> Self {
        let mut pairs: Vec<(Pair, bool)> = Vec::new();
        for row in results.points.iter().flat_map(|point| &point.results) {
            for reference in &row.references {
                let Some(verdict) = reference.verdict else { continue };
                let known = pairs
                    .iter()
                    .position(|(pair, _)| pair.metric == row.metric && pair.reference == reference.name);
                let index = known.unwrap_or_else(|| {
                    let (metric, reference) = (row.metric.clone(), reference.name.clone());
                    pairs.push((Pair { metric, reference, ..Pair::default() }, false));
                    pairs.len() - 1
                });
                let (pair, worst_is_decided) = &mut pairs[index];
                pair.counts[verdict as usize] += 1;
                let is_decided = matches!(verdict, Verdict::Agree | Verdict::Disagree);
                let size = |error: Option<f64>| error.map_or(-1.0, f64::abs);
                if (is_decided, size(reference.relative_error)) > (*worst_is_decided, size(pair.worst_error))
                {
                    (pair.worst_error, *worst_is_decided) = (reference.relative_error, is_decided);
                }
            }
        }
        Self { pairs: pairs.into_iter().map(|(pair, _)| pair).collect() }
    }

    /// How many comparisons ended in `verdict`.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.pairs.iter().map(|pair| pair.count(verdict)).sum()
    }

    /// The conclusion; with `strict`, any inconclusive comparison spoils it.
    pub fn conclusion(&self, strict: bool) -> Conclusion {
        let any_pair = |verdict| self.pairs.iter().any(|pair| pair.verdict() == verdict);
        if any_pair(Verdict::Disagree) {
            Conclusion::Disagree
        } else if any_pair(Verdict::Inconclusive) || (strict && self.count(Verdict::Inconclusive) > 0) {
            Conclusion::Inconclusive
        } else if any_pair(Verdict::Agree) {
            Conclusion::Agree
        } else {
            Conclusion::NothingJudged
        }
    }
}
