//! The JSQ network of Jacquet and Vvedenskaya (INRIA RR-3570). Values without a named source come
//! from independent code.

use proptest::prelude::*;
use switchlab_analytic::jsq::{Group, Network, heavy_tail};
use switchlab_analytic::{Error, Probability};

use crate::support::{all_close, close, rate, seeded};

/// Each group is a weight, `off_to_on` and `on_to_off`.
fn network(on_rate: f64, choices: u32, groups: &[(f64, f64, f64)]) -> Network {
    let total: f64 = groups.iter().map(|group| group.0).sum();
    let groups = groups.iter().map(|&(weight, to_on, to_off)| Group {
        share: Probability::new(weight / total).unwrap(),
        off_to_on: rate(to_on),
        on_to_off: rate(to_off),
    });
    Network {
        rate: rate(on_rate),
        groups: groups.collect(),
        choices,
        distinct: false,
    }
}

fn paper() -> Network {
    network(2.0, 2, &[(1.0, 0.3, 0.7)])
}

fn poisson(load: f64, choices: u32) -> Network {
    network(load, choices, &[(1.0, 1.0, 0.0)])
}

fn self_similar(on_rate: f64, beta: f64, weights: impl Iterator<Item = f64>) -> Network {
    let speeds = (1..).map(|j| f64::from(j).powf(-beta));
    let groups: Vec<_> = weights
        .zip(speeds)
        .map(|(w, s)| (w, 0.3 * s, 0.7 * s))
        .collect();
    network(on_rate, 2, &groups)
}

fn ninety_six() -> Network {
    self_similar(
        2.0,
        2.0,
        [61, 15, 7, 4, 2, 2, 1, 1, 1, 1, 1]
            .into_iter()
            .map(f64::from),
    )
}

/// The first node's off and on tails in a chain of one or two nodes with queues below `cap`.
fn brute_force(on_rate: f64, nodes: usize, cap: usize) -> Vec<[f64; 2]> {
    let side = 2 * cap;
    let count = side.pow(nodes as u32);
    let mut into = vec![Vec::new(); count];
    let mut out = vec![0.0; count];
    for (state, out) in out.iter_mut().enumerate() {
        let mut jump = |to: usize, rate: f64| {
            into[to].push((state, rate));
            *out += rate;
        };
        let strides = &[1, side][..nodes];
        let length = |stride: usize| state / stride % side / 2;
        for &own in strides {
            if length(own) > 0 {
                jump(state - 2 * own, 1.0);
            }
            if state / own % 2 == 0 {
                jump(state + own, 0.3);
                continue;
            }
            jump(state - own, 0.7);
            for &drawn in strides {
                for (a, b) in [(own, drawn), (drawn, own)] {
                    let winner = if length(a) <= length(b) { a } else { b };
                    if length(winner) + 1 < cap {
                        jump(state + 2 * winner, on_rate / (2 * nodes) as f64);
                    }
                }
            }
        }
    }
    let mut weights = vec![1.0; count];
    for _ in 0..4000 {
        for state in 0..count {
            let inflow: f64 = into[state]
                .iter()
                .map(|&(from, rate)| weights[from] * rate)
                .sum();
            weights[state] = 0.1 * weights[state] + 0.9 * inflow / out[state];
        }
    }
    let total: f64 = weights.iter().sum();
    let mut tails = vec![[0.0; 2]; cap];
    for (state, weight) in weights.iter().enumerate() {
        for tail in &mut tails[..=state % side / 2] {
            tail[state % 2] += weight / total;
        }
    }
    tails
}

#[test]
fn mean_field_matches_known_values() {
    let tails = paper().mean_field().unwrap();
    let on = [
        0.227870108,
        0.122257174,
        0.0332561439,
        0.00232562993,
        1.09776754e-5,
    ];
    let off = [
        0.372129892,
        0.151186955,
        0.0336048693,
        0.00212144903,
        9.7068445e-6,
    ];
    all_close(&[1, 2, 3, 4, 5].map(|k| tails.on(k)), &on, 1e-8);
    all_close(&[1, 2, 3, 4, 5].map(|k| tails.off(k)), &off, 1e-8);
    all_close(&[tails.on(6), tails.off(6)], &[2.419e-10, 2.122e-10], 3e-4);
    close(tails.mean(), 0.944772907, 1e-9);
    assert_eq!(tails.total(u64::MAX), 0.0);
    let tails = ninety_six().mean_field().unwrap();
    let expected = [0.286243433, 0.0804908342, 0.00742116346];
    all_close(&[2, 3, 4].map(|k| tails.total(k)), &expected, 1e-8);
}

#[test]
fn poisson_mean_field_is_the_closed_form_down_to_1e_300() {
    for load in [0.01, 0.5, 0.9, 0.99_f64] {
        for choices in [2, 3, 7, 1000, u32::MAX] {
            let tails = poisson(load, choices).mean_field().unwrap();
            let d = f64::from(choices);
            for k in 0..25 {
                let expected = load.powf((d.powi(k) - 1.0) / (d - 1.0));
                if expected >= 1e-300 {
                    close(tails.total(k as u64), expected, 1e-9);
                } else {
                    assert!(tails.total(k as u64) < 1e-300);
                }
            }
        }
    }
}

