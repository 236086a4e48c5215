//! The output-queued switch.

use proptest::prelude::*;
use switchlab_analytic::output_queued::{BernoulliOutput, Feed, large_n, large_n_mean_wait};
use switchlab_analytic::{Error, Lengths, Probability, Rate};

use crate::support::{all_close, close, rate, seeded};

fn feed(inputs: u32, rate: f64, lengths: Lengths) -> Feed {
    Feed {
        inputs,
        rate: Probability::new(rate).unwrap(),
        lengths,
    }
}

fn constant(feeds: &[(u32, f64, u32)]) -> BernoulliOutput {
    let feeds = feeds
        .iter()
        .map(|&(n, p, length)| feed(n, p, Lengths::constant(length).unwrap()));
    BernoulliOutput::new(&feeds.collect::<Vec<_>>()).unwrap()
}

#[test]
fn matches_the_printed_tables() {
    let rows: Vec<_> = include_str!("../data/ethernet-tables.csv")
        .lines()
        .skip(1)
        .collect();
    assert_eq!(rows.len(), 122);
    for row in rows {
        let row: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let output = constant(&[(24, row[0] / 24.0, 1)]);
        let n = row[1] as u64;
        close(output.workload(n).unwrap().pmf(n), row[2], 8e-6);
        close(
            output.large_deviation().unwrap().unwrap().pmf(row[1]),
            row[3],
            3e-8,
        );
    }
}

#[test]
fn matches_independent_values() {
    let uniform = constant(&[(24, 0.5 / 24.0, 1)]);
    let asymptote = uniform.large_deviation().unwrap().unwrap();
    all_close(
        &[asymptote.decay_rate, asymptote.constant],
        &[1.30154338019, 0.675230877779],
        5e-12,
    );
    let workload = uniform.workload(90).unwrap();
    all_close(
        &[0, 90].map(|n| workload.pmf(n)),
        &[0.828726280, 6.58775495e-52],
        5e-9,
    );
    close(workload.pmf(40), 1.2061264e-23, 5e-8);

    let mixed = constant(&[(1, 0.05, 3), (1, 0.1, 2), (1, 0.02, 10)]);
    let asymptote = mixed.large_deviation().unwrap().unwrap();
    all_close(
        &[asymptote.decay_rate, asymptote.constant],
        &[0.189193371277, 0.619699538472],
        5e-12,
    );
    close(mixed.mean_workload().unwrap(), 25.0 / 9.0, 1e-14);
    // The other inputs bring 0.4, 0.35 and 0.35 slots of work, half of it ahead of the packet.
    close(
        mixed.mean_wait().unwrap(),
        25.0 / 9.0 + (0.05 * 0.4 + 0.12 * 0.35) / 0.34,
        1e-14,
    );
    let tails = [1, 10, 50, 200].map(|n| mixed.workload(n).unwrap().tail(n));
    all_close(
        &tails,
        &[0.462943072, 0.0930313318, 4.82939775e-5, 2.28588165e-17],
        5e-9,
    );
}

#[test]
fn two_inputs_give_a_geometric_tail_down_to_1e_300() {
    for p in [1e-30f64, 0.01, 0.25, 0.49995] {
        let ln_ratio = 2.0 * (p / (1.0 - p)).ln();
        let n = (-690.0 / ln_ratio).ceil();
        let workload = constant(&[(2, p, 1)]).workload(u64::MAX).unwrap();
        close(workload.tail(n as u64), (n * ln_ratio).exp(), 1e-8);
        close(
            workload.pmf(n as u64),
            (n * ln_ratio).exp() * -ln_ratio.exp_m1(),
            1e-8,
        );
        assert_eq!(workload.tail(1_000_000_000_000), 0.0);
    }
}

#[test]
fn one_input_of_geometric_lengths_gives_a_geometric_tail() {
    // With q = 1 − 1/mean and r = q/(1 − p), P(J ≥ n) = load rⁿ.
    let output =
        BernoulliOutput::new(&[feed(1, 0.1, Lengths::geometric(4.0, 0).unwrap())]).unwrap();
    for n in [1, 5, 3780] {
        close(
            output.workload(n).unwrap().tail(n),
            0.4 * (0.75f64 / 0.9).powi(n as i32),
            1e-10,
        );
    }
}

#[test]
fn shifted_geometric_lengths_match_their_table() {
    let table = (0..1000)
        .map(|k| (k + 3, 0.5f64.powi(k as i32 + 1)))
        .collect();
    let [exact, tabled] = [Lengths::geometric(4.0, 2), Lengths::from_pmf(table)].map(|lengths| {
        let output = BernoulliOutput::new(&[feed(3, 0.05, lengths.unwrap())]).unwrap();
        let tail = |n| output.workload(n).unwrap().tail(n);
        let constant = output.large_deviation().unwrap().unwrap().constant;
        [
            tail(1),
            tail(9),
            tail(300),
            output.mean_wait().unwrap(),
            constant,
        ]
    });
    all_close(&exact, &tabled, 1e-10);
}

