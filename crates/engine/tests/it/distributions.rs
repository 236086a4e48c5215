//! Sample means are held to 5 standard errors: a false alarm in about 1 run of 1,000 over all.

use std::f64::consts::PI;

use switchlab_engine::{Choice, Distribution, Law, Probability, Stream, StreamFamily};

fn assert_mean(what: &str, expected: f64, mut draw: impl FnMut(&mut Stream) -> f64) {
    let mut stream = StreamFamily::new(7).stream(0);
    let count = 200_000;
    let values: Vec<f64> = (0..count).map(|_| draw(&mut stream)).collect();
    let mean = values.iter().sum::<f64>() / f64::from(count);
    let error = values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        .sqrt()
        / f64::from(count);
    assert!(
        (mean - expected).abs() <= 5.0 * error + 1e-9,
        "{what}: {mean} ± {error}, not {expected}"
    );
}

/// A law with its textbook moments.
struct Case {
    law: Law,
    mean: f64,
    variance: f64,
}

fn cases() -> [Case; 14] {
    // Its transform is (3.25 s + 2.25) / (s² + 5.5 s + 2.25).
    let two_phases = Law::PhaseType {
        start: vec![0.8, 0.2],
        rates: vec![vec![-5.0, 1.0], vec![0.25, -0.5]],
    };
    let halves = |parts| Law::Mixture {
        parts,
        probabilities: vec![0.5, 0.5],
    };
    let inner = halves(vec![(Law::Constant(0.0), 0.0), (two_phases.clone(), 3.0)]);
    [
        Case {
            law: Law::Constant(2.0),
            mean: 2.0,
            variance: 0.0,
        },
        Case {
            law: Law::Exponential { mean: 2.0 },
            mean: 2.0,
            variance: 4.0,
        },
        Case {
            law: Law::Geometric { mean: 4.0 },
            mean: 4.0,
            variance: 12.0,
        },
        Case {
            law: Law::Uniform { min: 1.0, max: 4.0 },
            mean: 2.5,
            variance: 0.75,
        },
        Case {
            law: Law::Discrete {
                values: vec![1.0, 5.0],
                probabilities: vec![0.5, 0.5],
            },
            mean: 3.0,
            variance: 4.0,
        },
        Case {
            law: Law::Erlang {
                shape: 3,
                mean: 6.0,
            },
            mean: 6.0,
            variance: 12.0,
        },
        Case {
            law: Law::Hyperexponential {
                means: vec![1.0, 3.0],
                probabilities: vec![0.5, 0.5],
            },
            mean: 2.0,
            variance: 6.0,
        },
        Case {
            law: Law::Lognormal {
                mean: 2.0,
                std_dev: 1.0,
            },
            mean: 2.0,
            variance: 1.0,
        },
        Case {
            law: Law::Pareto {
                mean: 1.2,
                shape: 6.0,
            },
            mean: 1.2,
            variance: 0.06,
        },
        Case {
            law: Law::Gamma {
                mean: 2.0,
                shape: 0.4,
            },
            mean: 2.0,
            variance: 10.0,
        },
        Case {
            law: Law::Weibull {
                mean: 2.0,
                shape: 0.5,
            },
            mean: 2.0,
            variance: 20.0,
        },
        Case {
            law: Law::Weibull {
                mean: 1.0,
                shape: 2.0,
            },
            mean: 1.0,
            variance: 4.0 / PI - 1.0,
        },
        Case {
            law: two_phases,
            mean: 1.0,
            variance: 3.0,
        },
        // 1 with the chance 1/2, 2 with 1/4, and else 5 plus the two phases.
        Case {
            law: halves(vec![(Law::Constant(1.0), 0.0), (inner, 2.0)]),
            mean: 2.5,
            variance: 5.0,
        },
    ]
}

#[test]
fn each_law_has_its_textbook_moments_and_residual_life() {
    for Case {
        law,
        mean,
        variance,
    } in cases()
    {
        let what = format!("{law:?}");
        let mean = mean + 0.5;
        let distribution = Distribution::new(law, 0.5).unwrap();
        assert!((distribution.mean() - mean).abs() < 1e-12, "{what}");
        assert!((distribution.variance() - variance).abs() < 1e-12, "{what}");
        assert_mean(&what, mean, |stream| distribution.sample(stream));
        assert_mean(&what, variance, |stream| {
            (distribution.sample(stream) - mean).powi(2)
        });
        assert_mean(&what, (variance + mean * mean) / (2.0 * mean), |stream| {
            distribution.sample_residual(stream)
        });
    }
}

#[test]
fn raised_values_and_tails_have_the_moments_of_the_samples() {
    for Case { law, mean, .. } in cases() {
        let what = format!("{law:?}");
        let plain = Distribution::new(law, 0.5).unwrap();
        let least = 0.5 + 1.1 * mean;
        let raised = plain.clone().raised_to(least);
        assert_eq!(raised.range().0, least, "{what}");
        assert_mean(&what, raised.mean(), |stream| {
            plain.sample(stream).max(least)
        });
        assert_mean(&what, raised.second_moment(), |stream| {
            raised.sample(stream).powi(2)
        });
        let residual = raised.second_moment() / (2.0 * raised.mean());
        assert_mean(&what, residual, |stream| raised.sample_residual(stream));
        for level in [0.0, 1.2 * least] {
            for (power, moment) in (0..).zip(raised.moments_above(level)) {
                let above = |value: f64| {
                    if value > level {
                        value.powi(power)
                    } else {
                        0.0
                    }
                };
                assert_mean(&what, moment, |stream| above(raised.sample(stream)));
            }
        }
    }
}

#[test]
fn a_choice_gives_each_outcome_its_share_of_the_bits() {
    let weights = [0.1, 0.0, 0.65, 0.25, 0.0];
    let choice = Choice::new(&weights).unwrap();
    let mut counts = [0u32; 5];
    for step in 0..1u64 << 16 {
        counts[choice.outcome(step << 48)] += 1;
    }
    for (count, weight) in counts.into_iter().zip(weights) {
        let tolerance = if weight > 0.0 { 5.0 } else { 0.0 };
        assert!((f64::from(count) - weight * 65536.0).abs() <= tolerance);
    }
}

#[test]
fn bad_parameters_are_named() {
    let message = |law| Distribution::new(law, 0.0).unwrap_err().to_string();
    assert!(
        message(Law::Pareto {
            mean: 1.0,
            shape: 1.0
        })
        .contains("shape")
    );
    assert!(message(Law::Exponential { mean: f64::NAN }).contains("mean"));
    assert!(
        message(Law::Discrete {
            values: vec![1.0],
            probabilities: vec![0.5]
        })
        .contains("sum to 0.5")
    );
    assert!(Probability::new(1.1).is_err());
}
