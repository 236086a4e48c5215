//! The explored chains, against closed forms, the special solvers and brute force.

use proptest::prelude::*;
use switchlab_analytic::shared_buffer::{Order, Policy, Switch, exact};
use switchlab_analytic::slots::SlotArrivals;
use switchlab_analytic::small::{
    Cells, Crossbar, CrossbarInput, InputMeans, Network, Nodes, Queues, Scheduler, SharedBuffer,
};
use switchlab_analytic::{Error, Lengths, Probability, within};

use crate::support::{close, rate, seeded, switch};

const SCHEDULERS: [Scheduler; 3] = [Scheduler::Random, Scheduler::RoundRobin, Scheduler::Islip];

fn bernoulli(load: f64) -> SlotArrivals {
    SlotArrivals::Bernoulli(Probability::new(load).unwrap())
}

fn uniform(arrivals: SlotArrivals, outputs: usize) -> Cells {
    Cells {
        arrivals,
        routing: vec![1.0 / outputs as f64; outputs],
    }
}

fn crossbar(
    cells: Cells,
    inputs: usize,
    buffer: Option<u32>,
    queues: Queues,
    scheduler: Scheduler,
) -> Crossbar {
    Crossbar {
        inputs: vec![CrossbarInput { cells, buffer }; inputs],
        queues,
        scheduler,
        iterations: 1,
    }
}

fn first(switch: &Crossbar) -> InputMeans {
    switch.solve().unwrap()[0]
}

/// Karol, Hluchyj and Morgan's Table I.
#[test]
fn backlogged_fifo_queues_have_their_throughputs() {
    for (ports, printed) in [(2, 0.75), (3, 0.6825), (4, 0.6553)] {
        for scheduler in SCHEDULERS {
            let switch = crossbar(
                uniform(bernoulli(1.0), ports),
                ports,
                Some(0),
                Queues::Fifo,
                scheduler,
            );
            close(first(&switch).sent, printed, 1e-4);
        }
    }
}

/// With one output, any scheduler is an output queue, where cells wait (1 − 1/N) ρ / (2 (1 − ρ)).
#[test]
fn one_output_is_an_output_queue() {
    for scheduler in SCHEDULERS {
        for queues in [Queues::Fifo, Queues::Virtual] {
            let means = first(&crossbar(
                uniform(bernoulli(0.45), 1),
                2,
                None,
                queues,
                scheduler,
            ));
            close(means.held / means.sent, 1.0 + 0.5 * 0.9 / 0.2, 1e-6);
            close(means.sent, 0.45, 1e-8);
        }
    }
}

/// Two cells in one slot meet if their sources, of period 3, are in step.
#[test]
fn periodic_sources_count_with_all_their_offsets() {
    let cells = uniform(SlotArrivals::Renewal(Lengths::constant(3).unwrap()), 1);
    for scheduler in SCHEDULERS {
        let means = first(&crossbar(
            cells.clone(),
            2,
            Some(1),
            Queues::Fifo,
            scheduler,
        ));
        close(means.held / means.sent, 1.0 + 1.0 / 6.0, 1e-9);
    }
    let shared = SharedBuffer {
        inputs: vec![
            Cells {
                routing: vec![1.0, 0.0],
                ..cells
            };
            2
        ],
        wavelengths: 1,
        pool: 0,
        order: Order::ReceiveFirst,
        policy: Policy::TailDrop,
    };
    close(
        shared.solve().unwrap().outputs[0].loss_probability(),
        1.0 / 6.0,
        1e-9,
    );
}

#[test]
fn what_is_too_large_or_unstable_is_refused() {
    let fifo = |ports, load| {
        crossbar(
            uniform(bernoulli(load), ports),
            ports,
            None,
            Queues::Fifo,
            Scheduler::Random,
        )
    };
    for switch in [fifo(5, 0.1), fifo(2, 0.9)] {
        assert!(matches!(switch.solve(), Err(Error::TooLarge(_))));
    }
    within(&mut 1e-4, &mut || {
        assert!(
            fifo(2, 0.5)
                .solve()
                .unwrap_err()
                .to_string()
                .contains("quick run")
        );
    });
    assert!(fifo(2, 0.5).solve().is_ok());
}

