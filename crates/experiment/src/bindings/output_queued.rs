//! The output-queued switch.

use switchlab_analytic as theory;
use switchlab_analytic::output_queued::{Asymptote, BernoulliOutput, Feed, large_n, large_n_mean_wait};
use switchlab_engine::{Distribution, Law};
use switchlab_models::output_queued::{Observed, Recording, Simulator, Switch};

use super::{MOST_PORTS, grid_to, levels, name_ports, traffic};
use crate::model::{
    Claim, Curve, Key, KeyError, Keys, Metric, Model, Outlook, Paths, Quantity, Ratio, Reference, Sampler,
    Shape, Skip, System, Unit,
};

const STARTER: &str = r#"title = "An output-queued switch"

[model]
kind = "output-queued"
ports = 16

[traffic]
kind = "bernoulli"
load = 0.8                 # one value, or a list with one for each input
# packet_length = 4        # slots; or a distribution
# routing = "uniform"      # or a matrix with a row for each input

# [sweep]
# "traffic.load" = { from = 0.5, to = 0.9, step = 0.1 }

[measure]                  # `switchlab describe output-queued` defines them all
mean_wait = true
workload_tail = [1, 2, 5, 10]

[run]
precision = 0.01           # until each 95% interval is within 1% of its value
"#;

pub(crate) fn model() -> Model {
    let summary = "An N × N switch whose packets wait at their outputs (Manita, Simonot and Song).";
    Model::new("output-queued", summary, OutputQueued::read)
        .starter(STARTER)
        .keys([
            Key::new("model.ports", Shape::Count, "The number of inputs, and of outputs."),
            Key::new("model.time", Shape::Word(&["slotted"]), "How time moves.").or("\"slotted\""),
        ])
        .keys(traffic::KEYS)
        .metrics([
            Metric::new(
                "mean_workload",
                "Mean workload",
                Unit::Time,
                "The mean of J, the work left at an output at the end of a slot.",
            )
            .usual(),
            Metric::new("workload_pmf", "P(J = x)", Unit::Probability, "P(J = x).")
                .over_whole("Workload x", Unit::Time),
            Metric::new("workload_tail", "P(J ≥ x)", Unit::Probability, "P(J ≥ x).")
                .over("Workload x", Unit::Time),
            Metric::new(
                "mean_wait",
                "Mean wait",
                Unit::Time,
                "The mean time from a packet's arrival until its sending starts, zero waits included.",
            )
            .usual(),
            Metric::new("throughput", "Throughput", Unit::One, "The share of time in which an output sends.")
                .usual(),
            Metric::new("decay_rate", "Decay rate β", Unit::PerTime, "β in P(J ≥ x) ~ c₁ exp(−βx).")
                .not_simulated(),
            Metric::new("tail_constant", "Tail constant c₁", Unit::One, "c₁ in the same asymptote.")
                .not_simulated(),
        ])
        .references([
            Reference::new("exact", &[], "The solution of the workload's Markov chain."),
            Reference::new(
                "large-deviation",
                &["workload_tail", "workload_pmf"],
                "c₁ exp(−βx) (eq. 19), judged where it is within 1% of its limit.",
            ),
            Reference::new(
                "large-n",
                &["workload_tail", "workload_pmf", "mean_wait", "decay_rate", "tail_constant"],
                "The same for infinitely many ports (Theorem 3), for packets of one length.",
            ),
        ])
}

struct OutputQueued {
    switch: Switch,
    /// The overloaded ones among the distinct outputs.
    overloaded: Vec<usize>,
}

