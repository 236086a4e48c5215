//! The input-queued switch.

mod declaration;
mod large_n;
mod references;

use std::sync::OnceLock;

pub(crate) use declaration::model;
use switchlab_analytic::input_queued::Fluid;
use switchlab_models::TimesWanted;
use switchlab_models::input_queued::{
    Observed, Overflow, Packets, Probe, Saturation, Scheduler, Simulator, Stage, Survey, Switch,
};
use switchlab_models::traffic::Arrivals;

use super::timing::Timing;
use super::traffic::{Offered, allowing_for_gaps, shares};
use super::{MOST_BUFFER, QUANTILE_GRID, grid_to, name_ports, routing, times_wanted};
use crate::model::{
    Claim, Curve, Histogram, KeyError, Keys, Outlook, Paths, Preparation, Quantity, RareMethod,
    Ratio, Sampler, Skip, System,
};

const MOST_PORTS: u64 = 4096;
/// There is a queue for each pair of ports.
const MOST_PORTS_WITH_VIRTUAL_QUEUES: u64 = 512;

struct InputQueued {
    switch: Switch,
    offered: Offered,
    /// Each input's share of the total load.
    shares: Vec<f64>,
    has_like_inputs: bool,
    unhindered: Vec<bool>,
    /// What short simulations found; not set under `solve`.
    survey: OnceLock<(Survey, Probe, f64)>,
    fluid: OnceLock<Result<Fluid, Skip>>,
    saturated: OnceLock<Result<Vec<f64>, Skip>>,
}

impl InputQueued {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let has_virtual_queues = keys.word("model.queues")? == "voq";
        let ports = |name| {
            Ok::<_, KeyError>(keys.get(name)?.count(
                1..=if has_virtual_queues {
                    MOST_PORTS_WITH_VIRTUAL_QUEUES
                } else {
                    MOST_PORTS
                },
            )? as usize)
        };
        let (inputs, outputs) = match keys.one_of(&["model.ports", "model.inputs"])?.0 {
            "model.ports" => (ports("model.ports")?, ports("model.ports")?),
            _ => (ports("model.inputs")?, ports("model.outputs")?),
        };
        let iterations =
            || Ok::<_, KeyError>(keys.get("model.iterations")?.count(1..=MOST_PORTS)? as u32);
        let scheduler = match keys.word("model.scheduler")? {
            "random" => Scheduler::Pim(1),
            "pim" => Scheduler::Pim(iterations()?),
            "islip" => Scheduler::Islip(iterations()?),
            _ => Scheduler::RoundRobin,
        };
        let offered = Offered::read_with(
            keys,
            (inputs, outputs),
            Timing::Cells,
            load_near_saturation(keys, inputs, outputs)?,
        )?;
        let buffer = keys
            .optional("model.buffer")
            .map(|buffer| buffer.count(0..=MOST_BUFFER))
            .transpose()?
            .map(|buffer| buffer as u32);
        let switch = Switch {
            traffic: offered.traffic.clone(),
            inputs,
            has_virtual_queues,
            scheduler,
            buffer,
        };
        let traffic = &switch.traffic;
        let total = switch.traffic.total_rate();
        let shares = match offered.total_load {
            None if total > 0.0 && traffic.trace.is_none() => traffic
                .inputs
                .iter()
                .map(|input| traffic.rate_of(input) / total)
                .collect(),
            None => vec![1.0 / inputs as f64; inputs],
            Some(_) => shares(keys, inputs)?,
        };
        Ok(Self {
            has_like_inputs: switch.has_like_inputs()
                && shares.iter().all(|&share| share == shares[0]),
            unhindered: switch.unhindered_inputs(),
            survey: OnceLock::new(),
            fluid: OnceLock::new(),
            saturated: OnceLock::new(),
            switch,
            offered,
            shares,
        })
    }

    /// The inputs behind a row.
    fn inputs(&self, port: Option<usize>) -> std::ops::Range<usize> {
        port.map_or(
            0..if self.has_like_inputs {
                1
            } else {
                self.switch.inputs
            },
            |port| port..port + 1,
        )
    }

    fn rate(&self, input: usize) -> f64 {
        self.switch
            .traffic
            .inputs
            .get(input)
            .map_or(0.0, |input| self.switch.traffic.rate_of(input))
    }

    /// By simulation if there was one, and else by theory.
    fn is_overloaded(&self, input: usize) -> bool {
        match self.survey.get() {
            Some((survey, ..)) => survey
                .backlogged
                .chunks(self.switch.queues_at_input())
                .nth(input)
                .is_some_and(|queues| queues.contains(&true)),
            None => self.is_overloaded_in_theory(input),
        }
    }
}

