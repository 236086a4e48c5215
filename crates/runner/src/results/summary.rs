//! The verdict on a whole scenario.

use switchlab_stats::Verdict;

use super::rows::{Comparison, Results};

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
    /// The coarsest resolution among the rows that agree.
    pub resolution: Option<f64>,
    /// What grows along the limit in which it was judged, if it is an asymptote.
    pub limit: Option<String>,
    /// The rows of its table that match no point.
    pub unmatched: usize,
    counts: [usize; 4],
    /// Whether some agreement is of more than the limit of a simulated metric, which says nothing
    /// of the point.
    is_evidence: bool,
}

impl Pair {
    fn add(&mut self, comparison: &Comparison, verdict: Verdict) {
        let is_decided = matches!(verdict, Verdict::Agree | Verdict::Disagree);
        let was_decided = self.count(Verdict::Agree) + self.count(Verdict::Disagree) > 0;
        let size = |error: Option<f64>| error.map_or(-1.0, f64::abs);
        if (is_decided, size(comparison.relative_error)) > (was_decided, size(self.worst_error)) {
            self.worst_error = comparison.relative_error;
        }
        if verdict == Verdict::Agree && comparison.resolution > self.resolution {
            self.resolution = comparison.resolution;
        }
        if let Some(limit) = &comparison.limit {
            self.limit.get_or_insert_with(|| limit.along.clone());
        }
        self.is_evidence |= verdict == Verdict::Agree
            && (comparison.limit.is_none() || comparison.against.is_some());
        self.counts[verdict as usize] += 1;
    }

    /// How many comparisons ended in `verdict`.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.counts[verdict as usize]
    }

    /// One disagreement condemns the pair; otherwise one agreement clears it.
    pub fn verdict(&self) -> Verdict {
        let order = [Verdict::Disagree, Verdict::Agree, Verdict::Inconclusive];
        order
            .into_iter()
            .find(|&verdict| self.count(verdict) > 0)
            .unwrap_or(Verdict::Unjudged)
    }
}

/// How a scenario ends as a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Conclusion {
    /// Every judged pair agrees somewhere, and none disagrees.
    Agree,
    /// No reference made a claim, but for asymptotes that say nothing of the scenario's own points.
    NothingJudged,
    /// Some pair agrees nowhere, or under strict rules some comparison is inconclusive or some row
    /// unmatched.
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

/// How much a gate leaves open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strictness {
    /// One agreement clears a pair that disagrees nowhere.
    #[default]
    Lenient,
    /// Any inconclusive comparison or unmatched row spoils the conclusion.
    Strict,
}

/// All verdicts of a scenario.
///
/// ```
/// # use switchlab_runner::results::{Conclusion, Results, Strictness, Summary};
/// // No point was run, so a row of a reference table was compared with nothing.
/// let text = r#"{
///     "format": 1, "version": "0.1.0", "title": "Waits", "scenario": {}, "points": [],
///     "unmatched": [{ "reference": "paper", "metric": "mean_wait", "line": 2, "place": "x = 1" }]
/// }"#;
/// let results: Results = serde_json::from_str(text)?;
/// let summary = Summary::of(&results);
/// assert_eq!(summary.conclude(Strictness::Lenient), Conclusion::NothingJudged);
/// assert_eq!(summary.conclude(Strictness::Strict), Conclusion::Inconclusive);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// In order of first appearance.
    pub pairs: Vec<Pair>,
}

impl Summary {
    /// Counts the verdicts in `results`.
    pub fn of(results: &Results) -> Self {
        let mut summary = Self { pairs: Vec::new() };
        for row in results.points.iter().flat_map(|point| &point.results) {
            for comparison in &row.references {
                if let Some(verdict) = comparison.verdict {
                    summary
                        .pair(&row.metric, &comparison.name)
                        .add(comparison, verdict);
                }
            }
        }
        for row in &results.unmatched {
            summary.pair(&row.metric, &row.reference).unmatched += 1;
        }
        summary
    }

    fn pair(&mut self, metric: &str, reference: &str) -> &mut Pair {
        match self
            .pairs
            .iter()
            .position(|pair| pair.metric == metric && pair.reference == reference)
        {
            Some(index) => &mut self.pairs[index],
            None => self.pairs.push_mut(Pair {
                metric: metric.into(),
                reference: reference.into(),
                ..Pair::default()
            }),
        }
    }

    /// How many comparisons ended in `verdict`.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.pairs.iter().map(|pair| pair.count(verdict)).sum()
    }

    /// The same as [`conclude`](Self::conclude), with `true` for [`Strictness::Strict`].
    pub fn conclusion(&self, strict: bool) -> Conclusion {
        self.conclude(if strict {
            Strictness::Strict
        } else {
            Strictness::Lenient
        })
    }

    /// How the scenario ends as a gate.
    pub fn conclude(&self, strictness: Strictness) -> Conclusion {
        let any_pair = |verdict| self.pairs.iter().any(|pair| pair.verdict() == verdict);
        let is_open = |pair: &Pair| pair.count(Verdict::Inconclusive) + pair.unmatched > 0;
        let is_spoiled = strictness == Strictness::Strict && self.pairs.iter().any(is_open);
        if any_pair(Verdict::Disagree) {
            Conclusion::Disagree
        } else if any_pair(Verdict::Inconclusive) || is_spoiled {
            Conclusion::Inconclusive
        } else if self.pairs.iter().any(|pair| pair.is_evidence) {
            Conclusion::Agree
        } else {
            Conclusion::NothingJudged
        }
    }
}
