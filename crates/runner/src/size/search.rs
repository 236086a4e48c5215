//! The search: it widens until the limit is bracketed, and then narrows the bracket.

use switchlab_scenario::Error;
use switchlab_scenario::number::significant;

use super::domain::Grain;
use super::limit::Limit;
use super::probe::{Method, Outcome, Prober};
use super::side::Side;
use crate::results::Simulated;

/// Below this share of its start, the search tries 0 itself.
const NEAR_ZERO: f64 = 1e-6;
/// If every value up to this many times the start meets the limit, the search gives up.
const FAR_OUT: f64 = 1e6;
/// The digits to which a real key is searched. Each further one costs a simulation far more.
const EXACT_DIGITS: usize = 4;
const SIMULATED_DIGITS: usize = 3;
/// A step stays between these shares of the bracket, so that a poor guess still narrows it.
const LEAST_SHARE: f64 = 0.1;
const MOST_SHARE: f64 = 0.9;
/// A bracket narrower than this share of its top is halved: a step near an end would round to it.
const NARROW: f64 = 0.02;

/// The nearest values so far that meet and miss the limit.
#[derive(Default)]
pub(super) struct Bracket {
    pub meets: Option<Side>,
    pub misses: Option<Side>,
    /// Where the search began.
    first: Option<Side>,
}

impl Bracket {
    pub fn sides(&self) -> impl Iterator<Item = &Side> {
        self.meets.iter().chain(&self.misses)
    }

    /// Whether nothing random went into either side.
    fn is_exact(&self) -> bool {
        let is_exact = |side: &Side| side.simulation.as_ref().is_none_or(Simulated::is_exact);
        self.sides().all(is_exact)
    }

    /// Whether the search met the limit everywhere, and clearly better at its end than at its
    /// start.
    fn has_only_improved(&self, limit: &Limit) -> bool {
        let ends = self.first.as_ref().zip(self.meets.as_ref());
        self.misses.is_none() && ends.is_some_and(|(first, last)| last.is_better_than(first, limit))
    }

    /// Whether the interval of either side holds the limit.
    pub fn straddles(&self, limit: &Limit) -> bool {
        self.sides().any(|side| side.straddles(limit))
    }
}

/// Which of the values that meet the limit is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Goal {
    Least,
    Most,
}

/// The final bracket; `None` if `method` has no value at a step that matters.
pub(super) fn search(prober: &mut Prober, method: Method) -> Result<Option<Bracket>, Error> {
    if prober.domain.is_capacity {
        return search_for(Goal::Least, prober, method);
    }
    let Some(most) = search_for(Goal::Most, prober, method)? else {
        return Ok(None);
    };
    // Of a plain number under a lower limit, such as a load for some throughput, the most is meant.
    let may_be_resource = prober.limit.at_most || prober.domain.unit.is_some();
    let higher_may_be_better =
        most.meets.is_none() || (may_be_resource && most.has_only_improved(&prober.limit));
    if !higher_may_be_better {
        return Ok(Some(most));
    }
    let least = search_for(Goal::Least, prober, method)?;
    Ok(least.map(|least| if least.meets.is_some() { least } else { most }))
}

fn search_for(goal: Goal, prober: &mut Prober, method: Method) -> Result<Option<Bracket>, Error> {
    let mut search = Search {
        limit: prober.limit.clone(),
        grain: prober.domain.grain,
        goal,
        method,
        start: prober.domain.start,
        bracket: Bracket::default(),
        missed: Vec::new(),
        refused: f64::INFINITY,
        refused_below: None,
    };
    let mut at = search.start;
    let mut least_unsolved = f64::INFINITY;
    loop {
        match prober.measure(at, method)? {
            // A step up may pass a solver's limit, though the answer lies within it.
            Outcome::NoValue if at > search.start => {
                search.refused = at;
                least_unsolved = at;
            }
            Outcome::NoValue => return Ok(None),
            Outcome::Refused if at < search.start => search.refused_below = Some(at),
            Outcome::Refused => search.refused = at,
            Outcome::Value(side) => search.record(side),
        }
        match search.next_value() {
            Some(next) if !search.is_futile() => at = next,
            Some(_) | None => break,
        }
    }
    let is_below = |side: &&Side| side.at < least_unsolved;
    let is_settled =
        least_unsolved.is_infinite() || search.bracket.sides().filter(is_below).count() == 2;
    Ok(is_settled.then_some(search.bracket))
}

struct Search {
    limit: Limit,
    grain: Grain,
    goal: Goal,
    method: Method,
    start: f64,
    bracket: Bracket,
    /// The metric at each step that missed the limit.
    missed: Vec<f64>,
    /// The lowest value that the scenario refuses, such as a load above 1.
    refused: f64,
    /// The highest that it refuses under the start, such as a speed-up below 1.
    refused_below: Option<f64>,
}

impl Search {
    fn record(&mut self, side: Side) {
        self.bracket.first.get_or_insert_with(|| side.clone());
        if side.meets(&self.limit) {
            self.bracket.meets = Some(side);
        } else {
            if let Some(value) = side.value() {
                self.missed.push(value);
            }
            self.bracket.misses = Some(side);
        }
    }

