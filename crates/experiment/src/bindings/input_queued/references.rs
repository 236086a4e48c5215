//! What theory says of the input-queued switch.

use switchlab_analytic::input_queued::{self as theory, Crossbar, Fluid};
use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::{Lengths, Probability, Rate};
use switchlab_models::input_queued::Scheduler;
use switchlab_models::traffic::{Arrivals, Routing};

use super::{InputQueued, large_n};
use crate::bindings::no_solver;
use crate::model::{Claim, Curve, Skip};

/// The paper's approximations were studied for this many inputs and outputs at most.
const STUDIED_PORTS: usize = 4;
/// Times are judged up to this share of the load at which the first input saturates.
const STUDIED_SATURATION: f64 = 0.8;
/// Under this share of its saturation load by Algorithm 4.1, an input is surely stable.
const SURELY_STABLE: f64 = 0.95;

/// The saturation loads by Algorithm 4.1 that a tolerance depends on.
struct SaturationLoads {
    /// That of the row's inputs.
    own: f64,
    /// Those of the first and the last input to saturate.
    first: f64,
    last: f64,
}

/// The worst error of `metric` at a total `load` in `scenarios/studies/input-queued-error*.toml`,
/// and a quarter more; `None` where that would be of no use.
fn tolerance(
    metric: &str,
    load: f64,
    SaturationLoads { own, first, last }: SaturationLoads,
) -> Option<f64> {
    let share = load / first;
    let is_calm = share <= STUDIED_SATURATION * (1.0 + 1e-9);
    match metric {
        // The algorithm is exact for the last input.
        "saturation_load" => Some((0.16 * (1.0 - own / last) + 0.001).min(0.081)),
        "throughput" => Some(if load <= SURELY_STABLE * own {
            0.0
        } else {
            0.105
        }),
        "service_rate" => Some((0.35 * share * share).min(0.22)),
        "mean_sojourn" => is_calm.then_some(0.39 * share * share),
        _ => is_calm.then_some((0.7 * share).min(0.46)),
    }
}

pub(super) fn crossbar(routing: &Routing, inputs: usize) -> Result<Crossbar, Skip> {
    if routing.treats_outputs_alike() {
        return Ok(Crossbar::uniform(inputs as u32, routing.outputs() as u32)?);
    }
    Ok(Crossbar::new(
        (0..inputs)
            .map(|input| {
                (0..routing.outputs())
                    .map(|output| routing.share(input, output))
                    .collect()
            })
            .collect(),
    )?)
}

impl InputQueued {
    fn has_independent_slots(&self) -> bool {
        let inputs = &self.switch.traffic.inputs;
        !inputs.is_empty()
            && inputs
                .iter()
                .all(|input| matches!(input.arrivals, Arrivals::Bernoulli(_) | Arrivals::Saturated))
    }

    /// FIFO queues without limit and with random arbitration, under Bernoulli traffic.
    fn is_the_papers(&self) -> bool {
        let switch = &self.switch;
        self.has_independent_slots()
            && !switch.has_virtual_queues
            && matches!(switch.scheduler, Scheduler::Pim(_))
            && switch.buffer.is_none()
    }

    fn is_uniform(&self) -> bool {
        self.has_like_inputs && self.switch.traffic.routing.treats_outputs_alike()
    }

    fn total_load(&self) -> f64 {
        self.offered
            .total_load
            .unwrap_or_else(|| self.switch.traffic.total_rate())
    }

    fn fluid(&self) -> Result<&Fluid, Skip> {
        let solve = || {
            Ok(Fluid::new(
                &crossbar(&self.switch.traffic.routing, self.switch.inputs)?,
                &self.shares,
            )?)
        };
        self.fluid.get_or_init(solve).as_ref().map_err(Skip::clone)
    }

