//! From the link's values to its simulations.

use switchlab_engine::{Law, Stream};
use switchlab_models::Levels;
use switchlab_models::link::{
    Backlog, Congestion, Fluid, Importance, Link, Observed, Occupancy, PeriodLevels, Periods,
};
use switchlab_scenario::Named;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen, has_heavy_tail};
use switchlab_scenario::model::{
    Estimator, KeyError, Paths, Quantity, RareMethod, Ratio, Sampler, Skip,
};

use super::metrics::Metric;
use super::spec::Spec;
use crate::recording::{cannot_simulate, check_path_length, steps_of, xs_of};

pub(super) struct Simulation {
    link: Link,
    buffer: f64,
}

impl Simulation {
    pub fn new(spec: &Spec) -> Result<Self, KeyError> {
        let duration = spec.burst_duration.sampled().map_err(cannot_simulate)?;
        let link = Link {
            capacity: spec.capacity,
            rate: spec.rate,
            duration,
        };
        Ok(Self {
            link,
            buffer: spec.buffer,
        })
    }

    /// Whether the simulation of the buffer estimates `quantity`.
    fn needs_buffer(&self, quantity: &Quantity) -> bool {
        let metric = Metric::named(quantity.metric);
        metric.is_of_buffer() && (self.buffer > 0.0 || metric != Metric::LossFraction)
    }

    pub fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let levels = PeriodLevels {
            duration: xs_of(quantities, Metric::CongestionDurationTail).collect(),
            volume: xs_of(quantities, Metric::LostVolumeTail).collect(),
            arrivals: steps_of(quantities, Metric::CongestionArrivalsPmf).collect(),
        };
        let (of_buffer, others): (Vec<Quantity>, Vec<Quantity>) =
            quantities.iter().partition(|one| self.needs_buffer(one));
        let mut samplers = Vec::new();
        if let Some(periods) = Congestion::new(self.link.clone(), levels, paths) {
            let sampler = Sampler::estimating(periods, quantities, of_periods);
            samplers.push(allowing_for_long_bursts(sampler, &self.link));
        }
        samplers.push(Sampler::estimating(
            Occupancy::new(self.link.clone(), paths),
            &others,
            over_time,
        ));
        let levels: Levels = xs_of(quantities, Metric::BacklogTail).collect();
        let backlog = Backlog {
            link: self.link.clone(),
            buffer: self.buffer,
            levels: levels.clone(),
        };
        samplers.push(Sampler::estimating(backlog, &of_buffer, |one| {
            in_buffer(one, &levels)
        }));
        samplers
    }

    pub fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        match Metric::named(quantity.metric) {
            Metric::LossFraction if self.buffer > 0.0 => None,
            Metric::CongestionProbability | Metric::CongestionRate | Metric::LossFraction => {
                Importance::new(self.link.clone()).map(|_| RareMethod::ImportanceSampling)
            }
            Metric::CongestionDurationTail
            | Metric::LostVolumeTail
            | Metric::CongestionArrivalsPmf
            | Metric::MeanCongestionDuration
            | Metric::MeanLostVolume
            | Metric::MeanCongestionArrivals
            | Metric::MeanActive
            | Metric::MeanBacklog
            | Metric::BacklogTail
            | Metric::ActivePath => None,
        }
    }

    pub fn rare_samplers(&self, quantities: &[Quantity]) -> Vec<Sampler> {
        let sampler = |link| {
            Sampler::estimating(link, quantities, over_time)
                .called(RareMethod::ImportanceSampling.name())
        };
        Importance::new(self.link.clone())
            .map(sampler)
            .into_iter()
            .collect()
    }

    pub fn active_path(&self, times: &[f64], mut stream: Stream) -> Result<Vec<f64>, Skip> {
        check_path_length(times, 2.0 * self.link.rate.get())?;
        Ok(self.link.sample_path(times, &mut stream))
    }
}

fn over_time(quantity: &Quantity) -> Option<Estimator<Observed>> {
    let read: fn(&Observed) -> Ratio = match Metric::named(quantity.metric) {
        Metric::CongestionProbability => |seen| Ratio::new(seen.congested_time, seen.time),
        Metric::CongestionRate => |seen| Ratio::new(seen.periods, seen.time),
        Metric::LossFraction => |seen| Ratio::new(seen.lost_volume, seen.volume),
        Metric::MeanActive => |seen| Ratio::new(seen.volume, seen.time),
        Metric::CongestionDurationTail
        | Metric::LostVolumeTail
        | Metric::CongestionArrivalsPmf
        | Metric::MeanCongestionDuration
        | Metric::MeanLostVolume
        | Metric::MeanCongestionArrivals
        | Metric::MeanBacklog
        | Metric::BacklogTail
        | Metric::ActivePath => return None,
    };
    Some(Estimator::ratio(read))
}

