//! From the input-queued switch's values to its simulations.

mod heavy_tails;

use std::sync::{Arc, OnceLock};

use heavy_tails::allowing_for_heavy_tails;
use switchlab_models::TimesWanted;
use switchlab_models::input_queued::{
    Controls, Fabric, Observed, Overflow, Packets, Pilot, Queues, Simulator, Speedup, Stage,
    Survey, Switch, stages, survey,
};
use switchlab_models::parts::schedulers::Scheduler;
use switchlab_scenario::Named;
use switchlab_scenario::model::{
    Estimator, Histogram, KeyError, Paths, Preparation, Quantity, RareMethod, Ratio, Sampler,
};

use super::metrics::Metric;
use super::spec::{self, Spec};
use crate::recording::{cannot_simulate, has, times_wanted};
use crate::traffic::simulation::traffic;

pub(super) struct Simulation {
    switch: Switch,
    /// Each input's share of the total load.
    shares: Vec<f64>,
    /// Not set under `solve`.
    prepared: OnceLock<Prepared>,
}

/// What pilot runs found, and the means for more of them.
struct Prepared {
    survey: Survey,
    pilot: Pilot,
    precision: f64,
}

impl Simulation {
    pub fn new(spec: &Spec) -> Result<Self, KeyError> {
        let fabric = Fabric {
            inputs: spec.inputs,
            outputs: spec.outputs,
            queues: match spec.queues {
                spec::Queues::Fifo => Queues::Fifo,
                spec::Queues::Voq => Queues::Virtual,
            },
            scheduler: match spec.scheduler {
                spec::Scheduler::Random | spec::Scheduler::Pim => Scheduler::Pim,
                spec::Scheduler::RoundRobin => Scheduler::RoundRobin,
                spec::Scheduler::Islip => Scheduler::Islip,
            },
            iterations: spec.iterations,
            speedup: Speedup::new(spec.speedup).map_err(cannot_simulate)?,
            buffer: spec.buffer,
        };
        let traffic = traffic(&spec.traffic).map_err(cannot_simulate)?;
        Ok(Self {
            switch: Switch { traffic, fabric },
            shares: spec.shares.clone(),
            prepared: OnceLock::new(),
        })
    }

    pub fn prepare(&self, preparation: Preparation) {
        let Preparation {
            streams,
            paths,
            most_cost,
            span,
            precision,
            ..
        } = preparation;
        let pilot = Pilot {
            streams,
            paths,
            most_cost,
            span,
        };
        self.prepared.get_or_init(|| Prepared {
            survey: survey(&self.switch, pilot),
            pilot: Pilot {
                streams: streams.branch(1),
                ..pilot
            },
            precision,
        });
    }

    /// Whether pilot runs found a queue of `input` to have no steady state; `None` without them.
    pub fn is_overloaded(&self, input: usize) -> Option<bool> {
        let queues = self.switch.fabric.queues_at_input();
        Some(self.prepared.get()?.survey.backlogged[input * queues..][..queues].contains(&true))
    }

    /// For each distinct output, whether its queue has no steady state; `None` without pilot runs.
    pub fn overloaded_outputs(&self) -> Option<&[bool]> {
        Some(&self.prepared.get()?.survey.overloaded_outputs)
    }

    /// Whether some queue was too near its limit for them to tell.
    pub fn is_close(&self) -> Option<bool> {
        Some(self.prepared.get()?.survey.is_close)
    }

    pub fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let Some(Prepared {
            survey,
            pilot,
            precision,
        }) = self.prepared.get()
        else {
            return Vec::new();
        };
        let mut samplers = Vec::new();
        if has(quantities, Metric::SaturationLoad) {
            let stages = stages(&self.switch, &self.shares, *precision, *pilot);
            for (index, stage) in stages.iter().enumerate() {
                // The whole switch saturates with the inputs of the last stage.
                let is_mine = |port: Option<usize>| {
                    port.map_or(index + 1 == stages.len(), |port| {
                        stage.inputs.contains(&port)
                    })
                };
                samplers.push(
                    of_stage(stage, &is_mine, quantities, paths)
                        .depending_on((precision, pilot.most_cost)),
                );
            }
        }
        let mut sojourns = times_wanted(
            quantities,
            Metric::MeanSojourn,
            Some(Metric::SojournTail),
            Metric::SojournQuantile,
        );
        sojourns.mean |= has(quantities, Metric::MeanWait);
        let simulator = Simulator::new(self.switch.clone(), survey.clone(), sojourns, paths);
        let estimator = match simulator.has_controls() {
            true => controlled_estimator,
            false => estimator,
        };
        let plain = Sampler::estimating(simulator, quantities, estimator).depending_on(survey);
        samplers.push(allowing_for_heavy_tails(plain, &self.switch));
        samplers
    }

    pub fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        let is_loss = Metric::named(quantity.metric) == Metric::LossProbability;
        (is_loss && !self.switch.traffic.has_end()).then_some(RareMethod::Splitting)
    }

    pub fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let Some(Prepared { survey, .. }) = self.prepared.get() else {
            return Vec::new();
        };
        let overflow = |port| Overflow::new(self.switch.clone(), survey.clone(), port);
        let sampler = |one: &[Quantity]| {
            Sampler::splitting(
                overflow(one[0].port),
                preparation.shared_by(quantities.len()),
                one,
                |sums, _| Ratio::new(sums[0], sums[1]),
            )
        };
        quantities.chunks(1).map(sampler).collect()
    }
}

