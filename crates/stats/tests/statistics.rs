//! Intervals and verdicts against data whose truth is known.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, Poisson};
use switchlab_stats::{
    Band, ControlTally, Correction, Excursion, Histogram, Interval, Ratio, Risk, TailTally, Tally,
    Verdict, still_drifts,
};

fn tally(ratios: impl IntoIterator<Item = (f64, f64)>) -> Tally {
    let mut tally = Tally::default();
    for (amount, base) in ratios {
        tally.add(Ratio::new(amount, base));
    }
    tally
}

/// An excursion of a probability that takes this share of the time.
fn lasting(share_of_time: f64) -> Excursion {
    Excursion {
        share_of_time,
        packets: 1.0,
        height: 1.0,
    }
}

#[test]
fn equal_bases_give_the_textbook_standard_error() {
    let estimate = tally([(2.0, 1.0), (4.0, 1.0), (6.0, 1.0), (8.0, 1.0)])
        .estimate(lasting(0.0))
        .unwrap();
    assert_eq!(estimate.value(), 5.0);
    assert!((estimate.standard_error() - (20.0f64 / 3.0 / 4.0).sqrt()).abs() < 1e-12);
}

/// Events come in exponential clumps. A true coverage of 95% falls under 1,860 of 2,000 about once
/// in 20,000 tries.
#[test]
fn intervals_hold_the_truth_from_rare_to_common_events() {
    let mut stream = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for clumps in [0.01, 0.1, 0.5, 2.0, 30.0] {
        let count = Poisson::new(clumps).unwrap();
        let held = (0..2000).filter(|_| {
            let replications = (0..64).map(|_| {
                let seen = stream.sample::<f64, _>(count) as u32;
                let amount = (0..seen).map(|_| stream.sample::<f64, _>(Exp1)).sum();
                (amount, 1000.0)
            });
            let interval = tally(replications)
                .estimate(lasting(1.0 / 64_000.0))
                .unwrap()
                .interval(Risk::new(0.05));
            (interval.low..=interval.high).contains(&(clumps / 1000.0))
        });
        let held = held.count();
        assert!(
            held >= 1860,
            "{held} of 2000 at {clumps} clumps a replication"
        );
    }
}

#[test]
fn no_event_gives_an_upper_limit_and_never_agrees() {
    let interval = tally([(0.0, 1e6); 64])
        .estimate(lasting(1e-7))
        .unwrap()
        .interval(Risk::new(0.05));
    assert!(
        (interval.high / 3.69e-7 - 1.0).abs() < 0.01,
        "the Poisson limit for no event is 3.69"
    );
    assert_eq!(
        Band::around(1e-15, 0.0).judge(interval, 0.01),
        Verdict::Inconclusive
    );
    assert_eq!(
        Band::at_most(0.1).judge(interval, 0.01),
        Verdict::Inconclusive
    );
    assert_eq!(
        Band::around(0.1, 0.0).judge(interval, 0.01),
        Verdict::Disagree
    );
}

#[test]
fn identical_replications_leave_room_for_an_unseen_event() {
    let interval = tally([(1e6, 1e6); 64])
        .estimate(lasting(1e-7))
        .unwrap()
        .interval(Risk::new(0.001));
    assert_eq!(
        Band::around(1.0 - 1e-9, 0.0).judge(interval, 0.01),
        Verdict::Agree
    );
}

#[test]
fn with_no_event_the_limit_follows_the_packets_and_the_unit() {
    let limit = |base: f64, excursion| {
        tally([(0.0, base); 50])
            .estimate(excursion)
            .unwrap()
            .interval(Risk::new(0.05))
            .high
    };
    let is_near = |limit: f64, expected: f64| (limit / expected - 1.0).abs() < 0.01;
    let brief = lasting(1e-9);
    assert!(is_near(limit(20.0, brief), 3.69 / 1000.0));
    let bursty = Excursion {
        packets: 10.0,
        ..brief
    };
    assert!(is_near(limit(20.0, bursty), 3.69 / 100.0));
    let tall = Excursion {
        height: 300.0,
        ..brief
    };
    assert!(is_near(limit(20.0, tall), 300.0 * 3.69 / 1000.0));
    assert!(
        is_near(limit(20.5, brief), 3.69e-9),
        "a time is no count of packets"
    );
}

