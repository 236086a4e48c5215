//! One server in continuous time.

use proptest::prelude::*;
use switchlab_analytic::Error;
use switchlab_analytic::single_server::{Class, Md1, Mm1, Mm1k, cobham_mean_wait, mg1_mean_wait};

use crate::support::{close, rate, seeded};

fn exponential(load: f64, mean: f64) -> Class {
    Class {
        rate: rate(load / mean),
        mean,
        second_moment: 2.0 * mean * mean,
    }
}

#[test]
fn means_match_closed_forms() {
    close(mg1_mean_wait(exponential(0.9, 1.0)).unwrap(), 9.0, 1e-14);
    let even = [exponential(0.4, 1.0); 2];
    close(cobham_mean_wait(&even, 0).unwrap(), 4.0 / 3.0, 1e-14);
    close(cobham_mean_wait(&even, 1).unwrap(), 20.0 / 3.0, 1e-14);
    let overloaded = [
        exponential(0.4, 1.0),
        exponential(5.0, 3.0),
        exponential(0.1, 100.0),
    ];
    close(
        cobham_mean_wait(&overloaded, 0).unwrap(),
        (0.4 + 0.6 * 3.0) / 0.6,
        1e-14,
    );
    assert!(matches!(
        cobham_mean_wait(&overloaded, 1),
        Err(Error::Unstable { .. })
    ));
    assert!(matches!(cobham_mean_wait(&even, 2), Err(Error::Invalid(_))));
    assert!(matches!(
        mg1_mean_wait(Class {
            second_moment: 0.5,
            ..even[0]
        }),
        Err(Error::Invalid(_))
    ));
}

#[test]
fn md1_matches_erlang_and_its_asymptote() {
    let queue = Md1::new(rate(0.25), 2.0).unwrap();
    for x in [0.01, 1.0, 2.5, 4.0_f64] {
        let term = |k: i32| {
            let y = 0.5 * (f64::from(k) - x);
            y.powi(k) * (-y).exp() / (1..=k).map(f64::from).product::<f64>()
        };
        close(
            queue.wait_tail(2.0 * x).unwrap(),
            1.0 - 0.5 * (0..=x as i32).map(term).sum::<f64>(),
            1e-11,
        );
    }
    // The positive root of load (e^b − 1) = b.
    let b = (0..200).fold(1.0_f64, |b, _| (2.0 * b).ln_1p());
    close(
        queue.wait_tail(601.0).unwrap(),
        0.5 / (b - 0.5) * (-b * 300.5).exp(),
        1e-9,
    );
}

#[test]
fn edges_work_or_are_refused() {
    // 0.8³/(1 + 0.8 + 0.8² + 0.8³), or 0.1734.
    close(
        Mm1k::new(rate(0.8), 1.0, 2).unwrap().loss_probability(),
        64.0 / 369.0,
        1e-14,
    );
    assert!(matches!(
        Mm1::new(rate(1.0), 1.0),
        Err(Error::Unstable { .. })
    ));
    assert!(matches!(Md1::new(rate(0.5), 0.0), Err(Error::Invalid(_))));
    for load in [0.0, 1e-200, 0.5, 1.0 - 1e-12] {
        let md1 = Md1::new(rate(load), 1.0).unwrap();
        let mm1 = Mm1::new(rate(load), 1.0).unwrap();
        let roomy = Mm1k::new(rate(load), 1.0, u32::MAX).unwrap();
        close(md1.wait_tail(1e-300).unwrap(), load, 1e-9);
        assert_eq!(
            [md1.wait_tail(1e300), roomy.wait_tail(1e300)],
            [Ok(0.0), Ok(0.0)]
        );
        assert_eq!(
            [md1.wait_tail(0.0), mm1.wait_tail(-1.0)],
            [Ok(1.0), Ok(1.0)]
        );
        assert!(mm1.wait_tail(f64::NAN).is_err());
        close(
            roomy.wait_tail(200.0).unwrap(),
            mm1.wait_tail(200.0).unwrap(),
            1e-6,
        );
        close(
            roomy.sojourn_tail(200.0).unwrap(),
            mm1.sojourn_tail(200.0).unwrap(),
            1e-6,
        );
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn mm1k_matches_sums_over_its_states(
        load in prop_oneof![Just(1.0), 0.999..1.001, 0.01..3.0, Just(1e6)],
        buffer in 0..30_usize,
        x in 0.01..150.0_f64,
    ) {
        let queue = Mm1k::new(rate(load / 2.0), 2.0, buffer as u32).unwrap();
        let mean = |last: usize, f: &dyn Fn(usize) -> f64| {
            let weight = |n| f64::powi(load, n as i32);
            (0..=last).map(|n| weight(n) * f(n)).sum::<f64>() / (0..=last).map(weight).sum::<f64>()
        };
        let poisson = |j: usize| (1..=j).fold((-x).exp(), |p, i| p * x / i as f64);
        let erlang = |n| (0..n).map(poisson).sum::<f64>();
        close(queue.loss_probability(), mean(buffer + 1, &|n| f64::from(n > buffer)), 1e-11);
        close(queue.throughput(), mean(buffer + 1, &|n| f64::from(n > 0)), 1e-11);
        close(queue.mean_wait(), mean(buffer, &|n| 2.0 * n as f64), 1e-11);
        close(queue.mean_workload(), mean(buffer + 1, &|n| 2.0 * n as f64), 1e-11);
        close(queue.wait_tail(2.0 * x).unwrap(), mean(buffer, &erlang), 1e-11);
        close(queue.sojourn_tail(2.0 * x).unwrap(), mean(buffer, &|n| erlang(n + 1)), 1e-11);
        close(queue.workload_tail(2.0 * x).unwrap(), mean(buffer + 1, &erlang), 1e-11);
    }
}
