//! A derived quantity's statistic over all points of a sweep.

use std::collections::BTreeMap;

use switchlab_engine::StreamFamily;
use switchlab_scenario::formula::Formula;
use switchlab_scenario::number::tidy;
use switchlab_scenario::statistic::{Kind, Statistic};
use switchlab_stats::Interval;

use super::bootstrap::{self, RESAMPLES};
use super::spread::{Spread, VERDICT_ERRORS};

/// The name of a row's simulated value in formulas.
pub(super) const SIMULATION: &str = "simulation";

/// Works out one statistic.
pub(super) struct OverPoints<'a>(pub &'a Statistic);

/// One row of a point, as formulas see it.
pub(super) struct Case {
    pub port: Option<u32>,
    /// The simulated value, if there is one, comes first.
    pub variables: Vec<(String, f64)>,
    pub spread: Option<Spread>,
}

/// The statistic for one port and x.
pub(super) struct Outcome {
    pub port: Option<u32>,
    pub x: Option<f64>,
    pub value: f64,
    /// The interval that is shown and the one for verdicts, if it depends on the simulation.
    pub intervals: Option<(Interval, Interval)>,
}

/// The values of each port and group, rising. A group is keyed by the bits of its x.
type Groups = BTreeMap<(Option<u32>, Option<u64>), Vec<f64>>;