    /// The exact throughput of each input when all are backlogged.
    fn saturated(&self) -> Result<&[f64], Skip> {
        let (switch, unknown) = (&self.switch, || no_solver("this switch in overload"));
        let solve = || match switch.scheduler {
            _ if self.is_the_papers() => {
                Ok(crossbar(&switch.traffic.routing, switch.inputs)?.saturated_throughputs()?)
            }
            _ if !switch.has_virtual_queues || !self.is_uniform() => Err(unknown()),
            Scheduler::Pim(1) => Ok(vec![
                theory::pim_saturation_throughput(
                    switch.inputs as u32,
                    switch.outputs() as u32
                );
                switch.inputs
            ]),
            Scheduler::Islip(_) if switch.inputs == switch.outputs() => {
                Ok(vec![1.0; switch.inputs])
            }
            _ => Err(unknown()),
        };
        self.saturated
            .get_or_init(solve)
            .as_deref()
            .map_err(Skip::clone)
    }

    pub(super) fn is_overloaded_in_theory(&self, input: usize) -> bool {
        let traffic = &self.switch.traffic;
        let rate = self.rate(input);
        if self.switch.buffer.is_some() || traffic.trace.is_some() || self.unhindered[input] {
            return false;
        }
        if let Some(fluid) = self.is_the_papers().then(|| self.fluid().ok()).flatten() {
            return self.total_load() >= fluid.saturation_loads()[input] * (1.0 - 1e-9);
        }
        let uses_full_output = || {
            traffic.distinct_outputs().any(|output| {
                traffic.routing.share(input, output) > 0.0 && traffic.load_on(output) >= 1.0 - 1e-12
            })
        };
        match self.saturated() {
            Ok(throughputs) => rate >= throughputs[input],
            Err(_)
                if self.is_the_papers()
                    && self.is_uniform()
                    && self.switch.inputs == self.switch.outputs() =>
            {
                rate >= theory::large_n_saturation_throughput()
            }
            Err(_) => rate >= 1.0 || uses_full_output(),
        }
    }

    pub(super) fn claims(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        if name == "exact" {
            return Ok(self.exact(curve)?.into_iter().map(Claim::exact).collect());
        }
        let is_square_and_uniform =
            self.is_uniform() && self.switch.inputs == self.switch.outputs();
        if !self.is_the_papers() || (name == "large-n" && !is_square_and_uniform) {
            return Ok(Vec::new());
        }
        if name == "large-n" {
            return Ok(vec![large_n::claim(
                curve.metric,
                self.switch.inputs,
                Probability::new(self.rate(0))?,
            )?]);
        }
        let fluid = self.fluid()?;
        let load = Rate::new(self.total_load())?;
        if curve.metric == "fluid_level" {
            // What has drained by time t is t times the throughput at a total load of 1 / t
            // (section 5).
            let level = |&time: &f64| {
                let drained = fluid.throughputs(Rate::new(1.0 / time.max(1e-12))?);
                let left: Vec<f64> = self
                    .shares
                    .iter()
                    .zip(drained)
                    .map(|(share, rate)| (share - time * rate).max(0.0))
                    .collect();
                Ok(Claim::exact(self.pooled(
                    &Curve {
                        metric: "throughput",
                        ..curve.clone()
                    },
                    &left,
                    &left,
                )))
            };
            return curve.xs.iter().map(level).collect();
        }
        let values = match curve.metric {
            "saturation_load" => fluid.saturation_loads(),
            "throughput" => fluid.throughputs(load),
            "service_rate" => fluid.service_rates(load)?,
            metric => {
                let waits = fluid
                    .mean_waits(load)?
                    .into_iter()
                    .zip(fluid.service_rates(load)?);
                waits
                    .map(|(wait, rate)| {
                        wait.unwrap_or(f64::NAN)
                            + if metric == "mean_sojourn" {
                                1.0 / rate
                            } else {
                                0.0
                            }
                    })
                    .collect()
            }
        };
        let loads = fluid.saturation_loads();
        let lowest = |loads: &[f64]| loads.iter().copied().fold(f64::INFINITY, f64::min);
        let saturation = SaturationLoads {
            own: lowest(&loads[self.inputs(curve.port)]),
            first: lowest(&loads),
            last: loads
                .iter()
                .copied()
                .filter(|load| load.is_finite())
                .fold(0.0, f64::max),
        };
        let tolerance = tolerance(curve.metric, load.get(), saturation);
        let is_studied = self.switch.inputs.max(self.switch.outputs()) <= STUDIED_PORTS;
        let value = self.pooled(curve, &values, &fluid.throughputs(load));
        Ok(vec![Claim::studied(
            value,
            tolerance.filter(|_| is_studied),
        )])
    }