fn in_buffer(quantity: &Quantity, levels: &Levels) -> Option<Estimator<Fluid>> {
    let place = levels
        .as_slice()
        .partition_point(|&level| level < quantity.x);
    let read: fn(&Fluid, usize) -> Ratio = match Metric::named(quantity.metric) {
        Metric::LossFraction => |seen, _| Ratio::new(seen.lost, seen.offered),
        Metric::MeanBacklog => |seen, _| Ratio::new(seen.backlog_sum, seen.time),
        Metric::BacklogTail => |seen, place| Ratio::new(seen.at_levels[place], seen.time),
        Metric::CongestionDurationTail
        | Metric::LostVolumeTail
        | Metric::CongestionArrivalsPmf
        | Metric::MeanCongestionDuration
        | Metric::MeanLostVolume
        | Metric::MeanCongestionArrivals
        | Metric::CongestionProbability
        | Metric::CongestionRate
        | Metric::MeanActive
        | Metric::ActivePath => return None,
    };
    Some(Estimator::ratio(move |seen: &Fluid| read(seen, place)))
}

fn of_periods(quantity: &Quantity) -> Option<Estimator<Periods>> {
    let amount: fn(&Periods, f64) -> f64 = match Metric::named(quantity.metric) {
        Metric::CongestionDurationTail => |seen, x| seen.duration.at_least(x),
        Metric::LostVolumeTail => |seen, x| seen.volume.at_least(x),
        Metric::CongestionArrivalsPmf => |seen, x| seen.arrivals.at(x),
        Metric::MeanCongestionDuration => |seen, _| seen.duration_sum,
        Metric::MeanLostVolume => |seen, _| seen.volume_sum,
        Metric::MeanCongestionArrivals => |seen, _| seen.arrivals_sum,
        Metric::CongestionProbability
        | Metric::CongestionRate
        | Metric::LossFraction
        | Metric::MeanActive
        | Metric::MeanBacklog
        | Metric::BacklogTail
        | Metric::ActivePath => return None,
    };
    let x = quantity.x;
    Some(Estimator::ratio(move |seen| {
        Ratio::new(amount(seen, x), seen.count)
    }))
}

/// A period lasts long only if C + 1 bursts do: the one that starts it, and C that are met in
/// progress. Unless the link is small or the tail very heavy, that is too rare to matter.
fn allowing_for_long_bursts(periods: Sampler, link: &Link) -> Sampler {
    let capacity = f64::from(link.capacity);
    let law = link.duration.law();
    // The shape of a Pareto law settles the matter. Other tails count only if one burst congests.
    let is_pareto = matches!(law, Law::Pareto { .. });
    let has_heavy_periods = has_power_periods(law, capacity)
        || (!is_pareto && capacity == 0.0 && has_heavy_tail(&link.duration));
    if !has_heavy_periods {
        return periods;
    }
    let duration = link.duration.clone();
    periods.allowing_for(move |quantity, value, exposure| {
        // Each period is played to its end, and at least C + 1 bursts are active all through it.
        let bursts = Draws::from_iter([((capacity + 1.0) / duration.mean(), &duration)]);
        let missed = bursts.missed(
            Exposure {
                replication: f64::INFINITY,
                ..exposure
            },
            0.0,
        );
        if Metric::named(quantity.metric).is_mean_of_periods() {
            Unseen::lacking(value, missed.of_mean)
        } else {
            Unseen::default()
        }
    })
}

/// Whether a Pareto law, or such a part of a mixture, leaves a period with no third moment.
fn has_power_periods(law: &Law, capacity: f64) -> bool {
    if let Law::Mixture {
        parts,
        probabilities,
    } = law
    {
        let mut parts = parts.iter().zip(probabilities);
        return parts.any(|((law, _), &chance)| chance > 0.0 && has_power_periods(law, capacity));
    }
    // The shape of the period's own tail: a burst in progress has one less than a new one.
    matches!(law, Law::Pareto { shape, .. } if shape + capacity * (shape - 1.0) <= 3.0)
}
