//! `switchlab::analytic`.

mod input_queued;
mod jsq;
mod link;
mod output_queued;
mod renewal;
mod shared_buffer;
mod single_server;

use std::fmt::Debug;

use switchlab::analytic::{Distribution, Error, Lengths, Probability, Rate};

use crate::{Auto, is};

fn distribution() {
    implements!(Distribution: Auto + Clone + Debug + PartialEq);
    let _: fn(&Distribution, u64) -> f64 = Distribution::pmf;
    let _: fn(&Distribution, u64) -> f64 = Distribution::tail;
}

fn error(it: Error) {
    implements!(Error: Auto + Clone + PartialEq + std::error::Error);
    match it {
        Error::Invalid(value) => is::<String>(value),
        Error::Unstable { load } => is::<f64>(load),
        Error::TooLarge(value) => is::<String>(value),
        _ => {}
    }
}

fn lengths() {
    implements!(Lengths: Auto + Clone + Debug + PartialEq);
    let _: fn(u32) -> Result<Lengths, Error> = Lengths::constant;
    let _: fn(Vec<(u32, f64)>) -> Result<Lengths, Error> = Lengths::from_pmf;
    let _: fn(f64, u32) -> Result<Lengths, Error> = Lengths::geometric;
    let _: fn(&Lengths) -> f64 = Lengths::mean;
}

fn probability() {
    implements!(Probability: Auto + Copy + Debug + PartialOrd);
    let _: fn(f64) -> Result<Probability, Error> = Probability::new;
    let _: fn(Probability) -> f64 = Probability::get;
}

fn rate() {
    implements!(Rate: Auto + Copy + Debug + PartialOrd);
    let _: fn(f64) -> Result<Rate, Error> = Rate::new;
    let _: fn(Rate) -> f64 = Rate::get;
}
