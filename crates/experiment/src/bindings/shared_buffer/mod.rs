//! The shared-buffer switch.

mod tolerance;

use std::sync::{Arc, OnceLock};

use switchlab_analytic::shared_buffer::{self as theory, Rival, Solution};
use switchlab_models::shared_buffer::{
    Observed, Order, Overflow, Recording, Simulator, Switch, policy,
};
use switchlab_models::traffic::Arrivals;

use super::timing::Timing;
use super::traffic::{self, Offered};
use super::{MOST_BUFFER, MOST_PORTS, grid_to, levels};
use crate::model::{
    Claim, Curve, Key, KeyError, Keys, Metric, Model, Outlook, Paths, Preparation, Quantity,
    RareMethod, Ratio, Reference, Sampler, Shape, Skip, System, Unit,
};

const STARTER: &str = r#"title = "Loss in a shared buffer"

[model]
kind = "shared-buffer"
ports = 8
buffer = 16                # cells in the pool
# order = "transmit-first"
# policy = "dynamic-threshold"
# alpha = 1

[traffic]
kind = "bernoulli"         # or on-off with a burst_length, or trace
load = 0.8
# routing = { kind = "hot-spot", outputs = [1], share = 0.1 }

# [sweep]
# "model.buffer" = [8, 16, 24]

[measure]                  # `switchlab describe shared-buffer` defines them all
loss_probability = true
mean_delay = true

[run]
precision = 0.01           # until each 95% interval is within 1% of its value
"#;

const POLICIES: [&str; 5] = [
    "random-pushout",
    "tail-drop",
    "static-threshold",
    "dynamic-threshold",
    "longest-queue-drop",
];
const MODELLED: [&str; 5] = [
    "loss_probability",
    "mean_delay",
    "mean_occupancy",
    "occupancy_pmf",
    "throughput",
];

type Solver = fn(&theory::Switch) -> Result<Solution, switchlab_analytic::Error>;

const SOLVERS: [(Reference, Solver); 8] = [
    (
        Reference::new(
            "exact",
            &[],
            "The whole Markov chain, lumped by symmetry. It needs uniform Bernoulli or ON-OFF \
             traffic.",
        ),
        theory::exact,
    ),
    (
        Reference::new(
            "aggregation",
            &MODELLED,
            "The paper's model, judged with its measured error over the range where that was \
             measured.",
        ),
        theory::aggregation,
    ),
    (
        Reference::new(
            "bidimensional",
            &MODELLED,
            "Bianchi and Turner's model; unjudged.",
        ),
        |switch| theory::rival(Rival::Bidimensional, switch),
    ),
    (
        Reference::new(
            "tridimensional",
            &MODELLED,
            "The same with a tagged queue; unjudged.",
        ),
        |switch| theory::rival(Rival::Tridimensional, switch),
    ),
    (
        Reference::new(
            "active-output",
            &MODELLED,
            "Turner's model, with a tagged queue; unjudged.",
        ),
        |switch| theory::rival(Rival::ActiveOutput, switch),
    ),
    (
        Reference::new(
            "urn",
            &MODELLED,
            "Fong's model, with a tagged queue; unjudged.",
        ),
        |switch| theory::rival(Rival::Urn, switch),
    ),
    (
        Reference::new(
            "tagged-queue",
            &MODELLED,
            "Pattavina and Gianatti's model; unjudged.",
        ),
        |switch| theory::rival(Rival::TaggedQueue, switch),
    ),
    (
        Reference::new(
            "semi-analytical",
            &["occupancy_pmf"],
            "The chain on cells and busy queues alone, with its true transition rates; unjudged.",
        )
        .on_request(),
        theory::semi_analytical,
    ),
];

