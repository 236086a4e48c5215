//! The built-in references of the mesh.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::{Named, model};

use super::metrics::Metric;

const OF_EXACT: &[&str] = &[
    Metric::MeanLatency.into_str(),
    Metric::Throughput.into_str(),
    Metric::ChannelLoad.into_str(),
    Metric::SaturationLoad.into_str(),
];
const OF_ZERO_LOAD: &[&str] = &[Metric::MeanLatency.into_str()];
const OF_CHANNEL_LIMIT: &[&str] = &[
    Metric::Throughput.into_str(),
    Metric::SaturationLoad.into_str(),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Reference {
    Exact,
    ZeroLoad,
    ChannelLimit,
}

impl Reference {
    pub fn declared(self) -> model::Reference {
        let reference = |metrics, doc| model::Reference::new(self.name(), metrics, doc);
        match self {
            Self::Exact => reference(
                OF_EXACT,
                "The throughput and each channel's load below saturation. For traffic to one node, \
                 also the mean latency and the saturation load.",
            ),
            Self::ZeroLoad => reference(
                OF_ZERO_LOAD,
                "A lower bound: the latency of packets that meet no others, and never wait for a credit.",
            ),
            Self::ChannelLimit => reference(
                OF_CHANNEL_LIMIT,
                "An upper bound: the load that fills the busiest channel.",
            ),
        }
    }
}
