//! The output-queued switch.

mod asymptotes;
mod declaration;
mod heavy_tails;
mod references;
mod solvers;

pub(crate) use declaration::model;
use switchlab_engine::{Clock, Stream};
use switchlab_models::output_queued::{
    Forwarding, Importance, Observed, Packets, Recording, Simulator, Switch,
};

use super::timing::{Line, Timing};
use super::traffic::{Offered, has_heavy_tails};
use super::{
    MOST_BUFFER, MOST_PORTS, QUANTILE_GRID, check_path_length, grid_to, levels, name_ports,
    path_grid, times_wanted,
};
use crate::model::{
    Claim, Curve, Field, Histogram, KeyError, Keys, Outlook, Paths, Preparation, Quantity,
    RareMethod, Ratio, Sampler, Skip, System,
};

struct OutputQueued {
    switch: Switch,
    offered: Offered,
    timing: Timing,
    can_tilt: std::sync::OnceLock<bool>,
    /// The priorities that occur, highest first.
    priorities: Vec<u8>,
    solutions: solvers::Solutions,
    far_tails: asymptotes::FarTails,
}

impl OutputQueued {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let ports = keys.get("model.ports")?.count(1..=MOST_PORTS)? as usize;
        let timing = read_timing(keys)?;
        let offered = Offered::read(keys, ports, ports, timing)?;
        let switch = Switch {
            traffic: offered.traffic.clone(),
            buffer: keys
                .optional("model.buffer")
                .map(|buffer| buffer.count(0..=MOST_BUFFER))
                .transpose()?
                .map(|buffer| buffer as u32),
            forwarding: match timing.line() {
                Some(_) if keys.word("model.forwarding")? == "store-and-forward" => {
                    Forwarding::StoreAndForward
                }
                line => Forwarding::CutThrough(line.map_or(0.0, |line| line.header())),
            },
            latency: timing.time(&keys.get("model.latency")?)?,
            frame_gap: timing.line().map_or(0.0, |line| line.frame_gap()),
            deadline: keys
                .optional("model.deadline")
                .map(|deadline| timing.time(&deadline))
                .transpose()?,
        };
        if switch
            .traffic
            .inputs
            .iter()
            .any(|input| input.length.variance().is_infinite())
        {
            let means = if switch.buffer.is_some() {
                "mean workloads"
            } else {
                "mean waits and workloads"
            };
            keys.note(format!(
                "packet lengths have an infinite variance, so {means} are infinite"
            ));
        }
        Ok(Self {
            can_tilt: Default::default(),
            priorities: switch.traffic.priorities(),
            switch,
            offered,
            timing,
            solutions: Default::default(),
            far_tails: Default::default(),
        })
    }

    /// The outputs behind a row.
    fn outputs(&self, port: Option<usize>) -> std::ops::Range<usize> {
        port.map_or(self.switch.traffic.distinct_outputs(), |port| {
            port..port + 1
        })
    }

    fn is_slotted(&self) -> bool {
        self.timing.clock() == Clock::Slots
    }

    /// Whether `quantity` counts something that cannot happen at `output`.
    fn is_impossible(&self, quantity: &Quantity, output: usize) -> bool {
        let switch = &self.switch;
        if !switch
            .traffic
            .flows(output)
            .any(|flow| flow.input.share_of(quantity.class) > 0.0)
        {
            return switch.traffic.trace.is_none()
                && !(quantity.metric.starts_with("workload") && quantity.x == 0.0);
        }
        let longest_wait = switch.longest_wait(output);
        let longest = switch.length_range(output).1;
        let longest_delay = longest_wait + switch.unhindered_delay(longest);
        match quantity.metric {
            "loss_probability" => !switch.can_lose(output),
            "mean_wait" | "wait_quantile" => longest_wait == 0.0,
            "wait_tail" => quantity.x > longest_wait,
            "delay_tail" => quantity.x > longest_delay,
            "deadline_miss_probability" => {
                !switch.can_lose(output) && !switch.is_late(longest_delay)
            }
            "mean_workload" => self.is_slotted() && longest_wait + longest == 1.0,
            "workload_tail" | "workload_pmf" => quantity.x >= longest_wait + longest,
            _ => false,
        }
    }
}

fn read_timing(keys: &Keys) -> Result<Timing, KeyError> {
    let is_slotted = keys.word("model.time")? == "slotted";
    let Some(rate) = keys.optional("model.link_rate") else {
        return Ok(if is_slotted {
            Timing::Slots
        } else {
            Timing::Continuous
        });
    };
    if is_slotted && keys.has("model.time") {
        return Err(rate
            .error("needs continuous time")
            .help("remove `time = \"slotted\"`"));
    }
    keys.settle("model.time", "continuous".into());
    Ok(Timing::Line(Line::new(
        &rate,
        keys.word("model.time_unit")?,
    )?))
}

/// What the row of `quantity` pools.
fn parts<'a>(outputs: &'a [Observed], quantity: &Quantity) -> &'a [Observed] {
    quantity.port.map_or(outputs, |port| &outputs[port..=port])
}