#[test]
fn a_thousand_groups_balance_every_level() {
    for on_rate in [2.0, 3.3] {
        let weights = (1..=1000).map(|j| f64::from(j).powi(-2));
        let tails = self_similar(on_rate, 2.0, weights).mean_field().unwrap();
        for k in (0..).take_while(|&k| tails.total(k + 1) > 1e-300) {
            close(
                tails.total(k + 1),
                on_rate * tails.on(k) * tails.total(k),
                1e-8,
            );
        }
        close(tails.total(1), 0.3 * on_rate, 1e-10);
    }
}

#[test]
fn no_routing_matches_known_values_and_brute_force() {
    let tails = paper().without_routing().unwrap();
    all_close(
        &[1, 2, 3].map(|k| tails.total(k)),
        &[0.6, 0.49007043, 0.4002817],
        1e-7,
    );
    close(tails.total(100) / tails.total(101), 1.22431383, 1e-8);
    assert_eq!(
        Network {
            choices: 1,
            ..paper()
        }
        .mean_field()
        .unwrap(),
        tails
    );
    for on_rate in [0.4, 1.0, 2.0] {
        let tails = network(on_rate, 1, &[(1.0, 0.3, 0.7)])
            .without_routing()
            .unwrap();
        let exact = brute_force(on_rate, 1, 130);
        for k in 0..8 {
            all_close(&[tails.off(k), tails.on(k)], &exact[k as usize], 1e-8);
        }
        close(tails.mean(), exact[1..].as_flattened().iter().sum(), 1e-8);
    }
    // Slow sources fall by τ⁻/(λ − 1) − τ⁺ a level, as a fluid queue does.
    let slow = network(2.0, 1, &[(1.0, 0.3e-9, 0.7e-9)])
        .without_routing()
        .unwrap();
    close(slow.total(1_000_000_000), 0.6 * (-0.4_f64).exp(), 1e-8);
}

#[test]
fn two_nodes_lie_between_the_mean_field_and_no_routing() {
    let exact = brute_force(2.0, 2, 45);
    let many = paper().mean_field().unwrap();
    let alone = paper().without_routing().unwrap();
    for (k, expected) in [(2, 0.4215), (3, 0.2946), (4, 0.2044)] {
        let tail: f64 = exact[k as usize].iter().sum();
        assert!((tail - expected).abs() < 5e-5, "{tail}");
        assert!(many.total(k) < tail && tail < alone.total(k));
    }
}

/// N. Gast, rmf_tool, `Example_2choice.ipynb`.
#[test]
fn refined_means_match_gast() {
    for (nodes, expected) in [(10, 2.7513), (20, 2.5520), (100, 2.3925)] {
        let mean = poisson(0.9, 2).refined_mean_field(nodes).unwrap().mean();
        assert!((mean - expected).abs() < 5e-5, "{mean}");
    }
}

/// With Poisson sources at a low load, P(Q ≥ 2) is load² times the chance that all the other
/// candidates are the one busy node: 1/N for two choices, and 0 if they are distinct.
#[test]
fn refined_light_traffic_counts_a_node_drawing_itself() {
    let load = 1e-6;
    let nodes = 50;
    let tail = |distinct| {
        Network {
            distinct,
            ..poisson(load, 2)
        }
        .refined_mean_field(nodes)
        .unwrap()
        .total(2)
    };
    close(tail(false), load * load / 50.0, 1e-3);
    assert!(tail(true).abs() < 1e-3 * tail(false));
}

#[test]
fn heavy_tail_is_the_sum_over_groups() {
    let power = heavy_tail(rate(2.0), rate(0.3), rate(0.7), 2.0).unwrap();
    all_close(&[power.constant, power.exponent], &[0.51111391, 0.5], 1e-8);
    // Groups past the last are too slow to have fallen, so their tail is the load.
    let summed = |beta: f64, zeta: f64, k: u64| {
        let weights = (1..=100_000).map(|j| f64::from(j).powf(-beta));
        let share = weights.clone().rev().sum::<f64>() / zeta;
        let tails = self_similar(2.0, beta, weights).without_routing().unwrap();
        share * tails.total(k) + (1.0 - share) * 0.6
    };
    let zeta_two = std::f64::consts::PI.powi(2) / 6.0;
    all_close(
        &[101, 1001].map(|k| summed(2.0, zeta_two, k)),
        &[0.052294, 0.016199],
        4e-5,
    );
    for (beta, zeta) in [
        (1.5, 2.612375348685488),
        (2.0, zeta_two),
        (3.0, 1.202056903159594),
    ] {
        let power = heavy_tail(rate(2.0), rate(0.3), rate(0.7), beta).unwrap();
        close(power.tail(1e5), summed(beta, zeta, 100_000), 2e-4);
    }
}