    /// The row's value from those of the inputs, which send at `throughputs`.
    fn pooled(&self, curve: &Curve, values: &[f64], throughputs: &[f64]) -> f64 {
        let inputs = self.inputs(curve.port);
        let senders = || inputs.clone().filter(|&input| throughputs[input] > 0.0);
        let sent: f64 = senders().map(|input| throughputs[input]).sum();
        match curve.metric {
            "saturation_load" => values[inputs].iter().copied().fold(f64::INFINITY, f64::min),
            "throughput" => values[inputs.clone()].iter().sum::<f64>() / inputs.len() as f64,
            "service_rate" => {
                sent / senders()
                    .map(|input| throughputs[input] / values[input])
                    .sum::<f64>()
            }
            _ => {
                senders()
                    .map(|input| throughputs[input] * values[input])
                    .sum::<f64>()
                    / sent
            }
        }
    }

    /// No value where the switch is simply not one of the exact cases.
    fn exact(&self, curve: &Curve) -> Result<Vec<f64>, Skip> {
        let switch = &self.switch;
        let inputs = self.inputs(curve.port);
        let rates: Vec<f64> = (0..switch.inputs).map(|input| self.rate(input)).collect();
        let is_unhindered = inputs.clone().all(|input| self.unhindered[input]);
        let has_packets = inputs.clone().any(|input| rates[input] > 0.0);
        let everywhere = |value: f64| curve.xs.iter().map(|_| value).collect();
        Ok(match curve.metric {
            _ if switch.traffic.trace.is_some() => {
                return Err(Skip::because("a trace has no theory"));
            }
            "fluid_level" => Vec::new(),
            "saturation_load" => self.exact_saturation_load(curve)?.into_iter().collect(),
            "loss_probability" | "mean_wait" if is_unhindered => vec![0.0],
            "throughput" if is_unhindered => vec![self.pooled(curve, &rates, &rates)],
            "sojourn_tail" if is_unhindered && has_packets => {
                curve.xs.iter().map(|&x| f64::from(x <= 1.0)).collect()
            }
            _ if is_unhindered && has_packets => everywhere(1.0),
            _ if switch.buffer.is_some() => Vec::new(),
            "loss_probability" => vec![0.0],
            // A stable queue sends all that it gets.
            "throughput" if !inputs.clone().any(|input| self.is_overloaded(input)) => {
                vec![self.pooled(curve, &rates, &rates)]
            }
            "throughput" | "service_rate"
                if self.inputs(None).all(|input| self.is_overloaded(input)) =>
            {
                vec![self.pooled(curve, self.saturated()?, self.saturated()?)]
            }
            "mean_sojourn" if curve.port.is_none() && self.has_one_output() && has_packets => {
                // The output is busy whenever any input has a packet, as an output queue would be.
                let feeds = rates.iter().map(|&rate| {
                    Ok(Feed {
                        inputs: 1,
                        rate: Probability::new(rate)?,
                        lengths: Lengths::constant(1)?,
                    })
                });
                vec![
                    1.0 + BernoulliOutput::new(&feeds.collect::<Result<Vec<_>, Skip>>()?)?
                        .mean_wait()?,
                ]
            }
            _ => Vec::new(),
        })
    }

    fn has_one_output(&self) -> bool {
        self.has_independent_slots()
            && (0..self.switch.outputs())
                .filter(|&output| self.switch.traffic.reaches(output))
                .take(2)
                .count()
                == 1
    }

    /// The last input saturates with all others backlogged, and with one output the first does at
    /// 1.
    fn exact_saturation_load(&self, curve: &Curve) -> Result<Option<f64>, Skip> {
        if curve.port.is_none() && self.has_one_output() {
            return Ok(Some(1.0));
        }
        if self.shares.contains(&0.0) || !(self.is_the_papers() || self.switch.has_virtual_queues) {
            return Ok(None);
        }
        let loads: Vec<f64> = self
            .saturated()?
            .iter()
            .zip(&self.shares)
            .map(|(throughput, share)| throughput / share)
            .collect();
        let mine = self.pooled(curve, &loads, &loads);
        let last = loads.iter().copied().fold(0.0, f64::max);
        Ok((mine >= last * (1.0 - 1e-9)).then_some(mine))
    }
}
