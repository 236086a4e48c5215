//! What the replications of a sampler say of one quantity.

use switchlab_engine::Growth;
use switchlab_scenario::model::unseen::{Exposure, Unseen};
use switchlab_scenario::model::{End, Outlook, Place, RareMethod, Sampler, Unit};
use switchlab_stats::{Correction, Estimate, Excursion, Interval, Risk, TailTally};

use super::batches::Evidence;

/// A whole number is settled only once an interval that shares its risk this widely holds no other.
const SHARERS_OF_A_WHOLE_NUMBER: usize = 1_000_000;

/// An extreme is settled after this many excursions over the precision squared: 2,500 at 1%.
const EXCURSIONS_FOR_EXTREME: f64 = 0.25;

/// What is known of one of a sampler's quantities before it runs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Subject {
    pub outlook: Outlook,
    pub unit: Unit,
    /// The method that can take it over.
    pub rare_method: Option<RareMethod>,
    /// Whether it is a mean, and no probability or point of a curve.
    pub is_mean: bool,
    pub may_use_controls: bool,
    pub precision: f64,
}

/// What became of a quantity's control variates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Controls {
    Unused,
    Used,
    /// These draws do not have the mean that their distribution gives.
    Refused(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Finding {
    pub interval: Interval,
    /// The relative width that says whether more work is needed.
    pub width: f64,
    /// Whether the allowance for a heavy tail is the larger part of that width, or alone is wider
    /// than the precision.
    pub is_heavy_tailed: bool,
    /// For an extreme that was only seen: the end past which the truth may lie.
    pub open_end: Option<End>,
    pub controls: Controls,
}

impl Finding {
    fn of(interval: Interval) -> Self {
        Self {
            interval,
            width: interval.relative_width(),
            is_heavy_tailed: false,
            open_end: None,
            controls: Controls::Unused,
        }
    }

    /// The finding on the sampler's quantity at `index`, or `None` if nothing was observed of it.
    pub fn new(
        evidence: &Evidence,
        sampler: &Sampler,
        index: usize,
        subject: Subject,
        risk: Risk,
    ) -> Option<Self> {
        let is_deterministic = matches!(sampler.pace.growth, Growth::Deterministic(_));
        let risk = (!is_deterministic).then_some(risk);
        let found = Estimator {
            evidence,
            sampler,
            index,
            risk,
        }
        .find(subject);
        // Packets that were never sent have no delay. A trace's means over none are given as 0.
        let is_of_nothing = found.is_none()
            && (sampler.method == Sampler::DETERMINISTIC
                || matches!(sampler.places[index], Place::Extreme(..)));
        let is_certain =
            (is_deterministic && !is_of_nothing) || subject.outlook == Outlook::Impossible;
        if is_certain && found.is_none_or(|found| found.interval.value == 0.0) {
            return (evidence.replications > 0).then(|| Self::of(Interval::around(0.0, 0.0)));
        }
        found
    }
}

#[derive(Clone, Copy)]
struct Estimator<'a> {
    evidence: &'a Evidence,
    sampler: &'a Sampler,
    index: usize,
    /// `None` if one replication gives the exact answer.
    risk: Option<Risk>,
}

