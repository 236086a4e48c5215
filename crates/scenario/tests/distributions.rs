//! Distributions as they are read: theory's side and the simulation's against closed forms and
//! quadrature, and against each other. Nothing here is left to chance.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use switchlab_engine::StreamFamily;
use switchlab_scenario::distribution::{DistributionSpec, LawSpec, Part};
use switchlab_scenario::model::unseen::has_heavy_tail;
use switchlab_scenario::model::{Field, KeyError};

/// Its survival function has the transform (s + 2.25) / (s² + 5.5 s + 2.25), and its mean is 1.
const TWO_PHASES: &str = "kind = 'phase-type', start = [0.8, 0.2], rates = [[-5, 1], [0.25, -0.5]]";

type Read = fn(&Field) -> Result<DistributionSpec, KeyError>;

fn try_read(read: Read, keys: &str) -> Result<DistributionSpec, KeyError> {
    read(&Field::new("x", &format!("{{ {keys} }}").parse().unwrap()))
}

#[track_caller]
fn real(keys: &str) -> DistributionSpec {
    try_read(DistributionSpec::read, keys).unwrap()
}

#[track_caller]
fn assert_refused(read: Read, keys: &str, cause: &str) {
    let error = format!("{:?}", try_read(read, keys).unwrap_err());
    assert!(error.contains(cause), "{keys}: {error}");
}

#[track_caller]
fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!(
        value == expected || (value / expected - 1.0).abs() <= tolerance,
        "{value:e} is not {expected:e}"
    );
}

fn halves(first: &str, second: &str) -> String {
    format!("kind = 'mixture', parts = [{first}, {second}], probabilities = [0.5, 0.5]")
}

fn phases(start: &str, rates: &str) -> String {
    format!("kind = 'phase-type', start = {start}, rates = {rates}")
}

fn survival_of_two_phases(x: f64) -> f64 {
    let spread = 21.25f64.sqrt();
    let slow = (5.5 - spread) / 2.0;
    let fast = (5.5 + spread) / 2.0;
    ((2.25 - slow) * (-slow * x).exp() - (2.25 - fast) * (-fast * x).exp()) / spread
}

/// ∫ f from `level` on, by the trapezoid rule in ln(x − level).
fn integral_from(level: f64, f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.02;
    let excesses = (-2000..500).map(|k| (f64::from(k) * STEP).exp());
    excesses
        .map(|excess| STEP * excess * f(level + excess))
        .sum()
}

#[test]
fn tails_and_padded_moments_are_integrals_of_the_survival_function() {
    let nested = halves(
        "{ kind = 'exponential', mean = 1, shift = 0.25 }",
        &format!(
            "{{ {}, shift = 0.125 }}",
            halves("0", &format!("{{ {TWO_PHASES} }}"))
        ),
    );
    let cases: [(&str, &dyn Fn(f64) -> f64); 5] = [
        ("kind = 'gamma', mean = 2, shape = 2", &|x| {
            (1.0 + x) * (-x).exp()
        }),
        ("kind = 'weibull', mean = 2, shape = 0.5", &|x| {
            (-x.sqrt()).exp()
        }),
        ("kind = 'weibull', mean = 4, shape = 2", &|x| {
            (-PI * x * x / 64.0).exp()
        }),
        (TWO_PHASES, &survival_of_two_phases),
        (&nested, &|x| {
            (0.25 - x).exp() / 2.0 + survival_of_two_phases(x - 0.125) / 4.0
        }),
    ];
    for (keys, survival) in cases {
        let spec = real(keys);
        for level in [0.5, 3.0, 40.0] {
            let chance = survival(level);
            let excess = integral_from(level, survival);
            let of_square = integral_from(level, |x| 2.0 * x * survival(x));
            assert_close(spec.chance_above(level), chance, 1e-9);
            assert_close(spec.mean_excess(level), excess, 1e-9);
            let above = spec.sampled().unwrap().moments_above(level);
            assert_close(above[0], chance, 1e-9);
            assert_close(above[1], level * chance + excess, 1e-9);
            assert_close(above[2], level * level * chance + of_square, 1e-9);

            let padded = DistributionSpec {
                least: level,
                ..spec.clone()
            };
            assert_close(padded.mean(), level + excess, 1e-9);
            assert_close(padded.second_moment(), level * level + of_square, 1e-9);
        }
    }
}

