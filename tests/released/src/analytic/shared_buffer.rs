//! `switchlab::analytic::shared_buffer`.

use std::fmt::Debug;

use switchlab::analytic::shared_buffer::{self, Order, Policy, Rival, Solution, Switch, Traffic};
use switchlab::analytic::{Error, Probability};

use crate::{Auto, is};

fn functions() {
    let _: fn(&Switch) -> Result<Solution, Error> = shared_buffer::aggregation;
    let _: fn(&Switch) -> Result<Solution, Error> = shared_buffer::aggregation_without_rewinding;
    let _: fn(&Switch) -> Result<Solution, Error> = shared_buffer::exact;
    let _: fn(&Switch) -> Result<usize, Error> = shared_buffer::exact_states;
    let _: fn(&Switch) -> Result<Solution, Error> = shared_buffer::semi_analytical;
    let _: fn(Rival, &Switch) -> Result<Solution, Error> = shared_buffer::rival;
}

fn rival(it: Rival) {
    implements!(Rival: Auto + Copy + Debug + Eq);
    match it {
        Rival::ActiveOutput => {}
        Rival::Urn => {}
        Rival::TaggedQueue => {}
        Rival::Bidimensional => {}
        Rival::Tridimensional => {}
        _ => {}
    }
}

fn order(it: Order) {
    implements!(Order: Auto + Copy + Debug + Eq);
    match it {
        Order::ReceiveFirst => {}
        Order::TransmitFirst => {}
    }
}

const _: () = {
    assert!(Order::ReceiveFirst as u8 == 0);
    assert!(Order::TransmitFirst as u8 == 1);
};

fn policy(it: Policy) {
    implements!(Policy: Auto + Copy + Debug + PartialEq);
    match it {
        Policy::RandomPushout => {}
        Policy::TailDrop => {}
        Policy::StaticThreshold(value) => is::<u32>(value),
        Policy::DynamicThreshold(value) => is::<f64>(value),
        Policy::LongestQueueDrop => {}
        _ => {}
    }
}

fn solution(it: Solution) {
    implements!(Solution: Auto + Clone + Debug + PartialEq);
    is::<f64>(it.loss);
    is::<f64>(it.mean_delay);
    is::<Vec<f64>>(it.occupancy);
}

fn switch(it: Switch) {
    implements!(Switch: Auto + Copy + Debug + PartialEq);
    is::<u32>(it.ports);
    is::<u32>(it.buffer);
    is::<u32>(it.wavelengths);
    is::<Order>(it.order);
    is::<Policy>(it.policy);
    is::<Traffic>(it.traffic);
}

fn switch_literal(
    ports: u32,
    buffer: u32,
    wavelengths: u32,
    order: Order,
    policy: Policy,
    traffic: Traffic,
) -> Switch {
    Switch {
        ports,
        buffer,
        wavelengths,
        order,
        policy,
        traffic,
    }
}

fn traffic(it: Traffic) {
    implements!(Traffic: Auto + Copy + Debug + PartialEq);
    match it {
        Traffic::Bernoulli(value) => is::<Probability>(value),
        Traffic::OnOff { load, burst_length } => is::<(Probability, f64)>((load, burst_length)),
        _ => {}
    }
}