/// Each of 1,000 packets takes 7, and a few wait besides. The false alarms are as for rare events
/// above.
#[test]
fn a_few_departures_from_a_constant_are_rare_events() {
    let mut stream = rand_pcg::Pcg64Mcg::seed_from_u64(3);
    for waits in [0.01, 0.03, 0.1, 0.3] {
        let count = Poisson::new(waits).unwrap();
        let held = (0..2000).filter(|_| {
            let replications = (0..64).map(|_| {
                let seen = stream.sample::<f64, _>(count) as u32;
                let waited: f64 = (0..seen).map(|_| 7.0 * stream.sample::<f64, _>(Exp1)).sum();
                (7000.0 + waited, 1000.0)
            });
            let interval = tally(replications)
                .estimate(lasting(1e-9))
                .unwrap()
                .interval(Risk::new(0.05));
            assert!(interval.relative_width() < 0.01);
            (interval.low..=interval.high).contains(&(7.0 + 7.0 * waits / 1000.0))
        });
        let held = held.count();
        assert!(
            held >= 1860,
            "{held} of 2000 at {waits} waits a replication"
        );
    }
}

#[test]
fn verdicts_follow_their_definitions() {
    let between = |low: f64, high: f64| Interval {
        value: (low + high) / 2.0,
        low,
        high,
        scarce: false,
    };
    let exact = Band::around(1.0, 0.0);
    assert_eq!(exact.judge(between(0.99, 1.02), 0.01), Verdict::Agree);
    assert_eq!(exact.judge(between(1.001, 1.02), 0.01), Verdict::Disagree);
    assert_eq!(exact.judge(between(0.9, 1.02), 0.01), Verdict::Inconclusive);
    assert_eq!(
        Band::around(1.0, 0.1).judge(between(1.08, 1.14), 0.01),
        Verdict::Agree
    );
    assert_eq!(
        Band::at_most(1.0).judge(between(0.01, 0.9), 0.01),
        Verdict::Agree
    );
    assert_eq!(
        Band::at_least(1.0).judge(between(0.01, 0.9), 0.01),
        Verdict::Disagree
    );
}

#[test]
fn drift_is_told_from_noise() {
    let around = |mean: f64| {
        [tally(
            (0..32).map(|index| (mean + f64::from(index % 2), 1.0)),
        )]
    };
    assert!(still_drifts(&around(8.0), &around(10.0)));
    assert!(!still_drifts(&around(9.9), &around(10.0)));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_smaller_risk_gives_a_wider_interval_around_the_value(
        ratios in prop::collection::vec((prop_oneof![Just(0.0), 0.0..1e6], 1.0..1e3), 1..80),
    ) {
        let estimate = tally(ratios).estimate(lasting(1e-6)).unwrap();
        let narrow = estimate.interval(Risk::new(0.05));
        let wide = estimate.interval(Risk::new(1e-6));
        let ordered = [0.0, wide.low, narrow.low, narrow.value, narrow.high, wide.high];
        prop_assert!(ordered.is_sorted(), "{ordered:?}");
    }

    #[test]
    fn a_quantile_is_within_a_thousandth_of_the_sorted_value_at_any_scale(
        exponents in prop::collection::vec(-30.0..30.0f64, 1..50), level in 0.01..0.99f64,
    ) {
        let mut values: Vec<f64> = exponents.iter().map(|&exponent| 10f64.powf(exponent)).collect();
        let mut halves = [Histogram::real(1.0), Histogram::real(1.0)];
        for (index, &value) in values.iter().enumerate() {
            halves[index % 2].record(value);
        }
        let mut tails = TailTally::default();
        tails.add(&Histogram::pooled(halves.iter()).unwrap());
        values.sort_by(f64::total_cmp);
        let sorted = values[(level * values.len() as f64).ceil() as usize - 1];
        let found = tails.quantile(level, None, lasting(0.0), 0.0).unwrap().interval;
        prop_assert!(found.low <= sorted && sorted <= found.high && found.high < 1.001 * found.low);
    }
}

