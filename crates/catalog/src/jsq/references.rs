//! The built-in references of the JSQ network.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::{Named, model};

use super::metrics::Metric;

const OF_MEAN_FIELD: &[&str] = &[
    Metric::MeanQueue.into_str(),
    Metric::QueueTail.into_str(),
    Metric::QueueTailOn.into_str(),
    Metric::QueueTailOff.into_str(),
    Metric::MeanSojourn.into_str(),
    Metric::MeanQueueAt.into_str(),
];
const STATIONARY: &[&str] = &[
    Metric::MeanQueue.into_str(),
    Metric::QueueTail.into_str(),
    Metric::QueueTailOn.into_str(),
    Metric::QueueTailOff.into_str(),
    Metric::MeanSojourn.into_str(),
];
const OF_HEAVY_TAIL: &[&str] = &[Metric::QueueTail.into_str()];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Reference {
    Exact,
    MeanField,
    RefinedMeanField,
    HeavyTail,
}

impl Reference {
    pub fn declared(self) -> model::Reference {
        let reference = |metrics, doc| model::Reference::new(self.name(), metrics, doc);
        match self {
            Self::Exact => reference(
                &[],
                "Without routing: Theorem 4 mixed over the groups, and M/G/1 for Poisson sources. \
                 With routing: the chain of up to 20 nodes, or else the busy share.",
            ),
            Self::MeanField => reference(
                OF_MEAN_FIELD,
                "The limit of many nodes, judged where its 1/N term is under 0.5%.",
            ),
            Self::RefinedMeanField => reference(
                STATIONARY,
                "The same with Gast and Van Houdt's 1/N term, judged where that term is under 5%.",
            ),
            Self::HeavyTail => reference(
                OF_HEAVY_TAIL,
                "Theorem 5, for self-similar groups without routing; judged against Theorem 4 for \
                 all groups, far out.",
            ),
        }
    }
}