#[test]
fn the_asymptote_holds_at_every_residue_of_a_common_length() {
    let output = constant(&[(8, 0.01, 6)]);
    let workload = output.workload(400).unwrap();
    let asymptote = output.large_deviation().unwrap();
    for n in 300..306 {
        close(workload.tail(n), asymptote.unwrap().tail(n as f64), 1e-10);
    }
}

#[test]
fn long_packets_keep_the_mean_and_reach_the_asymptote() {
    let output = constant(&[(24, 0.9 / 24.0 / 1500.0, 1500)]);
    let workload = output.workload(u64::MAX).unwrap();
    close(
        (1..300_000).map(|n| workload.tail(n)).sum(),
        output.mean_workload().unwrap(),
        1e-9,
    );
    close(
        workload.tail(4_000_000),
        output.large_deviation().unwrap().unwrap().tail(4e6),
        1e-9,
    );
}

#[test]
fn many_different_inputs_approach_the_large_n_limit() {
    let share = |i: u32| (0.5 + f64::from(i) / 65535.0) / 65536.0;
    let output = constant(
        &(0..65536)
            .map(|i| (1, 0.3 * share(i), 3))
            .collect::<Vec<_>>(),
    );
    let limit = large_n(rate(0.9), 3).unwrap();
    close(
        output.workload(100).unwrap().tail(100),
        limit.tail(100.0),
        1e-4,
    );
    close(
        output.mean_wait().unwrap(),
        large_n_mean_wait(rate(0.9), 3).unwrap(),
        1e-4,
    );
    let [below, above] = [0.999e-6, 1.001e-6].map(|idle| large_n(rate(1.0 - idle), 1).unwrap());
    close(below.decay_rate / 0.999, above.decay_rate / 1.001, 1e-8);
    close(below.constant, above.constant, 1e-8);
}

#[test]
fn edge_cases_work_or_are_refused() {
    for output in [
        constant(&[]),
        constant(&[(4, 0.0, 9)]),
        constant(&[(1, 1.0, 1)]),
    ] {
        assert_eq!(output.large_deviation(), Ok(None));
        assert_eq!(output.mean_wait(), Ok(0.0));
        let workload = output.workload(0).unwrap();
        assert_eq!(
            [workload.pmf(0), workload.tail(0), workload.tail(7)],
            [1.0, 1.0, 0.0]
        );
    }
    assert_eq!(
        constant(&[(2, 0.5, 1)]).workload(1),
        Err(Error::Unstable { load: 1.0 })
    );
    let long = constant(&[(2, 1e-10, u32::MAX)]);
    close(long.workload(3).unwrap().tail(1), long.load(), 1e-9);
    assert!(matches!(long.workload(u64::MAX), Err(Error::TooLarge(_))));
    assert!(Probability::new(f64::NAN).is_err() && Rate::new(f64::INFINITY).is_err());
    assert!(Lengths::constant(0).is_err() && Lengths::from_pmf(vec![(1, 0.5)]).is_err());
    assert!(Lengths::geometric(2.5, 2).is_err() && large_n(rate(0.0), 1).is_err());
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn matches_the_iterated_chain(
        inputs in prop::collection::vec((0.001..0.04, 1..6u32, 2..6u32, 0.0..1.0), 1..4),
        level in 0..40u64,
    ) {
        let feeds: Vec<_> = inputs.iter().map(|&(p, a, b, share)| {
            feed(1, p, Lengths::from_pmf(vec![(a, share), (b, 1.0 - share)]).unwrap())
        }).collect();
        let mut pmf = vec![0.0; 200];
        pmf[0] = 1.0;
        for _ in 0..1000 {
            for &(p, a, b, share) in &inputs {
                for n in (0..200usize).rev() {
                    let from = |length: u32| n.checked_sub(length as usize).map_or(0.0, |j| pmf[j]);
                    pmf[n] = (1.0 - p) * pmf[n] + p * (share * from(a) + (1.0 - share) * from(b));
                }
            }
            pmf[1] += pmf[0];
            pmf.remove(0);
            pmf.push(0.0);
        }
        let output = BernoulliOutput::new(&feeds).unwrap();
        let workload = output.workload(level).unwrap();
        for n in 0..=level as usize {
            close(workload.pmf(n as u64), pmf[n], 1e-9);
            close(workload.tail(n as u64), pmf[n..].iter().sum(), 1e-9);
        }
        let mean = pmf.iter().enumerate().map(|(n, p)| n as f64 * p).sum();
        close(output.mean_workload().unwrap(), mean, 1e-9);
    }
}