pub(crate) fn model() -> Model {
    let cells = Unit::Named("cells");
    Model::new(
        "shared-buffer",
        "An N × N cell switch whose output queues share one pool (Zhang and Yang).",
        SharedBuffer::read,
    )
    .starter(STARTER)
    .keys([
        Key::new(
            "model.ports",
            Shape::Count,
            "The number of input ports, and of outputs.",
        ),
        Key::new(
            "model.buffer",
            Shape::Count,
            "The pool holds this many cells for each wavelength.",
        ),
        Key::new(
            "model.wavelengths",
            Shape::Count,
            "Each port has this many inputs with the port's traffic, and sends this many cells a \
             slot.",
        )
        .or("1"),
        Key::new(
            "model.order",
            Shape::Word(&["receive-first", "transmit-first"]),
            "Whether a cell may leave in its arrival slot.",
        )
        .or("\"receive-first\""),
        Key::new(
            "model.policy",
            Shape::Word(&POLICIES),
            "Which cells are dropped.",
        )
        .or("\"random-pushout\""),
        Key::new(
            "model.threshold",
            Shape::Count,
            "For static-threshold: the most cells in a queue. The pool over the ports, rounded \
             down, if left out.",
        ),
        Key::new(
            "model.alpha",
            Shape::Number,
            "For dynamic-threshold: a queue may grow while it is shorter than alpha times the \
             free room.",
        )
        .or("1"),
    ])
    .keys(traffic::KEYS)
    .metrics([
        Metric::new(
            "loss_probability",
            "Cell loss probability",
            Unit::Probability,
            "The share of the offered cells that are dropped.",
        )
        .usual(),
        Metric::new(
            "mean_delay",
            "Mean delay",
            Unit::Time,
            "The mean occupancy over the offered rate, as in the paper: dropped cells count with \
             their time in the pool.",
        )
        .usual(),
        Metric::new(
            "mean_delivered_delay",
            "Mean delay of delivered cells",
            Unit::Time,
            "The mean time from arrival to sending, over the cells that are sent.",
        ),
        Metric::new(
            "mean_occupancy",
            "Mean occupancy",
            cells,
            "The mean number of cells at the end of a slot: in the pool, or in a port's queue.",
        ),
        Metric::new(
            "occupancy_pmf",
            "P(occupancy = x)",
            Unit::Probability,
            "The distribution of that number.",
        )
        .over_whole("Occupancy x", cells),
        Metric::new(
            "throughput",
            "Throughput",
            Unit::One,
            "Cells sent a slot by an output, for each wavelength.",
        )
        .usual(),
    ])
    .references(SOLVERS.map(|(reference, _)| reference))
}

struct SharedBuffer {
    switch: Switch,
    offered: Offered,
    /// The same switch for the solvers, if it is symmetric.
    symmetric: Option<theory::Switch>,
    solutions: [OnceLock<Result<Solution, Skip>>; SOLVERS.len()],
}

impl SharedBuffer {
    fn read(keys: &Keys) -> Result<Self, KeyError> {
        let ports = keys.get("model.ports")?.count(1..=MOST_PORTS)?;
        let wavelengths = keys
            .get("model.wavelengths")?
            .count(1..=MOST_PORTS / ports)? as u32;
        let buffer = keys
            .get("model.buffer")?
            .count(0..=MOST_BUFFER / u64::from(wavelengths))? as u32;
        let (order, solvers_order) = match keys.word("model.order")? {
            "receive-first" => (Order::ReceiveFirst, theory::Order::ReceiveFirst),
            _ => (Order::TransmitFirst, theory::Order::TransmitFirst),
        };
        let (policy, solvers_policy) = read_policy(keys, buffer * wavelengths / ports as u32)?;
        let offered = Offered::read(keys, ports as usize, ports as usize, Timing::Cells)?;
        let traffic = offered
            .traffic
            .clone()
            .with_copies_of_inputs(wavelengths as usize);
        let symmetric = solvers_traffic(&traffic).map(|traffic| theory::Switch {
            ports: ports as u32,
            buffer,
            wavelengths,
            order: solvers_order,
            policy: solvers_policy,
            traffic,
        });
        let switch = Switch {
            traffic,
            pool: buffer * wavelengths,
            wavelengths,
            order,
            policy,
        };
        Ok(Self {
            switch,
            offered,
            symmetric,
            solutions: Default::default(),
        })
    }

    fn outputs(&self, port: Option<usize>) -> std::ops::Range<usize> {
        port.map_or(self.switch.traffic.distinct_outputs(), |port| {
            port..port + 1
        })
    }

    /// Whether every cell for `output` goes straight through.
    fn never_stores(&self, output: usize) -> bool {
        let switch = &self.switch;
        let most_arrivals: f64 = switch
            .traffic
            .flows(output)
            .map(|flow| 1.0 / flow.input.arrivals.least_gap(1.0).min(1.0))
            .sum();
        let passing = if switch.order == Order::ReceiveFirst {
            switch.wavelengths
        } else {
            0
        };
        switch.traffic.trace.is_none() && most_arrivals <= passing.into()
    }
}