#[test]
fn the_stiffest_and_the_longest_chains_keep_their_tails() {
    let stiff = real(&phases("[1, 0]", "[[-1e9, 1e9], [0, -1]]"));
    let row = |from: usize| -> Vec<i32> {
        (0..32)
            .map(|to| i32::from(to == from + 1) - i32::from(to == from))
            .collect()
    };
    let start: Vec<i32> = (0..32).map(|phase| i32::from(phase == 0)).collect();
    let rows: Vec<_> = (0..32).map(row).collect();
    let long = real(&phases(&format!("{start:?}"), &format!("{rows:?}")));
    // Fewer than 32 events of a Poisson process by the time 200.
    let poisson = |count| (1..=count).map(|k| 200.0 / f64::from(k)).product::<f64>();
    let erlang_tail = (0..32).map(poisson).sum::<f64>() * (-200f64).exp();
    for (spec, level, chance, tolerance) in [
        // Each of the 1e10 ticks up to the level is rounded.
        (stiff, 10.0, (-10f64).exp(), 1e-5),
        (long, 200.0, erlang_tail, 1e-10),
    ] {
        let sampled = spec.sampled().unwrap();
        assert_close(spec.chance_above(level), chance, tolerance);
        assert_close(sampled.moments_above(level)[0], chance, tolerance);
        for far in [1e100, f64::INFINITY] {
            assert_eq!(spec.chance_above(far), 0.0);
            assert_eq!(sampled.moments_above(far), [0.0; 3]);
        }
    }
}

#[test]
fn exponential_laws_are_known_in_any_spelling() {
    let exponential = |mean: u32| format!("{{ kind = 'exponential', mean = {mean} }}");
    for (keys, is_exponential) in [
        ("kind = 'gamma', mean = 2, shape = 1".into(), true),
        ("kind = 'weibull', mean = 2, shape = 1".into(), true),
        (phases("[1]", "[[-0.5]]"), true),
        (
            halves(&exponential(2), "{ kind = 'gamma', mean = 2, shape = 1 }"),
            true,
        ),
        (
            "kind = 'gamma', mean = 2, shape = 1, shift = 1".into(),
            false,
        ),
        ("kind = 'weibull', mean = 2, shape = 1.1".into(), false),
        (TWO_PHASES.into(), false),
        (halves(&exponential(2), &exponential(1)), false),
        (
            halves(
                &exponential(2),
                "{ kind = 'exponential', mean = 1, shift = 1 }",
            ),
            false,
        ),
    ] {
        let spec = real(&keys);
        assert_eq!(spec.is_exponential(), is_exponential, "{keys}");
        assert_eq!(
            spec.sampled().unwrap().is_exponential(),
            is_exponential,
            "{keys}"
        );
    }
}

#[test]
fn a_mixture_of_finitely_many_values_lists_them() {
    let two = "{ kind = 'discrete', values = [0, 2], probabilities = [0.5, 0.5], shift = 1 }";
    let keys = format!("{}, shift = 1", halves("3", two));
    let atoms = Some(vec![(4.0, 0.5), (2.0, 0.25), (4.0, 0.25)]);
    assert_eq!(real(&keys).atoms(), atoms);
    assert_eq!(real(&keys).sampled().unwrap().atoms(), atoms);
    let slots = try_read(DistributionSpec::read_slots, &keys).unwrap();
    assert_eq!(slots.atoms(), Some(vec![(2.0, 0.25), (4.0, 0.75)]));

    let never = real(
        "kind = 'mixture', probabilities = [1, 0], parts = [2, { kind = 'pareto', mean = 1, shape \
         = 1.5 }]",
    );
    assert_eq!(never.as_constant(), Some(2.0));
    assert_eq!(never.second_moment(), 4.0);
    assert_eq!(never.sampled().unwrap().as_constant(), Some(2.0));
    assert_eq!(never.sampled().unwrap().second_moment(), 4.0);
}

