//! `switchlab::analytic::jsq`.

use std::fmt::Debug;

use switchlab::analytic::jsq::{self, Group, Network, PowerTail, Tails};
use switchlab::analytic::{Error, Probability, Rate};

use crate::{Auto, is};

fn functions() {
    let _: fn(Rate, Rate, Rate, f64) -> Result<PowerTail, Error> = jsq::heavy_tail;
}

fn power_tail(it: PowerTail) {
    implements!(PowerTail: Auto + Copy + Debug + PartialEq);
    is::<f64>(it.constant);
    is::<f64>(it.exponent);
    let _: fn(&PowerTail, f64) -> f64 = PowerTail::tail;
}

fn power_tail_literal(constant: f64, exponent: f64) -> PowerTail {
    PowerTail { constant, exponent }
}

fn group(it: Group) {
    implements!(Group: Auto + Copy + Debug + PartialEq);
    is::<Probability>(it.share);
    is::<Rate>(it.off_to_on);
    is::<Rate>(it.on_to_off);
}

fn group_literal(share: Probability, off_to_on: Rate, on_to_off: Rate) -> Group {
    Group {
        share,
        off_to_on,
        on_to_off,
    }
}

fn network(it: Network) {
    implements!(Network: Auto + Clone + Debug + PartialEq);
    is::<Rate>(it.rate);
    is::<Vec<Group>>(it.groups);
    is::<u32>(it.choices);
    is::<bool>(it.distinct);
    let _: fn(&Network) -> Result<Tails, Error> = Network::mean_field;
    let _: fn(&Network) -> Result<Tails, Error> = Network::without_routing;
    let _: fn(&Network, u64) -> Result<Tails, Error> = Network::refined_mean_field;
    let _: fn(&Network, &[f64]) -> Result<Vec<Tails>, Error> = Network::trajectory;
}

fn network_literal(rate: Rate, groups: Vec<Group>, choices: u32, distinct: bool) -> Network {
    Network {
        rate,
        groups,
        choices,
        distinct,
    }
}

fn tails() {
    implements!(Tails: Auto + Clone + Debug + PartialEq);
    let _: fn(&Tails, u64) -> f64 = Tails::on;
    let _: fn(&Tails, u64) -> f64 = Tails::off;
    let _: fn(&Tails, u64) -> f64 = Tails::total;
    let _: fn(&Tails) -> f64 = Tails::mean;
}