/// A true coverage of 95% falls under 365 of 400 about once in 2,000 tries.
#[test]
fn quantile_intervals_hold_the_exponential_quantile() {
    let mut stream = rand_pcg::Pcg64Mcg::seed_from_u64(2);
    let held = (0..400).filter(|_| {
        let mut tails = TailTally::default();
        for _ in 0..32 {
            let mut histogram = Histogram::real(1.0);
            for _ in 0..200 {
                histogram.record(stream.sample(Exp1));
            }
            tails.add(&histogram);
        }
        let interval = tails
            .quantile(0.99, Some(Risk::new(0.05)), lasting(1e-4), 0.0)
            .unwrap()
            .interval;
        assert!(interval.relative_width() < 0.15);
        (interval.low..=interval.high).contains(&100f64.ln())
    });
    assert!(held.count() >= 365);
}

#[test]
fn quantiles_of_whole_numbers_are_exact_and_no_value_is_clamped() {
    let mut histogram = Histogram::whole();
    let mut tails = TailTally::default();
    for value in [0.0, 1.0, 1.0, 7.0, 1e15] {
        histogram.record(value);
    }
    tails.add(&histogram);
    let quantile = |level| {
        tails
            .quantile(level, None, lasting(0.0), 0.0)
            .unwrap()
            .interval
            .value
    };
    assert_eq!([0.2, 0.21, 0.6, 0.8].map(quantile), [0.0, 1.0, 1.0, 7.0]);
    assert!((quantile(0.9) / 1e15 - 1.0).abs() < 1e-3);
}

/// 64 amounts of 100 + 5 c + e, for independent c and e of variance 1 and mean 0, each with the
/// `controls` that its c gives.
fn corrected(seed: u64, controls: impl Fn(f64) -> Vec<f64>) -> Correction {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let mut plain = Tally::default();
    let mut controlled = ControlTally::default();
    for _ in 0..64 {
        let [control, noise] = [(); 2].map(|()| random.sample::<f64, _>(Exp1) - 1.0);
        let ratio = Ratio::new(100.0 + 5.0 * control + noise, 1.0);
        plain.add(ratio);
        // One by one, as costly replications come.
        let mut single = ControlTally::default();
        single.add(ratio, &controls(control));
        controlled.merge(&single);
    }
    controlled.correct(&plain.estimate(lasting(0.0)).unwrap())
}

/// The second control repeats the first, the third is 0 and the fourth useless. A true coverage
/// of 95% falls under 1,860 of 2,000 about once in 20,000 tries.
#[test]
fn controls_leave_the_noise_that_they_cannot_explain() {
    let mut covered = 0;
    let mut errors = 0.0;
    for seed in 0..2000 {
        let controls = |c: f64| vec![c, 3.0 * c, 0.0, f64::from(c > 0.0) - (-1f64).exp()];
        if let Correction::Used(estimate) = corrected(seed, controls) {
            let interval = estimate.interval(Risk::new(0.05));
            covered += u32::from((interval.low..=interval.high).contains(&100.0));
            errors += estimate.standard_error() / 2000.0;
        }
    }
    assert!(covered >= 1860, "{covered}");
    assert!(
        (0.12..0.14).contains(&errors),
        "{errors} is not about 1 / 8"
    );
}

#[test]
fn a_control_that_is_off_or_no_number_is_refused() {
    assert_eq!(
        corrected(1, |c| vec![c, c + 2.0]),
        Correction::Refused(vec![1])
    );
    assert_eq!(
        corrected(1, |_| vec![f64::NAN]),
        Correction::Refused(vec![0])
    );
    assert_eq!(corrected(1, |_| vec![0.0]), Correction::Unused);
}

/// The second control is the first, less the mean of an event that never came. Each passes alone.
#[test]
fn controls_that_hide_an_unseen_event_are_not_used() {
    assert_eq!(corrected(1, |c| vec![c, c - 0.01]), Correction::Unused);
}
