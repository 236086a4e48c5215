//! `switchlab::analytic::single_server`.

use std::fmt::Debug;

use switchlab::analytic::single_server::{self, Class, Md1, Mm1, Mm1k};
use switchlab::analytic::{Error, Rate};

use crate::{Auto, is};

fn functions() {
    let _: fn(&[Class], usize) -> Result<f64, Error> = single_server::cobham_mean_wait;
    let _: fn(Class) -> Result<f64, Error> = single_server::mg1_mean_wait;
}

fn mm1k() {
    implements!(Mm1k: Auto + Copy + Debug + PartialEq);
    let _: fn(Rate, f64, u32) -> Result<Mm1k, Error> = Mm1k::new;
    let _: fn(&Mm1k) -> f64 = Mm1k::loss_probability;
    let _: fn(&Mm1k) -> f64 = Mm1k::throughput;
    let _: fn(&Mm1k) -> f64 = Mm1k::mean_wait;
    let _: fn(&Mm1k) -> f64 = Mm1k::mean_workload;
    let _: fn(&Mm1k, f64) -> Result<f64, Error> = Mm1k::wait_tail;
    let _: fn(&Mm1k, f64) -> Result<f64, Error> = Mm1k::sojourn_tail;
    let _: fn(&Mm1k, f64) -> Result<f64, Error> = Mm1k::workload_tail;
}

fn class(it: Class) {
    implements!(Class: Auto + Copy + Debug + PartialEq);
    is::<Rate>(it.rate);
    is::<f64>(it.mean);
    is::<f64>(it.second_moment);
}

fn class_literal(rate: Rate, mean: f64, second_moment: f64) -> Class {
    Class {
        rate,
        mean,
        second_moment,
    }
}

fn md1() {
    implements!(Md1: Auto + Clone + Debug + PartialEq);
    let _: fn(Rate, f64) -> Result<Md1, Error> = Md1::new;
    let _: fn(&Md1, f64) -> Result<f64, Error> = Md1::wait_tail;
}

fn mm1() {
    implements!(Mm1: Auto + Copy + Debug + PartialEq);
    let _: fn(Rate, f64) -> Result<Mm1, Error> = Mm1::new;
    let _: fn(&Mm1, f64) -> Result<f64, Error> = Mm1::wait_tail;
    let _: fn(&Mm1, f64) -> Result<f64, Error> = Mm1::sojourn_tail;
}
