//! The keys, metrics and references of the input-queued switch.

use super::InputQueued;
use crate::bindings::traffic;
use crate::model::{Key, Metric, Model, Reference, Shape, Unit};

const STARTER: &str = r#"title = "An input-queued switch in a network on chip"

[model]
kind = "input-queued"
ports = 4                  # or `inputs` and `outputs`
# queues = "voq"           # a queue for each output; FIFO if left out
# scheduler = "islip"      # or random, round-robin, pim
# buffer = 8

[traffic]
kind = "bernoulli"
total_load = 1.5           # or `load`, for each input
shares = [0.35, 0.3, 0.2, 0.15]
routing = [                # or "uniform", "hot-spot", "diagonal", "permutation"
    [0.1, 0.3, 0.4, 0.2],
    [0.2, 0.2, 0.2, 0.4],
    [0.2, 0.3, 0.4, 0.1],
    [0.3, 0.3, 0.2, 0.2],
]

[measure]                  # `switchlab describe input-queued` defines them all
throughput = true
mean_wait = true
saturation_load = true

[run]
precision = 0.01           # until each 95% interval is within 1% of its value
"#;

pub(crate) fn model() -> Model {
    let per_slot = Unit::Named("packets a slot");
    Model::new(
        "input-queued",
        "An N × M crossbar whose packets wait at their inputs (Beekhuizen and Resing).",
        InputQueued::read,
    )
    .starter(STARTER)
    .keys([
        Key::new(
            "model.ports",
            Shape::Count,
            "The number of inputs, and of outputs.",
        ),
        Key::new(
            "model.inputs",
            Shape::Count,
            "With `outputs`, in place of `ports`.",
        ),
        Key::new(
            "model.outputs",
            Shape::Count,
            "With `inputs`, in place of `ports`.",
        ),
        Key::new(
            "model.buffer",
            Shape::Count,
            "The packets that may wait at an input, beside one at the head of the line. No limit \
             if left out.",
        ),
        Key::new(
            "model.queues",
            Shape::Word(&["fifo", "voq"]),
            "One queue at an input, or a virtual output queue for each output.",
        )
        .or("\"fifo\""),
        Key::new(
            "model.scheduler",
            Shape::Word(&["random", "round-robin", "pim", "islip"]),
            "Who gets each output. `random` is one iteration of PIM.",
        )
        .or("\"random\""),
        Key::new(
            "model.iterations",
            Shape::Count,
            "For pim and islip: rounds of request, grant and accept in a slot.",
        )
        .or("1"),
    ])
    .keys(traffic::KEYS)
    .keys([
        Key::new(
            "traffic.saturation_share",
            Shape::Number,
            "In place of `total_load`: this share of an input's saturation load by Algorithm \
             4.1.",
        ),
        Key::new(
            "traffic.saturation_input",
            Shape::Count,
            "That input. The first to saturate if left out.",
        ),
    ])
    .metrics([
        Metric::new(
            "throughput",
            "Throughput",
            per_slot,
            "Packets that an input sends in a slot.",
        )
        .usual(),
        Metric::new(
            "service_rate",
            "Service rate",
            per_slot,
            "Packets that an input sends in a slot in which it has one.",
        ),
        Metric::new(
            "mean_wait",
            "Mean wait",
            Unit::Time,
            "The mean time until a packet reaches the head of its queue.",
        )
        .usual(),
        Metric::new(
            "mean_sojourn",
            "Mean sojourn",
            Unit::Time,
            "The mean time in the switch, the sending slot included.",
        )
        .usual(),
        Metric::new(
            "sojourn_tail",
            "P(sojourn ≥ x)",
            Unit::Probability,
            "P(sojourn ≥ x).",
        )
        .over("Sojourn x", Unit::Time),
        Metric::new(
            "sojourn_quantile",
            "Quantile of the sojourn",
            Unit::Time,
            "The least s with P(sojourn ≤ s) ≥ x.",
        )
        .over("Level", Unit::Probability),
        Metric::new(
            "loss_probability",
            "Loss probability",
            Unit::Probability,
            "The share of packets that find their input full.",
        ),
        Metric::new(
            "saturation_load",
            "Saturation load",
            Unit::One,
            "The `total_load` at which an input loses its steady state, with the shares kept. For \
             the whole switch, the lowest.",
        ),
        Metric::new(
            "fluid_level",
            "Fluid left",
            Unit::One,
            "What is left of an input's share at time x of Algorithm 4.1.",
        )
        .over("Time", Unit::One)
        .not_simulated(),
    ])
    .references([
        Reference::new(
            "exact",
            &[],
            "The throughput of a stable input, the saturated chain, inputs that meet no others, a \
             single output, and PIM and iSLIP in saturation.",
        ),
        Reference::new(
            "fluid",
            &["throughput", "saturation_load", "fluid_level"],
            "Algorithm 4.1 and the piecewise-linear throughput, judged with their measured \
             error.",
        ),
        Reference::new(
            "geo-geo-1",
            &["service_rate", "mean_wait", "mean_sojourn"],
            "Approximation 6.1 and eq. 6.1, judged with their measured error.",
        ),
        Reference::new(
            "large-n",
            &[
                "throughput",
                "service_rate",
                "mean_wait",
                "mean_sojourn",
                "saturation_load",
            ],
            "Karol, Hluchyj and Morgan's limit of many uniform ports, judged on an error that \
             falls as 1 / N.",
        ),
    ])
}