fn read_policy(
    keys: &Keys,
    even_share: u32,
) -> Result<(Arc<dyn policy::Policy>, theory::Policy), KeyError> {
    Ok(match keys.word("model.policy")? {
        "random-pushout" => (
            Arc::new(policy::RandomPushout),
            theory::Policy::RandomPushout,
        ),
        "tail-drop" => (Arc::new(policy::TailDrop), theory::Policy::TailDrop),
        "static-threshold" => {
            let threshold = keys
                .optional("model.threshold")
                .map_or(Ok(even_share.into()), |cells| cells.count(0..=MOST_BUFFER))?
                as u32;
            keys.settle("model.threshold", threshold.into());
            (
                Arc::new(policy::StaticThreshold(threshold)),
                theory::Policy::StaticThreshold(threshold),
            )
        }
        "dynamic-threshold" => {
            let alpha = keys.get("model.alpha")?.positive()?;
            (
                Arc::new(policy::DynamicThreshold(alpha)),
                theory::Policy::DynamicThreshold(alpha),
            )
        }
        _ => (
            Arc::new(policy::LongestQueueDrop),
            theory::Policy::LongestQueueDrop,
        ),
    })
}

fn solvers_traffic(traffic: &switchlab_models::traffic::Traffic) -> Option<theory::Traffic> {
    let first = &traffic
        .inputs
        .first()
        .filter(|&first| traffic.inputs.iter().all(|input| input == first))?
        .arrivals;
    let load = switchlab_analytic::Probability::new(first.rate(1.0))
        .ok()
        .filter(|_| traffic.routing.treats_outputs_alike())?;
    match first {
        Arrivals::OnOff { burst_ends, .. } => Some(theory::Traffic::OnOff {
            load,
            burst_length: 1.0 / burst_ends.get(),
        }),
        Arrivals::Bernoulli(_) | Arrivals::Saturated => Some(theory::Traffic::Bernoulli(load)),
        _ => (load.get() == 0.0).then_some(theory::Traffic::Bernoulli(load)),
    }
}

impl System for SharedBuffer {
    fn samplers(&self, quantities: &[Quantity], paths: Paths) -> Vec<Sampler> {
        let recording = Recording {
            occupancy_levels: levels(quantities, "", "occupancy_pmf"),
            delivered_delays: quantities
                .iter()
                .any(|quantity| quantity.metric == "mean_delivered_delay"),
        };
        let outputs = self.switch.traffic.routing.outputs() as f64;
        let wavelengths = f64::from(self.switch.wavelengths);
        let read = move |seen: &Observed, quantity: &Quantity| {
            let (cells, outputs) = quantity
                .port
                .map_or((&seen.pool, outputs), |port| (&seen.queues[port], 1.0));
            match quantity.metric {
                "loss_probability" => Ratio::new(cells.dropped as f64, cells.offered as f64),
                "mean_delay" => Ratio::new(cells.stored_sum, cells.offered as f64),
                "mean_delivered_delay" => Ratio::new(cells.delay_sum, cells.sent as f64),
                "mean_occupancy" => Ratio::new(cells.stored_sum, seen.slots),
                "occupancy_pmf" => Ratio::new(cells.stored.at(quantity.x), seen.slots),
                _ => Ratio::new(cells.sent as f64, seen.slots * outputs * wavelengths),
            }
        };
        let sampler = Sampler::new(
            Simulator::new(self.switch.clone(), recording, paths),
            quantities,
            read,
        );
        vec![traffic::allowing_for_gaps(sampler, &self.switch.traffic)]
    }

    fn rare_method(&self, quantity: &Quantity) -> Option<RareMethod> {
        (quantity.metric == "loss_probability" && self.switch.traffic.trace.is_none())
            .then_some(RareMethod::Splitting)
    }

    fn rare_samplers(&self, quantities: &[Quantity], preparation: Preparation) -> Vec<Sampler> {
        let sampler = |quantities: &[Quantity], target, preparation| {
            let ports: Vec<_> = quantities.iter().map(|quantity| quantity.port).collect();
            let overflow = Overflow::new(self.switch.clone(), ports.clone(), target);
            Sampler::splitting(overflow, preparation, quantities, move |sums, quantity| {
                let place = 2 * ports
                    .iter()
                    .position(|&port| port == quantity.port)
                    .unwrap_or(0);
                Ratio::new(sums[place], sums[place + 1])
            })
        };
        // Under a threshold each port loses by a path of its own; otherwise all lose when the pool
        // is full.
        if self.switch.loses_only_when_full() {
            vec![sampler(quantities, None, preparation)]
        } else {
            quantities
                .chunks(1)
                .map(|one| sampler(one, one[0].port, preparation.shared_by(quantities.len())))
                .collect()
        }
    }

