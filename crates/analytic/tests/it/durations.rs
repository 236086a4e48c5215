//! The transforms of gamma, Weibull, mixed and phase-type laws, through the decay rates that they
//! give to one server.

use std::f64::consts::PI;

use proptest::prelude::*;
use statrs::function::gamma::gamma;
use switchlab_analytic::renewal::{ContinuousFeed, Durations, Law, continuous_decay_rate};
use switchlab_analytic::{Error, Probability};

use crate::support::{close, seeded};

fn try_rate(gaps: Law, lengths: Law) -> Result<Option<f64>, Error> {
    continuous_decay_rate(&[ContinuousFeed {
        inputs: 1,
        gaps: Durations::new(gaps, 0.0)?,
        share: Probability::new(1.0)?,
        lengths: Durations::new(lengths, 0.0)?,
    }])
}

/// The β with E[e^(β length)] E[e^(−β gap)] = 1.
fn rate(gaps: Law, lengths: Law) -> f64 {
    try_rate(gaps, lengths).unwrap().unwrap()
}

fn exponential(mean: f64) -> Law {
    Law::Exponential { mean }
}

fn chain(start: &[f64], rates: &[&[f64]]) -> Law {
    Law::PhaseType {
        start: start.to_vec(),
        rates: rates.iter().map(|row| row.to_vec()).collect(),
    }
}

fn halves(first: (Law, f64), second: (Law, f64)) -> Law {
    Law::Mixture {
        parts: vec![first, second],
        probabilities: vec![0.5, 0.5],
    }
}

/// E[e^(θX)] − 1, by the midpoint rule in the logarithm of the cumulative hazard.
fn weibull_transform_less_1(mean: f64, shape: f64, theta: f64) -> f64 {
    const STEP: f64 = 1e-3;
    let scale = mean / gamma(1.0 + 1.0 / shape);
    let term = |k: i32| {
        let hazard = ((f64::from(k) + 0.5) * STEP).exp();
        STEP * hazard * (-hazard).exp() * (theta * scale * hazard.powf(1.0 / shape)).exp_m1()
    };
    (-50_000..6000).map(term).sum()
}

#[test]
fn weibull_laws_solve_the_equation_of_one_server() {
    for load in [0.3, 0.999] {
        for shape in [0.1, 0.5, 1.5, 20.0, 1000.0] {
            let beta = rate(Law::Weibull { mean: 1.0, shape }, exponential(load));
            close(
                -weibull_transform_less_1(1.0, shape, -beta),
                beta * load,
                1e-10,
            );
        }
        for shape in [1.001, 1.5, 20.0, 1000.0] {
            let beta = rate(exponential(1.0), Law::Weibull { mean: load, shape });
            close(weibull_transform_less_1(load, shape, beta), beta, 1e-10);
        }
    }
    let nearly_exponential = Law::Weibull {
        mean: 1.0,
        shape: 1.0 + 1e-12,
    };
    close(rate(exponential(2.0), nearly_exponential), 0.5, 1e-10);
}

/// A Rayleigh law of scale 1 has ln E[e^(βX)] = β² / 4 + ln(β √π), but for terms in e^(−β² / 4).
#[test]
fn a_weibull_transform_holds_far_from_0() {
    for gap in [10.0, 1e3, 1e6] {
        let beta = rate(
            Law::Constant(gap),
            Law::Weibull {
                mean: PI.sqrt() / 2.0,
                shape: 2.0,
            },
        );
        close(
            beta * beta / 4.0 + (beta * PI.sqrt()).ln(),
            beta * gap,
            1e-12,
        );
    }
}

#[test]
fn mixtures_and_chains_match_closed_forms() {
    // H2/M/1 with the means 1 and 3.
    let two_means = halves((exponential(1.0), 0.0), (exponential(3.0), 0.0));
    close(
        rate(two_means, exponential(1.0)),
        (13f64.sqrt() - 1.0) / 6.0,
        1e-13,
    );
    // The transform is (3.25 s + 2.25) / (s² + 5.5 s + 2.25), so β² − 5 β + 1.125 = 0.
    let two_phases = chain(&[0.8, 0.2], &[&[-5.0, 1.0], &[0.25, -0.5]]);
    close(
        rate(exponential(2.0), two_phases),
        (5.0 - 20.5f64.sqrt()) / 2.0,
        1e-13,
    );
    // A slow phase that is never reached leaves M/M/1.
    let unreached = chain(&[0.0, 1.0], &[&[-0.01, 0.01], &[0.0, -1.0]]);
    close(rate(exponential(2.0), unreached), 0.5, 1e-13);

    let shifted = halves((Law::Constant(0.0), 0.0), (exponential(1.0), 1.0));
    let beta = rate(exponential(2.0), shifted);
    close(
        (1.0 + beta.exp() / (1.0 - beta)) / 2.0,
        1.0 + 2.0 * beta,
        1e-13,
    );
}

#[test]
fn what_has_no_rate_says_why() {
    let bounded = halves((Law::Constant(1.0), 0.0), (Law::Constant(1.0), 1.0));
    assert_eq!(try_rate(Law::Constant(2.0), bounded), Ok(None));
    let heavy = Law::Weibull {
        mean: 1.0,
        shape: 0.9,
    };
    for (lengths, cause) in [
        (
            halves((exponential(1.0), 0.0), (heavy, 0.0)),
            "not exponential",
        ),
        (
            halves((exponential(1.0), 0.0), (exponential(1.0), -1.0)),
            "a shift",
        ),
        (
            Law::Weibull {
                mean: 1.0,
                shape: 1e-9,
            },
            "Weibull shape",
        ),
        (
            Law::Gamma {
                mean: 1.0,
                shape: 0.0,
            },
            "gamma shape",
        ),
        (chain(&[], &[]), "sum to 1"),
        (chain(&[1.0], &[&[-1.0, 0.0]]), "1 rows of 1"),
        (chain(&[1.0], &[&[f64::NAN]]), "rates[0]"),
        (
            chain(&[1.0, 0.0], &[&[-1.0, 2.0], &[0.0, -1.0]]),
            "rates[0]",
        ),
        (
            chain(&[1.0, 0.0], &[&[-1.0, 1.0], &[1.0, -1.0]]),
            "absorbed",
        ),
    ] {
        let message = try_rate(exponential(9.0), lengths).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn an_erlang_law_has_one_rate_in_any_spelling(shape in 1..6u32, load in 0.01..0.99f64) {
        let stages = f64::from(shape);
        let spellings = |mean: f64| {
            let sign = |from, to| f64::from(to == from + 1) - f64::from(to == from);
            let row = |from| (0..shape).map(|to| sign(from, to) * stages / mean).collect();
            let start = (0..shape).map(|phase| f64::from(phase == 0)).collect();
            let rates = (0..shape).map(row).collect();
            [Law::Gamma { mean, shape: stages }, Law::PhaseType { start, rates }]
        };
        let of_gaps = rate(Law::Erlang { shape, mean: 1.0 }, Law::Constant(load));
        for gaps in spellings(1.0) {
            close(rate(gaps, Law::Constant(load)), of_gaps, 1e-11);
        }
        let of_lengths = rate(exponential(1.0), Law::Erlang { shape, mean: load });
        for lengths in spellings(load) {
            close(rate(exponential(1.0), lengths), of_lengths, 1e-11);
        }
    }
}