fn network(nodes: u32, packets: f64, on_to_off: f64, choices: u32, distinct: bool) -> Network {
    let group = Nodes {
        count: nodes,
        off_to_on: rate(0.5),
        on_to_off: rate(on_to_off),
    };
    Network {
        rate: rate(packets),
        groups: vec![group],
        choices,
        distinct,
    }
}

#[test]
fn nodes_without_a_choice_are_mm1_queues() {
    let solved = network(2, 0.7, 0.0, 1, false).solve().unwrap();
    close(solved.mean(), 0.7 / 0.3, 1e-6);
    close(solved.tail(10, None), 0.7_f64.powi(10), 1e-5);
    close(solved.sojourn_quantile(0.99), 100_f64.ln() / 0.3, 1e-6);
    assert!(solved.tail(500, None).is_nan());
}

/// Three nodes of up to 7 packets, every sequence of draws, and the uniformized chain. It gives the
/// mean queue, and the chance of 2 packets or more at a node that is on.
fn brute_force(network: &Network) -> [f64; 2] {
    let packets = |state: usize, node: usize| state >> (4 * node) & 7;
    let is_on = |state: usize, node: usize| state >> (4 * node + 3) & 1 == 1;
    let mut draws = vec![Vec::new()];
    for _ in 0..network.choices {
        let longer = |drawn: &Vec<usize>| [0, 1, 2].map(|node| [drawn, &[node][..]].concat());
        draws = draws.iter().flat_map(longer).collect();
    }
    draws.retain(|drawn| {
        !network.distinct || (1..drawn.len()).all(|at| !drawn[..at].contains(&drawn[at]))
    });
    let group = network.groups[0];
    let mut moves = Vec::new();
    for state in 0..1 << 12 {
        for node in 0..3 {
            let turning = if is_on(state, node) {
                group.on_to_off
            } else {
                group.off_to_on
            };
            moves.push((state, state ^ 8 << (4 * node), turning.get()));
            moves.extend(
                (packets(state, node) > 0).then(|| (state, state - (1 << (4 * node)), 1.0)),
            );
        }
        let mut joining = [0.0; 3];
        for drawn in draws.iter().filter(|drawn| is_on(state, drawn[0])) {
            let least = drawn.iter().map(|&node| packets(state, node)).min();
            let tied = || {
                drawn
                    .iter()
                    .filter(|&&node| Some(packets(state, node)) == least)
            };
            for &node in tied() {
                joining[node] += 3.0 * network.rate.get() / (draws.len() * tied().count()) as f64;
            }
        }
        let with_room = (0..3).filter(|&node| packets(state, node) < 7);
        moves.extend(with_room.map(|node| (state, state + (1 << (4 * node)), joining[node])));
    }
    let mut chances = vec![0.0; 1 << 12];
    chances[0] = 1.0;
    for _ in 0..600 {
        let before = chances.clone();
        for &(from, to, rate) in &moves {
            chances[from] -= before[from] * rate / 8.0;
            chances[to] += before[from] * rate / 8.0;
        }
    }
    let mean = |of: &dyn Fn(usize) -> f64| {
        (0..)
            .zip(&chances)
            .map(|(state, chance)| of(state) * chance)
            .sum()
    };
    [
        mean(&|state| packets(state, 0) as f64),
        mean(&|state| f64::from(is_on(state, 0) && packets(state, 0) >= 2)),
    ]
}

#[test]
fn three_nodes_are_as_brute_force_has_them() {
    for (choices, distinct) in [(2, false), (2, true), (3, false), (3, true)] {
        let network = network(3, 0.4, 1.0, choices, distinct);
        let solved = network.solve().unwrap();
        let [mean, tail] = brute_force(&network);
        close(solved.mean(), mean, 1e-5);
        close(solved.tail(2, Some(true)), tail, 1e-5);
    }
}

