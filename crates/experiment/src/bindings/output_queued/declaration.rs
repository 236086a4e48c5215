//! The keys, metrics and references of the output-queued switch.

use super::OutputQueued;
use crate::bindings::traffic;
use crate::input::units::TIME_UNITS;
use crate::model::{Key, Metric, Model, Reference, Shape, Unit};

const STARTER: &str = r#"title = "An output-queued switch"

[model]
kind = "output-queued"
ports = 16
# time = "continuous"      # slotted if left out
# buffer = 20              # packets that may wait at an output
# link_rate = "1 Gbit/s"   # real units: frames of "64 B", a latency of "11 us", a deadline

[traffic]
kind = "bernoulli"         # or poisson, on-off, renewal, saturated, trace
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

const KEYS: [Key; 8] = [
    Key::new(
        "model.ports",
        Shape::Count,
        "The number of inputs, and of outputs.",
    ),
    Key::new(
        "model.time",
        Shape::Word(&["slotted", "continuous"]),
        "How time moves; continuous with a link rate.",
    )
    .or("\"slotted\""),
    Key::new(
        "model.buffer",
        Shape::Count,
        "The packets that may wait at an output, beside the one being sent. No limit if left out.",
    ),
    Key::new(
        "model.link_rate",
        Shape::Text,
        "The rate of every line, such as \"100 Mbit/s\". Sizes and times then need units, \
         preamble and inter-frame gap count, and no input sends faster than its line.",
    ),
    Key::new(
        "model.forwarding",
        Shape::Word(&["store-and-forward", "cut-through"]),
        "With a link rate: whether a frame goes on once it is whole, or after its first 14 bytes.",
    )
    .or("\"store-and-forward\""),
    Key::new(
        "model.time_unit",
        Shape::Word(&TIME_UNITS),
        "With a link rate: the unit of results, of a plain x, and of `run.length`.",
    )
    .or("\"us\""),
    Key::new(
        "model.latency",
        Shape::Amount,
        "The switch's own latency, part of every delay.",
    )
    .or("0"),
    Key::new(
        "model.deadline",
        Shape::Amount,
        "The longest delay that is acceptable.",
    ),
];

const METRICS: [Metric; 16] = [
    Metric::new(
        "mean_workload",
        "Mean workload",
        Unit::Time,
        "The mean of J, the work left at an output: at the end of a slot, or at any instant of \
         continuous time.",
    ),
    Metric::new(
        "workload_pmf",
        "P(J = x)",
        Unit::Probability,
        "P(J = x), in slotted time.",
    )
    .over_whole("Workload x", Unit::Time),
    Metric::new("workload_tail", "P(J ≥ x)", Unit::Probability, "P(J ≥ x).")
        .over("Workload x", Unit::Time),
    Metric::new(
        "mean_wait",
        "Mean wait",
        Unit::Time,
        "The mean time from reaching the output until sending starts, over the packets that are \
         sent, zero waits included.",
    ),
    Metric::new(
        "wait_tail",
        "P(wait ≥ x)",
        Unit::Probability,
        "P(wait ≥ x).",
    )
    .over("Wait x", Unit::Time),
    Metric::new(
        "wait_quantile",
        "Quantile of the wait",
        Unit::Time,
        "The least w with P(wait ≤ w) ≥ x.",
    )
    .over("Level", Unit::Probability),
    Metric::new(
        "mean_delay",
        "Mean delay",
        Unit::Time,
        "The mean time from a packet's first bit entering the switch until its last bit leaves.",
    ),
    Metric::new(
        "delay_tail",
        "P(delay ≥ x)",
        Unit::Probability,
        "P(delay ≥ x).",
    )
    .over("Delay x", Unit::Time),
    Metric::new(
        "delay_quantile",
        "Quantile of the delay",
        Unit::Time,
        "The least d with P(delay ≤ d) ≥ x.",
    )
    .over("Level", Unit::Probability),
    Metric::new(
        "deadline_miss_probability",
        "Deadline miss probability",
        Unit::Probability,
        "The share of packets that are lost, or delayed beyond `deadline`.",
    ),
    Metric::new(
        "throughput",
        "Throughput",
        Unit::One,
        "The share of time in which an output sends.",
    ),
    Metric::new(
        "loss_probability",
        "Loss probability",
        Unit::Probability,
        "The share of packets that find the buffer full.",
    ),
    Metric::new(
        "decay_rate",
        "Decay rate β",
        Unit::PerTime,
        "β in P(J ≥ x) ~ c₁ exp(−βx).",
    )
    .not_simulated(),
    Metric::new(
        "tail_constant",
        "Tail constant c₁",
        Unit::One,
        "c₁ in the same asymptote.",
    )
    .not_simulated(),
    Metric::new(
        "workload_path",
        "Workload J(t)",
        Unit::Time,
        "One sample path of the first output's workload.",
    )
    .path(),
    Metric::new(
        "residual_path",
        "Time to the next packet r(t)",
        Unit::Time,
        "Along the same path, for each input as a port: the time until its next packet.",
    )
    .path(),
];

pub(crate) fn model() -> Model {
    let summary = "An N × N switch whose packets wait at their outputs (Manita, Simonot and Song).";
    Model::new("output-queued", summary, OutputQueued::read)
        .starter(STARTER)
        .keys(KEYS)
        .keys(traffic::KEYS)
        .keys(traffic::PACKET_KEYS)
        .metrics(METRICS)
        .references([
            Reference::new(
                "exact",
                &[],
                "In slots, the workload's Markov chain for Bernoulli, Poisson and renewal inputs. \
                 In continuous time, M/G/1, M/D/1, M/M/1, M/M/1/K and Cobham's means for Poisson \
                 inputs. With a link rate, only what the input lines do not change.",
            ),
            Reference::new(
                "instant-arrivals",
                &[],
                "With a link rate: what `exact` would be if no input line spaced its frames; \
                 unjudged.",
            ),
            Reference::new(
                "large-deviation",
                &["workload_tail", "workload_pmf"],
                "In slots, c₁ exp(−βx) (eq. 19), judged against the exact tail far out.",
            ),
            Reference::new(
                "large-n",
                &[
                    "workload_tail",
                    "workload_pmf",
                    "mean_wait",
                    "decay_rate",
                    "tail_constant",
                ],
                "The same for infinitely many ports (Theorem 3), for packets of one length; \
                 judged against exact solutions with ever more ports.",
            ),
        ])
}
