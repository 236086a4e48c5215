//! The M/M/1 limit of the link.

use std::f64::consts::PI;

use switchlab_analytic::Error;
use switchlab_analytic::link::{Link, Mm1Limit};

use crate::support::{all_close, close, rate, uniformized};

#[test]
fn tails_match_uniformization() {
    for (load, x) in [
        (0.0, 50.0),
        (0.2, 300.0),
        (0.2, 2000.0),
        (0.8, 5.0),
        (0.8, 900.0),
        (1.0, 400.0),
    ] {
        let limit = Mm1Limit::new(rate(load)).unwrap();
        close(
            limit.duration_tail(&[x]).unwrap()[0],
            uniformized(500, |_| (load, 1.0), x),
            1e-9,
        );
        let volume = uniformized(500, |i| (load / i, 1.0 / i), x);
        close(limit.volume_tail(&[x]).unwrap()[0], volume, 1e-9);
    }
}

#[test]
fn load_one_has_heavy_tails_and_no_means() {
    let limit = Mm1Limit::new(rate(1.0)).unwrap();
    // The tail is e^(−2t) (I₀(2t) + I₁(2t)), which is (1 − 1/(16t) + ...)/√(πt).
    close(
        limit.duration_tail(&[1e6]).unwrap()[0],
        (1.0 - 1e-6 / 16.0) / (PI * 1e6).sqrt(),
        1e-10,
    );
    all_close(
        &limit.arrivals_pmf(&[0, 1, 2, 3]).unwrap(),
        &[0.5, 0.125, 0.0625, 0.0390625],
        1e-14,
    );
    close(
        limit.arrivals_pmf(&[1_000_000_000_000]).unwrap()[0],
        0.5e-18 / PI.sqrt(),
        1e-11,
    );
    assert!(matches!(limit.mean_volume(), Err(Error::Unstable { .. })));
    assert!(matches!(Mm1Limit::new(rate(1.01)), Err(Error::Invalid(_))));
}

#[test]
fn a_large_link_approaches_the_limit() {
    let limit = Mm1Limit::new(rate(0.8)).unwrap();
    let scale = 1e9;
    let link = Link::new(rate(0.8 * scale), scale as u32).unwrap();
    let x = 20.0;
    let counts = [0, 7, 100];
    let duration = link.duration_tail(&[x / scale]).unwrap()[0].value();
    close(duration, limit.duration_tail(&[x]).unwrap()[0], 1e-5);
    all_close(
        &link.volume_tail(&[x / scale]).unwrap(),
        &limit.volume_tail(&[x]).unwrap(),
        1e-5,
    );
    all_close(
        &link.arrivals_pmf(&counts).unwrap(),
        &limit.arrivals_pmf(&counts).unwrap(),
        1e-5,
    );
    close(
        link.mean_duration().unwrap() * scale,
        limit.mean_duration().unwrap(),
        1e-5,
    );
    close(
        link.mean_volume().unwrap() * scale,
        limit.mean_volume().unwrap(),
        1e-5,
    );
    close(
        link.mean_arrivals().unwrap(),
        limit.mean_arrivals().unwrap(),
        1e-5,
    );
}
