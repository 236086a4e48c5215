//! The M/M/∞ link.

use switchlab_analytic::link::{self as theory, Mm1Limit};
use switchlab_models::link::{
    Congestion, Importance, Link, Observed, Occupancy, PeriodLevels, Periods,
};

use switchlab_engine::{Distribution, Law, Stream};

use super::{check_path_length, grid_to, levels, no_solver, path_grid};
use crate::model::{
    Claim, Curve, Draws, Exposure, Key, KeyError, Keys, Metric, Model, Outlook, Paths, Preparation,
    Quantity, RareMethod, Ratio, Reference, Sampler, Shape, Skip, System, Unit, Unseen,
    has_heavy_tail,
};
use crate::results::Limit;

/// The most bursts that a link may carry or be offered.
const MOST_BURSTS: u64 = 10_000_000;
/// The capacity of the first exact solution on the way to a large link.
const FIRST_CAPACITY: f64 = 1024.0;
const MOST_FIRST_CAPACITY: f64 = 2e6;

const STARTER: &str = r#"title = "Congestion on a bufferless link"

[model]
kind = "link"
capacity = 270             # bursts that the link carries at once

[traffic]
kind = "poisson"
rate = 240                 # bursts in a unit of time
# burst_duration = { kind = "exponential", mean = 1 }

# [sweep]
# "model.capacity" = [250, 260, 270]

[measure]                  # `switchlab describe link` defines them all
congestion_probability = true
mean_congestion_duration = true
congestion_duration_tail = [0.01, 0.05, 0.2]

[run]
precision = 0.01           # until each 95% interval is within 1% of its value
"#;

/// The metrics of single congestion periods; the others are time averages.
const PERIOD_METRICS: [&str; 6] = [
    "congestion_duration_tail",
    "lost_volume_tail",
    "congestion_arrivals_pmf",
    "mean_congestion_duration",
    "mean_lost_volume",
    "mean_congestion_arrivals",
];

pub(crate) fn model() -> Model {
    let summary =
        "Bursts on a bufferless link, an M/M/∞ system (Guillemin, Rubino, Sericola and Simonian).";
    let volume = Unit::Named("bursts × time units");
    let bursts = Unit::Named("bursts");
    Model::new("link", summary, LinkSystem::read)
        .starter(STARTER)
        .keys([
            Key::new(
                "model.capacity",
                Shape::Count,
                "C, the most bursts that the link carries without loss.",
            ),
            Key::new(
                "traffic.kind",
                Shape::Word(&["poisson"]),
                "How bursts arrive.",
            )
            .or("\"poisson\""),
            Key::new("traffic.rate", Shape::Number, "Bursts in a unit of time."),
            Key::new(
                "traffic.burst_duration",
                Shape::Distribution,
                "How long a burst lasts.",
            )
            .or("{ kind = \"exponential\", mean = 1 }"),
        ])
        .metrics([
            Metric::new(
                "congestion_duration_tail",
                "P(θ ≥ t)",
                Unit::Probability,
                "P(θ ≥ x), where θ lasts from C + 1 active bursts until they are back at C.",
            )
            .over("Duration t", Unit::Time),
            Metric::new(
                "lost_volume_tail",
                "P(V ≥ v)",
                Unit::Probability,
                "P(V ≥ x), where V is the area above C in one congestion period.",
            )
            .over("Lost volume v", volume),
            Metric::new(
                "congestion_arrivals_pmf",
                "P(N = n)",
                Unit::Probability,
                "P(N = x), where N counts the bursts that arrive in a period, not the one that \
                 starts it.",
            )
            .over_whole("Arrivals n", bursts),
            Metric::new(
                "mean_congestion_duration",
                "Mean duration of congestion",
                Unit::Time,
                "The mean of θ.",
            )
            .usual(),
            Metric::new(
                "mean_lost_volume",
                "Mean lost volume",
                volume,
                "The mean of V.",
            )
            .usual(),
            Metric::new(
                "mean_congestion_arrivals",
                "Mean arrivals in congestion",
                bursts,
                "The mean of N.",
            )
            .usual(),
            Metric::new(
                "congestion_probability",
                "Congestion probability",
                Unit::Probability,
                "The share of time with more than C active bursts.",
            )
            .usual(),
            Metric::new(
                "congestion_rate",
                "Congestion rate",
                Unit::PerTime,
                "Congestion periods that start in a unit of time.",
            ),
            Metric::new(
                "loss_fraction",
                "Loss fraction",
                Unit::Probability,
                "The share of the offered volume that lies above C.",
            ),
            Metric::new(
                "mean_active",
                "Mean active bursts",
                bursts,
                "The mean number of active bursts.",
            )
            .usual(),
            Metric::new(
                "active_path",
                "Active bursts",
                Unit::One,
                "One sample path of the number of active bursts.",
            )
            .path(),
        ])
        .references([
            Reference::new(
                "exact",
                &[],
                "Sections 3 to 5 of the paper. The three distributions need exponential \
                 durations; the rest depends on their mean alone.",
            ),
            Reference::new(
                "mm1-limit",
                &PERIOD_METRICS,
                "The M/M/1 busy period that a large link approaches (Theorem 6.1), judged against \
                 exact solutions for ever larger links.",
            ),
        ])
}

