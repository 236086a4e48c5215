//! From a switch's traffic to its sources.

use std::sync::Arc;

use switchlab_engine::{Clock, Distribution, InvalidParameter, Probability, Rate};
use switchlab_models::traffic::{
    Arrivals, Bernoulli, Input, Mmpp, OnOff, Periodic, Poisson, Priorities, Recorded, Renewal,
    Routing, Saturated, Trace, Traffic,
};
use switchlab_models::{Forwarding, Lines, Packet};
use switchlab_scenario::model::Sampler;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen, has_heavy_tail};

use super::lines;
use super::spec::{self, Intensity, Source, Supply};
use super::trace::TraceFile;

pub(crate) fn traffic(spec: &spec::Traffic) -> Result<Traffic, InvalidParameter> {
    let clock = if spec.timing.is_slotted() {
        Clock::Slots
    } else {
        Clock::Events
    };
    let lines = spec.lines.as_ref().map(self::lines).unwrap_or_default();
    let mut traffic = match &spec.supply {
        Supply::Random { inputs, routing } => {
            let inputs = inputs
                .iter()
                .map(|one| input(one, clock))
                .collect::<Result<_, _>>()?;
            match routing {
                spec::Routing::Uniform => {
                    Traffic::random(clock, inputs, Routing::uniform(spec.outputs))
                }
                spec::Routing::Matrix(rows) => {
                    Traffic::random(clock, inputs, Routing::matrix(rows.to_vec())?)
                }
                spec::Routing::Flows(flows) => {
                    let ends = flows.iter().map(|flow| (flow.from as u32, flow.to as u32));
                    Traffic::of_flows(clock, spec.outputs, inputs, &ends.collect::<Vec<_>>())
                }
            }
        }
        Supply::Trace(file) => Traffic::recorded(clock, spec.outputs, trace(file, &lines)),
    };
    traffic.lines = lines;
    Ok(traffic)
}

fn lines(spec: &lines::Lines) -> Lines {
    let first = spec.of(0);
    Lines {
        byte_times: spec.distinct().iter().map(|line| line.byte_time).collect(),
        overhead: first.overhead(),
        gap: first.gap,
        forwarding: match spec.forwarding {
            None => Forwarding::AtOnce,
            Some(lines::Forwarding::CutThrough) => Forwarding::CutThrough(first.header()),
            Some(lines::Forwarding::StoreAndForward) => Forwarding::StoreAndForward,
        },
    }
}

fn input(spec: &spec::Input, clock: Clock) -> Result<Input, InvalidParameter> {
    let length = spec.length.sampled()?;
    Ok(Input {
        arrivals: arrivals(&spec.source, &length, clock)?,
        priorities: spec.priorities.clone().map(Priorities::new).transpose()?,
        length,
    })
}

/// Of packets that have this `length`.
pub(crate) fn arrivals(
    source: &Source,
    length: &Distribution,
    clock: Clock,
) -> Result<Arrivals, InvalidParameter> {
    let rate = |intensity: &Intensity| match *intensity {
        Intensity::Load(load) => load / length.mean(),
        Intensity::Rate(rate) => rate,
    };
    Ok(match source {
        Source::Bernoulli(intensity) => {
            Arrivals::Bernoulli(Bernoulli(Probability::new(rate(intensity))?))
        }
        Source::Poisson(intensity) => Arrivals::Poisson(Poisson(Rate::new(rate(intensity))?)),
        Source::OnOff {
            intensity,
            burst_length,
        } => {
            let load = Probability::new(rate(intensity) * length.mean())?;
            Arrivals::OnOff(OnOff::new(load, *burst_length, length.mean(), clock)?)
        }
        Source::Renewal { gap } => Arrivals::Renewal(Renewal(gap.sampled()?)),
        Source::Mmpp(chain) => {
            let mean_rate = chain.intensity.as_ref().map(rate);
            Arrivals::Mmpp(Box::new(Mmpp::new(
                &chain.rates,
                &chain.transitions,
                mean_rate,
            )?))
        }
        Source::Saturated => Arrivals::Saturated(Saturated),
        &Source::Periodic {
            period,
            offset,
            burst,
        } => Arrivals::Periodic(Periodic {
            period,
            offset,
            burst,
        }),
    })
}

pub(crate) fn trace(file: &Arc<TraceFile>, lines: &Lines) -> Trace {
    Trace {
        recorded: Arc::new(OnLines {
            file: Arc::clone(file),
            lines: lines.clone(),
        }),
        packets: file.delivered,
        last_time: file.last_time,
        mean_length: file.mean_length(),
        priorities: file.priorities.clone(),
        outputs: Arc::clone(&file.used_outputs),
    }
}

/// A trace, which is read for the line of the first port, on the lines of its own inputs.
#[derive(Debug)]
struct OnLines {
    file: Arc<TraceFile>,
    lines: Lines,
}

impl Recorded for OnLines {
    fn packets(&self) -> Box<dyn Iterator<Item = Packet> + '_> {
        Box::new(self.file.packets().map(|mut packet| {
            packet.length *= self.lines.stretch(0, packet.input as usize);
            packet
        }))
    }
}

/// Whether a run may miss lengths or gaps that matter.
pub(crate) fn has_heavy_tails(traffic: &Traffic) -> bool {
    let lengths: Draws = traffic
        .inputs
        .iter()
        .map(|input| (1.0, &input.length))
        .collect();
    lengths
        .distributions()
        .chain(gaps(traffic).distributions())
        .any(has_heavy_tail)
}

/// The share of the time that lies in gaps too rare for a run to meet.
pub(crate) fn missed_of_gaps(traffic: &Traffic, exposure: Exposure) -> f64 {
    gaps(traffic).missed(exposure, 0.0).of_mean
}

/// `sampler` of a switch of cells, with intervals that allow for such gaps.
pub(crate) fn allowing_for_gaps(sampler: Sampler, traffic: &Traffic) -> Sampler {
    if !has_heavy_tails(traffic) {
        return sampler;
    }
    let traffic = traffic.clone();
    sampler.allowing_for(move |_, value, exposure| {
        Unseen::either_way(value, missed_of_gaps(&traffic, exposure))
    })
}

fn gaps(traffic: &Traffic) -> Draws<'_> {
    let gaps = traffic.inputs.iter().filter_map(|input| {
        let Arrivals::Renewal(Renewal(gap)) = &input.arrivals else {
            return None;
        };
        Some((1.0 / gap.mean(), gap))
    });
    gaps.collect()
}
