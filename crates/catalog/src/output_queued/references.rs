//! The built-in references of the output-queued switch.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::{Named, model};

use super::metrics::Metric;

const OF_LARGE_DEVIATION: &[&str] = &[
    Metric::WorkloadTail.into_str(),
    Metric::WorkloadPmf.into_str(),
];
const OF_LARGE_N: &[&str] = &[
    Metric::WorkloadTail.into_str(),
    Metric::WorkloadPmf.into_str(),
    Metric::MeanWait.into_str(),
    Metric::DecayRate.into_str(),
    Metric::TailConstant.into_str(),
];

const OF_NETWORK_CALCULUS: &[&str] = &[
    Metric::MaxDelay.into_str(),
    Metric::MaxBacklog.into_str(),
    Metric::DeadlineMissProbability.into_str(),
];
const OF_UNHINDERED: &[&str] = &[Metric::MinDelay.into_str()];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Reference {
    Exact,
    InstantArrivals,
    LargeDeviation,
    LargeN,
    NetworkCalculus,
    Unhindered,
}

impl Reference {
    pub fn declared(self) -> model::Reference {
        let reference = |metrics, doc| model::Reference::new(self.name(), metrics, doc);
        match self {
            Self::Exact => reference(
                &[],
                "In slots, the workload's Markov chain for Bernoulli, Poisson, renewal and ON-OFF \
                 inputs. In continuous time, M/G/1, M/G/1/K and MAP/PH/1/K. The classes of \
                 Bernoulli and Poisson inputs. With input lines, only what they do not change.",
            ),
            Self::InstantArrivals => reference(
                &[],
                "With input lines: what `exact` would be if no input line spaced its frames; \
                 unjudged.",
            ),
            Self::LargeDeviation => reference(
                OF_LARGE_DEVIATION,
                "In slots, c₁ exp(−βx) (eq. 19), judged against the exact tail far out.",
            ),
            Self::LargeN => reference(
                OF_LARGE_N,
                "The same for infinitely many ports (Theorem 3), for packets of one length; \
                 judged against exact solutions with ever more ports.",
            ),
            Self::NetworkCalculus => reference(
                OF_NETWORK_CALCULUS,
                "For flows: an upper bound that holds for all offsets (Le Boudec and Thiran, \
                 Network Calculus).",
            ),
            Self::Unhindered => reference(
                OF_UNHINDERED,
                "A lower bound: the delay of the shortest packet if it does not wait.",
            ),
        }
    }
}
