//! The exact chain of the shared-buffer switch, against tabulated values and an unlumped chain.

use std::collections::BTreeMap;

use proptest::prelude::*;
use switchlab_analytic::Error;
use switchlab_analytic::shared_buffer::{Order, Policy, Switch, exact, exact_states};

use crate::support::{all_close, close, is_slow, seeded, switch};

const ORDERS: [Order; 2] = [Order::ReceiveFirst, Order::TransmitFirst];
const POLICIES: [Policy; 5] = [
    Policy::RandomPushout,
    Policy::LongestQueueDrop,
    Policy::TailDrop,
    Policy::StaticThreshold(2),
    Policy::DynamicThreshold(1.0),
];

#[test]
fn matches_the_table() {
    let rows: Vec<_> = include_str!("../data/shared-buffer.csv")
        .lines()
        .skip(1)
        .collect();
    assert_eq!(rows.len(), 26);
    for row in rows {
        let fields: Vec<_> = row.split(',').collect();
        let number = |column: usize| fields[column].parse::<f64>().unwrap();
        let base = switch(
            number(0) as u32,
            number(1) as u32,
            number(5),
            fields[4].parse().ok(),
        );
        let order = ORDERS[usize::from(fields[3] == "transmit-first")];
        let case = Switch {
            wavelengths: number(2) as u32,
            order,
            ..base
        };
        if is_slow(&case) {
            continue;
        }
        let solution = exact(&case).unwrap();
        close(solution.loss, number(6), 1e-6);
        close(solution.mean_delay, number(7), 1e-6);
        if (case.ports, order, number(5)) == (16, Order::ReceiveFirst, 0.9) {
            assert_eq!(exact_states(&case), Ok(41_365));
        }
    }
}

type Queues = Vec<u32>;

/// Every way in which the waiting cells can settle: the queues, and the probability.
fn settle(
    case: &Switch,
    [queues, waiting, spare]: [Queues; 3],
    p: f64,
    ends: &mut Vec<(Queues, f64)>,
) {
    let pool = case.buffer * case.wavelengths;
    let stored = queues.iter().sum::<u32>();
    let longest = *queues.iter().max().unwrap();
    let weights = match case.policy {
        _ if stored <= pool => waiting.clone(),
        Policy::RandomPushout => queues.clone(),
        _ => queues
            .iter()
            .map(|&queue| u32::from(queue == longest))
            .collect(),
    };
    let all: u32 = weights.iter().sum();
    for (port, &weight) in weights
        .iter()
        .enumerate()
        .filter(|(_, weight)| **weight > 0)
    {
        let mut queues = queues.clone();
        let mut waiting = waiting.clone();
        let mut spare = spare.clone();
        if stored > pool {
            queues[port] -= 1;
        } else if spare[port] > 0 {
            waiting[port] -= 1;
            spare[port] -= 1;
        } else {
            waiting[port] -= 1;
            queues[port] += u32::from(match case.policy {
                Policy::StaticThreshold(limit) => stored < pool && queues[port] < limit,
                Policy::DynamicThreshold(alpha) => {
                    f64::from(queues[port]) < alpha * f64::from(pool - stored)
                }
                _ => stored < pool,
            });
        }
        settle(
            case,
            [queues, waiting, spare],
            p * f64::from(weight) / f64::from(all),
            ends,
        );
    }
    if all == 0 {
        ends.push((queues, p));
    }
}