fn classes<'a>(outputs: &'a [Observed], quantity: &Quantity) -> impl Iterator<Item = &'a Packets> {
    let classes = parts(outputs, quantity)
        .iter()
        .flat_map(|output| &output.classes);
    classes.filter(move |class| {
        quantity
            .class
            .is_none_or(|priority| priority == class.priority)
    })
}

fn read(outputs: &[Observed], quantity: &Quantity) -> Ratio {
    let over_time = |amount: &dyn Fn(&Observed) -> f64| {
        parts(outputs, quantity)
            .iter()
            .map(|seen| Ratio::new(amount(seen), seen.time))
            .sum()
    };
    let over_packets =
        |ratio: &dyn Fn(&Packets) -> Ratio| classes(outputs, quantity).map(ratio).sum();
    match quantity.metric {
        "mean_workload" => over_time(&|seen| seen.workload_sum),
        "workload_pmf" => over_time(&|seen| {
            seen.workload.at_least(quantity.x) - seen.workload.at_least(quantity.x + 1.0)
        }),
        "workload_tail" => over_time(&|seen| seen.workload.at_least(quantity.x)),
        "mean_wait" => over_packets(&|seen| Ratio::new(seen.waits.sum, seen.waits.count)),
        "wait_tail" => {
            over_packets(&|seen| Ratio::new(seen.waits.tail.at_least(quantity.x), seen.waits.count))
        }
        "mean_delay" => over_packets(&|seen| Ratio::new(seen.delays.sum, seen.delays.count)),
        "delay_tail" => over_packets(&|seen| {
            Ratio::new(seen.delays.tail.at_least(quantity.x), seen.delays.count)
        }),
        "deadline_miss_probability" => {
            over_packets(&|seen| Ratio::new(seen.late + seen.lost, seen.delays.count + seen.lost))
        }
        "loss_probability" => over_packets(&|seen| Ratio::new(seen.lost, seen.offered)),
        _ => over_time(&|seen| seen.busy),
    }
}

fn histogram(outputs: &[Observed], quantity: &Quantity) -> Option<Histogram> {
    let times = classes(outputs, quantity).map(|seen| {
        if quantity.metric == "wait_quantile" {
            &seen.waits
        } else {
            &seen.delays
        }
    });
    Histogram::pooled(times.filter_map(|times| times.histogram.as_ref()))
}

/// Whether a metric is about packets, and not about an output through time.
fn is_of_packets(metric: &str) -> bool {
    ["wait", "delay", "probability"]
        .iter()
        .any(|word| metric.contains(word))
}

fn recording(quantities: &[Quantity]) -> Recording {
    Recording {
        workload_levels: levels(quantities, "workload_tail", "workload_pmf"),
        waits: times_wanted(quantities, "wait"),
        delays: times_wanted(quantities, "delay"),
        deadline: quantities
            .iter()
            .any(|quantity| quantity.metric == "deadline_miss_probability"),
    }
}