    fn reference(&self, name: &str, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        let index = SOLVERS
            .iter()
            .position(|(reference, _)| reference.name == name)
            .unwrap_or(0);
        let switch = match self.symmetric {
            Some(switch) if index == 0 || switch.policy == theory::Policy::RandomPushout => switch,
            None if index == 0 => {
                return Err(Skip::because(
                    "it needs uniform routing, and the same Bernoulli or ON-OFF traffic at every \
                     input",
                ));
            }
            // The paper's models do not speak of such a switch, and `exact` has said why.
            _ => return Ok(Vec::new()),
        };
        let solution = self.solutions[index]
            .get_or_init(|| Ok(SOLVERS[index].1(&switch)?))
            .as_ref()
            .map_err(Skip::clone)?;
        let load = self.switch.traffic.total_rate() / self.switch.traffic.inputs.len() as f64;
        let values = match curve.metric {
            "loss_probability" => vec![solution.loss],
            "mean_delay" => vec![solution.mean_delay],
            "mean_delivered_delay" if self.switch.policy.pushes_out() => {
                return Err(Skip::because(
                    "the chain does not know how long a cell waited before it was pushed out",
                ));
            }
            "mean_delivered_delay" => vec![solution.mean_delay / (1.0 - solution.loss)],
            "mean_occupancy" => vec![solution.mean_delay * self.switch.traffic.total_rate()],
            "occupancy_pmf" => curve
                .xs
                .iter()
                .map(|&x| solution.occupancy.get(x as usize).copied().unwrap_or(0.0))
                .collect(),
            _ => vec![load * (1.0 - solution.loss)],
        };
        let claim = |value| match name {
            "exact" => Claim::exact(value),
            "aggregation" => {
                Claim::studied(value, tolerance::of_aggregation(&switch, curve.metric))
            }
            _ => Claim::approximation(value, 0.0).unjudged("a model that is shown for comparison"),
        };
        Ok(values.into_iter().map(claim).collect())
    }

    fn grid(&self, _metric: &str) -> Vec<f64> {
        // Twice the mean of unlimited queues, and a little more.
        let traffic = &self.switch.traffic;
        let unlimited = |output| {
            let variance: f64 = traffic.flows(output).map(|flow| flow.work_variance()).sum();
            variance / (f64::from(self.switch.wavelengths) - traffic.load_on(output)).max(0.0)
        };
        let reach = self.outputs(None).map(unlimited).sum::<f64>()
            * (traffic.routing.outputs() / self.outputs(None).len()) as f64
            + 1.0;
        let pool = f64::from(self.switch.pool);
        [0.0]
            .into_iter()
            .chain(grid_to(reach.min(pool), true))
            .filter(|&x| x <= pool)
            .collect()
    }

    fn distinct_ports(&self, _metric: &str) -> usize {
        Some(self.outputs(None).len())
            .filter(|&outputs| outputs > 1)
            .unwrap_or(0)
    }

    fn is_vacant(&self, curve: &Curve) -> bool {
        let has_cells = self
            .outputs(curve.port)
            .any(|output| self.switch.traffic.reaches(output));
        !has_cells && (curve.metric.ends_with("delay") || curve.metric == "loss_probability")
    }

    fn outlook(&self, quantity: &Quantity) -> Outlook {
        let switch = &self.switch;
        let mut outputs = self.outputs(quantity.port);
        if quantity.metric.ends_with("delay")
            && switch.order == Order::TransmitFirst
            && switch.traffic.is_idle()
        {
            return Outlook::NoSteadyState;
        }
        let refuses_all = switch.pool == 0 || !switch.policy.admits(0, switch.pool);
        let is_empty = refuses_all || outputs.clone().all(|output| self.never_stores(output));
        let is_impossible = match quantity.metric {
            "throughput" if refuses_all && switch.order == Order::TransmitFirst => true,
            "throughput" => !outputs.any(|output| switch.traffic.reaches(output)),
            "loss_probability" => outputs.all(|output| self.never_stores(output)),
            "occupancy_pmf" => quantity.x > if is_empty { 0.0 } else { switch.pool.into() },
            _ => is_empty,
        };
        if is_impossible {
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
