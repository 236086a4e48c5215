//! What a reference says of one quantity.

use serde::{Deserialize, Serialize};
use switchlab_stats::{Band, Interval};

use super::limit::Limit;

/// How a reference relates to the truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReferenceKind {
    /// It is the truth.
    Exact,
    /// It is within a tolerance of the truth.
    Approximation,
    /// It approaches the truth in some limit.
    Asymptotic,
    /// The truth is no greater.
    UpperBound,
    /// The truth is no less.
    LowerBound,
    /// A number printed in a source.
    Published,
}

impl ReferenceKind {
    /// The name in scenarios and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Approximation => "approximation",
            Self::Asymptotic => "asymptotic",
            Self::UpperBound => "upper-bound",
            Self::LowerBound => "lower-bound",
            Self::Published => "published",
        }
    }
}

/// A reference's value, with how far it may be from the truth.
///
/// ```
/// # use switchlab_scenario::model::Claim;
/// // An approximation that a study found to be within 5% up to a load of 0.9.
/// let load = 0.8;
/// let wait = load / (1.0 - load);
/// let claim = Claim::studied(wait, (load <= 0.9).then_some(0.05));
/// assert_eq!(claim.value(), wait);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    #[doc(hidden)]
    pub kind: ReferenceKind,
    #[doc(hidden)]
    pub value: f64,
    #[doc(hidden)]
    pub tolerance: f64,
    /// An absolute allowance beside the relative one, such as half a printed digit.
    #[doc(hidden)]
    pub margin: f64,
    #[doc(hidden)]
    pub bracket: Option<(f64, f64)>,
    #[doc(hidden)]
    pub unjudged: Option<String>,
    #[doc(hidden)]
    pub limit: Option<Limit>,
    /// The line of the table that it comes from.
    #[doc(hidden)]
    pub line: Option<u64>,
}

impl Claim {
    /// A claim whose `tolerance` is the worst |truth / value − 1|. A value that is not finite
    /// stands for no claim at all.
    pub fn new(kind: ReferenceKind, value: f64, tolerance: f64) -> Self {
        Self {
            kind,
            value,
            tolerance,
            margin: 0.0,
            bracket: None,
            unjudged: None,
            limit: None,
            line: None,
        }
    }

    /// The truth.
    pub fn exact(value: f64) -> Self {
        Self::new(ReferenceKind::Exact, value, 0.0)
    }

    /// An approximation with its tolerance.
    pub fn approximation(value: f64, tolerance: f64) -> Self {
        Self::new(ReferenceKind::Approximation, value, tolerance)
    }

    /// An approximation with the worst error that a study measured, or with `None` outside that
    /// study.
    pub fn studied(value: f64, tolerance: Option<f64>) -> Self {
        match tolerance {
            Some(tolerance) => Self::approximation(value, tolerance),
            None => Self::approximation(value, 0.0)
                .unjudged("outside the range where its error was measured"),
        }
    }

    /// The same as [`Claim::studied`]: the exact value has no say in where it is judged.
    #[deprecated(note = "use `Claim::studied`")]
    pub fn measured(value: f64, tolerance: Option<f64>, _exact: Option<f64>) -> Self {
        Self::studied(value, tolerance)
    }

    /// An asymptote, judged only where it is within 1% of the `exact` value.
    #[deprecated(note = "such a claim cannot disagree; use `Claim::in_limit`")]
    pub fn asymptote(value: f64, exact: Option<f64>) -> Self {
        const TOLERANCE: f64 = 0.01;
        let claim = Self::new(ReferenceKind::Asymptotic, value, TOLERANCE);
        match exact {
            Some(exact) if (exact - value).abs() <= TOLERANCE * value => claim,
            Some(_) => claim.unjudged("more than 1% from its limit here"),
            None => claim.unjudged("its distance from its limit is not known here"),
        }
    }

    /// An asymptote, judged by whether it is the `limit` of exact solutions. It is unjudged without
    /// one.
    pub fn in_limit(value: f64, limit: Result<Limit, Skip>) -> Self {
        let claim = Self::new(ReferenceKind::Asymptotic, value, 0.0);
        match limit {
            Ok(limit) => Self {
                limit: Some(limit),
                ..claim
            },
            Err(skip) => claim.unjudged(format!("its limit is out of reach: {}", skip.reason())),
        }
    }

    /// The same, shown but not judged.
    pub fn unjudged(self, reason: impl Into<String>) -> Self {
        Self {
            unjudged: Some(reason.into()),
            ..self
        }
    }

    /// The same with the lower and upper bounds between which its solver has placed it.
    pub fn between(self, lower: f64, upper: f64) -> Self {
        Self {
            bracket: Some((lower, upper)),
            ..self
        }
    }

    /// The value that is claimed.
    pub fn value(&self) -> f64 {
        self.value
    }

    #[doc(hidden)]
    pub fn band(&self) -> Band {
        let band = match self.kind {
            ReferenceKind::UpperBound => Band::at_most(self.value),
            ReferenceKind::LowerBound => Band::at_least(self.value),
            ReferenceKind::Exact
            | ReferenceKind::Approximation
            | ReferenceKind::Asymptotic
            | ReferenceKind::Published => Band::around(self.value, 0.0),
        };
        band.widened(self.tolerance).padded(self.margin)
    }

    /// The largest relative error of the claim that `interval` leaves open, if there is a largest.
    #[doc(hidden)]
    pub fn resolution(&self, interval: Interval) -> Option<f64> {
        let above = interval.high - self.value;
        let below = self.value - interval.low;
        let distance = match self.kind {
            ReferenceKind::UpperBound => above,
            ReferenceKind::LowerBound => below,
            ReferenceKind::Exact
            | ReferenceKind::Approximation
            | ReferenceKind::Asymptotic
            | ReferenceKind::Published => above.max(below),
        };
        let resolution = if distance > 0.0 {
            distance / self.value.abs()
        } else {
            0.0
        };
        resolution.is_finite().then_some(resolution)
    }
}

/// Why a reference has nothing to say at a point. The reason is shown in the point's notes.
///
/// ```
/// # use switchlab_scenario::model::Skip;
/// let skip = Skip::because("it needs Poisson arrivals");
/// assert_eq!(skip.reason(), "it needs Poisson arrivals");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skip(String);

impl Skip {
    /// A reason that completes "skipped: ...".
    pub fn because(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }

    /// That reason.
    pub fn reason(&self) -> &str {
        &self.0
    }
}

impl<E: std::error::Error> From<E> for Skip {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}