impl OverPoints<'_> {
    /// The statistic of `formula` over the cases of all `points`, for each port and x in order.
    pub fn of(&self, formula: &Formula, mut points: Vec<Vec<Case>>) -> Vec<Outcome> {
        if self.0.rank_by.is_none()
            && !self
                .0
                .when
                .as_ref()
                .is_some_and(|when| when.uses(SIMULATION))
        {
            // These never count, and need not be drawn again.
            for cases in points.iter_mut() {
                cases.retain(|case| self.counts(case));
            }
        }
        let mut outcomes = self.outcomes(&self.groups(&points, |case| case.value_of(formula)));
        let formulas = [
            Some(formula),
            self.0.by.as_ref(),
            self.0.rank_by.as_ref(),
            self.0.when.as_ref(),
        ];
        let spread = points.iter().flatten().find_map(|case| case.spread);
        if let Some(spread) = spread
            && formulas
                .into_iter()
                .flatten()
                .any(|formula| formula.uses(SIMULATION))
        {
            self.add_intervals(&mut outcomes, formula, points, spread.errors);
        }
        outcomes
    }

    /// The intervals that are shown reach this many standard `errors`.
    fn add_intervals(
        &self,
        outcomes: &mut [Outcome],
        formula: &Formula,
        mut points: Vec<Vec<Case>>,
        errors: f64,
    ) {
        let is_bounded = points
            .iter()
            .flatten()
            .filter_map(|case| case.spread)
            .all(|spread| spread.is_bounded());
        // Resamples cannot tell how many values lie right on a jump, so there each may be anywhere
        // in its range.
        let extremes = |errors: f64| match formula.has_jumps() && is_bounded {
            true => self.extremes(formula, &points, errors),
            false => Vec::new(),
        };
        let can_be_negative = |case: &Case| case.range_of(formula, VERDICT_ERRORS).low < 0.0;
        let least = if points.iter().flatten().any(can_be_negative) {
            f64::MIN
        } else {
            0.0
        };
        let shown_extremes = extremes(errors);
        let wide_extremes = extremes(VERDICT_ERRORS);
        let resamples = match is_bounded {
            true => self.resamples(formula, &mut points, outcomes),
            false => vec![Vec::new(); outcomes.len()],
        };
        let (least, most) = if self.0.kind == Kind::Distribution {
            (0.0, 1.0)
        } else {
            (least, f64::INFINITY)
        };
        for (outcome, resamples) in outcomes.iter_mut().zip(&resamples) {
            let interval = |errors, extremes: &[Groups]| {
                let mut interval = bootstrap::interval(outcome.value, resamples, errors);
                for extreme in extremes
                    .iter()
                    .filter_map(|groups| self.in_groups(outcome, groups))
                {
                    interval.low = interval.low.min(extreme);
                    interval.high = interval.high.max(extreme);
                }
                Interval {
                    low: interval.low.max(least),
                    high: interval.high.min(most),
                    ..interval
                }
            };
            let shown = interval(errors, &shown_extremes);
            let wide = interval(VERDICT_ERRORS, &wide_extremes);
            outcome.intervals = Some((shown, wide));
        }
    }

    /// For each outcome, its values when every simulated value is drawn again from its error.
    fn resamples(
        &self,
        formula: &Formula,
        points: &mut [Vec<Case>],
        outcomes: &[Outcome],
    ) -> Vec<Vec<f64>> {
        let mut resamples = vec![Vec::new(); outcomes.len()];
        for resample in 0..RESAMPLES {
            // The values along one curve come from the same packets, and move together.
            for curve in points
                .iter_mut()
                .flat_map(|cases| cases.chunk_by_mut(|a, b| a.port == b.port))
            {
                // So do equal values: they are one run, at points that differ in nothing but a
                // name.
                let run = curve
                    .iter()
                    .filter_map(|case| case.spread)
                    .map(|spread| spread.value)
                    .sum::<f64>()
                    .to_bits();
                let errors =
                    bootstrap::standard_normal(&mut StreamFamily::new(run.into()).stream(resample));
                for case in curve.iter_mut() {
                    case.move_by(errors);
                }
            }
            let groups = self.groups(points, |case| case.value_of(formula));
            for (outcome, resamples) in outcomes.iter().zip(&mut resamples) {
                if let Some(value) = self.in_groups(outcome, &groups) {
                    resamples.push(value);
                }
            }
        }
        resamples
    }

    /// The groups with every value at the bottom of its range, and at the top.
    fn extremes(&self, formula: &Formula, points: &[Vec<Case>], errors: f64) -> Vec<Groups> {
        let lowest = self.groups(points, |case| case.range_of(formula, errors).low);
        let highest = self.groups(points, |case| case.range_of(formula, errors).high);
        vec![lowest, highest]
    }

    /// What `outcome` would be with other `groups`.
    fn in_groups(&self, outcome: &Outcome, groups: &Groups) -> Option<f64> {
        let group = outcome.x.filter(|_| self.0.by.is_some()).map(f64::to_bits);
        groups
            .get(&(outcome.port, group))
            .map(|values| self.at(values, outcome.x))
    }

    fn counts(&self, case: &Case) -> bool {
        self.0
            .when
            .as_ref()
            .is_none_or(|when| case.value_of(when) > 0.0)
    }

    fn groups(&self, points: &[Vec<Case>], value_of: impl Fn(&Case) -> f64) -> Groups {
        let mut groups = Groups::new();
        for cases in points {
            let mut ported: Vec<(Option<u32>, &Case)> =
                cases.iter().map(|case| (case.port, case)).collect();
            if let Some(rank_by) = &self.0.rank_by {
                ported
                    .sort_by(|(_, a), (_, b)| a.value_of(rank_by).total_cmp(&b.value_of(rank_by)));
                for ((port, _), rank) in ported.iter_mut().zip(1..) {
                    *port = Some(rank);
                }
            }
            for (port, case) in ported.into_iter().filter(|(_, case)| self.counts(case)) {
                let value = value_of(case);
                let group = self.0.by.as_ref().map(|by| tidy(case.value_of(by)) + 0.0);
                if value.is_finite() && group.is_none_or(f64::is_finite) {
                    groups
                        .entry((port, group.map(f64::to_bits)))
                        .or_default()
                        .push(value);
                }
            }
        }
        for values in groups.values_mut() {
            values.sort_by(f64::total_cmp);
        }
        groups
    }

    fn outcomes(&self, groups: &Groups) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for (&(port, group), values) in groups {
            let xs = match self.0.kind {
                Kind::Mean | Kind::Quantile(_) => vec![group.map(f64::from_bits)],
                Kind::Distribution => values
                    .chunk_by(|a, b| a == b)
                    .map(|equal| Some(equal[0]))
                    .collect(),
            };
            outcomes.extend(xs.into_iter().map(|x| Outcome {
                port,
                x,
                value: self.at(values, x),
                intervals: None,
            }));
        }
        outcomes.sort_by(|a, b| {
            a.port
                .cmp(&b.port)
                .then(a.x.unwrap_or(0.0).total_cmp(&b.x.unwrap_or(0.0)))
        });
        outcomes
    }

    /// The statistic of rising `values`; a distribution is read at `x`.
    fn at(&self, values: &[f64], x: Option<f64>) -> f64 {
        let count = values.len() as f64;
        match self.0.kind {
            Kind::Mean => values.iter().sum::<f64>() / count,
            Kind::Quantile(level) => values[((level * count - 1e-9).ceil() as usize).max(1) - 1],
            Kind::Distribution => values.partition_point(|&value| Some(value) <= x) as f64 / count,
        }
    }
}

impl Case {
    fn value_of(&self, formula: &Formula) -> f64 {
        formula.evaluate(&self.variables).unwrap_or(f64::NAN)
    }

    /// Puts the simulated value this many standard errors from what was seen.
    fn move_by(&mut self, errors: f64) {
        if let (Some(spread), Some((_, simulated))) = (self.spread, self.variables.first_mut()) {
            *simulated = spread.moved(errors);
        }
    }

    fn range_of(&self, formula: &Formula, errors: f64) -> Interval {
        let range = self
            .spread
            .and_then(|spread| spread.through(errors, formula.of_first(self.variables.clone())));
        range.unwrap_or_else(|| Interval::around(self.value_of(formula), 0.0))
    }
}