impl Estimator<'_> {
    fn find(self, subject: Subject) -> Option<Finding> {
        let tallies = &self.evidence.tallies;
        let (seen, whole) = match self.sampler.places[self.index] {
            Place::Ratio(place) => {
                let (estimate, controls) = self.ratio(place, subject)?;
                let seen = self.interval_of(estimate);
                let Unseen { below, above } = self.unseen(seen.value);
                let whole = Interval {
                    low: (seen.low - below).max(0.0),
                    high: seen.high + above,
                    ..seen
                };
                let whole = Finding {
                    controls,
                    ..Finding::of(whole)
                };
                (Finding::of(seen), whole)
            }
            Place::Extreme(end, place) => {
                let (least, greatest) = (*tallies.ranges.get(place)?)?;
                return Some(match end {
                    End::Least => self.extreme(end, least),
                    End::Greatest => self.extreme(end, greatest),
                });
            }
            Place::Quantile(place) => {
                let tails = tallies.tails.get(place)?;
                let seen = self.quantile(tails, 0.0)?;
                // What is unseen of a quantile is said of the tail above it.
                let tail = 1.0 - self.sampler.quantities[self.index].x;
                match self.unseen(tail).above {
                    0.0 => (seen, seen),
                    unseen => (seen, self.quantile(tails, unseen)?),
                }
            }
        };
        Some(Finding {
            is_heavy_tailed: whole.width > seen.width + seen.width.min(subject.precision),
            ..whole
        })
    }

    fn ratio(self, place: usize, subject: Subject) -> Option<(Estimate, Controls)> {
        let tallies = &self.evidence.tallies;
        let excursion = self.excursion(subject.unit);
        let plain = tallies.ratios.get(place)?.estimate(excursion)?;
        // The sums of a heavy tail are too skewed to fit, or to test.
        if !subject.may_use_controls || self.sampler.unseen.is_some() {
            return Some((plain, Controls::Unused));
        }
        Some(match tallies.controls[place].correct(&plain) {
            Correction::Unused => (plain, Controls::Unused),
            Correction::Used(corrected) => (corrected, Controls::Used),
            Correction::Refused(controls) => {
                let draws = &self.sampler.controlled_draws[place];
                let at_fault = controls.iter().find_map(|&control| draws[control]);
                (plain, at_fault.map_or(Controls::Unused, Controls::Refused))
            }
        })
    }

    fn interval_of(self, estimate: Estimate) -> Interval {
        let Some(risk) = self.risk else {
            return Interval::around(estimate.value(), 0.0);
        };
        let mut interval = estimate.interval(risk);
        if self.sampler.upper_reach > 1.0 {
            let above = interval.high - interval.value;
            interval.high = interval.value + self.sampler.upper_reach * above;
        }
        interval.high += interval.value * self.sampler.shortfall;
        interval
    }

    fn extreme(self, end: End, value: f64) -> Finding {
        let seen = Interval::around(value, 0.0);
        if self.risk.is_none() {
            return Finding::of(seen);
        }
        let interval = match end {
            End::Least => Interval { low: 0.0, ..seen },
            End::Greatest => Interval {
                high: f64::INFINITY,
                ..seen
            },
        };
        let share_of_time = self.excursion(Unit::Probability).share_of_time;
        Finding {
            width: (EXCURSIONS_FOR_EXTREME * share_of_time).sqrt(),
            open_end: Some(end),
            ..Finding::of(interval)
        }
    }

    fn quantile(self, tails: &TailTally, unseen: f64) -> Option<Finding> {
        let level = self.sampler.quantities[self.index].x;
        let at_risk = |risk| tails.quantile(level, risk, self.excursion(Unit::Probability), unseen);
        let shown = at_risk(self.risk)?;
        let strict = match shown.interval.low == shown.interval.high {
            true => at_risk(
                self.risk
                    .map(|risk| risk.shared_by(SHARERS_OF_A_WHOLE_NUMBER)),
            )?,
            false => shown,
        };
        let edge_width = strict
            .edge
            .map_or(f64::INFINITY, |edge| edge.relative_width());
        Some(Finding {
            width: strict.interval.relative_width().min(edge_width),
            ..Finding::of(shown.interval)
        })
    }

    fn excursion(self, unit: Unit) -> Excursion {
        let pace = self.sampler.pace;
        // What a replication keeps for good may bring an event into all of it, or into none. A
        // plain number, such as a throughput, counts no such event.
        let least_share = if pace.growth == Growth::More && unit != Unit::One {
            1.0 / self.evidence.replications as f64
        } else {
            0.0
        };
        let share_of_time = pace.memory / (self.evidence.measured * pace.queues);
        Excursion {
            share_of_time: share_of_time.max(least_share),
            packets: pace.burst,
            height: unit.height_of_excursion(pace),
        }
    }

    fn unseen(self, value: f64) -> Unseen {
        let (Some(unseen), Some(risk)) = (&self.sampler.unseen, self.risk) else {
            return Unseen::default();
        };
        let exposure = Exposure {
            time: self.evidence.measured,
            replication: self.evidence.typical_duration(),
            fewest_met: risk.fewest_trusted(),
        };
        unseen(&self.sampler.quantities[self.index], value, exposure)
    }
}