/// The loss and the occupancy of the chain on every queue and every input's destination (0 if
/// idle).
fn brute_force(case: &Switch, load: f64, burst_length: Option<f64>) -> (f64, Vec<f64>) {
    let ports = case.ports;
    let k = case.wavelengths;
    let input_moves = |from: u32, to: u32| match (burst_length, from, to) {
        (None, _, 0) => 1.0 - load,
        (None, _, _) => load / f64::from(ports),
        (Some(length), 0, 0) => 1.0 - load / (1.0 - load) / length,
        (Some(length), 0, _) => load / (1.0 - load) / length / f64::from(ports),
        (Some(length), _, 0) => 1.0 / length,
        (Some(length), _, _) => f64::from(from == to) * (1.0 - 1.0 / length),
    };
    let digits =
        |code: u32| (0..ports * k).map(move |input| code / (ports + 1).pow(input) % (ports + 1));
    let mut states = vec![(vec![0; ports as usize], 0)];
    let mut numbers = BTreeMap::from([(states[0].clone(), 0)]);
    let mut done = 0;
    let mut moves = Vec::new();
    while let Some((before, inputs)) = states.get(done).cloned() {
        for code in 0..(ports + 1).pow(ports * k) {
            let p: f64 = digits(inputs)
                .zip(digits(code))
                .map(|(from, to)| input_moves(from, to))
                .product();
            if p == 0.0 {
                continue;
            }
            let mut parts = <[Queues; 3]>::default();
            let mut cells = 0;
            let mut ends = Vec::new();
            for (port, &queue) in (1..).zip(&before) {
                let spare = if case.order == Order::ReceiveFirst {
                    k - queue.min(k)
                } else {
                    0
                };
                let arrived = digits(code).filter(|&to| to == port).count() as u32;
                let kept = queue - queue.min(k);
                let all = kept + arrived.saturating_sub(spare);
                let output = if POLICIES[..2].contains(&case.policy) {
                    [all, 0, 0]
                } else {
                    [kept, arrived, spare]
                };
                for (part, value) in parts.iter_mut().zip(output) {
                    part.push(value);
                }
                cells += all;
            }
            settle(case, parts, p, &mut ends);
            for (queues, p) in ends {
                let lost = f64::from(cells - queues.iter().sum::<u32>());
                let state = (queues, if burst_length.is_some() { code } else { 0 });
                let to = *numbers.entry(state.clone()).or_insert_with(|| {
                    states.push(state);
                    states.len() - 1
                });
                moves.push((done, to, p, lost));
            }
        }
        done += 1;
    }
    let mut now = vec![0.0; states.len()];
    let mut dropped = 0.0;
    now[0] = 1.0;
    for _ in 0..400 {
        let mut next = vec![0.0; states.len()];
        dropped = 0.0;
        for &(from, to, p, lost) in &moves {
            next[to] += now[from] * p;
            dropped += now[from] * p * lost;
        }
        now = next;
    }
    let mut occupancy = vec![0.0; (case.buffer * k + 1) as usize];
    // Transient states keep a remainder of the start. The likeliest state leads to all the others.
    let mut recurrent = vec![false; now.len()];
    recurrent[(0..now.len())
        .max_by(|&a, &b| now[a].total_cmp(&now[b]))
        .unwrap()] = true;
    for _ in 0..now.len() {
        for &(from, to, ..) in &moves {
            recurrent[to] |= recurrent[from];
        }
    }
    for (((queues, _), p), _) in states
        .iter()
        .zip(now)
        .zip(recurrent)
        .filter(|(_, recurrent)| *recurrent)
    {
        occupancy[queues.iter().sum::<u32>() as usize] += p;
    }
    (dropped / (f64::from(ports * k) * load), occupancy)
}

#[test]
fn matches_the_unlumped_chain() {
    let traffics = [(0.7, None), (1.0, None), (1e-4, None), (0.6, Some(2.5))];
    for (ports, buffer, wavelengths) in [(3, 3, 1), (2, 2, 2), (3, 0, 1), (1, 2, 1)] {
        for (order, policy) in ORDERS
            .into_iter()
            .flat_map(|order| POLICIES.map(|policy| (order, policy)))
        {
            for (load, bursts) in traffics {
                let case = Switch {
                    wavelengths,
                    order,
                    policy,
                    ..switch(ports, buffer, load, bursts)
                };
                let solution = exact(&case).unwrap();
                let (loss, occupancy) = brute_force(&case, load, bursts);
                close(solution.loss, loss, 1e-9);
                all_close(&solution.occupancy, &occupancy, 1e-9);
            }
        }
    }
}