#[test]
fn heavy_tails_are_found_in_weibull_laws_and_in_parts() {
    let is_heavy = |keys: &str| has_heavy_tail(&real(keys).sampled().unwrap());
    let pareto = halves("1", "{ kind = 'pareto', mean = 1, shape = 1.5, shift = 1 }");
    assert_eq!(real(&pareto).second_moment(), f64::INFINITY);
    assert!(is_heavy(&pareto));
    assert!(is_heavy("kind = 'weibull', mean = 1, shape = 0.6"));
    assert!(!is_heavy("kind = 'weibull', mean = 1, shape = 2"));
}

#[test]
fn a_mean_rescales_a_chain() {
    let spec = real(&format!("{TWO_PHASES}, mean = 10, shift = 1"));
    assert_close(spec.mean(), 11.0, 1e-14);
    assert_close(spec.variance(), 300.0, 1e-14);
    // In floating point this row sums to a little above 0.
    let rounded = real(&phases(
        "[1, 0, 0]",
        "[[-0.3, 0.1, 0.2], [0, -1, 0], [0, 0, -1]]",
    ));
    assert_close(rounded.mean(), 13.0 / 3.0, 1e-14);
}

#[test]
fn bad_shapes_and_chains_are_refused_with_their_cause() {
    let refused = |keys: &str, cause| assert_refused(DistributionSpec::read, keys, cause);
    for kind in ["gamma", "weibull"] {
        for shape in ["-1", "0", "1e-9", "1e9"] {
            refused(
                &format!("kind = '{kind}', mean = 1, shape = {shape}"),
                "shape must be from",
            );
        }
    }
    for (start, rates, cause) in [
        ("[]", "[]", "from 1 to 32 phases, not 0"),
        (
            "[1]",
            &format!("{:?}", [[-1]; 33]),
            "from 1 to 32 phases, not 33",
        ),
        ("[1]", "[-1]", "`x.rates[0]` must be a list"),
        ("[1]", "[[nan]]", "`x.rates[0][0]` must be a finite number"),
        ("[1]", "[[-1, 0]]", "must be square"),
        ("[1]", "[[1]]", "rates[0][0] is on the diagonal"),
        ("[1]", "[[-1e-200]]", "too small"),
        ("[0.5]", "[[-1]]", "in start, the probabilities sum to 0.5"),
        ("[0.5, 0.5]", "[[-1]]", "start has 2 probabilities"),
        (
            "[1, 0]",
            "[[-1, -1], [0, -1]]",
            "rates[0][1] is off the diagonal",
        ),
        (
            "[1, 0]",
            "[[-1, 2], [0, -1]]",
            "must sum to at most 0, not to 1",
        ),
        ("[1, 0]", "[[-1, 1], [1, -1]]", "never absorbed"),
        (
            "[1, 0, 0]",
            "[[-2, 1, 0], [0, -1, 1], [0, 1, -1]]",
            "from the phase of rates[1]",
        ),
        (
            "[1, 0]",
            "[[-1, 1], [0.99999999, -1]]",
            "absorbed too slowly",
        ),
        (
            "[1, 0]",
            "[[-1e12, 1], [0, -1]]",
            "may differ by a factor of 1e9",
        ),
    ] {
        refused(&phases(start, rates), cause);
    }
    refused(
        &format!("{TWO_PHASES}, mean = 0"),
        "`x.mean` must be above 0",
    );
}

#[test]
fn bad_mixtures_are_refused_with_their_cause() {
    let refused = |keys: &str, cause| assert_refused(DistributionSpec::read, keys, cause);
    let mixture = |parts: &str, probabilities: &str| {
        format!("kind = 'mixture', parts = {parts}, probabilities = {probabilities}")
    };
    refused(&mixture("[]", "[]"), "`x.parts` is empty");
    refused(&mixture("[1, 2]", "[1]"), "2 parts but 1 probabilities");
    refused(&mixture("[1, 2]", "[0.5, 0.25]"), "sum to 0.75");
    refused(
        &mixture(&format!("{:?}", [1; 101]), "[1]"),
        "past the 100 parts",
    );
    refused(&halves("0", "0"), "the mean must be finite and above 0");
    refused(
        &halves("1", "{ kind = 'gamma', mean = 1 }"),
        "`x.parts[1]` needs `shape`",
    );
    refused(
        &halves("1", "{ kind = 'pareto', mean = 1, shape = 1 }"),
        "in parts[1], shape",
    );
    let nested = |depth| {
        (1..depth).fold(halves("1", "2"), |inner, _| {
            halves("1", &format!("{{ {inner} }}"))
        })
    };
    assert_close(real(&nested(8)).mean(), 1.0 + 1.0 / 256.0, 1e-15);
    refused(&nested(9), "more than 8 deep");

    let in_slots = |keys: &str, cause| assert_refused(DistributionSpec::read_slots, keys, cause);
    in_slots(&halves("1", "0"), "can be 0");
    in_slots(&halves("1", "1.5"), "`x.parts[1]` must be a whole number");
    in_slots(
        &halves("1", &format!("{{ {TWO_PHASES} }}")),
        "`x.parts[1].kind` cannot be",
    );
    let widest = "{ kind = 'uniform', min = 1, max = 1e6 }";
    in_slots(
        &mixture(&format!("[{widest}, {widest}, {widest}]"), "[1, 0, 0]"),
        "values in all",
    );
}