    /// The value to try next; `None` if the bracket has no room for another.
    fn next_value(&self) -> Option<f64> {
        let Bracket { meets, misses, .. } = &self.bracket;
        let (low, high) = match self.goal {
            Goal::Least => (misses.as_ref(), meets.as_ref()),
            Goal::Most => (meets.as_ref(), misses.as_ref()),
        };
        let top = high.map_or(self.refused, |side| side.at.min(self.refused));
        let bottom = low
            .map(|low| low.at)
            .into_iter()
            .chain(self.refused_below)
            .reduce(f64::max);
        let crossing = low.and_then(|low| self.crossing(low, high));
        let next = self.rounded(match bottom {
            None => self.below(top),
            Some(bottom) if top.is_infinite() => (2.0 * bottom).max(1.0),
            Some(0.0) if low.is_none() => return None,
            Some(bottom) => self.between(bottom, top, crossing),
        });
        let is_at_an_end = bottom.is_some_and(|bottom| next <= bottom) || next >= top;
        (!is_at_an_end).then_some(next)
    }

    /// A step down, while the bracket has no lower end.
    fn below(&self, top: f64) -> f64 {
        if top < NEAR_ZERO * self.start {
            return 0.0;
        }
        match self.grain {
            Grain::Counts | Grain::Bytes => (top / 2.0).floor(),
            Grain::Reals => top / 4.0,
        }
    }

    /// The share of the way from `low` to `high` at which the metric's logarithm reaches the
    /// limit's on a straight line.
    fn crossing(&self, low: &Side, high: Option<&Side>) -> Option<f64> {
        let low = low.value()?;
        let high = high?.value()?;
        let share = (self.limit.value / low).ln() / (high / low).ln();
        (share.is_finite() && share > 0.0).then_some(share)
    }

    /// A value near the `crossing`, or else the middle, and well inside the bracket.
    fn between(&self, bottom: f64, top: f64, crossing: Option<f64>) -> f64 {
        let share = crossing.unwrap_or(0.5).clamp(LEAST_SHARE, MOST_SHARE);
        let point = bottom + (top - bottom) * share;
        match self.grain {
            Grain::Counts => point.round().min(top - 1.0).max((bottom + 1.0).min(top)),
            Grain::Bytes if self.bracket.is_exact() => ((bottom + top) / 2.0).floor(),
            Grain::Reals | Grain::Bytes if top - bottom < NARROW * top => (bottom + top) / 2.0,
            Grain::Reals | Grain::Bytes => point,
        }
    }

    fn rounded(&self, value: f64) -> f64 {
        let digits = match self.method {
            Method::Exact | Method::Bound => EXACT_DIGITS,
            Method::Simulation => SIMULATED_DIGITS,
        };
        let shortened = significant(value, digits).parse().unwrap_or(value);
        match self.grain {
            Grain::Counts => value,
            Grain::Bytes if self.bracket.is_exact() => value,
            Grain::Bytes => shortened.floor(),
            Grain::Reals => shortened,
        }
    }

    fn is_futile(&self) -> bool {
        self.is_out_of_reach() || self.is_in_noise() || self.has_gone_too_far()
    }

    /// Whether no value, however high, will meet the limit.
    fn is_out_of_reach(&self) -> bool {
        self.goal == Goal::Least
            && self.bracket.meets.is_none()
            && levels_off(&self.missed, &self.limit)
    }

    /// Whether noise hides which of two near values meets the limit.
    fn is_in_noise(&self) -> bool {
        self.grain != Grain::Counts
            && self.bracket.sides().count() == 2
            && self.bracket.straddles(&self.limit)
    }

    /// Whether a key with no upper end has been raised in vain.
    fn has_gone_too_far(&self) -> bool {
        let is_far_out = |side: &Side| side.at > FAR_OUT * self.start;
        self.grain == Grain::Reals
            && self.bracket.sides().count() == 1
            && self.bracket.sides().all(is_far_out)
    }
}

/// Whether the values at ever doubled counts change less and less, and will stop short of the
/// limit.
fn levels_off(values: &[f64], limit: &Limit) -> bool {
    /// Steps under this share of the value are flat, which counts after so many values.
    const FLAT: f64 = 0.01;
    const FEW_VALUES: usize = 6;
    /// Steps fade if each is under this share of the one before.
    const FADING: f64 = 0.7;
    /// Steps gather pace if each is above this multiple of the one before, as under a long burst.
    const GATHERING: f64 = 1.5;
    /// Further steps that fade add up to 0.7 / (1 − 0.7) of the last; this is about twice that.
    const STEPS_TO_COME: f64 = 5.0;
    /// A probability can stay this near to 1 for long before it starts to fall.
    const NEAR_ONE: f64 = 0.05;

    let [.., first, second, third, last] = *values else {
        return false;
    };
    let steps = [second - first, third - second, last - third].map(f64::abs);
    let is_gathering = steps[2] > GATHERING * steps[1] && steps[1] > GATHERING * steps[0];
    let is_flat =
        steps[1].max(steps[2]) < FLAT * last && values.len() > FEW_VALUES && !is_gathering;
    let is_fading = steps[2] < FADING * steps[1] && steps[1] < FADING * steps[0];
    let has_left_one = (last - 1.0).abs() > NEAR_ONE;
    let stops_short = STEPS_TO_COME * steps[2] < (last - limit.value).abs();
    has_left_one && (is_fading || is_flat) && stops_short
}
