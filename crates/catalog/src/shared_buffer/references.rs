//! The built-in references of the shared buffer.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::{Named, model};

use super::metrics::Metric;

const MODELLED: &[&str] = &[
    Metric::LossProbability.into_str(),
    Metric::MeanDelay.into_str(),
    Metric::MeanOccupancy.into_str(),
    Metric::OccupancyPmf.into_str(),
    Metric::Throughput.into_str(),
];
const OF_SEMI_ANALYTICAL: &[&str] = &[Metric::OccupancyPmf.into_str()];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Reference {
    Exact,
    Aggregation,
    Bidimensional,
    Tridimensional,
    ActiveOutput,
    Urn,
    TaggedQueue,
    SemiAnalytical,
}

impl Reference {
    pub fn declared(self) -> model::Reference {
        let reference = |metrics, doc| model::Reference::new(self.name(), metrics, doc);
        match self {
            Self::Exact => reference(
                &[],
                "The whole Markov chain: for uniform Bernoulli or ON-OFF traffic, and for any \
                 traffic on up to 8 ports. With a link rate, only what needs no solver.",
            ),
            Self::Aggregation => reference(
                MODELLED,
                "The paper's model, judged with its measured error over the range where that was \
                 measured.",
            ),
            Self::Bidimensional => reference(MODELLED, "Bianchi and Turner's model; unjudged."),
            Self::Tridimensional => reference(MODELLED, "The same with a tagged queue; unjudged."),
            Self::ActiveOutput => {
                reference(MODELLED, "Turner's model, with a tagged queue; unjudged.")
            }
            Self::Urn => reference(MODELLED, "Fong's model, with a tagged queue; unjudged."),
            Self::TaggedQueue => reference(MODELLED, "Pattavina and Gianatti's model; unjudged."),
            Self::SemiAnalytical => reference(
                OF_SEMI_ANALYTICAL,
                "The chain on cells and busy queues alone, with its true transition rates; \
                 unjudged.",
            )
            .on_request(),
        }
    }
}
