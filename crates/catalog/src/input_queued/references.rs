//! The built-in references of the input-queued switch.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::{Named, model};

use super::metrics::Metric;

const OF_FLUID: &[&str] = &[
    Metric::Throughput.into_str(),
    Metric::SaturationLoad.into_str(),
    Metric::FluidLevel.into_str(),
];
const OF_GEO_GEO_1: &[&str] = &[
    Metric::ServiceRate.into_str(),
    Metric::MeanWait.into_str(),
    Metric::MeanSojourn.into_str(),
];
const OF_LARGE_N: &[&str] = &[
    Metric::Throughput.into_str(),
    Metric::ServiceRate.into_str(),
    Metric::MeanWait.into_str(),
    Metric::MeanSojourn.into_str(),
    Metric::SaturationLoad.into_str(),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Reference {
    Exact,
    Fluid,
    #[strum(serialize = "geo-geo-1")]
    GeoGeo1,
    LargeN,
}

impl Reference {
    pub fn declared(self) -> model::Reference {
        let reference = |metrics, doc| model::Reference::new(self.name(), metrics, doc);
        match self {
            Self::Exact => reference(
                &[],
                "The chain of a switch up to 4 × 4. For any size, the throughput of a stable \
                 input, the saturated chain, inputs that meet no others, a single output, PIM and \
                 iSLIP in saturation, long packets at an input on its own, and a speed-up that \
                 makes the switch output-queued.",
            ),
            Self::Fluid => reference(
                OF_FLUID,
                "Algorithm 4.1 and the piecewise-linear throughput, judged with their measured \
                 error.",
            ),
            Self::GeoGeo1 => reference(
                OF_GEO_GEO_1,
                "Approximation 6.1 and eq. 6.1, judged with their measured error.",
            ),
            Self::LargeN => reference(
                OF_LARGE_N,
                "Karol, Hluchyj and Morgan's limit of many uniform ports, judged on an error that \
                 falls as 1 / N.",
            ),
        }
    }
}
