//! The built-in references of the queue.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::{Named, model};

use super::metrics::Metric;

const MEANS: &[&str] = &[
    Metric::MeanWait.into_str(),
    Metric::MeanSojourn.into_str(),
    Metric::MeanQueue.into_str(),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Reference {
    Exact,
    Kingman,
}

impl Reference {
    pub fn declared(self) -> model::Reference {
        let reference = |metrics, doc| model::Reference::new(self.name(), metrics, doc);
        match self {
            Self::Exact => reference(
                &[],
                "MAP/PH/c/K, G/M/c, M/G/1 and M/G/1/K, and the losses of M/G/c/c and G/M/c/c.",
            ),
            Self::Kingman => reference(
                MEANS,
                "Kingman's upper bound, for independent gaps and no limit on the queue, where no \
                 exact mean is known.",
            ),
        }
    }
}
