//! `switchlab::analytic::link`.

use std::fmt::Debug;

use switchlab::analytic::link::{Bracket, Link, Mm1Limit};
use switchlab::analytic::{Error, Rate};

use crate::{Auto, is};

fn bracket(it: Bracket) {
    implements!(Bracket: Auto + Copy + Debug + PartialEq);
    is::<f64>(it.lower);
    is::<f64>(it.upper);
    let _: fn(&Bracket) -> f64 = Bracket::value;
}

fn bracket_literal(lower: f64, upper: f64) -> Bracket {
    Bracket { lower, upper }
}

fn link() {
    implements!(Link: Auto + Clone + Debug + PartialEq);
    let _: fn(Rate, u32) -> Result<Link, Error> = Link::new;
    let _: fn(&Link) -> f64 = Link::mean_active;
    let _: fn(&Link) -> f64 = Link::congestion_probability;
    let _: fn(&Link) -> f64 = Link::congestion_rate;
    let _: fn(&Link) -> f64 = Link::loss_fraction;
    let _: fn(&Link) -> Result<f64, Error> = Link::mean_duration;
    let _: fn(&Link) -> Result<f64, Error> = Link::mean_volume;
    let _: fn(&Link) -> Result<f64, Error> = Link::mean_arrivals;
    let _: fn(&Link, &[f64]) -> Result<Vec<Bracket>, Error> = Link::duration_tail;
    let _: fn(&Link, u32, &[f64]) -> Result<Vec<Bracket>, Error> = Link::duration_bounds;
    let _: fn(&Link, &[f64]) -> Result<Vec<f64>, Error> = Link::volume_tail;
    let _: fn(&Link, &[u64]) -> Result<Vec<f64>, Error> = Link::arrivals_pmf;
}

fn mm1_limit() {
    implements!(Mm1Limit: Auto + Copy + Debug + PartialEq);
    let _: fn(Rate) -> Result<Mm1Limit, Error> = Mm1Limit::new;
    let _: fn(&Mm1Limit, &[f64]) -> Result<Vec<f64>, Error> = Mm1Limit::duration_tail;
    let _: fn(&Mm1Limit, &[f64]) -> Result<Vec<f64>, Error> = Mm1Limit::volume_tail;
    let _: fn(&Mm1Limit, &[u64]) -> Result<Vec<f64>, Error> = Mm1Limit::arrivals_pmf;
    let _: fn(&Mm1Limit) -> Result<f64, Error> = Mm1Limit::mean_duration;
    let _: fn(&Mm1Limit) -> Result<f64, Error> = Mm1Limit::mean_volume;
    let _: fn(&Mm1Limit) -> Result<f64, Error> = Mm1Limit::mean_arrivals;
}
