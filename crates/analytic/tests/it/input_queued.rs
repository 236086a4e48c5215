//! The running example is from Beekhuizen and Resing, "Performance analysis of non-uniform
//! switches in networks on chips". Its digits beyond the paper's come from independent code.

use proptest::prelude::*;
use switchlab_analytic::input_queued::*;
use switchlab_analytic::{Error, Probability};

use crate::support::{all_close, close, rate, seeded};

const ROWS: [[f64; 4]; 4] = [
    [0.1, 0.3, 0.4, 0.2],
    [0.2, 0.2, 0.2, 0.4],
    [0.2, 0.3, 0.4, 0.1],
    [0.3, 0.3, 0.2, 0.2],
];

fn saturated(rows: Vec<Vec<f64>>) -> Vec<f64> {
    Crossbar::new(rows)
        .unwrap()
        .saturated_throughputs()
        .unwrap()
}

fn fluid(rows: Vec<Vec<f64>>, shares: &[f64]) -> Fluid {
    Fluid::new(&Crossbar::new(rows).unwrap(), shares).unwrap()
}

/// Uniform routing, but for a nudge that keeps it from being recognised.
fn nearly_uniform(inputs: usize, outputs: usize) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![1.0 / outputs as f64; outputs]; inputs];
    for row in &mut rows {
        row[0] += 1e-10;
    }
    rows
}

/// Brute force: the whole transition matrix, from every set of winners.
fn brute_force(rows: &[Vec<f64>]) -> Vec<f64> {
    let n = rows.len();
    let m = rows[0].len();
    let states: Vec<Vec<usize>> = (0..m.pow(n as u32))
        .map(|x| (0..n).map(|i| x / m.pow(i as u32) % m).collect())
        .collect();
    let chance = |x: &[usize], y: &[usize]| {
        let wins = |set: usize, i: usize| set >> i & 1 == 1;
        let winners = |set, j| (0..n).filter(|&i| wins(set, i) && x[i] == j).count();
        let sets: Vec<_> = (0..1 << n)
            .filter(|&s| x.iter().all(|&j| winners(s, j) == 1))
            .collect();
        let step = |s, i: usize| {
            if wins(s, i) {
                rows[i][y[i]]
            } else {
                f64::from(x[i] == y[i])
            }
        };
        let total: f64 = sets
            .iter()
            .map(|&s| (0..n).map(|i| step(s, i)).product::<f64>())
            .sum();
        total / sets.len() as f64
    };
    let into: Vec<Vec<f64>> = states
        .iter()
        .map(|y| states.iter().map(|x| chance(x, y)).collect())
        .collect();
    let mut p = vec![1.0 / states.len() as f64; states.len()];
    for _ in 0..500 {
        p = into
            .iter()
            .map(|column| column.iter().zip(&p).map(|(a, b)| a * b).sum())
            .collect();
    }
    let rivals = |x: &[usize], i: usize| x.iter().filter(|&&j| j == x[i]).count() as f64;
    (0..n)
        .map(|i| states.iter().zip(&p).map(|(x, p)| p / rivals(x, i)).sum())
        .collect()
}

#[test]
fn the_running_example_holds_in_any_order() {
    for order in [[0, 1, 2, 3], [2, 0, 3, 1], [3, 2, 1, 0]] {
        let ordered = |values: [f64; 4]| order.map(|i| values[i]);
        let check = |actual: &[f64], expected| all_close(actual, &ordered(expected), 1e-7);
        let rows = order.map(|i| ROWS[i].to_vec()).to_vec();
        let throughputs = [0.63520551, 0.67000893, 0.63945878, 0.65803740];
        check(&saturated(rows.clone()), throughputs);
        let fluid = fluid(rows, &ordered([0.35, 0.3, 0.2, 0.15]));
        check(&fluid.throughputs(rate(5.0)), throughputs);
        check(&fluid.throughputs(rate(2.0)), [0.7, 0.6, 0.4, 0.3]);
        check(
            &fluid.saturation_loads(),
            [2.14700619, 2.46690327, 3.31991312, 4.38691597],
        );
        let rates = fluid.service_rates(rate(2.14700619)).unwrap();
        check(&rates, [0.75145217, 0.75761297, 0.70372629, 0.70836603]);
        let waits = |load| -> Vec<f64> {
            fluid
                .mean_waits(rate(load))
                .unwrap()
                .iter()
                .map(|w| w.unwrap_or(-1.0))
                .collect()
        };
        check(
            &waits(1.5),
            [0.31355803, 0.20977603, 0.13908890, 0.08941214],
        );
        check(&waits(3.0), [-1.0, -1.0, 4.11774108, 1.02824733]);
    }
}