impl OutputQueued {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let ports = keys.get("model.ports")?.count(1..=MOST_PORTS)? as usize;
        keys.word("model.time")?;
        let switch = Switch { traffic: traffic::read(keys, ports, ports)? };
        let overloaded =
            switch.traffic.distinct_outputs().filter(|&output| !switch.is_stable(output)).collect();
        Ok(Self { switch, overloaded })
    }

    /// The outputs behind a row.
    fn outputs(&self, port: Option<usize>) -> std::ops::Range<usize> {
        port.map_or(self.switch.traffic.distinct_outputs(), |port| port..port + 1)
    }

    fn chain(&self, output: usize) -> Result<BernoulliOutput, Skip> {
        let mut feeds: Vec<Feed> = Vec::new();
        for (input, share) in self.switch.traffic.feeds(output) {
            let (rate, lengths) =
                (theory::Probability::new(share * input.arrivals.rate())?, lengths(&input.length)?);
            match feeds.last_mut() {
                Some(feed) if feed.rate == rate && feed.lengths == lengths => feed.inputs += 1,
                _ => feeds.push(Feed { inputs: 1, rate, lengths }),
            }
        }
        Ok(BernoulliOutput::new(&feeds)?)
    }

    fn asymptote(&self, output: usize) -> Result<Asymptote, Skip> {
        self.chain(output)?
            .large_deviation()?
            .ok_or_else(|| Skip::because("the workload is always 0, so its tail has no decay rate"))
    }

    /// What reference `name` gives for one output at each x.
    fn values(&self, name: &str, curve: &Curve, output: usize) -> Result<Vec<f64>, Skip> {
        let at_each = |value: &dyn Fn(f64) -> f64| curve.xs.iter().map(|x| value(x.ceil())).collect();
        let asymptote = match (name, curve.metric) {
            ("exact", "throughput") => return Ok(vec![self.switch.traffic.load_on(output).min(1.0)]),
            ("exact", "mean_workload") => return Ok(vec![self.chain(output)?.mean_workload()?]),
            ("exact", "mean_wait") => return Ok(vec![self.chain(output)?.mean_wait()?]),
            ("exact", "workload_tail" | "workload_pmf") => {
                let workload =
                    self.chain(output)?.workload(curve.xs.last().map_or(0, |x| x.ceil() as u64))?;
                let is_tail = curve.metric == "workload_tail";
                return Ok(at_each(&|x| {
                    if is_tail { workload.tail(x as u64) } else { workload.pmf(x as u64) }
                }));
            }
            ("large-n", _) => {
                let load = theory::Rate::new(self.switch.traffic.load_on(output))?;
                let mut lengths =
                    self.switch.traffic.feeds(output).map(|(input, _)| input.length.as_constant());
                let first = lengths
                    .next()
                    .unwrap_or(Some(1.0))
                    .filter(|&first| lengths.all(|length| length == Some(first)));
                let length = first.ok_or_else(|| Skip::because("it needs packets of one length"))? as u32;
                if curve.metric == "mean_wait" {
                    return Ok(vec![large_n_mean_wait(load, length)?]);
                }
                large_n(load, length)?
            }
            _ if self.switch.never_queues(output) && curve.metric.starts_with("workload") => {
                return self.values("exact", curve, output);
            }
            _ => self.asymptote(output)?,
        };
        Ok(match curve.metric {
            "decay_rate" => vec![asymptote.decay_rate],
            "tail_constant" => vec![asymptote.constant],
            "workload_tail" => at_each(&|x| asymptote.tail(x)),
            _ => at_each(&|x| asymptote.pmf(x)),
        })
    }

    /// The same for the row's port or the whole switch.
    fn pooled_values(&self, name: &str, curve: &Curve) -> Result<Vec<f64>, Skip> {
        let outputs = self.outputs(curve.port);
        if outputs.len() > 1 && ["decay_rate", "tail_constant"].contains(&curve.metric) {
            // The slowest tails are all that is left of the mean over outputs, far out.
            let of = |metric, output| {
                Ok::<_, Skip>(self.values(name, &Curve { metric, ..curve.clone() }, output)?[0])
            };
            let queueing = outputs.clone().filter(|&output| !self.switch.never_queues(output));
            let tails: Vec<(f64, f64)> = queueing
                .map(|output| Ok((of("decay_rate", output)?, of("tail_constant", output)?)))
                .collect::<Result<_, Skip>>()?;
            let slowest = tails.iter().map(|tail| tail.0).fold(f64::NAN, f64::min);
            let constant =
                tails.iter().filter(|tail| tail.0 <= slowest * (1.0 + 1e-9)).map(|tail| tail.1).sum::<f64>();
            return Ok(vec![if curve.metric == "decay_rate" {
                slowest
            } else {
                constant / outputs.len() as f64
            }]);
        }
        let packet_rate = |output| {
            self.switch.traffic.feeds(output).map(|(input, share)| share * input.arrivals.rate()).sum()
        };
        let (mut sums, mut total) = (vec![0.0; curve.xs.len()], 0.0);
        for output in outputs {
            let weight = if curve.metric == "mean_wait" { packet_rate(output) } else { 1.0 };
            if weight > 0.0 {
                sums.iter_mut()
                    .zip(self.values(name, curve, output)?)
                    .for_each(|(sum, value)| *sum += weight * value);
                total += weight;
            }
        }
        Ok(sums.into_iter().map(|sum| if total > 0.0 { sum / total } else { 0.0 }).collect())
    }
}