/// The total load that `traffic.saturation_share` asks for, if it is given.
fn load_near_saturation(
    keys: &Keys,
    inputs: usize,
    outputs: usize,
) -> Result<Option<f64>, KeyError> {
    let Some(share) = keys.optional("traffic.saturation_share") else {
        return Ok(None);
    };
    let routing = routing::read(keys, inputs, outputs)?;
    let shares = shares(keys, inputs)?;
    let loads = references::crossbar(&routing, inputs)
        .and_then(|crossbar| Ok(Fluid::new(&crossbar, &shares)?.saturation_loads()));
    let loads = loads.map_err(|skip| {
        share
            .error(format!("cannot be used here: {}", skip.0))
            .help("give `total_load`")
    })?;
    let load = match keys.optional("traffic.saturation_input") {
        Some(input) => Some(loads[input.count(1..=inputs as u64)? as usize - 1])
            .filter(|load| load.is_finite())
            .ok_or_else(|| input.error("has no share of the load"))?,
        None => loads.into_iter().fold(f64::INFINITY, f64::min),
    };
    Ok(Some(share.non_negative()? * load))
}

fn parts<'a>(seen: &'a Observed, quantity: &Quantity) -> &'a [Packets] {
    quantity
        .port
        .and_then(|port| seen.inputs.get(port..=port))
        .unwrap_or(&seen.inputs)
}

fn read(seen: &Observed, quantity: &Quantity) -> Ratio {
    let ratios = parts(seen, quantity)
        .iter()
        .map(|seen| match quantity.metric {
            "throughput" => Ratio::new(seen.sojourns.count, seen.slots),
            "service_rate" => Ratio::new(seen.sojourns.count, seen.busy_slots),
            "mean_wait" => Ratio::new(seen.wait_sum, seen.sojourns.count),
            "mean_sojourn" => Ratio::new(seen.sojourns.sum, seen.sojourns.count),
            "sojourn_tail" => {
                Ratio::new(seen.sojourns.tail.at_least(quantity.x), seen.sojourns.count)
            }
            _ => Ratio::new(seen.lost, seen.offered),
        });
    ratios.sum()
}

fn histogram(seen: &Observed, quantity: &Quantity) -> Option<Histogram> {
    Histogram::pooled(
        parts(seen, quantity)
            .iter()
            .filter_map(|seen| seen.sojourns.histogram.as_ref()),
    )
}

/// The whole switch saturates with the inputs of the last stage.
fn stage_sampler(stage: Stage, is_last: bool, quantities: &[Quantity], paths: Paths) -> Sampler {
    let is_mine = |quantity: &&Quantity| {
        quantity
            .port
            .map_or(is_last, |port| stage.inputs.contains(&port))
    };
    let quantities: Vec<Quantity> = quantities.iter().filter(is_mine).copied().collect();
    let simulator = Simulator::new(
        stage.switch.clone(),
        stage.survey.clone(),
        TimesWanted::default(),
        paths,
    );
    let read = move |seen: &Observed, quantity: &Quantity| {
        let slots =
            seen.inputs.iter().map(|seen| seen.slots).sum::<f64>() / stage.switch.inputs as f64;
        let inputs = stage
            .inputs
            .iter()
            .filter(|&&input| quantity.port.is_none_or(|port| port == input));
        inputs.map(|&input| stage.read(input, seen, slots)).sum()
    };
    Sampler::new(simulator, &quantities, read).called("backlogged")
}

