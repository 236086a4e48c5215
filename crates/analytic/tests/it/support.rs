//! What the topics share.

use proptest::test_runner::{Config, RngSeed};
use switchlab_analytic::shared_buffer::{Order, Policy, Switch, Traffic};
use switchlab_analytic::{Probability, Rate};

#[track_caller]
pub fn close(actual: f64, expected: f64, relative: f64) {
    let error = (actual - expected).abs();
    assert!(
        error <= relative * expected.abs(),
        "{actual:e} is not {expected:e}"
    );
}

#[track_caller]
pub fn all_close(actual: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(actual.len(), expected.len());
    for (&actual, &expected) in actual.iter().zip(expected) {
        close(actual, expected, relative);
    }
}

pub fn rate(value: f64) -> Rate {
    Rate::new(value).unwrap()
}

/// A receive-first switch with one wavelength and random push-out.
pub fn switch(ports: u32, buffer: u32, load: f64, burst_length: Option<f64>) -> Switch {
    let load = Probability::new(load).unwrap();
    let traffic = burst_length.map_or(Traffic::Bernoulli(load), |burst_length| Traffic::OnOff {
        load,
        burst_length,
    });
    Switch {
        ports,
        buffer,
        wavelengths: 1,
        order: Order::ReceiveFirst,
        policy: Policy::RandomPushout,
        traffic,
    }
}

pub fn seeded() -> Config {
    Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Brute force: the tail at `x` of a passage from state 1 to 0, by uniformization. `rates(i)` is
/// the upward and the downward rate of state i, each over its reward.
pub fn uniformized(states: usize, rates: impl Fn(f64) -> (f64, f64), x: f64) -> f64 {
    let rates: Vec<_> = (1..=states).map(|i| rates(i as f64)).collect();
    let clock = rates.iter().map(|(up, down)| up + down).fold(0.0, f64::max);
    let mean = clock * x;
    let mut alive = vec![1.0; states + 1];
    alive[0] = 0.0;
    let mut next = alive.clone();
    let mut tail = 0.0;
    for k in 0..(mean + 10.0 * mean.sqrt() + 40.0) as u64 {
        let ln_factorial = statrs::function::factorial::ln_factorial(k);
        tail += (k as f64 * mean.ln() - mean - ln_factorial).exp() * alive[1];
        for (i, &(up, down)) in (1..).zip(&rates) {
            let moved = up * alive[states.min(i + 1)] + down * alive[i - 1];
            next[i] = (moved + (clock - (up + down)) * alive[i]) / clock;
        }
        std::mem::swap(&mut alive, &mut next);
    }
    tail
}

/// A switch of 16 ports takes seconds to solve, so only the two ends of its loads are tested.
pub fn is_slow(switch: &Switch) -> bool {
    let is_between = |load: Probability| (0.55..0.85).contains(&load.get());
    switch.ports == 16 && matches!(switch.traffic, Traffic::Bernoulli(load) if is_between(load))
}