fn lengths(length: &Distribution) -> Result<theory::Lengths, Skip> {
    Ok(match length.law() {
        Law::Geometric { .. } => theory::Lengths::geometric(length.mean(), length.shift() as u32)?,
        Law::Discrete { values, probabilities } => {
            let values = values.iter().map(|value| (value + length.shift()) as u32);
            theory::Lengths::from_pmf(
                values.zip(probabilities.iter().copied()).filter(|&(_, p)| p > 0.0).collect(),
            )?
        }
        _ => theory::Lengths::constant(length.mean() as u32)?,
    })
}

fn read(observed: &Observed, quantity: &Quantity) -> Ratio {
    match quantity.metric {
        "mean_workload" => Ratio::new(observed.workload_sum, observed.time),
        "workload_pmf" => Ratio::new(
            observed.workload.at_least(quantity.x) - observed.workload.at_least(quantity.x + 1.0),
            observed.time,
        ),
        "workload_tail" => Ratio::new(observed.workload.at_least(quantity.x), observed.time),
        "mean_wait" => Ratio::new(observed.wait_sum, observed.packets),
        _ => Ratio::new(observed.busy, observed.time),
    }
}

impl System for OutputQueued {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let recording = Recording {
            each_output: !self.switch.traffic.routing.treats_outputs_alike(),
            waits: quantities.iter().any(|quantity| quantity.metric == "mean_wait"),
            workload_levels: levels(quantities, "workload_tail", "workload_pmf"),
        };
        let simulator = Simulator::new(self.switch.clone(), recording, paths);
        vec![Sampler::new(simulator, quantities, |outputs, quantity| match quantity.port {
            Some(port) => read(&outputs[port], quantity),
            None => outputs.iter().map(|output| read(output, quantity)).sum(),
        })]
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        let values = self.pooled_values(name, curve)?.into_iter();
        if name == "exact" {
            return Ok(values.map(Claim::exact).collect());
        }
        let exact = self.pooled_values("exact", curve).ok();
        Ok(values
            .enumerate()
            .map(|(index, value)| Claim::asymptote(value, exact.as_ref().map(|exact| exact[index])))
            .collect())
    }

    fn grid(&self, metric: &str) -> Vec<f64> {
        let reach =
            |output| self.asymptote(output).map_or(0.0, |tail| (1e3 * tail.constant).ln() / tail.decay_rate);
        let grid = grid_to(
            self.outputs(None).map(reach).filter(|&reach| reach > 0.0).fold(f64::NAN, f64::min),
            true,
        );
        (metric == "workload_pmf").then_some(0.0).into_iter().chain(grid).collect()
    }

    fn distinct_ports(&self, _metric: &str) -> usize {
        Some(self.outputs(None).len()).filter(|&outputs| outputs > 1).unwrap_or(0)
    }

    fn overload(&self) -> Option<String> {
        let first = *self.overloaded.first()?;
        let which = if self.outputs(None).len() == 1 {
            "each output".into()
        } else {
            name_ports("output", &self.overloaded)
        };
        Some(format!(
            "no steady state at {which}: a load of {:.4} is offered, and it must be under 1",
            self.switch.traffic.load_on(first)
        ))
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        let mut outputs = self.outputs(quantity.port);
        let is_impossible = |output| match quantity.metric {
            "throughput" => self.switch.traffic.feeds(output).next().is_none(),
            "workload_pmf" | "workload_tail" if quantity.x == 0.0 => false,
            _ => self.switch.never_queues(output),
        };
        if quantity.metric != "throughput" && self.overloaded.iter().any(|output| outputs.contains(output)) {
            Outlook::NoSteadyState
        } else if outputs.all(is_impossible) {
            Outlook::Impossible
        } else {
            Outlook::Steady
        }
    }

    fn time_unit(&self) -> &'static str {
        "slots"
    }
}