impl System for InputQueued {
    fn prepare(&self, preparation: Preparation) {
        let Preparation {
            streams,
            paths,
            most_cost,
            span,
            precision,
        } = preparation;
        let probe = Probe {
            streams,
            paths,
            most_cost,
            span,
        };
        self.survey.get_or_init(|| {
            (
                Survey::new(&self.switch, probe),
                Probe {
                    streams: streams.branch(1),
                    ..probe
                },
                precision,
            )
        });
    }

    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let Some((survey, probe, precision)) = self.survey.get() else {
            return Vec::new();
        };
        let (of_saturation, others): (Vec<_>, Vec<_>) = quantities
            .iter()
            .partition(|quantity| quantity.metric == "saturation_load");
        let stages = if of_saturation.is_empty() {
            Vec::new()
        } else {
            Saturation::new(&self.switch, &self.shares, *precision, *probe).0
        };
        let last = stages.len().saturating_sub(1);
        let simulator = Simulator::new(
            self.switch.clone(),
            survey.clone(),
            times_wanted(quantities, "sojourn"),
            paths,
        );
        let samplers = stages.into_iter().enumerate().map(|(index, stage)| {
            stage_sampler(stage, index == last, &of_saturation, paths)
                .depending_on((precision, probe.most_cost))
        });
        let plain =
            Sampler::with_quantiles(simulator, &others, read, histogram).depending_on(survey);
        samplers
            .chain([allowing_for_gaps(plain, &self.switch.traffic)])
            .collect()
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        (quantity.metric == "loss_probability" && self.switch.traffic.trace.is_none())
            .then_some(RareMethod::Splitting)
    }

    fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let Some((survey, ..)) = self.survey.get() else {
            return Vec::new();
        };
        let sampler = |one: &[Quantity]| {
            let overflow = Overflow::new(self.switch.clone(), survey.clone(), one[0].port);
            Sampler::splitting(
                overflow,
                preparation.shared_by(quantities.len()),
                one,
                |sums, _| Ratio::new(sums[0], sums[1]),
            )
        };
        quantities.chunks(1).map(sampler).collect()
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        self.claims(name, curve)
    }

    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        self.switch.buffer.map(|_| {
            vec![
                "throughput",
                "mean_wait",
                "mean_sojourn",
                "loss_probability",
            ]
        })
    }

    fn refuses(&self, metric: &str) -> Option<String> {
        let traffic = &self.switch.traffic;
        let reason = match metric {
            "saturation_load" if self.switch.buffer.is_some() => {
                "a queue with a finite buffer never saturates; remove `buffer`"
            }
            "saturation_load"
                if traffic.trace.is_some()
                    || traffic
                        .inputs
                        .iter()
                        .any(|input| matches!(input.arrivals, Arrivals::Renewal(_))) =>
            {
                "it needs traffic whose load can be raised: bernoulli, poisson or on-off"
            }
            "saturation_load"
                if self.switch.has_virtual_queues
                    && !(self.has_like_inputs && traffic.routing.treats_outputs_alike()) =>
            {
                "with virtual output queues it needs uniform traffic; otherwise sweep the load, \
                 and see where a point is unstable"
            }
            "sojourn_quantile" if self.inputs(None).len() > 256 => {
                "quantiles are kept for at most 256 inputs that differ"
            }
            _ => return None,
        };
        Some(reason.into())
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        match metric {
            "sojourn_quantile" => QUANTILE_GRID.to_vec(),
            "fluid_level" => grid_to(1.0, false),
            _ => (2..=6).map(f64::from).collect(),
        }
    }

    fn distinct_ports(&self, _metric: &str) -> usize {
        Some(self.inputs(None).len())
            .filter(|&inputs| inputs > 1)
            .unwrap_or(0)
    }

    fn is_vacant(&self, curve: &Curve) -> bool {
        let has_packets = |input: usize| match (&self.switch.traffic.trace, curve.metric) {
            (Some(trace), _) => trace.inputs[input],
            (None, "saturation_load") => self.shares[input] > 0.0,
            (None, _) => self.rate(input) > 0.0,
        };
        curve.metric != "throughput" && !self.inputs(curve.port).any(has_packets)
    }

    fn overload(&self) -> Option<String> {
        let overloaded: Vec<usize> = self
            .inputs(None)
            .filter(|&input| self.is_overloaded(input))
            .collect();
        let which = if self.has_like_inputs {
            "each input".into()
        } else {
            name_ports("input", &overloaded)
        };
        let cause = match self.survey.get() {
            Some((Survey { is_close: true, .. }, ..)) => {
                "packets arrive as fast as they can leave, or too nearly so to tell with this \
                 effort"
            }
            Some(_) => "packets arrive at least as fast as they can leave",
            None => "by theory, packets arrive at least as fast as they can leave",
        };
        (!overloaded.is_empty()).then(|| format!("no steady state at {which}: {cause}"))
    }

    fn is_in_doubt(&self) -> bool {
        self.survey
            .get()
            .is_some_and(|(survey, ..)| survey.is_close)
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        let mut inputs = self.inputs(quantity.port);
        let is_trace = self.switch.traffic.trace.is_some();
        let is_impossible = match quantity.metric {
            "saturation_load" => false,
            "loss_probability" if self.switch.buffer.is_none() => true,
            "mean_wait" if self.switch.buffer == Some(0) => true,
            "loss_probability" | "mean_wait" => inputs.all(|input| self.unhindered[input]),
            "sojourn_tail" if quantity.x > 1.0 => inputs.all(|input| self.unhindered[input]),
            _ => !is_trace && inputs.all(|input| self.rate(input) == 0.0),
        };
        let is_time = quantity.metric.contains("wait") || quantity.metric.contains("sojourn");
        let is_of_nothing = (quantity.metric.contains("sojourn")
            || quantity.metric == "service_rate")
            && self.switch.traffic.is_idle();
        if is_of_nothing
            || (is_time
                && self
                    .inputs(quantity.port)
                    .any(|input| self.is_overloaded(input)))
        {
            Outlook::NoSteadyState
        } else if is_impossible {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    fn time_unit(&self) -> &'static str {
        "slots"
    }

    fn fault(&self) -> Option<String> {
        self.offered.fault()
    }
}