/// The saturation loads of those rows whose port `is_mine`.
fn of_stage(
    stage: &Stage,
    is_mine: &dyn Fn(Option<usize>) -> bool,
    quantities: &[Quantity],
    paths: Paths,
) -> Sampler {
    let simulator = Simulator::new(
        stage.switch.clone(),
        stage.survey.clone(),
        TimesWanted::default(),
        paths,
    );
    let stage = Arc::new(stage.clone());
    let estimator = |&Quantity { metric, port, .. }: &Quantity| {
        let stage = Arc::clone(&stage);
        let read = move |seen: &Observed| {
            let slots = seen.inputs.iter().map(|seen| seen.slots).sum::<f64>()
                / stage.switch.fabric.inputs as f64;
            let inputs = stage
                .inputs
                .iter()
                .filter(|&&input| port.is_none_or(|port| port == input));
            inputs.map(|&input| stage.read(input, seen, slots)).sum()
        };
        (Metric::named(metric) == Metric::SaturationLoad && is_mine(port))
            .then(|| Estimator::ratio(read))
    };
    Sampler::estimating(simulator, quantities, estimator).called("backlogged")
}

fn estimator(
    &Quantity {
        metric, port, x, ..
    }: &Quantity,
) -> Option<Estimator<Observed>> {
    let read: fn(&Packets, f64) -> Ratio = match Metric::named(metric) {
        Metric::Throughput => |seen, _| Ratio::new(seen.delivered, seen.slots),
        Metric::ServiceRate => |seen, _| Ratio::new(seen.crossed, seen.busy_slots),
        Metric::MeanWait => |seen, _| Ratio::new(seen.wait_sum, seen.sojourns.count),
        Metric::MeanSojourn => |seen, _| Ratio::new(seen.sojourns.sum, seen.sojourns.count),
        Metric::SojournTail => {
            |seen, x| Ratio::new(seen.sojourns.tail.at_least(x), seen.sojourns.count)
        }
        Metric::LossProbability => |seen, _| Ratio::new(seen.lost, seen.offered),
        Metric::SojournQuantile => {
            return Some(Estimator::quantile(move |seen| {
                Histogram::pooled(
                    inputs_of(seen, port)
                        .iter()
                        .filter_map(|seen| seen.sojourns.histogram.as_ref()),
                )
            }));
        }
        Metric::SaturationLoad | Metric::FluidLevel => return None,
    };
    Some(Estimator::ratio(move |seen| {
        inputs_of(seen, port).iter().map(|seen| read(seen, x)).sum()
    }))
}

/// The same, with the controls of its inputs if it is a mean time.
fn controlled_estimator(quantity: &Quantity) -> Option<Estimator<Observed>> {
    let estimator = estimator(quantity)?;
    if ![Metric::MeanWait, Metric::MeanSojourn].contains(&Metric::named(quantity.metric)) {
        return Some(estimator);
    }
    let port = quantity.port;
    let controls = move |seen: &Observed| {
        let own = inputs_of(seen, port);
        Controls::pooled(own.iter().map(|seen| seen.controls))
    };
    Some(estimator.controlled_by("the arrivals", controls))
}

/// What the row of `port` pools. Inputs that are alike are observed together.
fn inputs_of(seen: &Observed, port: Option<usize>) -> &[Packets] {
    match port {
        Some(port) if seen.inputs.len() > 1 => &seen.inputs[port..=port],
        Some(_) | None => &seen.inputs,
    }
}