#[test]
fn uniform_throughputs_match_known_values() {
    let known = [
        1.0,
        0.75,
        0.682539683,
        0.655241935,
        0.639917481,
        0.630150,
        0.623371,
        0.618390,
    ];
    for (n, expected) in (1..).zip(known) {
        let actual = Crossbar::uniform(n, n)
            .unwrap()
            .saturated_throughputs()
            .unwrap();
        all_close(
            &actual,
            &vec![expected; n as usize],
            if n < 6 { 1e-9 } else { 1e-6 },
        );
    }
    // Two outputs: a reflected random walk, in which one of them is idle 1/N of the time.
    close(
        saturated(vec![vec![0.5; 2]; 30])[0],
        (2.0 - 1.0 / 30.0) / 30.0,
        1e-9,
    );
}

#[test]
fn the_lumped_chain_matches_the_general_one() {
    for (n, m) in [(5, 5), (6, 3), (3, 7)] {
        let total = (n * (n + 1) / 2) as f64;
        let shares: Vec<_> = (1..=n).map(|i| i as f64 / total).collect();
        let lumped = Fluid::new(&Crossbar::uniform(n as u32, m as u32).unwrap(), &shares).unwrap();
        let general = fluid(nearly_uniform(n, m), &shares);
        all_close(
            &general.saturation_loads(),
            &lumped.saturation_loads(),
            1e-8,
        );
        for load in [1.0, 2.5, 4.0, 50.0].map(rate) {
            let expected = lumped.service_rates(load).unwrap();
            all_close(&general.service_rates(load).unwrap(), &expected, 1e-8);
        }
    }
}

#[test]
fn equal_shares_on_32_ports_follow_eq_6_11() {
    let fluid = Fluid::new(&Crossbar::uniform(32, 32).unwrap(), &[1.0 / 32.0; 32]).unwrap();
    let limit = fluid.saturation_loads()[0] / 32.0;
    assert!(large_n_saturation_throughput() < limit && limit < 0.6);
    let slope = 31.0 / 64.0;
    let expected = 1.0 - slope * 0.5 + (slope * limit + limit - 1.0) * (0.5 / limit).powi(2);
    all_close(
        &fluid.service_rates(rate(16.0)).unwrap(),
        &[expected; 32],
        1e-12,
    );
}

#[test]
fn tied_inputs_are_treated_alike() {
    let fluid = fluid(vec![ROWS[0].to_vec(); 5], &[0.1, 0.2, 0.4, 0.2, 0.1]);
    for load in [1.0, 2.0, 3.0, 9.0] {
        let rates = fluid.service_rates(rate(load)).unwrap();
        all_close(&[rates[0], rates[1]], &[rates[4], rates[3]], 1e-9);
    }
}

#[test]
fn a_zero_share_is_the_limit_of_small_ones() {
    let [zero, small] =
        [0.0, 1e-11].map(|share| fluid(ROWS.map(Vec::from).to_vec(), &[0.5, share, 0.3, 0.2]));
    assert_eq!(zero.saturation_loads()[1], f64::INFINITY);
    for load in [1.0, 2.0, 3.0, 9.0].map(rate) {
        all_close(
            &zero.service_rates(load).unwrap(),
            &small.service_rates(load).unwrap(),
            1e-8,
        );
        assert_eq!(
            (zero.throughputs(load)[1], zero.mean_waits(load).unwrap()[1]),
            (0.0, Some(0.0))
        );
    }
}

#[test]
fn a_single_output_is_shared_max_min_fairly() {
    let fluid = fluid(vec![vec![1.0]; 3], &[0.2, 0.5, 0.3]);
    all_close(&fluid.saturation_loads(), &[1.0 / 0.6, 1.0, 1.25], 1e-12);
    all_close(&fluid.throughputs(rate(1.5)), &[0.3, 0.35, 0.35], 1e-12);
}

#[test]
fn a_permutation_has_no_contention() {
    let rows = (0..20)
        .map(|i| (0..20).map(|j| f64::from(j == (i + 1) % 20)).collect())
        .collect();
    let shares: Vec<_> = (1..=20).map(|i| f64::from(i) / 210.0).collect();
    let fluid = fluid(rows, &shares);
    let limits: Vec<_> = shares.iter().map(|share| 1.0 / share).collect();
    all_close(&fluid.saturation_loads(), &limits, 1e-12);
    all_close(&fluid.service_rates(rate(15.0)).unwrap(), &[1.0; 20], 1e-12);
}

