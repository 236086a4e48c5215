//! What can be measured of the JSQ network.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(super) enum Metric {
    MeanQueue,
    QueueTail,
    QueueTailOn,
    QueueTailOff,
    MeanSojourn,
    SojournQuantile,
    MeanQueueAt,
    NodeOffToOn,
    NodeOnToOff,
}

impl Metric {
    pub fn declared(self) -> model::Metric {
        let metric = |label, unit, doc| model::Metric::new(self.name(), label, unit, doc);
        let packets = Unit::Named("packets");
        match self {
            Self::MeanQueue => metric(
                "Mean queue",
                packets,
                "The mean number of packets at a node, the one in service included.",
            )
            .usual(),
            Self::QueueTail => metric("P(Q ≥ k)", Unit::Probability, "P(Q ≥ x) for that number Q.")
                .over("Queue length k", packets),
            Self::QueueTailOn => metric(
                "P(Q ≥ k, source on)",
                Unit::Probability,
                "P(Q ≥ x and the node's source is on).",
            )
            .over("Queue length k", packets),
            Self::QueueTailOff => metric(
                "P(Q ≥ k, source off)",
                Unit::Probability,
                "P(Q ≥ x and the node's source is off).",
            )
            .over("Queue length k", packets),
            Self::MeanSojourn => metric(
                "Mean sojourn",
                Unit::Time,
                "The mean time from a packet's arrival to the end of its service.",
            )
            .usual(),
            Self::SojournQuantile => metric(
                "Quantile of the sojourn",
                Unit::Time,
                "The least s with P(sojourn ≤ s) ≥ x.",
            )
            .over("Level", Unit::Probability),
            Self::MeanQueueAt => metric(
                "Mean queue",
                packets,
                "The mean queue at time x, from empty queues and sources in their steady state.",
            )
            .over("Time", Unit::Time),
            Self::NodeOffToOn => metric(
                "off to on",
                Unit::PerTime,
                "The rate at which the source of node x turns on.",
            )
            .over_whole("Node", Unit::One)
            .not_simulated(),
            Self::NodeOnToOff => metric(
                "on to off",
                Unit::PerTime,
                "The rate at which the source of node x turns off.",
            )
            .over_whole("Node", Unit::One)
            .not_simulated(),
        }
    }
}
