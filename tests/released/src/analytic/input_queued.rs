//! `switchlab::analytic::input_queued`.

use std::fmt::Debug;

use switchlab::analytic::input_queued::{self, Crossbar, Fluid};
use switchlab::analytic::{Error, Probability, Rate};

use crate::Auto;

fn functions() {
    let _: fn(Probability) -> Result<f64, Error> = input_queued::large_n_mean_sojourn;
    let _: fn(Probability) -> Result<f64, Error> = input_queued::large_n_mean_wait;
    let _: fn() -> f64 = input_queued::large_n_saturation_throughput;
    let _: fn(Probability) -> Result<f64, Error> = input_queued::large_n_service_rate;
    let _: fn(u32, u32) -> f64 = input_queued::pim_saturation_throughput;
}

fn crossbar() {
    implements!(Crossbar: Auto + Clone + Debug);
    let _: fn(Vec<Vec<f64>>) -> Result<Crossbar, Error> = Crossbar::new;
    let _: fn(u32, u32) -> Result<Crossbar, Error> = Crossbar::uniform;
    let _: fn(&Crossbar) -> Result<Vec<f64>, Error> = Crossbar::saturated_throughputs;
}

fn fluid() {
    implements!(Fluid: Auto + Clone + Debug);
    let _: fn(&Crossbar, &[f64]) -> Result<Fluid, Error> = Fluid::new;
    let _: fn(&Fluid) -> Vec<f64> = Fluid::saturation_loads;
    let _: fn(&Fluid, Rate) -> Vec<f64> = Fluid::throughputs;
    let _: fn(&Fluid, Rate) -> Result<Vec<f64>, Error> = Fluid::service_rates;
    let _: fn(&Fluid, Rate) -> Result<Vec<Option<f64>>, Error> = Fluid::mean_waits;
}
