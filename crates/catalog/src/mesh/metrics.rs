//! What can be measured of the mesh.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(super) enum Metric {
    MeanLatency,
    LatencyTail,
    LatencyQuantile,
    Throughput,
    ChannelLoad,
    SaturationLoad,
}

impl Metric {
    pub fn declared(self) -> model::Metric {
        let metric = |label, unit, doc| model::Metric::new(self.name(), label, unit, doc);
        let per_cycle = Unit::Named("flits a cycle");
        match self {
            Self::MeanLatency => metric(
                "Mean latency",
                Unit::Time,
                "The mean time from the making of a packet until its last flit is out.",
            )
            .usual(),
            Self::LatencyTail => metric("P(latency ≥ x)", Unit::Probability, "P(latency ≥ x).")
                .over("Latency x", Unit::Time),
            Self::LatencyQuantile => metric(
                "Quantile of the latency",
                Unit::Time,
                "The least t with P(latency ≤ t) ≥ x.",
            )
            .over("Level", Unit::Probability),
            Self::Throughput => metric(
                "Throughput",
                per_cycle,
                "The flits that reach a node in a cycle, as a mean over all nodes. For a flow, its \
                 own flits.",
            )
            .usual(),
            Self::ChannelLoad => metric(
                "Channel load",
                per_cycle,
                "The flits on each channel between two routers. For the whole mesh, their mean.",
            )
            .usual(),
            Self::SaturationLoad => metric(
                "Saturation load",
                per_cycle,
                "The mean load of all nodes at which the first of them loses its steady state, when \
                 all rates are raised alike.",
            ),
        }
    }

    /// Whether it is about how long packets take.
    pub fn is_latency(self) -> bool {
        match self {
            Self::MeanLatency | Self::LatencyTail | Self::LatencyQuantile => true,
            Self::Throughput | Self::ChannelLoad | Self::SaturationLoad => false,
        }
    }
}
