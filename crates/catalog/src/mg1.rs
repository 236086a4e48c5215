//! One server with Poisson arrivals, which several models hold.

use std::sync::{Mutex, PoisonError};

use switchlab_analytic::Rate;
use switchlab_analytic::renewal::Durations;
use switchlab_analytic::single_server::{Class, mg1_mean_wait};
use switchlab_analytic::transforms::{Arrivals, ClassQueue, Feed, FiniteQueue, Tail};
use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::model::Skip;

use crate::traffic::theory::processes::durations;

/// A tail from a transform, for the metrics of a point to share.
pub(crate) struct Inverted(Mutex<Tail>);

impl Inverted {
    pub fn new(tail: Tail) -> Self {
        Self(Mutex::new(tail))
    }

    /// NaN where it is too small to resolve.
    pub fn at(&self, xs: &[f64]) -> Result<Vec<f64>, Skip> {
        let mut tail = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(xs.iter().map(|&x| tail.at(x)).collect::<Result<_, _>>()?)
    }
}

/// M/G/1, in order of arrival.
pub(crate) fn mg1(rate: Rate, service: &DistributionSpec) -> Result<ClassQueue, Skip> {
    let none = Rate::new(0.0)?;
    let feed = Feed {
        inputs: 1,
        lengths: durations(service)?,
        second_moment: service.second_moment(),
        higher: none,
        own: rate,
        lower: none,
    };
    Ok(ClassQueue::new(Arrivals::Poisson, vec![feed])?)
}

/// The formula of Pollaczek and Khinchine.
pub(crate) fn mean_wait_of_mg1(rate: Rate, service: &DistributionSpec) -> Result<f64, Skip> {
    Ok(mg1_mean_wait(Class {
        rate,
        mean: service.mean(),
        second_moment: service.second_moment(),
    })?)
}

/// The share of the time with at least each of these numbers of customers in M/G/1; NaN past the
/// limit of its solver.
pub(crate) fn customers_of_mg1(
    rate: Rate,
    service: Durations,
    xs: &[f64],
) -> Result<Vec<f64>, Skip> {
    let counts = xs.iter().map(|x| x.ceil() as u32);
    let most = counts
        .filter(|&count| count <= FiniteQueue::MOST_BUFFER)
        .max();
    let customers =
        FiniteQueue::new(rate, service, most.unwrap_or(0))?.customers_without_limit()?;
    Ok(xs.iter().map(|x| customers.tail(x.ceil() as u64)).collect())
}
