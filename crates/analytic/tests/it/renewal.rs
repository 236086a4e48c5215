//! Renewal inputs against the Bernoulli solver, brute force and closed forms.

use std::collections::BTreeMap;

use proptest::prelude::*;
use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::renewal::{
    ContinuousFeed, Durations, Law, RenewalFeed, RenewalOutput, RenewalSolution,
    continuous_decay_rate,
};
use switchlab_analytic::{Error, Lengths, Probability};

use crate::support::{close, seeded};

fn table(pmf: &[(u32, f64)]) -> Lengths {
    Lengths::from_pmf(pmf.to_vec()).unwrap()
}

fn feed(inputs: u32, gaps: Lengths, share: f64, lengths: Lengths) -> RenewalFeed {
    RenewalFeed {
        inputs,
        gaps,
        share: Probability::new(share).unwrap(),
        lengths,
    }
}

fn solve(feeds: &[RenewalFeed]) -> Result<RenewalSolution, Error> {
    RenewalOutput::new(feeds)?.solve(2000)
}

fn switch(inputs: u32, load: f64) -> [RenewalFeed; 1] {
    [feed(
        inputs,
        Lengths::geometric(4.0 / load, 3).unwrap(),
        1.0 / f64::from(inputs),
        table(&[(4, 1.0)]),
    )]
}

fn decay(inputs: u32, gaps: Law, share: f64, lengths: Law) -> Result<Option<f64>, Error> {
    let gaps = Durations::new(gaps, 0.0)?;
    let lengths = Durations::new(lengths, 0.0)?;
    continuous_decay_rate(&[ContinuousFeed {
        inputs,
        gaps,
        share: Probability::new(share)?,
        lengths,
    }])
}

#[test]
fn two_unlike_inputs_match_an_independent_solution() {
    let solution = solve(&[
        feed(1, table(&[(2, 0.5), (4, 0.5)]), 0.5, table(&[(2, 1.0)])),
        feed(1, table(&[(3, 0.25), (5, 0.75)]), 0.6, table(&[(3, 1.0)])),
    ])
    .unwrap();
    for (level, tail) in [
        (1, 0.58863933),
        (2, 0.39675358),
        (5, 0.06048702),
        (10, 0.00240542),
    ] {
        close(solution.workload().tail(level), tail, 5e-9 / tail);
    }
}

#[test]
fn geometric_gaps_are_bernoulli_inputs() {
    for lengths in [
        table(&[(1, 0.5), (7, 0.5)]),
        Lengths::geometric(4.0, 1).unwrap(),
    ] {
        let rate = Probability::new(0.125 / 5.0).unwrap();
        let exact = BernoulliOutput::new(&[Feed {
            inputs: 8,
            rate,
            lengths: lengths.clone(),
        }])
        .unwrap();
        let solution =
            solve(&[feed(8, Lengths::geometric(5.0, 0).unwrap(), 0.125, lengths)]).unwrap();
        let workload = exact.workload(2000).unwrap();
        for level in [0, 1, 2, 10, 100, 2000] {
            close(solution.workload().pmf(level), workload.pmf(level), 1e-10);
            close(solution.workload().tail(level), workload.tail(level), 1e-10);
        }
        close(
            solution.mean_workload(),
            exact.mean_workload().unwrap(),
            1e-10,
        );
        close(solution.mean_wait(), exact.mean_wait().unwrap(), 1e-10);
        close(
            solution.tail_constant().unwrap(),
            exact.large_deviation().unwrap().unwrap().constant,
            1e-10,
        );
    }
}