#[test]
fn bad_and_oversized_switches_are_refused() {
    let ragged = vec![vec![1.0], vec![0.5, 0.5]];
    for rows in [
        vec![],
        ragged,
        vec![vec![0.9]],
        vec![vec![f64::NAN]],
        vec![vec![2.0, -1.0]],
    ] {
        assert!(matches!(Crossbar::new(rows), Err(Error::Invalid(_))));
    }
    for shares in [&[1.0][..], &[0.0, 0.0], &[1.5, -0.5]] {
        let result = Fluid::new(&Crossbar::uniform(2, 2).unwrap(), shares);
        assert!(matches!(result, Err(Error::Invalid(_))));
    }
    let general = Crossbar::new(nearly_uniform(8, 8));
    for crossbar in [
        general,
        Crossbar::uniform(41, 41),
        Crossbar::uniform(u32::MAX, 1),
    ] {
        assert!(matches!(
            crossbar.unwrap().saturated_throughputs(),
            Err(Error::TooLarge(_))
        ));
    }
}

#[test]
fn the_limit_of_many_ports_matches_brute_force() {
    let load = 0.5;
    let poisson = |k: usize| (1..=k).fold(f64::exp(-load), |p, i| p * load / i as f64);
    // The rivals a slot later, after one of them is sent.
    let step = |p: &[f64]| -> Vec<f64> {
        (0..59)
            .map(|k| (0..=k).map(|j| p[j + 1] * poisson(k - j)).sum())
            .chain([0.0])
            .collect()
    };
    let mut rivals = vec![1.0 / 60.0; 60];
    for _ in 0..600 {
        rivals[1] += rivals[0];
        rivals = step(&rivals);
    }
    let total: f64 = rivals.iter().sum();
    let mut mean = 0.0;
    let mut factorial_moment = 0.0;
    for lost in 0..400 {
        let waiting = rivals.iter().sum::<f64>() / total;
        mean += waiting;
        factorial_moment += 2.0 * f64::from(lost) * waiting;
        rivals = step(
            &(0..)
                .zip(rivals)
                .map(|(k, p)| p * k as f64 / (k + 1) as f64)
                .collect::<Vec<_>>(),
        );
    }
    let wait = load * factorial_moment / (2.0 * (1.0 - load * mean));
    let p = |value| Probability::new(value).unwrap();
    close(large_n_service_rate(p(load)).unwrap(), 1.0 / mean, 1e-9);
    close(large_n_mean_wait(p(load)).unwrap(), wait, 1e-9);
    close(large_n_mean_sojourn(p(load)).unwrap(), wait + mean, 1e-9);
    assert_eq!(large_n_mean_sojourn(p(0.0)), Ok(1.0));
    let at_limit = large_n_mean_wait(p(large_n_saturation_throughput()));
    assert!(matches!(at_limit, Err(Error::Unstable { .. })));
}

#[test]
fn pim_sends_when_any_output_grants() {
    for (n, m, expected) in [
        (2, 2, 0.75),
        (4, 1, 0.25),
        (1, 5, 1.0),
        (2, 3, 0.875),
        (0, 3, 0.0),
    ] {
        close(pim_saturation_throughput(n, m), expected, 1e-14);
    }
}

fn distribution(len: usize) -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(0..4_u32, len).prop_filter_map("all zero", |weights| {
        let total = f64::from(weights.iter().sum::<u32>());
        (total > 0.0).then(|| weights.iter().map(|&w| f64::from(w) / total).collect())
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_chain_matches_brute_force(rows in prop::collection::vec(distribution(3), 1..5)) {
        all_close(&saturated(rows.clone()), &brute_force(&rows), 1e-9);
    }

    #[test]
    fn results_are_feasible_and_ignore_the_order(
        mut rows in prop::collection::vec(distribution(3), 5),
        mut shares in distribution(5),
        load in 0.0..6.0,
    ) {
        let forward = fluid(rows.clone(), &shares);
        let sent = forward.throughputs(rate(load));
        let mut rates = forward.service_rates(rate(load)).unwrap();
        for j in 0..3 {
            let received: f64 = rows.iter().zip(&sent).map(|(row, s)| row[j] * s).sum();
            prop_assert!(received < 1.0 + 1e-9);
        }
        for (i, limit) in forward.saturation_loads().into_iter().enumerate() {
            prop_assert!(sent[i] <= load * shares[i] + 1e-9 && rates[i] > 0.0 && rates[i] <= 1.0);
            close(sent[i], if load < limit { load * shares[i] } else { rates[i] }, 1e-8);
        }
        rows.reverse();
        shares.reverse();
        rates.reverse();
        all_close(&fluid(rows, &shares).service_rates(rate(load)).unwrap(), &rates, 1e-8);
    }
}