#[test]
fn lumps_to_sorted_queues() {
    assert_eq!(exact_states(&switch(4, 8, 0.5, None)), Ok(53));
}

/// When next to nothing is lost, the mean wait is that of an unlimited output queue:
/// (N − 1)/N × ρ/(2(1 − ρ)).
#[test]
fn a_large_pool_gives_the_wait_of_an_output_queue() {
    for (ports, buffer, load) in [(2, 100, 0.9), (3, 60, 0.3), (6, 30, 0.01)] {
        let solution = exact(&switch(ports, buffer, load, None)).unwrap();
        let wait = f64::from(ports - 1) / f64::from(ports) * load / (2.0 * (1.0 - load));
        close(solution.mean_delay, wait, 1e-8);
        assert!(solution.loss > 0.0 && solution.loss < 1e-15);
    }
}

#[test]
fn a_threshold_of_zero_stores_nothing() {
    for policy in [Policy::StaticThreshold(0), Policy::DynamicThreshold(0.0)] {
        let case = Switch {
            policy,
            ..switch(4, 8, 0.8, None)
        };
        close(
            exact(&case).unwrap().loss,
            1.0 - (1.0 - 0.8f64.powi(4)) / 0.8,
            1e-12,
        );
        close(
            exact(&Switch {
                order: Order::TransmitFirst,
                ..case
            })
            .unwrap()
            .loss,
            1.0,
            1e-12,
        );
    }
}

#[test]
fn load_zero_is_the_limit_of_light_traffic() {
    for (order, delay) in ORDERS.into_iter().zip([0.0, 1.0]) {
        let solution = exact(&Switch {
            order,
            ..switch(4, 2, 0.0, None)
        })
        .unwrap();
        assert_eq!((solution.loss, solution.mean_delay), (0.0, delay));
        assert_eq!(solution.occupancy, [1.0, 0.0, 0.0]);
    }
}

#[test]
fn refuses_large_chains_and_bad_parameters() {
    for (ports, buffer) in [
        (32, 64),
        (65_536, 4),
        (2, 10_000_000),
        (9_000, 50_000),
        (u32::MAX, u32::MAX),
    ] {
        for bursts in [None, Some(5.0)] {
            let error = exact(&switch(ports, buffer, 0.5, bursts)).unwrap_err();
            assert!(
                matches!(&error, Error::TooLarge(text) if text.contains("limit of")),
                "{error}"
            );
        }
    }
    // Σ (⌊s/2⌋ + 1) for s up to 10,000.
    assert!(
        exact(&switch(2, 10_000, 0.5, None))
            .unwrap_err()
            .to_string()
            .contains(" 25010001 states")
    );
    for case in [
        switch(0, 4, 0.5, None),
        switch(2, 4, 0.9, Some(5.0)),
        switch(2, 4, 0.2, Some(0.5)),
        switch(2, 4, 0.5, Some(1.0)),
        Switch {
            policy: Policy::DynamicThreshold(f64::NAN),
            ..switch(2, 4, 0.5, None)
        },
    ] {
        assert!(matches!(exact(&case), Err(Error::Invalid(_))), "{case:?}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    /// Longest-queue drop loses least under uniform Bernoulli traffic: it keeps most outputs busy.
    #[test]
    fn is_a_distribution_and_no_policy_beats_longest_queue_drop(
        ports in 1..6u32, buffer in 0..14u32, load in 0.01..1.0,
        order in 0..2usize, policy in 0..5usize,
    ) {
        let case = Switch {
            order: ORDERS[order],
            policy: POLICIES[policy],
            ..switch(ports, buffer, load, None)
        };
        let solution = exact(&case).unwrap();
        prop_assert!(solution.occupancy.iter().all(|&p| p >= 0.0));
        close(solution.occupancy.iter().sum(), 1.0, 1e-12);
        let best = exact(&Switch { policy: Policy::LongestQueueDrop, ..case }).unwrap();
        prop_assert!(best.loss <= solution.loss * (1.0 + 1e-9));
    }
}