/// A chain whose phases have rates from 0.01 to 100, and leak at least 5% of them.
fn any_chain() -> impl Strategy<Value = LawSpec> {
    let phase = (
        0.01..1.0,
        -2.0..2.0,
        prop::collection::vec(-0.2..0.19f64, 5),
    );
    prop::collection::vec(phase, 1..=5).prop_map(|phases: Vec<(f64, f64, Vec<f64>)>| {
        let total: f64 = phases.iter().map(|(weight, ..)| weight).sum();
        let mut start = Vec::new();
        let mut rates = Vec::new();
        for (from, (weight, exponent, shares)) in phases.iter().enumerate() {
            let share = |to: usize| {
                if to == from {
                    -1.0
                } else {
                    shares[to].max(0.0)
                }
            };
            start.push(weight / total);
            rates.push(
                (0..phases.len())
                    .map(|to| share(to) * 10f64.powf(*exponent))
                    .collect(),
            );
        }
        LawSpec::PhaseType { start, rates }
    })
}

fn any_law() -> impl Strategy<Value = LawSpec> {
    let size = || 0.1..10.0;
    let decades = |from: f64, to: f64| (from..to).prop_map(|exponent| 10f64.powf(exponent));
    let simple = prop_oneof![
        size().prop_map(LawSpec::Constant),
        size().prop_map(|max| LawSpec::Uniform { min: 0.05, max }),
        (size(), size()).prop_map(|(mean, std_dev)| LawSpec::Lognormal { mean, std_dev }),
        (size(), 1.1..5.0).prop_map(|(mean, shape)| LawSpec::Pareto { mean, shape }),
        (size(), decades(-3.0, 6.0)).prop_map(|(mean, shape)| LawSpec::Gamma { mean, shape }),
        (size(), decades(-1.0, 3.0)).prop_map(|(mean, shape)| LawSpec::Weibull { mean, shape }),
        any_chain(),
    ];
    simple.prop_recursive(3, 8, 2, |law| {
        let part = || (law.clone(), 0.0..2.0).prop_map(|(law, shift)| Part { law, shift });
        (part(), part(), 0.0..1.0).prop_map(|(first, second, chance)| LawSpec::Mixture {
            parts: vec![first, second],
            probabilities: vec![chance, 1.0 - chance],
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_two_sides_agree_in_any_unit(
        law in any_law(), shift in 0.0..1.0, least in -5.0..5.0f64, factor in 1e-3..1e3,
    ) {
        let spec = DistributionSpec { law, shift, least: least.max(0.0), extra: 0.5 };
        let sampled = spec.scaled(factor).sampled().unwrap();
        assert_close(sampled.mean(), factor * spec.mean(), 1e-9);
        assert_close(sampled.second_moment(), factor * factor * spec.second_moment(), 1e-9);
        let (low, high) = sampled.range();
        assert_close(low, factor * spec.range().0, 1e-12);
        assert_close(high, factor * spec.range().1, 1e-12);
        let mut stream = StreamFamily::new(1).stream(0);
        for _ in 0..20 {
            let value = sampled.sample(&mut stream);
            let residual = sampled.sample_residual(&mut stream);
            prop_assert!(value.is_finite() && (low..=high).contains(&value));
            prop_assert!(residual.is_finite() && (0.0..=high).contains(&residual));
        }
    }
}