impl System for OutputQueued {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let simulator = Simulator::new(self.switch.clone(), recording(quantities), paths);
        let sampler = Sampler::with_quantiles(
            simulator,
            quantities,
            |seen, quantity| read(seen, quantity),
            |seen, quantity| histogram(seen, quantity),
        );
        if !has_heavy_tails(&self.switch.traffic) {
            return vec![sampler];
        }
        let switch = self.switch.clone();
        vec![sampler.allowing_for(move |quantity, value, exposure| {
            heavy_tails::unseen(&switch, quantity, value, exposure)
        })]
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        let is_rare = ["_tail", "_pmf", "_probability"]
            .iter()
            .any(|ending| quantity.metric.ends_with(ending));
        let is_covered = || {
            self.outputs(quantity.port)
                .all(|output| Importance::covers(&self.switch, output))
        };
        (is_rare && is_covered() && *self.can_tilt.get_or_init(|| Importance::fits(&self.switch)))
            .then_some(RareMethod::ImportanceSampling)
    }

    fn rare_samplers(&self, quantities: &[Quantity], _preparation: Preparation) -> Vec<Sampler> {
        let sampler = |switch: Importance| {
            Sampler::new(switch, quantities, |seen, quantity| read(seen, quantity))
                .called(RareMethod::ImportanceSampling.name())
        };
        Importance::new(self.switch.clone(), recording(quantities))
            .map(sampler)
            .into_iter()
            .collect()
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        match name {
            "large-deviation" => self.large_deviation(curve),
            "large-n" => self.large_n(curve),
            "instant-arrivals" => self.instant_arrivals(curve),
            _ => self.exact(curve),
        }
    }

    fn sample_path(&self, curve: &Curve, mut stream: Stream) -> Result<Vec<f64>, Skip> {
        let slot_cost = if self.is_slotted() {
            self.switch.traffic.inputs.len() as f64
        } else {
            0.0
        };
        check_path_length(curve, self.switch.traffic.total_rate() + slot_cost)?;
        Ok(match (curve.metric, curve.port) {
            ("workload_path", _) => self.switch.workload_path(0, &curve.xs, &mut stream),
            (_, Some(input)) => self.switch.residual_path(input, &curve.xs, &mut stream),
            (_, None) => Vec::new(),
        })
    }

    fn usual_metrics(&self) -> Option<Vec<&'static str>> {
        let has_line = self.timing.line().is_some();
        let has_deadline = self.switch.deadline.is_some();
        let metrics = [
            ("mean_workload", !has_line),
            ("mean_wait", true),
            (
                "mean_delay",
                has_line || has_deadline || self.switch.latency > 0.0,
            ),
            ("delay_quantile", has_line),
            ("deadline_miss_probability", has_deadline),
            ("throughput", true),
            ("loss_probability", self.switch.buffer.is_some()),
        ];
        Some(
            metrics
                .into_iter()
                .filter(|&(_, is_usual)| is_usual)
                .map(|(name, _)| name)
                .collect(),
        )
    }

    fn refuses(&self, metric: &str) -> Option<String> {
        let reason = match metric {
            "workload_pmf" if !self.is_slotted() => "in continuous time, measure workload_tail",
            "deadline_miss_probability" if self.switch.deadline.is_none() => {
                "add a `deadline` under [model]"
            }
            "wait_quantile" | "delay_quantile" if self.outputs(None).len() > 256 => {
                "quantiles are kept for at most 256 outputs that differ"
            }
            _ => return None,
        };
        Some(reason.into())
    }

    fn read_time(&self, field: &Field) -> Result<f64, KeyError> {
        if field.value.is_str() {
            self.timing.time(field)
        } else {
            field.number()
        }
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        let mean_length = self.switch.traffic.mean_length();
        // The Brownian tail exp(−2 (1 − load) x / variance) reaches 1e-3 here.
        let reach = |output| {
            let drift = 1.0 - self.switch.traffic.load_on(output);
            let brownian = 3.5 * self.switch.work_variance(output) / drift.max(0.0);
            brownian.min(self.switch.longest_wait(output).max(mean_length))
        };
        let reach = self
            .outputs(None)
            .map(reach)
            .filter(|&reach| reach > 0.0)
            .reduce(f64::min)
            .filter(|reach| reach.is_finite());
        let grid = grid_to(reach.unwrap_or(10.0 * mean_length), self.is_slotted());
        match metric {
            "workload_path" | "residual_path" => path_grid(20.0 * mean_length),
            "wait_quantile" | "delay_quantile" => QUANTILE_GRID.to_vec(),
            "workload_pmf" => [0.0].into_iter().chain(grid).collect(),
            "delay_tail" => grid_to(
                reach.unwrap_or(10.0 * mean_length) + self.switch.unhindered_delay(mean_length),
                self.is_slotted(),
            ),
            _ => grid,
        }
    }

    fn distinct_ports(&self, metric: &str) -> usize {
        match metric {
            "residual_path" => self.switch.traffic.routing.outputs(),
            "workload_path" => 0,
            _ => Some(self.outputs(None).len())
                .filter(|&outputs| outputs > 1)
                .unwrap_or(0),
        }
    }

    fn classes(&self, metric: &str) -> Vec<u8> {
        if self.priorities.len() > 1 && is_of_packets(metric) {
            self.priorities.clone()
        } else {
            Vec::new()
        }
    }

    fn is_vacant(&self, curve: &Curve) -> bool {
        let has_packets = |output| match self.switch.traffic.trace {
            Some(_) => self.switch.traffic.reaches(output),
            None => self
                .switch
                .traffic
                .flows(output)
                .any(|flow| flow.input.share_of(curve.class) > 0.0),
        };
        is_of_packets(curve.metric) && !self.outputs(curve.port).any(has_packets)
    }

    fn overload(&self) -> Option<String> {
        let overloaded: Vec<usize> = self
            .outputs(None)
            .filter(|&output| !self.switch.is_stable(output, None))
            .collect();
        let load = self.switch.traffic.load_on(*overloaded.first()?);
        let which = if self.outputs(None).len() == 1 {
            "each output".into()
        } else {
            name_ports("output", &overloaded)
        };
        Some(format!(
            "no steady state at {which}: a load of {load:.4} is offered, and it must be under 1"
        ))
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        let always_settles = ["throughput", "loss_probability"].contains(&quantity.metric);
        let is_unbounded = |output| {
            let is_heavy = || {
                (self.switch.buffer.is_none() || quantity.metric == "mean_workload")
                    && self
                        .switch
                        .traffic
                        .flows(output)
                        .any(|flow| flow.input.length.variance().is_infinite())
            };
            !self.switch.is_stable(output, quantity.class)
                || (quantity.metric.starts_with("mean_") && is_heavy())
        };
        let is_of_nothing = quantity.metric.contains("delay") && self.switch.traffic.is_idle();
        if is_of_nothing || (!always_settles && self.outputs(quantity.port).any(is_unbounded)) {
            Outlook::NoSteadyState
        } else if self
            .outputs(quantity.port)
            .all(|output| self.is_impossible(quantity, output))
        {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    fn time_unit(&self) -> &'static str {
        self.timing.unit()
    }

    fn fault(&self) -> Option<String> {
        self.offered.fault()
    }
}