struct LinkSystem(Link);

impl LinkSystem {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let capacity = keys.get("model.capacity")?.count(0..=MOST_BURSTS)? as u32;
        keys.word("traffic.kind")?;
        let rate = keys.get("traffic.rate")?;
        let link = Link {
            capacity,
            rate: rate.rate()?,
            duration: keys.get("traffic.burst_duration")?.distribution()?,
        };
        if link.offered_load() > MOST_BURSTS as f64 {
            return Err(rate.error(format!(
                "times the mean duration is above the limit of {MOST_BURSTS} active bursts"
            )));
        }
        Ok(Self(link))
    }

    /// The theory counts time in mean durations of a burst.
    fn theory(&self) -> Result<theory::Link, Skip> {
        Ok(theory::Link::new(
            switchlab_analytic::Rate::new(self.0.offered_load())?,
            self.0.capacity,
        )?)
    }

    /// The same load on a link of this `capacity`, with bursts that last so much longer. Its
    /// periods are this link's, but for Theorem 6.1's error.
    fn enlarged(&self, capacity: f64) -> Self {
        let factor = capacity / f64::from(self.0.capacity);
        let mut link = Link {
            capacity: capacity as u32,
            ..self.0.clone()
        };
        link.duration =
            Distribution::exponential(factor * self.0.duration.mean()).unwrap_or(link.duration);
        Self(link)
    }

    /// The x of a distribution's curve in `unit`s.
    fn scaled_xs(&self, curve: &Curve, unit: f64) -> Result<Vec<f64>, Skip> {
        if !self.0.duration.is_exponential() {
            return Err(no_solver(
                "this distribution, unless burst durations are exponential",
            ));
        }
        Ok(curve.xs.iter().map(|x| x / unit).collect())
    }

    fn counts(&self, curve: &Curve) -> Result<Vec<u64>, Skip> {
        Ok(self
            .scaled_xs(curve, 1.0)?
            .into_iter()
            .map(|count| count as u64)
            .collect())
    }

    fn exact(&self, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        let link = self.theory()?;
        let unit = self.0.duration.mean();
        let values = match curve.metric {
            "congestion_duration_tail" => {
                let brackets = link.duration_tail(&self.scaled_xs(curve, unit)?)?;
                return Ok(brackets
                    .iter()
                    .map(|tail| Claim::exact(tail.value()).between(tail.lower, tail.upper))
                    .collect());
            }
            "lost_volume_tail" => link.volume_tail(&self.scaled_xs(curve, unit)?)?,
            "congestion_arrivals_pmf" => link.arrivals_pmf(&self.counts(curve)?)?,
            "mean_congestion_duration" => vec![link.mean_duration()? * unit],
            "mean_lost_volume" => vec![link.mean_volume()? * unit],
            "mean_congestion_arrivals" => vec![link.mean_arrivals()?],
            "congestion_probability" => vec![link.congestion_probability()],
            "congestion_rate" => vec![link.congestion_rate() / unit],
            "loss_fraction" => vec![link.loss_fraction()],
            _ => vec![link.mean_active()],
        };
        Ok(values.into_iter().map(Claim::exact).collect())
    }

    fn mm1_limit(&self, curve: &Curve) -> Result<Vec<f64>, Skip> {
        let capacity = f64::from(self.0.capacity);
        if self.0.offered_load() > capacity || capacity == 0.0 {
            return Err(Skip::because(
                "it needs an offered load of at most the capacity",
            ));
        }
        let limit = Mm1Limit::new(switchlab_analytic::Rate::new(
            self.0.offered_load() / capacity,
        )?)?;
        let unit = self.0.duration.mean() / capacity;
        Ok(match curve.metric {
            "congestion_duration_tail" => limit.duration_tail(&self.scaled_xs(curve, unit)?)?,
            "lost_volume_tail" => limit.volume_tail(&self.scaled_xs(curve, unit)?)?,
            "congestion_arrivals_pmf" => limit.arrivals_pmf(&self.counts(curve)?)?,
            "mean_congestion_duration" => vec![limit.mean_duration()? * unit],
            "mean_lost_volume" => vec![limit.mean_volume()? * unit],
            _ => vec![limit.mean_arrivals()?],
        })
    }
}

fn read_average(seen: &Observed, quantity: &Quantity) -> Ratio {
    match quantity.metric {
        "congestion_probability" => Ratio::new(seen.congested_time, seen.time),
        "congestion_rate" => Ratio::new(seen.periods, seen.time),
        "loss_fraction" => Ratio::new(seen.lost_volume, seen.volume),
        _ => Ratio::new(seen.volume, seen.time),
    }
}

