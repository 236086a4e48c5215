//! Small random switches, with round numbers so that events often coincide.

use std::array;

use switchlab_analytic::network_calculus::{
    CLASSES, Flow, Forwarding, Framing, Inputs, Port, Releases, Room, Scheduler, Sizes, Switch,
    Traffic,
};

use super::random::Random;

const TOP: usize = CLASSES - 1;
const INPUTS: usize = 4;
const BYTE_TIMES: [f64; 5] = [0.25, 1.0, 1.0, 1.0, 2.0];
const BYTES: [f64; 7] = [4.0, 12.0, 20.0, 44.0, 64.0, 108.0, 236.0];

#[derive(Clone, Copy, Debug)]
pub enum Discipline {
    Fifo,
    Priority,
    Shaped,
    Dwrr,
}

/// A switch with any traffic and perhaps small buffers. Most flows go to output 0.
pub fn any_switch(random: &mut Random, discipline: Discipline) -> Switch {
    let mut switch = empty_switch(random, discipline);
    let classes: &[usize] = match discipline {
        Discipline::Fifo => &[0],
        Discipline::Priority | Discipline::Shaped | Discipline::Dwrr => &[0, 3, 5, TOP],
    };
    let count = 1 + random.below(6);
    let load = random.pick(&[0.3, 0.6, 0.9, 1.0, 1.3]);
    for _ in 0..count {
        let class = random.pick(classes);
        let ports = shared_ports(random);
        let mut flow = flow(random, &switch, ports, class, load / count as f64);
        if random.one_in(12) {
            flow.traffic.releases = Releases::Unconstrained;
        }
        switch.flows.push(flow);
    }
    if random.one_in(4) {
        switch.outputs[0].rooms = array::from_fn(|_| Room {
            bytes: random.pick(&[250.0, 500.0, f64::INFINITY]),
            frames: random.pick(&[1.0, 3.0, f64::INFINITY]),
        });
    }
    switch
}

/// A switch in which flow 0 is alone in the highest class at output 0, and alone on its line.
pub fn switch_with_lone_top_flow(random: &mut Random, discipline: Discipline) -> Switch {
    let mut switch = empty_switch(random, discipline);
    let load = random.pick(&[0.05, 0.2, 0.5, 0.8]);
    let top = flow(random, &switch, (INPUTS - 1, 0), TOP, load);
    switch.flows.push(top);
    let count = random.below(5);
    for _ in 0..count {
        let class = random.pick(&[0, 3, 5]);
        let ports = shared_ports(random);
        let other = flow(random, &switch, ports, class, (1.0 - load) / count as f64);
        switch.flows.push(other);
    }
    switch
}

fn empty_switch(random: &mut Random, discipline: Discipline) -> Switch {
    let (overhead, header) = random.pick(&[(0.0, 6.0), (20.0, 14.0)]);
    let inputs = if random.one_in(5) {
        Inputs::Instant
    } else {
        Inputs::Lines {
            byte_times: (0..INPUTS).map(|_| random.pick(&BYTE_TIMES)).collect(),
            forwarding: random.pick(&[
                Forwarding::StoreAndForward,
                Forwarding::CutThrough { header },
            ]),
        }
    };
    Switch {
        framing: Framing {
            overhead,
            gap: overhead.min(12.0),
        },
        inputs,
        outputs: (0..2).map(|_| port(random, discipline)).collect(),
        flows: Vec::new(),
    }
}

fn port(random: &mut Random, discipline: Discipline) -> Port {
    let plain = Port::strict_priority(random.pick(&BYTE_TIMES));
    let slopes = [None, None, Some(0.125), Some(0.25), Some(0.5), Some(0.875)];
    let scheduler = match discipline {
        Discipline::Fifo | Discipline::Priority => plain.scheduler,
        Discipline::Shaped => Scheduler::Priority {
            idle_slopes: array::from_fn(|_| random.pick(&slopes)),
        },
        Discipline::Dwrr => Scheduler::Dwrr {
            quanta: array::from_fn(|_| random.pick(&[8.0, 20.0, 64.0, 108.0, 500.0])),
        },
    };
    Port { scheduler, ..plain }
}

/// An input other than the last, and an output.
fn shared_ports(random: &mut Random) -> (usize, usize) {
    (random.pick(&[0, 0, 1, 2]), random.pick(&[0, 0, 0, 1]))
}

/// A periodic flow that takes about `load` of the slower of its two lines.
fn flow(
    random: &mut Random,
    switch: &Switch,
    ports: (usize, usize),
    class: usize,
    load: f64,
) -> Flow {
    let (input, output) = ports;
    let most = random.pick(&BYTES);
    let least = if random.one_in(3) {
        random.pick(&BYTES).min(most)
    } else {
        most
    };
    let burst = random.pick(&[1, 1, 1, 2, 3, 6]);
    let mut byte_time = switch.outputs[output].byte_time;
    if let Inputs::Lines { byte_times, .. } = &switch.inputs {
        byte_time = byte_time.max(byte_times[input]);
    }
    let work = burst as f64 * (most + switch.framing.overhead) * byte_time;
    Flow {
        input,
        output,
        traffic: Traffic {
            class,
            sizes: Sizes { least, most },
            releases: Releases::Periodic {
                period: (work / load).ceil(),
                burst,
            },
        },
    }
}
