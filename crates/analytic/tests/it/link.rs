//! The M/M/∞ link.

use proptest::prelude::*;
use switchlab_analytic::Error;
use switchlab_analytic::link::{Bracket, Link};

use crate::support::{all_close, close, rate, seeded, uniformized};

fn link(load: f64, capacity: u32) -> Link {
    Link::new(rate(load), capacity).unwrap()
}

fn brute(load: f64, capacity: u32, states: usize, reward: impl Fn(f64) -> f64, x: f64) -> f64 {
    uniformized(
        states,
        |i| (load / reward(i), (f64::from(capacity) + i) / reward(i)),
        x,
    )
}

#[test]
fn matches_independent_values_at_the_parameters_of_the_paper() {
    let rows = [
        (
            240,
            [0.351974324, 0.157472510, 0.0728768415],
            [0.399917375, 0.182743718, 0.0786995725],
            [0.5010395, 0.12551813, 0.06288765],
            [0.0781519116, 1.0, 18.7564588],
        ),
        (
            270,
            [0.304452957, 0.108265795, 0.0307887525],
            [0.356888492, 0.134930156, 0.0363174672],
            [0.53033268, 0.13232371, 0.06602457],
            [0.0272582793, 0.182251622, 6.54198703],
        ),
        (
            310,
            [0.249856234, 0.0625772589, 0.00744544984],
            [0.306710347, 0.0880885246, 0.0107738863],
            [0.56442831, 0.13895813, 0.06840648],
            [0.0134986955, 0.0550913146, 3.23968692],
        ),
    ];
    for (capacity, durations, volumes, arrivals, means) in rows {
        let link = link(240.0, capacity);
        let brackets = link.duration_tail(&[0.01, 0.05, 0.2]).unwrap();
        all_close(
            &brackets.iter().map(Bracket::value).collect::<Vec<_>>(),
            &durations,
            5e-9,
        );
        all_close(
            &link.volume_tail(&[0.01, 0.1, 1.0]).unwrap(),
            &volumes,
            5e-9,
        );
        all_close(&link.arrivals_pmf(&[0, 1, 2]).unwrap(), &arrivals, 1e-7);
        let found = [
            link.mean_duration(),
            link.mean_volume(),
            link.mean_arrivals(),
        ];
        all_close(&found.map(Result::unwrap), &means, 5e-9);
    }
    let link = link(240.0, 310);
    close(link.congestion_probability(), 6.45043630e-6, 5e-9);
    close(link.congestion_rate(), 4.77856271e-4, 5e-9);
    close(link.loss_fraction(), 1.09690542e-7, 5e-9);
}

#[test]
fn far_tails_match_uniformization() {
    for (load, capacity, time, volume) in [
        (24.0, 31, 28.0, 250.0),
        (2.0, 40, 12.0, 300.0),
        (0.01, 0, 80.0, 90.0),
    ] {
        let link = link(load, capacity);
        let bracket = link.duration_tail(&[time]).unwrap()[0];
        let expected = [
            brute(load, capacity, 300, |_| 1.0, time),
            brute(load, capacity, 300, |i| i, volume),
        ];
        assert!(expected.iter().all(|&tail| tail < 1e-20), "{expected:?}");
        close(bracket.lower, bracket.upper, 1e-10);
        all_close(
            &[bracket.value(), link.volume_tail(&[volume]).unwrap()[0]],
            &expected,
            1e-9,
        );
    }
}

#[test]
fn a_link_of_no_capacity_has_the_busy_period_of_the_whole_system() {
    close(
        link(5.0, 0).mean_duration().unwrap(),
        5f64.exp_m1() / 5.0,
        1e-13,
    );
    close(link(5.0, 0).loss_fraction(), 1.0, 1e-15);
    // A period ends early with a chance of about 1/u, and is otherwise nearly exponential.
    let overloaded = link(100.0, 0);
    let tail = overloaded
        .duration_tail(&[overloaded.mean_duration().unwrap()])
        .unwrap();
    close(tail[0].value(), 0.99 * (-0.99f64).exp(), 1e-4);
    assert!(matches!(
        link(1000.0, 0).mean_duration(),
        Err(Error::TooLarge(_))
    ));
}

#[test]
fn extreme_arguments_give_a_probability_or_a_refusal() {
    let points = [-1.0, 0.0, 1e-320, 1e-9, 1e12, f64::MAX, f64::INFINITY];
    for load in [0.0, 1e-300, 1.0, 1000.0, 1e300] {
        for capacity in [0, 1, 1000, u32::MAX] {
            let link = link(load, capacity);
            assert!((0.0..=1.0).contains(&link.congestion_probability()));
            assert!((0.0..=1.0).contains(&link.loss_fraction()));
            assert!(link.congestion_rate().is_finite());
            let durations = link
                .duration_tail(&points)
                .map(|b| b.iter().map(Bracket::value).collect());
            for tails in [durations, link.volume_tail(&points)] {
                match tails {
                    Ok(tails) => {
                        assert_eq!((tails[1], tails[6]), (1.0, 0.0));
                        assert!(tails.is_sorted_by(|a, b| a + 1e-12 >= *b), "{tails:?}");
                    }
                    Err(error) => assert!(load > 1e6, "{load}, {capacity}: {error}"),
                }
            }
            assert!(matches!(
                link.arrivals_pmf(&[u64::MAX]),
                Err(Error::TooLarge(_))
            ));
        }
    }
    assert!(matches!(
        link(1.0, 1).volume_tail(&[f64::NAN]),
        Err(Error::Invalid(_))
    ));
    assert!(matches!(
        link(1.0, 1).duration_bounds(0, &[1.0]),
        Err(Error::Invalid(_))
    ));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn tails_and_bounds_match_uniformization(
        load in 0.1..20.0, capacity in 0..30u32, level in 1..12u32, x in 0.01..6.0,
    ) {
        let link = link(load, capacity);
        let exact = link.duration_tail(&[x]).unwrap()[0];
        close(exact.lower, exact.upper, 1e-10);
        close(exact.value(), brute(load, capacity, 120, |_| 1.0, x), 1e-9);
        close(link.volume_tail(&[x]).unwrap()[0], brute(load, capacity, 120, |i| i, x), 1e-9);
        let bounds = link.duration_bounds(level, &[x]).unwrap()[0];
        close(bounds.lower, brute(load, capacity, level as usize, |_| 1.0, x), 1e-9);
        let reward = |i| if i > f64::from(level) { i } else { 1.0 };
        close(bounds.upper, brute(load, capacity, 120, reward, x), 1e-9);
    }

    #[test]
    fn arrivals_sum_to_one_and_have_the_stationary_mean(load in 0.1..1.2, capacity in 0..20u32) {
        let link = link(load * f64::from(capacity + 1), capacity);
        let pmf = link.arrivals_pmf(&(0..3000).collect::<Vec<_>>()).unwrap();
        close(pmf.iter().sum(), 1.0, 1e-11);
        let mean = pmf.iter().enumerate().map(|(n, p)| n as f64 * p).sum();
        close(mean, link.mean_arrivals().unwrap(), 1e-9);
    }
}
