//! The keys, metrics and references of the JSQ network.

use super::Jsq;
use crate::model::{Key, Metric, Model, Reference, Shape, Unit};

const STARTER: &str = r#"title = "Join the shorter of two queues"

[model]
kind = "jsq"
nodes = 100
choices = 2                # the packet's own node and one other; 1 is no routing
# service = { kind = "erlang", shape = 2, mean = 1 }

[traffic]
kind = "on-off-poisson"    # or poisson, with a `load`
rate = 2                   # packets in a unit of time while a source is on
off_to_on = 0.3
on_to_off = 0.7
# self_similar = 2         # groups of ever slower sources

[measure]                  # `switchlab describe jsq` defines them all
mean_queue = true
queue_tail = [1, 2, 3, 4]

[run]
precision = 0.01           # until each 95% interval is within 1% of its value
"#;

const STATIONARY: [&str; 5] = [
    "mean_queue",
    "queue_tail",
    "queue_tail_on",
    "queue_tail_off",
    "mean_sojourn",
];

pub(crate) fn model() -> Model {
    let packets = Unit::Named("packets");
    Model::new(
        "jsq",
        "Nodes whose packets join the shortest of a few queues (Jacquet and Vvedenskaya).",
        Jsq::read,
    )
    .starter(STARTER)
    .keys([
        Key::new(
            "model.nodes",
            Shape::Count,
            "The number of nodes, each with a source and a queue.",
        ),
        Key::new(
            "model.choices",
            Shape::Count,
            "The queues that a packet compares, its own node's among them. 1 is no routing.",
        )
        .or("2"),
        Key::new(
            "model.distinct",
            Shape::Flag,
            "Whether those must be different nodes.",
        )
        .or("false"),
        Key::new(
            "model.service",
            Shape::Distribution,
            "A packet's service time.",
        )
        .or("{ kind = \"exponential\", mean = 1 }"),
        Key::new(
            "traffic.kind",
            Shape::Word(&["on-off-poisson", "poisson"]),
            "The kind of source.",
        ),
        Key::new(
            "traffic.load",
            Shape::Number,
            "For poisson: a source's packet rate times the mean service time.",
        ),
        Key::new(
            "traffic.rate",
            Shape::Number,
            "The packet rate of a source while it is on.",
        ),
        Key::new(
            "traffic.off_to_on",
            Shape::Number,
            "The rate at which a source turns on.",
        ),
        Key::new(
            "traffic.on_to_off",
            Shape::Number,
            "The rate at which a source turns off.",
        ),
        Key::new(
            "traffic.groups",
            Shape::Other,
            "A list of { nodes, off_to_on, on_to_off }, or of { nodes, scale } to multiply the \
             two rates above.",
        ),
        Key::new(
            "traffic.self_similar",
            Shape::Number,
            "β: group j has a share j^−β / ζ(β) of the nodes, and changes mode j^β times more \
             slowly.",
        ),
    ])
    .metrics([
        Metric::new(
            "mean_queue",
            "Mean queue",
            packets,
            "The mean number of packets at a node, the one in service included.",
        )
        .usual(),
        Metric::new(
            "queue_tail",
            "P(Q ≥ k)",
            Unit::Probability,
            "P(Q ≥ x) for that number Q.",
        )
        .over("Queue length k", packets),
        Metric::new(
            "queue_tail_on",
            "P(Q ≥ k, source on)",
            Unit::Probability,
            "P(Q ≥ x and the node's source is on).",
        )
        .over("Queue length k", packets),
        Metric::new(
            "queue_tail_off",
            "P(Q ≥ k, source off)",
            Unit::Probability,
            "P(Q ≥ x and the node's source is off).",
        )
        .over("Queue length k", packets),
        Metric::new(
            "mean_sojourn",
            "Mean sojourn",
            Unit::Time,
            "The mean time from a packet's arrival to the end of its service.",
        )
        .usual(),
        Metric::new(
            "sojourn_quantile",
            "Quantile of the sojourn",
            Unit::Time,
            "The least s with P(sojourn ≤ s) ≥ x.",
        )
        .over("Level", Unit::Probability),
        Metric::new(
            "mean_queue_at",
            "Mean queue",
            packets,
            "The mean queue at time x, from empty queues and sources in their steady state.",
        )
        .over("Time", Unit::Time),
        Metric::new(
            "node_off_to_on",
            "off to on",
            Unit::PerTime,
            "The rate at which the source of node x turns on.",
        )
        .over_whole("Node", Unit::One)
        .not_simulated(),
        Metric::new(
            "node_on_to_off",
            "on to off",
            Unit::PerTime,
            "The rate at which the source of node x turns off.",
        )
        .over_whole("Node", Unit::One)
        .not_simulated(),
    ])
    .references([
        Reference::new(
            "exact",
            &[],
            "Without routing: Theorem 4 mixed over the groups, and M/G/1 for Poisson sources.",
        ),
        Reference::new(
            "mean-field",
            &[
                "mean_queue",
                "queue_tail",
                "queue_tail_on",
                "queue_tail_off",
                "mean_sojourn",
                "mean_queue_at",
            ],
            "The limit of many nodes, judged where its 1/N term is under 0.5%.",
        ),
        Reference::new(
            "refined-mean-field",
            &STATIONARY,
            "The same with Gast and Van Houdt's 1/N term, judged where that term is under 5%.",
        ),
        Reference::new(
            "heavy-tail",
            &["queue_tail"],
            "Theorem 5, for self-similar groups without routing; judged against Theorem 4 for all \
             groups, far out.",
        ),
    ])
}
