//! From the link's values to what theory says of it.

use std::sync::OnceLock;

use switchlab_analytic::Rate;
use switchlab_analytic::link::{BufferedLink, Link, Mm1Limit};
use switchlab_scenario::model::{Claim, Limit, Outlook, Skip};

use super::metrics::Metric;
use super::references::Reference;
use super::spec::Spec;
use crate::curve::{self, Quantity};
use crate::grids::{from_zero, grid_to, path_grid, whole_grid_to};
use crate::notes::no_solver;

type Curve<'a> = curve::Curve<'a, Metric>;

/// The capacity of the first exact solution on the way to a large link, at the least and at the
/// most.
const FIRST_CAPACITY: f64 = 1024.0;
const MOST_FIRST_CAPACITY: f64 = 2e6;
/// The means settle once the capacity is this many times √C above the load.
const SETTLED_MARGIN: f64 = 4.0;
/// This many means reach down to a tail of about 1%.
const MEANS_IN_GRID: f64 = 10.0;
const DURATIONS_IN_PATH: f64 = 5.0;

pub(super) struct Theory {
    capacity: u32,
    buffer: f64,
    rate: f64,
    mean_duration: f64,
    is_exponential: bool,
    buffered: OnceLock<Result<BufferedLink, Skip>>,
}

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        Self {
            capacity: spec.capacity,
            buffer: spec.buffer,
            rate: spec.rate.get(),
            mean_duration: spec.burst_duration.mean(),
            is_exponential: spec.burst_duration.is_exponential(),
            buffered: OnceLock::new(),
        }
    }

    pub fn claims(&self, reference: Reference, curve: Curve) -> Result<Vec<Claim>, Skip> {
        match reference {
            Reference::Exact => self.exact(curve),
            Reference::Mm1Limit => self.in_the_limit(curve),
        }
    }

    pub fn outlook(&self, quantity: Quantity<Metric>) -> Outlook {
        let needs_arrivals = match quantity.metric {
            Metric::CongestionArrivalsPmf | Metric::BacklogTail => quantity.x > 0.0,
            Metric::MeanCongestionArrivals
            | Metric::MeanBacklog
            | Metric::CongestionProbability
            | Metric::CongestionRate
            | Metric::LossFraction
            | Metric::MeanActive
            | Metric::ActivePath => true,
            Metric::CongestionDurationTail
            | Metric::LostVolumeTail
            | Metric::MeanCongestionDuration
            | Metric::MeanLostVolume => false,
        };
        let is_past_buffer = (quantity.metric == Metric::MeanBacklog && self.buffer == 0.0)
            || (quantity.metric == Metric::BacklogTail && quantity.x > self.buffer);
        if is_past_buffer || (needs_arrivals && self.rate == 0.0) {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    pub fn grid(&self, metric: Metric) -> Vec<f64> {
        // In overload the means say little of most periods, so each has a `most`.
        let reach = |mean: fn(&Link) -> Result<f64, _>, most: f64| {
            let known = self.link().ok().and_then(|link| mean(&link).ok());
            MEANS_IN_GRID * known.unwrap_or(most).min(most)
        };
        match metric {
            Metric::CongestionDurationTail => {
                grid_to(reach(Link::mean_duration, 1.0) * self.mean_duration)
            }
            Metric::LostVolumeTail => grid_to(reach(Link::mean_volume, 10.0) * self.mean_duration),
            Metric::CongestionArrivalsPmf => {
                from_zero(whole_grid_to(reach(Link::mean_arrivals, 2.0)))
            }
            Metric::BacklogTail => {
                // A long backlog's tail falls at the rate 1 − u / C.
                let idle = 1.0 - self.offered_load() / f64::from(self.capacity);
                grid_to(
                    self.buffer
                        .min(MEANS_IN_GRID / 2.0 * self.mean_duration / idle.max(0.0)),
                )
            }
            Metric::ActivePath => path_grid(DURATIONS_IN_PATH * self.mean_duration),
            Metric::MeanCongestionDuration
            | Metric::MeanLostVolume
            | Metric::MeanCongestionArrivals
            | Metric::CongestionProbability
            | Metric::CongestionRate
            | Metric::LossFraction
            | Metric::MeanBacklog
            | Metric::MeanActive => Vec::new(),
        }
    }

    /// The paper's u.
    fn offered_load(&self) -> f64 {
        self.rate * self.mean_duration
    }

    /// The solver counts time in mean durations of a burst.
    fn link(&self) -> Result<Link, Skip> {
        Ok(Link::new(Rate::new(self.offered_load())?, self.capacity)?)
    }

    /// Theorem 6.1, judged against exact solutions for ever larger links.
    fn in_the_limit(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
        let values = self.mm1_limit(curve)?;
        let exact = |capacity| {
            Ok(self
                .enlarged(capacity)
                .exact(curve)?
                .iter()
                .map(Claim::value)
                .collect())
        };
        let idle = 1.0 - self.offered_load() / f64::from(self.capacity);
        let needed = if curve.metric.is_mean_of_periods() {
            SETTLED_MARGIN * SETTLED_MARGIN / (idle * idle)
        } else {
            0.0
        };
        let first = needed.clamp(FIRST_CAPACITY, MOST_FIRST_CAPACITY).ceil();
        let limits = Limit::by_doubling("capacity", first, values.len(), exact);
        Ok(values
            .into_iter()
            .zip(limits)
            .map(|(value, limit)| Claim::in_limit(value, limit))
            .collect())
    }

    /// The same load on a link of this `capacity`, with bursts that last so much longer. Its
    /// periods are this link's, but for Theorem 6.1's error.
    fn enlarged(&self, capacity: f64) -> Self {
        let factor = capacity / f64::from(self.capacity);
        Self {
            capacity: capacity as u32,
            buffer: self.buffer,
            rate: self.rate,
            mean_duration: factor * self.mean_duration,
            is_exponential: true,
            buffered: OnceLock::new(),
        }
    }

    /// The x of a distribution's curve in `unit`s.
    fn scaled_xs(&self, curve: Curve, unit: f64) -> Result<Vec<f64>, Skip> {
        if !self.is_exponential {
            return Err(no_solver(
                "this distribution, unless burst durations are exponential",
            ));
        }
        Ok(curve.xs.iter().map(|x| x / unit).collect())
    }

    fn counts(&self, curve: Curve) -> Result<Vec<u64>, Skip> {
        Ok(self
            .scaled_xs(curve, 1.0)?
            .into_iter()
            .map(|count| count as u64)
            .collect())
    }

    fn exact(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
        let link = self.link()?;
        let unit = self.mean_duration;
        let values = match curve.metric {
            Metric::CongestionDurationTail => {
                let brackets = link.duration_tail(&self.scaled_xs(curve, unit)?)?;
                return Ok(brackets
                    .iter()
                    .map(|tail| Claim::exact(tail.value()).between(tail.lower, tail.upper))
                    .collect());
            }
            Metric::LostVolumeTail => link.volume_tail(&self.scaled_xs(curve, unit)?)?,
            Metric::CongestionArrivalsPmf => link.arrivals_pmf(&self.counts(curve)?)?,
            Metric::MeanCongestionDuration => vec![link.mean_duration()? * unit],
            Metric::MeanLostVolume => vec![link.mean_volume()? * unit],
            Metric::MeanCongestionArrivals => vec![link.mean_arrivals()?],
            Metric::CongestionProbability => vec![link.congestion_probability()],
            Metric::CongestionRate => vec![link.congestion_rate() / unit],
            Metric::LossFraction if self.buffer == 0.0 => vec![link.loss_fraction()],
            Metric::LossFraction => match self.standing_backlog() {
                Some(backlog) => vec![f64::from(backlog > 0.0)],
                None => vec![self.buffered()?.loss_fraction()],
            },
            Metric::MeanBacklog => match self.standing_backlog() {
                Some(backlog) => vec![backlog],
                None => vec![self.buffered()?.mean_backlog() * unit],
            },
            Metric::BacklogTail => match self.standing_backlog() {
                Some(backlog) => curve.xs.iter().map(|&x| f64::from(x <= backlog)).collect(),
                None => self
                    .buffered()?
                    .backlog_tail(&self.scaled_xs(curve, unit)?)?,
            },
            Metric::MeanActive => vec![link.mean_active()],
            Metric::ActivePath => Vec::new(),
        };
        Ok(values.into_iter().map(Claim::exact).collect())
    }

    /// The backlog, where it stands still at the bottom or at the top.
    fn standing_backlog(&self) -> Option<f64> {
        if self.buffer == 0.0 || self.rate == 0.0 {
            return Some(0.0);
        }
        (self.capacity == 0).then_some(self.buffer)
    }

    fn buffered(&self) -> Result<&BufferedLink, Skip> {
        if !self.is_exponential {
            return Err(no_solver(
                "a buffer, unless burst durations are exponential",
            ));
        }
        let load = Rate::new(self.offered_load())?;
        let solve = || {
            Ok(BufferedLink::new(
                load,
                self.capacity,
                self.buffer / self.mean_duration,
            )?)
        };
        self.buffered
            .get_or_init(solve)
            .as_ref()
            .map_err(Skip::clone)
    }

    fn mm1_limit(&self, curve: Curve) -> Result<Vec<f64>, Skip> {
        let capacity = f64::from(self.capacity);
        if self.offered_load() > capacity || capacity == 0.0 {
            return Err(Skip::because(
                "it needs an offered load of at most the capacity",
            ));
        }
        let limit = Mm1Limit::new(Rate::new(self.offered_load() / capacity)?)?;
        let unit = self.mean_duration / capacity;
        Ok(match curve.metric {
            Metric::CongestionDurationTail => limit.duration_tail(&self.scaled_xs(curve, unit)?)?,
            Metric::LostVolumeTail => limit.volume_tail(&self.scaled_xs(curve, unit)?)?,
            Metric::CongestionArrivalsPmf => limit.arrivals_pmf(&self.counts(curve)?)?,
            Metric::MeanCongestionDuration => vec![limit.mean_duration()? * unit],
            Metric::MeanLostVolume => vec![limit.mean_volume()? * unit],
            Metric::MeanCongestionArrivals => vec![limit.mean_arrivals()?],
            Metric::CongestionProbability
            | Metric::CongestionRate
            | Metric::LossFraction
            | Metric::MeanBacklog
            | Metric::BacklogTail
            | Metric::MeanActive
            | Metric::ActivePath => Vec::new(),
        })
    }
}
