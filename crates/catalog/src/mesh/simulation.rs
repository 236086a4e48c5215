//! From the mesh's values to its simulations.

use std::sync::OnceLock;

use switchlab_models::mesh::{
    Arbiter, Delivered, Fabric, Grid, Mesh, Observed, Saturation, Simulator, Stability, Survey,
};
use switchlab_scenario::Named;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen};
use switchlab_scenario::model::{
    Estimator, Histogram, KeyError, Preparation, Quantity, Ratio, Sampler,
};

use super::metrics::Metric;
use super::spec::{self, Spec};
use crate::recording::{cannot_simulate, has, times_wanted};
use crate::traffic::simulation::{has_heavy_tails, missed_of_gaps, traffic};

/// The share of a point's budget that one run of the survey may take.
const SURVEY_SHARE: f64 = 0.25;
/// The utilisation that stands in for a higher one, where only rates are measured.
const MOST_UTILISATION: f64 = 0.99;

pub(super) struct Simulation {
    mesh: Mesh,
    /// Not set under `solve`.
    prepared: OnceLock<(Survey, Preparation)>,
}

impl Simulation {
    pub fn new(spec: &Spec) -> Result<Self, KeyError> {
        let fabric = Fabric {
            grid: Grid {
                columns: spec.columns,
                rows: spec.rows,
                wraps: spec.wrap,
            },
            virtual_channels: spec.virtual_channels as usize,
            buffer: spec.buffer as u16,
            hop_delay: spec.hop_delay as usize,
            credit_loop: spec.credit_loop as usize,
            arbiter: match spec.arbiter {
                spec::Arbiter::RoundRobin => Arbiter::RoundRobin,
                spec::Arbiter::Random => Arbiter::Random,
            },
        };
        let mesh = traffic(&spec.traffic).and_then(|traffic| Mesh::new(fabric, traffic));
        Ok(Self {
            mesh: mesh.map_err(cannot_simulate)?,
            prepared: OnceLock::new(),
        })
    }

    /// The two nodes of each channel between routers, in the order of their rows.
    pub fn links(&self) -> Vec<(usize, usize)> {
        self.mesh.fabric.grid.links().collect()
    }

    pub fn prepare(&self, preparation: Preparation) {
        self.prepared.get_or_init(|| {
            let most_cost = SURVEY_SHARE * preparation.most_cost;
            let survey = Survey::new(&self.mesh, preparation.streams, most_cost, preparation.span);
            (survey, preparation)
        });
    }

    /// By pilot runs; `None` without them.
    pub fn stability(&self) -> Option<Stability> {
        Some(self.prepared.get()?.0.stability)
    }

    pub fn samplers(&self, quantities: &[Quantity]) -> Vec<Sampler> {
        let Some(&(survey, preparation)) = self.prepared.get() else {
            return Vec::new();
        };
        let latencies = times_wanted(
            quantities,
            Metric::MeanLatency,
            Some(Metric::LatencyTail),
            Metric::LatencyQuantile,
        );
        let nodes = self.mesh.fabric.grid.nodes();
        let simulator = Simulator::new(self.mesh.clone(), survey, latencies);
        let plain = Sampler::estimating(simulator, quantities, |one| estimator(one, nodes));
        let mut samplers = vec![self.allowing_for_heavy_tails(plain, survey)];
        if has(quantities, Metric::SaturationLoad) {
            samplers.push(self.of_saturation(quantities, preparation));
        }
        samplers
    }

    fn of_saturation(&self, quantities: &[Quantity], preparation: Preparation) -> Sampler {
        let stream = &mut preparation.streams.stream(0);
        let saturation = Saturation::new(self.mesh.clone(), preparation.precision, stream);
        let estimator = |quantity: &Quantity| {
            (Metric::named(quantity.metric) == Metric::SaturationLoad)
                .then(|| Estimator::ratio(|carried: &Ratio| *carried))
        };
        let shortfall = saturation.shortfall();
        Sampler::estimating(saturation, quantities, estimator)
            .called("paced")
            .falling_short_by(shortfall)
    }

    /// `sampler` with intervals that allow for lengths and gaps too rare for a run to meet.
    fn allowing_for_heavy_tails(&self, sampler: Sampler, survey: Survey) -> Sampler {
        if !has_heavy_tails(&self.mesh.traffic) {
            return sampler;
        }
        let traffic = self.mesh.traffic.clone();
        let load = survey.utilisation.min(MOST_UTILISATION);
        sampler.allowing_for(move |quantity, value, exposure: Exposure| {
            let inputs = traffic.inputs.iter();
            let lengths: Draws = inputs.map(|input| (input.rate(), &input.length)).collect();
            let missed = lengths.missed(exposure, load);
            let of_lengths = match Metric::named(quantity.metric) {
                Metric::MeanLatency => Unseen::lacking(value, missed.of_square),
                Metric::LatencyTail | Metric::LatencyQuantile => {
                    Unseen::up_to(missed.of_mean / (1.0 - load))
                }
                Metric::Throughput | Metric::ChannelLoad | Metric::SaturationLoad => {
                    Unseen::default()
                }
            };
            let of_rates = missed.of_mean.max(missed_of_gaps(&traffic, exposure));
            of_lengths + Unseen::either_way(value, of_rates)
        })
    }
}

fn estimator(quantity: &Quantity, nodes: usize) -> Option<Estimator<Observed>> {
    let &Quantity { flow, node, x, .. } = quantity;
    let over_flows = move |read: fn(&Delivered, f64) -> Ratio| {
        Estimator::ratio(move |seen| flows_of(seen, flow).iter().map(|own| read(own, x)).sum())
    };
    Some(match Metric::named(quantity.metric) {
        Metric::MeanLatency => {
            over_flows(|own, _| Ratio::new(own.latencies.sum, own.latencies.count))
        }
        Metric::LatencyTail => {
            over_flows(|own, x| Ratio::new(own.latencies.tail.at_least(x), own.latencies.count))
        }
        Metric::LatencyQuantile => Estimator::quantile(move |seen| {
            let flows = flows_of(seen, flow).iter();
            Histogram::pooled(flows.filter_map(|own| own.latencies.histogram.as_ref()))
        }),
        Metric::Throughput => Estimator::ratio(move |seen| {
            let flits: u64 = flows_of(seen, flow).iter().map(|own| own.flits).sum();
            let sharers = flow.map_or(nodes, |_| 1);
            Ratio::new(flits as f64, seen.cycles * sharers as f64)
        }),
        Metric::ChannelLoad => Estimator::ratio(move |seen: &Observed| {
            let links = node.map_or(&seen.carried[..], |link| &seen.carried[link..=link]);
            let flits: u64 = links.iter().sum();
            Ratio::new(flits as f64, seen.cycles * links.len() as f64)
        }),
        Metric::SaturationLoad => return None,
    })
}

fn flows_of(seen: &Observed, flow: Option<usize>) -> &[Delivered] {
    flow.map_or(&seen.delivered, |flow| &seen.delivered[flow..=flow])
}
