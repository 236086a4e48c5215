//! What can be measured of the output-queued switch.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(super) enum Metric {
    MeanWorkload,
    WorkloadPmf,
    WorkloadTail,
    MeanWait,
    WaitTail,
    WaitQuantile,
    MeanDelay,
    DelayTail,
    DelayQuantile,
    DeadlineMissProbability,
    Throughput,
    LossProbability,
    DecayRate,
    TailConstant,
    WorkloadPath,
    ResidualPath,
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
            Self::DeadlineMissProbability => metric(
                "Deadline miss probability",
                Unit::Probability,
                "The share of packets that are lost, or delayed beyond `deadline`.",
            ),
            Self::Throughput => metric(
                "Throughput",
                Unit::One,
                "The share of time in which an output sends.",
            ),
            Self::LossProbability => metric(
                "Loss probability",
                Unit::Probability,
                "The share of packets that find the buffer full.",
            ),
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

    /// Whether it is about packets, and not about an output through time.
    pub fn is_of_packets(self) -> bool {
        match self {
            Self::MeanWait
            | Self::WaitTail
            | Self::WaitQuantile
            | Self::MeanDelay
            | Self::DelayTail
            | Self::DelayQuantile
            | Self::DeadlineMissProbability
            | Self::LossProbability => true,
            Self::MeanWorkload
            | Self::WorkloadPmf
            | Self::WorkloadTail
            | Self::Throughput
            | Self::DecayRate
            | Self::TailConstant
            | Self::WorkloadPath
            | Self::ResidualPath => false,
        }
    }
}