#[test]
fn trajectory_runs_from_empty_to_the_fixed_point() {
    for network in [
        paper(),
        Network {
            choices: 3,
            ..ninety_six()
        },
    ] {
        let path = network.trajectory(&[0.0, 1e-4, 2.0, 60.0, 1e300]).unwrap();
        let limit = network.mean_field().unwrap();
        assert_eq!(path[0].mean(), 0.0);
        close(path[1].mean(), 0.6e-4, 1e-4);
        assert!(path.is_sorted_by_key(|tails| tails.mean()));
        close(path[3].mean(), limit.mean(), 1e-3);
        assert_eq!(path[4], limit);
    }
}

#[test]
fn trajectory_of_one_choice_is_the_transient_single_queue() {
    // Uniformization at rate 1.5 up to time 4.
    let mut state = vec![0.0; 80];
    let mut weight = (-6.0_f64).exp();
    let mut busy = 0.0;
    state[0] = 1.0;
    for jumps in 1..70 {
        busy += weight * (1.0 - state[0]);
        let mut next = vec![0.0; 80];
        for (k, mass) in state[..79].iter().enumerate() {
            next[k + 1] += mass / 3.0;
            next[k.saturating_sub(1)] += mass * 2.0 / 3.0;
        }
        state = next;
        weight = weight * 6.0 / f64::from(jumps);
    }
    close(
        poisson(0.5, 1).trajectory(&[4.0]).unwrap()[0].total(1),
        busy,
        1e-7,
    );
}

#[test]
fn no_load_gives_empty_queues() {
    for idle in [
        network(0.0, 2, &[(1.0, 0.3, 0.7)]),
        network(2.0, 2, &[(1.0, 0.0, 1.0)]),
    ] {
        let late = idle.trajectory(&[1e300]).map(|mut path| path.remove(0));
        for tails in [
            idle.without_routing(),
            idle.mean_field(),
            idle.refined_mean_field(5),
            late,
        ] {
            let tails = tails.unwrap();
            assert_eq!([tails.total(1), tails.total(2), tails.mean()], [0.0; 3]);
            close(tails.on(0) + tails.off(0), 1.0, 1e-15);
        }
    }
}

#[test]
fn bad_input_is_refused() {
    let overloaded = network(2.0, 2, &[(1.0, 0.7, 0.3)]);
    assert!(matches!(
        overloaded.mean_field(),
        Err(Error::Unstable { .. })
    ));
    let uneven = network(2.0, 2, &[(1.0, 1.0, 0.0), (3.0, 0.0, 1.0)]);
    assert!(matches!(
        uneven.without_routing(),
        Err(Error::Unstable { load: 2.0 })
    ));
    close(uneven.mean_field().unwrap().total(1), 0.5, 1e-10);
    for invalid in [
        poisson(0.5, 0),
        network(0.5, 2, &[]),
        network(0.5, 2, &[(1.0, 0.0, 0.0)]),
    ] {
        assert!(matches!(invalid.mean_field(), Err(Error::Invalid(_))));
    }
    let distinct = Network {
        distinct: true,
        ..paper()
    };
    assert!(matches!(
        distinct.refined_mean_field(1),
        Err(Error::Invalid(_))
    ));
    for times in [[2.0, 1.0], [-1.0, 1.0], [0.0, f64::NAN]] {
        assert!(matches!(paper().trajectory(&times), Err(Error::Invalid(_))));
    }
    let many = network(2.0, 2, &[(1.0, 0.3, 0.7); 50]);
    assert!(matches!(
        many.refined_mean_field(100),
        Err(Error::TooLarge(_))
    ));
    for (on_rate, beta) in [(1.0, 2.0), (2.0, 1.0), (2.0, f64::NAN)] {
        let result = heavy_tail(rate(on_rate), rate(0.3), rate(0.7), beta);
        assert!(matches!(result, Err(Error::Invalid(_))));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn tails_fall_and_conserve_work(
        load in 0.01..0.99, choices in 2..6u32, distinct: bool,
        groups in prop::collection::vec((0.1..1.0, -4.0..2.0, 0.05..0.95), 1..4),
    ) {
        let weight: f64 = groups.iter().map(|group| group.0).sum();
        let on = groups.iter().map(|group| group.0 * group.2).sum::<f64>() / weight;
        let groups: Vec<_> = (groups.iter())
            .map(|&(w, speed, on)| (w, on * 10_f64.powf(speed), (1.0 - on) * 10_f64.powf(speed)))
            .collect();
        let network = Network { distinct, ..network(load / on, choices, &groups) };
        let tails = network.mean_field().unwrap();
        close(tails.total(1), load, 1e-10);
        for k in 0..40 {
            prop_assert!((0.0..=tails.on(k) * (1.0 + 1e-12)).contains(&tails.on(k + 1)));
            prop_assert!((0.0..=tails.off(k) * (1.0 + 1e-12)).contains(&tails.off(k + 1)));
        }
        // The servers are busy for the load's part of the time at every N.
        close(network.refined_mean_field(100).unwrap().total(1), load, 1e-7);
    }
}
