//! What can be measured of the input-queued switch.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(super) enum Metric {
    Throughput,
    ServiceRate,
    MeanWait,
    MeanSojourn,
    SojournTail,
    SojournQuantile,
    LossProbability,
    SaturationLoad,
    FluidLevel,
}

impl Metric {
    pub fn declared(self) -> model::Metric {
        let metric = |label, unit, doc| model::Metric::new(self.name(), label, unit, doc);
        let per_slot = Unit::Named("packets a slot");
        match self {
            Self::Throughput => metric(
                "Throughput",
                per_slot,
                "The packets of an input that leave the switch in a slot; with packets of several \
                 cells, the cells.",
            )
            .usual(),
            Self::ServiceRate => metric(
                "Service rate",
                per_slot,
                "The packets that cross from an input in a slot in which it has one; with packets \
                 of several cells, the cells.",
            ),
            Self::MeanWait => metric(
                "Mean wait",
                Unit::Time,
                "The mean time until a packet reaches the head of its queue, plus its time in the \
                 output's queue if there is a speed-up.",
            )
            .usual(),
            Self::MeanSojourn => metric(
                "Mean sojourn",
                Unit::Time,
                "The mean time in the switch, the sending slots included.",
            )
            .usual(),
            Self::SojournTail => metric("P(sojourn ≥ x)", Unit::Probability, "P(sojourn ≥ x).")
                .over("Sojourn x", Unit::Time),
            Self::SojournQuantile => metric(
                "Quantile of the sojourn",
                Unit::Time,
                "The least s with P(sojourn ≤ s) ≥ x.",
            )
            .over("Level", Unit::Probability),
            Self::LossProbability => metric(
                "Loss probability",
                Unit::Probability,
                "The share of packets that find their input full.",
            ),
            Self::SaturationLoad => metric(
                "Saturation load",
                Unit::One,
                "The `total_load` at which an input loses its steady state, with the shares kept. \
                 For the whole switch, the lowest.",
            ),
            Self::FluidLevel => metric(
                "Fluid left",
                Unit::One,
                "What is left of an input's share at time x of Algorithm 4.1.",
            )
            .over("Time", Unit::One)
            .not_simulated(),
        }
    }

    /// Whether it is about how long packets stay.
    pub fn is_time(self) -> bool {
        match self {
            Self::MeanWait | Self::MeanSojourn | Self::SojournTail | Self::SojournQuantile => true,
            Self::Throughput
            | Self::ServiceRate
            | Self::LossProbability
            | Self::SaturationLoad
            | Self::FluidLevel => false,
        }
    }
}