fn read_periods(seen: &Periods, quantity: &Quantity) -> Ratio {
    let amount = match quantity.metric {
        "congestion_duration_tail" => seen.duration.at_least(quantity.x),
        "lost_volume_tail" => seen.volume.at_least(quantity.x),
        "congestion_arrivals_pmf" => seen.arrivals.at(quantity.x),
        "mean_congestion_duration" => seen.duration_sum,
        "mean_lost_volume" => seen.volume_sum,
        _ => seen.arrivals_sum,
    };
    Ratio::new(amount, seen.count)
}

/// A period lasts long only if C + 1 bursts do: the one that starts it, and C that are met in
/// progress. Unless the link is small or the tail very heavy, that is too rare to matter.
fn allowing_for_long_bursts(periods: Sampler, link: &Link) -> Sampler {
    let capacity = f64::from(link.capacity);
    let has_heavy_periods = match link.duration.law() {
        // The shape of the period's own tail: a burst in progress has one less than a new one.
        Law::Pareto { shape, .. } => shape + capacity * (shape - 1.0) <= 3.0,
        _ => capacity == 0.0 && has_heavy_tail(&link.duration),
    };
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
        if quantity.metric.starts_with("mean_") {
            Unseen::lacking(value, missed.of_mean)
        } else {
            Unseen::default()
        }
    })
}

impl System for LinkSystem {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let (of_periods, averages): (Vec<_>, Vec<_>) = quantities
            .iter()
            .partition(|quantity| PERIOD_METRICS.contains(&quantity.metric));
        let period_levels = PeriodLevels {
            duration: levels(quantities, "congestion_duration_tail", ""),
            volume: levels(quantities, "lost_volume_tail", ""),
            arrivals: levels(quantities, "", "congestion_arrivals_pmf"),
        };
        let periods = Congestion::new(self.0.clone(), period_levels, paths).map(|periods| {
            allowing_for_long_bursts(Sampler::new(periods, &of_periods, read_periods), &self.0)
        });
        periods
            .into_iter()
            .chain([Sampler::new(
                Occupancy::new(self.0.clone(), paths),
                &averages,
                read_average,
            )])
            .collect()
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        let is_rare = ["congestion_probability", "congestion_rate", "loss_fraction"]
            .contains(&quantity.metric);
        (is_rare && Importance::new(self.0.clone()).is_some())
            .then_some(RareMethod::ImportanceSampling)
    }

    fn rare_samplers(&self, quantities: &[Quantity], _preparation: Preparation) -> Vec<Sampler> {
        let sampler = |link| {
            Sampler::new(link, quantities, read_average)
                .called(RareMethod::ImportanceSampling.name())
        };
        Importance::new(self.0.clone())
            .map(sampler)
            .into_iter()
            .collect()
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        if name == "exact" {
            return self.exact(curve);
        }
        let values = self.mm1_limit(curve)?;
        let exact = |capacity| {
            Ok(self
                .enlarged(capacity)
                .exact(curve)?
                .iter()
                .map(Claim::value)
                .collect())
        };
        // The means settle once the capacity is far more than √C above the load.
        let idle = 1.0 - self.0.offered_load() / f64::from(self.0.capacity);
        let needed = if curve.metric.starts_with("mean_") {
            16.0 / (idle * idle)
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

    fn sample_path(&self, curve: &Curve, mut stream: Stream) -> Result<Vec<f64>, Skip> {
        check_path_length(curve, 2.0 * self.0.rate.get())?;
        Ok(self.0.sample_path(&curve.xs, &mut stream))
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        // Ten means reach down to a tail of about 1%; in overload the means say little of most
        // periods.
        let mean = |mean: fn(&theory::Link) -> Result<f64, _>, most: f64| {
            10.0 * self
                .theory()
                .ok()
                .and_then(|link| mean(&link).ok())
                .unwrap_or(most)
                .min(most)
        };
        match metric {
            "congestion_duration_tail" => grid_to(
                mean(theory::Link::mean_duration, 1.0) * self.0.duration.mean(),
                false,
            ),
            "active_path" => path_grid(5.0 * self.0.duration.mean()),
            "lost_volume_tail" => grid_to(
                mean(theory::Link::mean_volume, 10.0) * self.0.duration.mean(),
                false,
            ),
            _ => [0.0]
                .into_iter()
                .chain(grid_to(mean(theory::Link::mean_arrivals, 2.0), true))
                .collect(),
        }
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        let needs_arrivals = match quantity.metric {
            "congestion_arrivals_pmf" => quantity.x > 0.0,
            metric => metric == "mean_congestion_arrivals" || !PERIOD_METRICS.contains(&metric),
        };
        if needs_arrivals && self.0.rate.get() == 0.0 {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }
}
