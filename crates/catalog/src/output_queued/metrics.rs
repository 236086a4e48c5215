//! What can be measured of the output-queued switch.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

const PACKETS: Unit = Unit::Named("packets");

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(crate) enum Metric {
    MeanWorkload,
    WorkloadPmf,
    WorkloadTail,
    MeanWait,
    WaitTail,
    WaitQuantile,
    MeanDelay,
    DelayTail,
    DelayQuantile,
    MinDelay,
    MaxDelay,
    DeadlineMissProbability,
    Throughput,
    LossProbability,
    MeanQueue,
    QueueTail,
    MaxBacklog,
    DecayRate,
    TailConstant,
    WorkloadPath,
    ResidualPath,
    /// Only a switch with a shared pool has these two.
    MeanOccupancy,
    MeanDeliveredDelay,
}

impl Metric {
    pub fn declared(self) -> model::Metric {
        let metric = |label, unit, doc| model::Metric::new(self.name(), label, unit, doc);
        match self {
            Self::MeanWorkload => metric(
                "Mean workload",
                Unit::Time,
                "The mean of J, the work left at an output: at the end of a slot, or at any \
                 instant of continuous time.",
            ),
            Self::WorkloadPmf => {
                metric("P(J = x)", Unit::Probability, "P(J = x), in slotted time.")
                    .over_whole("Workload x", Unit::Time)
            }
            Self::WorkloadTail => {
                metric("P(J ≥ x)", Unit::Probability, "P(J ≥ x).").over("Workload x", Unit::Time)
            }
            Self::MeanWait => metric(
                "Mean wait",
                Unit::Time,
                "The mean time from reaching the output until sending starts, over the packets \
                 that are sent, zero waits included.",
            ),
            Self::WaitTail => {
                metric("P(wait ≥ x)", Unit::Probability, "P(wait ≥ x).").over("Wait x", Unit::Time)
            }
            Self::WaitQuantile => metric(
                "Quantile of the wait",
                Unit::Time,
                "The least w with P(wait ≤ w) ≥ x.",
            )
            .over("Level", Unit::Probability),
            Self::MeanDelay => metric(
                "Mean delay",
                Unit::Time,
                "The mean time from a packet's first bit entering the switch until its last bit \
                 leaves.",
            ),
            Self::DelayTail => metric("P(delay ≥ x)", Unit::Probability, "P(delay ≥ x).")
                .over("Delay x", Unit::Time),
            Self::DelayQuantile => metric(
                "Quantile of the delay",
                Unit::Time,
                "The least d with P(delay ≤ d) ≥ x.",
            )
            .over("Level", Unit::Probability),
            Self::MinDelay => metric(
                "Least delay",
                Unit::Time,
                "The least delay that was seen; exact for a run in which nothing is random.",
            ),
            Self::MaxDelay => metric(
                "Greatest delay",
                Unit::Time,
                "The greatest delay that was seen; exact for a run in which nothing is random.",
            ),
            Self::DeadlineMissProbability => metric(
                "Deadline miss probability",
                Unit::Probability,
                "Of the packets that have a deadline, the share that are lost or late.",
            ),
            Self::Throughput => metric(
                "Throughput",
                Unit::One,
                "The share of time in which an output sends; for a class or flow, its packets.",
            ),
            Self::LossProbability => metric(
                "Loss probability",
                Unit::Probability,
                "The share of packets that find the buffer full.",
            ),
            Self::MeanQueue => metric(
                "Mean queue",
                PACKETS,
                "The mean over time of Q, the packets at an output, the one being sent included.",
            ),
            Self::QueueTail => {
                metric("P(Q ≥ x)", Unit::Probability, "P(Q ≥ x).").over_whole("Queue x", PACKETS)
            }
            Self::MaxBacklog => metric(
                "Greatest backlog",
                Unit::Named("B"),
                "With a link rate: the most bytes that were seen waiting at an output, or in a \
                 shared pool.",
            ),
            Self::MeanOccupancy => metric(
                "Mean occupancy",
                Unit::Named("cells"),
                "The mean over time of the cells in the pool, or of those of one output.",
            ),
            Self::MeanDeliveredDelay => metric("Mean delay", Unit::Time, "The mean delay."),
            Self::DecayRate => metric(
                "Decay rate β",
                Unit::PerTime,
                "β in P(J ≥ x) ~ c₁ exp(−βx).",
            )
            .not_simulated(),
            Self::TailConstant => {
                metric("Tail constant c₁", Unit::One, "c₁ in the same asymptote.").not_simulated()
            }
            Self::WorkloadPath => metric(
                "Workload J(t)",
                Unit::Time,
                "One sample path of the first output's workload.",
            )
            .path(),
            Self::ResidualPath => metric(
                "Time to the next packet r(t)",
                Unit::Time,
                "Along the same path, for each input as a port: the time until its next packet.",
            )
            .path(),
        }
    }

    pub fn subject(self) -> Subject {
        match self {
            Self::MeanWait
            | Self::WaitTail
            | Self::WaitQuantile
            | Self::MeanDelay
            | Self::MeanDeliveredDelay
            | Self::DelayTail
            | Self::DelayQuantile
            | Self::MinDelay
            | Self::MaxDelay
            | Self::DeadlineMissProbability
            | Self::LossProbability => Subject::Packets,
            Self::Throughput => Subject::Line,
            Self::MeanQueue | Self::QueueTail | Self::MaxBacklog | Self::MeanOccupancy => {
                Subject::Queue
            }
            Self::MeanWorkload
            | Self::WorkloadPmf
            | Self::WorkloadTail
            | Self::DecayRate
            | Self::TailConstant
            | Self::WorkloadPath
            | Self::ResidualPath => Subject::Workload,
        }
    }

    pub fn is_of_packets(self) -> bool {
        self.subject() == Subject::Packets
    }
}

/// What a metric is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Packets,
    /// These three are about an output through time.
    Line,
    Queue,
    Workload,
}
