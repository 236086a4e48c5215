//! What can be measured of the link.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(super) enum Metric {
    CongestionDurationTail,
    LostVolumeTail,
    CongestionArrivalsPmf,
    MeanCongestionDuration,
    MeanLostVolume,
    MeanCongestionArrivals,
    CongestionProbability,
    CongestionRate,
    LossFraction,
    MeanBacklog,
    BacklogTail,
    MeanActive,
    ActivePath,
}

impl Metric {
    pub fn declared(self) -> model::Metric {
        let metric = |label, unit, doc| model::Metric::new(self.name(), label, unit, doc);
        let volume = Unit::Named("bursts × time units");
        let bursts = Unit::Named("bursts");
        match self {
            Self::CongestionDurationTail => metric(
                "P(θ ≥ t)",
                Unit::Probability,
                "P(θ ≥ x), where θ lasts from C + 1 active bursts until they are back at C.",
            )
            .over("Duration t", Unit::Time),
            Self::LostVolumeTail => metric(
                "P(V ≥ v)",
                Unit::Probability,
                "P(V ≥ x), where V is the area above C in one congestion period.",
            )
            .over("Lost volume v", volume),
            Self::CongestionArrivalsPmf => metric(
                "P(N = n)",
                Unit::Probability,
                "P(N = x), where N counts the bursts that arrive in a period, not the one that \
                 starts it.",
            )
            .over_whole("Arrivals n", bursts),
            Self::MeanCongestionDuration => {
                metric("Mean duration of congestion", Unit::Time, "The mean of θ.").usual()
            }
            Self::MeanLostVolume => metric("Mean lost volume", volume, "The mean of V.").usual(),
            Self::MeanCongestionArrivals => {
                metric("Mean arrivals in congestion", bursts, "The mean of N.").usual()
            }
            Self::CongestionProbability => metric(
                "Congestion probability",
                Unit::Probability,
                "The share of time with more than C active bursts.",
            )
            .usual(),
            Self::CongestionRate => metric(
                "Congestion rate",
                Unit::PerTime,
                "Congestion periods that start in a unit of time.",
            ),
            Self::LossFraction => metric(
                "Loss fraction",
                Unit::Probability,
                "The share of the offered volume that is lost: with no buffer, all that lies \
                 above C.",
            ),
            Self::MeanBacklog => metric("Mean backlog", volume, "The mean volume in the buffer."),
            Self::BacklogTail => metric(
                "P(backlog ≥ x)",
                Unit::Probability,
                "The share of the time with at least x in the buffer.",
            )
            .over("Backlog x", volume),
            Self::MeanActive => metric(
                "Mean active bursts",
                bursts,
                "The mean number of active bursts.",
            )
            .usual(),
            Self::ActivePath => metric(
                "Active bursts",
                Unit::One,
                "One sample path of the number of active bursts.",
            )
            .path(),
        }
    }

    /// Whether it depends on the buffer.
    pub fn is_of_buffer(self) -> bool {
        [Self::LossFraction, Self::MeanBacklog, Self::BacklogTail].contains(&self)
    }

    /// Whether it is a mean over congestion periods.
    pub fn is_mean_of_periods(self) -> bool {
        match self {
            Self::MeanCongestionDuration | Self::MeanLostVolume | Self::MeanCongestionArrivals => {
                true
            }
            Self::CongestionDurationTail
            | Self::LostVolumeTail
            | Self::CongestionArrivalsPmf
            | Self::CongestionProbability
            | Self::CongestionRate
            | Self::LossFraction
            | Self::MeanBacklog
            | Self::BacklogTail
            | Self::MeanActive
            | Self::ActivePath => false,
        }
    }
}