/// The pmfs of J and of the wait, by stepping the chain of J and every input's residual time.
fn brute_force(inputs: usize, gaps: &[(u32, f64)], share: f64, length: usize) -> [Vec<f64>; 2] {
    const LEVELS: usize = 120;
    let mean: f64 = gaps.iter().map(|&(gap, p)| f64::from(gap) * p).sum();
    let product = |choices: Vec<Vec<(u32, usize, f64)>>| {
        choices.iter().fold(vec![(Vec::new(), 0, 1.0)], |all, own| {
            let pairs = all.iter().flat_map(|a| own.iter().map(move |b| (a, b)));
            pairs
                .map(|(a, b)| ([&a.0[..], &[b.0]].concat(), a.1 + b.1, a.2 * b.2))
                .collect()
        })
    };
    let residuals = gaps
        .iter()
        .flat_map(|&(gap, p)| (0..gap).map(move |left| (left, 0, p / mean)))
        .collect();
    let moves = |&left: &u32| match left {
        0 => gaps
            .iter()
            .flat_map(|&(g, p)| [(g - 1, 1, p * share), (g - 1, 0, p * (1.0 - share))])
            .collect(),
        _ => vec![(left - 1, 0, 1.0)],
    };
    let mut law: BTreeMap<Vec<u32>, [f64; LEVELS]> = BTreeMap::new();
    for (phase, _, p) in product(vec![residuals; inputs]) {
        law.entry(phase).or_insert([0.0; LEVELS])[0] += p;
    }
    let mut wait = Vec::new();
    for _ in 0..1500 {
        wait = vec![0.0; LEVELS + inputs * length];
        for (phase, levels) in std::mem::take(&mut law) {
            for (next, packets, p) in product(phase.iter().map(moves).collect()) {
                let target = law.entry(next).or_insert([0.0; LEVELS]);
                for (level, q) in levels.iter().enumerate() {
                    target[(level + packets * length).saturating_sub(1).min(LEVELS - 1)] += p * q;
                    for k in 0..packets {
                        wait[level + k * length] += p * q * mean / share / inputs as f64;
                    }
                }
            }
        }
    }
    [
        (0..LEVELS)
            .map(|level| law.values().map(|levels| levels[level]).sum())
            .collect(),
        wait,
    ]
}

#[test]
fn the_unlumped_chain_agrees() {
    let aperiodic = (3, &[(1, 0.25), (3, 0.75)][..], 0.25, 2);
    let periodic = (2, &[(2, 0.5), (4, 0.5)][..], 0.3, 3);
    let constant = (3, &[(3, 1.0)][..], 0.3, 2);
    let bounded = (2, &[(6, 0.5), (7, 0.5)][..], 1.0, 3);
    for (inputs, gaps, share, length) in [aperiodic, periodic, constant, bounded] {
        let solution = solve(&[feed(inputs, table(gaps), share, table(&[(length, 1.0)]))]).unwrap();
        let [workload, wait] = brute_force(inputs as usize, gaps, share, length as usize);
        for level in 0..30 {
            close(
                solution.workload().tail(level as u64),
                workload[level..].iter().sum(),
                1e-9,
            );
            close(
                solution.wait().unwrap().tail(level as u64),
                wait[level..].iter().sum(),
                1e-9,
            );
        }
        let mean = |pmf: &[f64]| pmf.iter().zip(0..).map(|(p, n)| p * f64::from(n)).sum();
        close(solution.mean_workload(), mean(&workload), 1e-9);
        close(solution.mean_wait(), mean(&wait), 1e-9);
    }
}

#[test]
fn eight_inputs_decay_at_the_decay_rate() {
    let output = RenewalOutput::new(&switch(8, 0.7)).unwrap();
    let rate = output.decay_rate().unwrap().unwrap();
    let solution = output.solve(u64::MAX).unwrap();
    let workload = solution.workload();
    close((workload.tail(60) / workload.tail(61)).ln(), rate, 1e-8);
    close(
        workload.tail(60),
        solution.tail_constant().unwrap() * (-60.0 * rate).exp(),
        1e-8,
    );
    // The output is idle for 1 − load of the slots, and each packet adds L wait + L (L − 1)/2
    // to Σ J.
    close(
        solution.mean_workload(),
        0.7 * (solution.mean_wait() + 1.5),
        1e-11,
    );
}

#[test]
fn continuous_decay_rates_match_closed_forms() {
    let service = || Law::Exponential { mean: 1.0 };
    let rate = |gaps| decay(1, gaps, 1.0, service()).unwrap().unwrap();
    close(rate(Law::Exponential { mean: 2.0 }), 0.5, 1e-13);
    close(
        decay(1000, Law::Exponential { mean: 2.0 }, 1e-3, service())
            .unwrap()
            .unwrap(),
        0.5,
        1e-13,
    );
    // D/M/1 has 1 − θ = e^(−θ gap), and E2/M/1 at load 1/2 has (1 − θ) (1 + θ)² = 1.
    close(rate(Law::Constant(2.0 * 2f64.ln())), 0.5, 1e-13);
    close(
        rate(Law::Erlang {
            shape: 2,
            mean: 2.0,
        }),
        (5f64.sqrt() - 1.0) / 2.0,
        1e-13,
    );
    let two_means = Law::Hyperexponential {
        means: vec![1.0, 3.0],
        probabilities: vec![0.5, 0.5],
    };
    close(rate(two_means), (13f64.sqrt() - 1.0) / 6.0, 1e-13);
}

