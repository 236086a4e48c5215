//! What can be measured of the shared buffer.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(super) enum Metric {
    LossProbability,
    MeanDelay,
    MeanDeliveredDelay,
    MeanOccupancy,
    OccupancyPmf,
    Throughput,
}

impl Metric {
    pub fn declared(self) -> model::Metric {
        let metric = |label, unit, doc| model::Metric::new(self.name(), label, unit, doc);
        let cells = Unit::Named("cells");
        match self {
            Self::LossProbability => metric(
                "Cell loss probability",
                Unit::Probability,
                "The share of the offered cells, or with a link rate packets, that are dropped.",
            )
            .usual(),
            Self::MeanDelay => metric(
                "Mean delay",
                Unit::Time,
                "The mean occupancy over the offered rate, as in the paper: dropped cells count \
                 with their time in the pool. With a link rate, the same as \
                 mean_delivered_delay.",
            )
            .usual(),
            Self::MeanDeliveredDelay => metric(
                "Mean delay of delivered cells",
                Unit::Time,
                "The mean time from arrival to sending, over the cells that are sent.",
            ),
            Self::MeanOccupancy => metric(
                "Mean occupancy",
                cells,
                "The mean number of cells at the end of a slot: in the pool, or in a port's queue.",
            ),
            Self::OccupancyPmf => metric(
                "P(occupancy = x)",
                Unit::Probability,
                "The distribution of that number.",
            )
            .over_whole("Occupancy x", cells),
            Self::Throughput => metric(
                "Throughput",
                Unit::One,
                "The share of time in which an output sends, for each wavelength.",
            )
            .usual(),
        }
    }

    /// Whether it is a time that each cell has.
    pub fn is_delay(self) -> bool {
        match self {
            Self::MeanDelay | Self::MeanDeliveredDelay => true,
            Self::LossProbability | Self::MeanOccupancy | Self::OccupancyPmf | Self::Throughput => {
                false
            }
        }
    }
}
