//! What can be measured of the queue.

use strum::{IntoStaticStr, VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::model::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case", const_into_str)]
pub(super) enum Metric {
    MeanWait,
    WaitProbability,
    WaitTail,
    WaitQuantile,
    MeanSojourn,
    SojournTail,
    SojournQuantile,
    MeanQueue,
    QueueTail,
    LossProbability,
    Utilisation,
}

impl Metric {
    pub fn declared(self) -> model::Metric {
        let metric = |label, unit, doc| model::Metric::new(self.name(), label, unit, doc);
        let customers = Unit::Named("customers");
        match self {
            Self::MeanWait => metric(
                "Mean wait",
                Unit::Time,
                "The mean time until service begins, of the customers that find room.",
            )
            .usual(),
            Self::WaitProbability => metric(
                "Probability of waiting",
                Unit::Probability,
                "Of the customers that find room, the share that find no idle server: Erlang's C.",
            )
            .usual(),
            Self::WaitTail => metric(
                "P(wait ≥ x)",
                Unit::Probability,
                "Of the customers that find room, the share that wait at least x.",
            )
            .over("Wait x", Unit::Time),
            Self::WaitQuantile => metric(
                "Quantile of the wait",
                Unit::Time,
                "The least time that a share x of the waits do not exceed.",
            )
            .over("Level", Unit::Probability),
            Self::MeanSojourn => metric(
                "Mean sojourn",
                Unit::Time,
                "The mean of wait and service together.",
            )
            .usual(),
            Self::SojournTail => metric(
                "P(sojourn ≥ x)",
                Unit::Probability,
                "The share of the sojourns that last at least x.",
            )
            .over("Sojourn x", Unit::Time),
            Self::SojournQuantile => metric(
                "Quantile of the sojourn",
                Unit::Time,
                "The least time that a share x of the sojourns do not exceed.",
            )
            .over("Level", Unit::Probability),
            Self::MeanQueue => metric(
                "Mean customers in the system",
                customers,
                "The time average of those that wait or are served.",
            )
            .usual(),
            Self::QueueTail => metric(
                "P(customers ≥ x)",
                Unit::Probability,
                "The share of the time with at least x in the system.",
            )
            .over_whole("Customers x", customers),
            Self::LossProbability => metric(
                "Loss probability",
                Unit::Probability,
                "The share of all customers that find no room: with no buffer, Erlang's B.",
            ),
            Self::Utilisation => metric(
                "Utilisation",
                Unit::One,
                "The share of the time in which a server is busy.",
            )
            .usual(),
        }
    }

    /// Whether it is an average over time, which has a value even if nobody comes.
    pub fn is_over_time(self) -> bool {
        [Self::MeanQueue, Self::QueueTail, Self::Utilisation].contains(&self)
    }

    /// Whether it grows with the mean wait.
    pub fn is_mean(self) -> bool {
        [Self::MeanWait, Self::MeanSojourn, Self::MeanQueue].contains(&self)
    }
}