fn policy() -> impl Strategy<Value = Policy> {
    prop::sample::select(vec![
        Policy::RandomPushout,
        Policy::LongestQueueDrop,
        Policy::TailDrop,
        Policy::StaticThreshold(2),
        Policy::DynamicThreshold(0.75),
    ])
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_uniform_shared_buffer_is_that_of_the_lumped_chain(
        (ports, wavelengths) in prop::sample::select(vec![(2, 1), (3, 1), (2, 2)]),
        buffer in 1..7u32,
        load in 0.01..0.7,
        burst_length in prop::option::of(3.0..40.0),
        order in prop::sample::select(vec![Order::ReceiveFirst, Order::TransmitFirst]),
        policy in policy(),
    ) {
        let plain = switch(ports, buffer, load, burst_length);
        let lumped = Switch { wavelengths, order, policy, ..plain };
        let expected = exact(&lumped).unwrap();
        let share = Probability::new(load).unwrap();
        let bursts = |burst_length| SlotArrivals::OnOff { load: share, burst_length };
        let cells = uniform(burst_length.map_or(bernoulli(load), bursts), ports as usize);
        let inputs = vec![cells; ports as usize];
        let pool = buffer * wavelengths;
        let solved = SharedBuffer { inputs, wavelengths, pool, order, policy }.solve().unwrap();
        let offered = load * f64::from(wavelengths);
        close(solved.outputs[1].loss_probability(), expected.loss, 1e-7);
        close(solved.outputs[0].stored() / offered, expected.mean_delay, 1e-7);
        close(solved.whole.chance_of(1), expected.occupancy[1], 1e-7);
    }

    /// Whatever the scheduler, each cell crosses or is lost.
    #[test]
    fn a_crossbar_neither_makes_nor_mislays_cells(
        scheduler in prop::sample::select(SCHEDULERS.to_vec()),
        queues in prop::sample::select(vec![Queues::Fifo, Queues::Virtual]),
        load in 0.05..1.5,
        buffer in 0..4u32,
        iterations in 1..3u32,
    ) {
        let cells = Cells { arrivals: SlotArrivals::Poisson(rate(load)), routing: vec![0.7, 0.3] };
        let switch = crossbar(cells, 2, Some(buffer), queues, scheduler);
        let means = first(&Crossbar { iterations, ..switch });
        close(means.sent + means.lost, load, 1e-8);
    }
}

/// A share that differs in its last digit keeps the ports apart.
#[test]
fn lumping_like_ports_changes_no_mean() {
    for scheduler in SCHEDULERS {
        for (queues, inputs, buffer) in [(Queues::Fifo, 3, 1), (Queues::Virtual, 2, 1)] {
            let alike = crossbar(
                uniform(bernoulli(0.7), 3),
                inputs,
                Some(buffer),
                queues,
                scheduler,
            );
            let mut apart = alike.clone();
            apart.inputs[1].cells.routing[0] *= 1.0 + 1e-15;
            close(first(&alike).held, first(&apart).held, 1e-8);
            close(first(&alike).lost, first(&apart).lost, 1e-8);
        }
    }
}

/// Beekhuizen and Resing's running example at a total load of 4.2, where only the last queue is
/// stable. The value is from the matrix-geometric solution, with the four heads as the phase.
#[test]
fn a_queue_near_saturation_is_explored_far_enough() {
    let input = |routing: [f64; 4], load, buffer| CrossbarInput {
        cells: Cells {
            arrivals: bernoulli(load),
            routing: routing.into(),
        },
        buffer,
    };
    let switch = Crossbar {
        inputs: vec![
            input([0.1, 0.3, 0.4, 0.2], 1.0, Some(0)),
            input([0.2, 0.2, 0.2, 0.4], 1.0, Some(0)),
            input([0.2, 0.3, 0.4, 0.1], 1.0, Some(0)),
            input([0.3, 0.3, 0.2, 0.2], 0.63, None),
        ],
        queues: Queues::Fifo,
        scheduler: Scheduler::Random,
        iterations: 1,
    };
    let means = switch.solve().unwrap()[3];
    close(means.waiting / means.sent, 13.853811, 1e-4);
}
