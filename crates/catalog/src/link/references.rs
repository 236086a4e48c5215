//! The built-in references of the link.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::{Named, model};

use super::metrics::Metric;

const PERIOD_METRICS: &[&str] = &[
    Metric::CongestionDurationTail.into_str(),
    Metric::LostVolumeTail.into_str(),
    Metric::CongestionArrivalsPmf.into_str(),
    Metric::MeanCongestionDuration.into_str(),
    Metric::MeanLostVolume.into_str(),
    Metric::MeanCongestionArrivals.into_str(),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Reference {
    Exact,
    Mm1Limit,
}

impl Reference {
    pub fn declared(self) -> model::Reference {
        let reference = |metrics, doc| model::Reference::new(self.name(), metrics, doc);
        match self {
            Self::Exact => reference(
                &[],
                "Sections 3 to 5 of the paper. The three distributions need exponential \
                 durations; the rest depends on their mean alone. With a buffer, the fluid queue, \
                 for exponential durations.",
            ),
            Self::Mm1Limit => reference(
                PERIOD_METRICS,
                "The M/M/1 busy period that a large link approaches (Theorem 6.1), judged against \
                 exact solutions for ever larger links.",
            ),
        }
    }
}