#[test]
fn other_gaps_solve_the_equation_of_one_server() {
    // GI/M/1 has 1 − θ = E[e^(−θ gap)], here by the midpoint rule over the gap's quantiles.
    use statrs::distribution::{ContinuousCDF, LogNormal};
    let normal = LogNormal::new(2f64.ln() / 2.0, 2f64.ln().sqrt()).unwrap();
    let cases: [(Law, &dyn Fn(f64) -> f64); 3] = [
        (Law::Uniform { min: 1.0, max: 2.0 }, &|u| 1.0 + u),
        (
            Law::Pareto {
                mean: 3.0,
                shape: 1.5,
            },
            &|u| u.powf(-1.0 / 1.5),
        ),
        (
            Law::Lognormal {
                mean: 2.0,
                std_dev: 2.0,
            },
            &|u| normal.inverse_cdf(u),
        ),
    ];
    for (gaps, quantile) in cases {
        let rate = decay(1, gaps, 1.0, Law::Exponential { mean: 1.0 })
            .unwrap()
            .unwrap();
        let total: f64 = (0..200_000)
            .map(|k| (-rate * quantile((f64::from(k) + 0.5) / 2e5)).exp())
            .sum();
        close(1.0 - rate, total / 2e5, 1e-7);
    }
}

#[test]
fn what_has_no_answer_says_why() {
    let message = solve(&switch(64, 0.7)).unwrap_err().to_string();
    assert!(
        message.contains("47905 phases") && message.contains("limit of 1000"),
        "{message}"
    );
    let huge = || table(&[(u32::MAX, 1.0)]);
    assert!(matches!(
        solve(&[feed(u32::MAX, huge(), 1e-12, huge())]),
        Err(Error::TooLarge(_))
    ));
    assert!(matches!(
        solve(&[feed(1, table(&[(2, 1.0)]), 1e-12, huge())]),
        Err(Error::TooLarge(_))
    ));
    assert!(matches!(
        solve(&[feed(2, table(&[(3, 1.0)]), 1.0, table(&[(2, 1.0)]))]),
        Err(Error::Unstable { .. })
    ));
    assert_eq!(solve(&[]).unwrap().workload().tail(1), 0.0);

    assert_eq!(
        decay(
            3,
            Law::Uniform { min: 3.0, max: 5.0 },
            0.5,
            Law::Constant(1.0)
        ),
        Ok(None)
    );
    let heavy = decay(
        1,
        Law::Constant(2.0),
        1.0,
        Law::Pareto {
            mean: 1.0,
            shape: 3.0,
        },
    );
    assert!(heavy.unwrap_err().to_string().contains("not exponential"));
    let uneven = Law::Discrete {
        values: vec![1.0],
        probabilities: vec![0.5, 0.5],
    };
    for law in [
        Law::Constant(0.0),
        Law::Exponential { mean: f64::NAN },
        uneven,
    ] {
        assert!(matches!(Durations::new(law, 0.0), Err(Error::Invalid(_))));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn work_is_conserved_and_tails_sum_to_means(
        inputs in 1..4u32, short in 1..4u32, extra in 0..3u32, length in 1..5u32,
        load in 0.01..0.95f64, geometric: bool,
    ) {
        let gaps = match geometric {
            true => Lengths::geometric(f64::from(short + extra) + 0.5, short - 1).unwrap(),
            false => table(&[(short, 0.5), (short + extra, 0.5)]),
        };
        let full_load = f64::from(inputs * length) / gaps.mean();
        let share = (load / full_load).min(1.0);
        let solution = solve(&[feed(inputs, gaps, share, table(&[(length, 1.0)]))]).unwrap();
        let in_service = f64::from(length - 1) / 2.0;
        let work = share * full_load * (solution.mean_wait() + in_service);
        close(solution.mean_workload(), work, 1e-9);
        close((1..2000).map(|n| solution.workload().tail(n)).sum(), solution.mean_workload(), 1e-9);
        let wait = solution.wait().unwrap();
        close((1..2000).map(|n| wait.tail(n)).sum(), solution.mean_wait(), 1e-9);
    }
}
