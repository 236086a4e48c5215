//! Shorthands for the switches of the tests.

use switchlab_analytic::network_calculus::{
    CLASSES, Flow, Forwarding, Framing, Inputs, Port, Releases, Scheduler, Sizes, Switch, Traffic,
    Unbounded, bounds,
};

/// Bounds are raised by about a billionth of a frame's time, for rounding.
pub const ALLOWANCE: f64 = 1e-8;
pub const ETHERNET: Framing = Framing {
    overhead: 20.0,
    gap: 12.0,
};
pub const BARE: Framing = Framing {
    overhead: 0.0,
    gap: 0.0,
};
/// A byte at 100 Mbit/s, in µs.
pub const FAST_ETHERNET: f64 = 0.08;

pub fn traffic(class: usize, bytes: f64, period: f64, burst: u64) -> Traffic {
    Traffic {
        class,
        sizes: Sizes {
            least: bytes,
            most: bytes,
        },
        releases: Releases::Periodic { period, burst },
    }
}

pub fn unconstrained(class: usize, bytes: f64) -> Traffic {
    Traffic {
        releases: Releases::Unconstrained,
        ..traffic(class, bytes, 1.0, 1)
    }
}

/// Each flow on a line of its own, stored and forwarded to one port.
pub fn ethernet(input_byte_time: f64, port: Port, flows: &[Traffic]) -> Switch {
    let flow = |(input, &traffic)| Flow {
        input,
        output: 0,
        traffic,
    };
    Switch {
        framing: ETHERNET,
        inputs: Inputs::Lines {
            byte_times: vec![input_byte_time; flows.len()],
            forwarding: Forwarding::StoreAndForward,
        },
        outputs: vec![port],
        flows: flows.iter().enumerate().map(flow).collect(),
    }
}

pub fn fast_ethernet(flows: &[Traffic]) -> Switch {
    ethernet(FAST_ETHERNET, Port::strict_priority(FAST_ETHERNET), flows)
}

/// One port at which a frame's size is its time.
pub fn unitless(scheduler: Scheduler, flows: &[Traffic]) -> Switch {
    let port = Port {
        scheduler,
        ..Port::strict_priority(1.0)
    };
    Switch {
        framing: BARE,
        inputs: Inputs::Instant,
        ..ethernet(1.0, port, flows)
    }
}

pub fn priority(shaped: &[(usize, f64)]) -> Scheduler {
    let mut idle_slopes = [None; CLASSES];
    for &(class, slope) in shaped {
        idle_slopes[class] = Some(slope);
    }
    Scheduler::Priority { idle_slopes }
}

pub fn wait(switch: &Switch, flow: usize) -> Result<f64, Unbounded> {
    bounds(switch).unwrap().flows[flow].map(|found| found.wait)
}
