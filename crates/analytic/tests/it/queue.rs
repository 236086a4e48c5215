//! The queue with several servers, and the buffered link. Values with eight digits are from Markov
//! chains that share nothing with switchlab.

use proptest::prelude::*;
use switchlab_analytic::link::{BufferedLink, Link};
use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
use switchlab_analytic::queue::*;
use switchlab_analytic::renewal::{Durations, Law};
use switchlab_analytic::{Error, Probability};

use crate::support::{close, rate, seeded};

fn durations(law: Law) -> Durations {
    Durations::new(law, 0.0).unwrap()
}

fn phases(law: Law) -> PhaseType {
    PhaseType::of(&durations(law)).unwrap()
}

fn poisson(value: f64) -> MarkovArrivals {
    MarkovArrivals::poisson(rate(value))
}

fn mmpp() -> MarkovArrivals {
    let transitions = [[0.0, 0.1], [0.2, 0.0]].map(|row| row.map(rate).to_vec());
    MarkovArrivals::modulated(&[0.2, 1.5].map(rate), &transitions).unwrap()
}

fn three_rates() -> PhaseType {
    phases(Law::Hyperexponential {
        means: vec![0.5, 1.0, 1.0 / 6.0],
        probabilities: vec![1.0 / 3.0, 0.5, 1.0 / 6.0],
    })
}

fn solved(
    arrivals: MarkovArrivals,
    service: PhaseType,
    servers: u32,
    buffer: Option<u32>,
) -> MarkovSolution {
    MarkovQueue {
        arrivals,
        service,
        servers,
        buffer,
    }
    .solve()
    .unwrap()
}

fn with_unit_service(
    arrivals: MarkovArrivals,
    servers: u32,
    buffer: Option<u32>,
) -> MarkovSolution {
    solved(arrivals, PhaseType::exponential(1.0), servers, buffer)
}

#[test]
fn known_queues_have_their_values() {
    close(
        with_unit_service(poisson(3.2), 4, None).mean_wait(),
        0.74554059,
        1e-8,
    );
    // A test of octave-queueing. The states have weights 128, 192, 144, 108, 81 and 60.75.
    let finite = solved(poisson(3.0), PhaseType::exponential(0.5), 2, Some(3));
    close(finite.loss_probability(), 60.75 / 713.75, 1e-12);
    close(finite.mean_wait(), 452.25 / (3.0 * 653.0), 1e-12);
    close(
        with_unit_service(poisson(100.0), 110, Some(0)).loss_probability(),
        0.027463,
        2e-5,
    );
    close(
        with_unit_service(poisson(100.0), 110, None).wait_probability(),
        0.237008,
        3e-6,
    );
    let erlang = |mean| MarkovArrivals::renewal(&phases(Law::Erlang { shape: 2, mean }));
    close(
        with_unit_service(erlang(1.25), 1, None).mean_wait(),
        2.84397977,
        2e-9,
    );
    // The example of phph.
    close(
        solved(erlang(1.0 / 6.0), three_rates(), 5, None).mean_wait(),
        0.45502400,
        2e-8,
    );
    close(
        with_unit_service(mmpp(), 1, None).mean_wait(),
        5.62975670,
        1e-9,
    );
}

/// In M/M/1, P(N ≥ n) = ρⁿ, P(wait ≥ x) = ρ e^(−(1 − ρ) x), and the sojourn is exponential.
#[test]
fn far_tails_keep_their_digits() {
    for buffer in [None, Some(5000)] {
        let queue = with_unit_service(poisson(0.5), 1, buffer);
        close(queue.queue_tail(&[600])[0], 0.5f64.powi(600), 1e-11);
        let mut delays = queue.delays(Observer::Customer);
        close(
            delays.tail(Delay::Wait, 900.0).unwrap(),
            0.5 * f64::exp(-450.0),
            1e-10,
        );
        close(
            delays.quantile(Delay::Sojourn, 0.99).unwrap(),
            2.0 * f64::ln(100.0),
            1e-10,
        );
        assert_eq!(delays.quantile(Delay::Wait, 0.4), Ok(0.0));
        assert_eq!(delays.tail(Delay::Wait, 1e15), Ok(0.0));
    }
    let overloaded = with_unit_service(poisson(2.0), 1, Some(5000));
    close(overloaded.loss_probability(), 0.5, 1e-12);
    close(overloaded.mean_waiting(), 4999.0, 1e-12);
}

/// Erlang's B depends on the mean service alone, and Poisson arrivals see the workload as their
/// wait.
#[test]
fn phases_of_service_keep_the_laws_of_poisson_arrivals() {
    let mean = 25.0 / 36.0;
    let lossy = |service| solved(poisson(4.0), service, 5, Some(0)).loss_probability();
    close(
        lossy(three_rates()),
        lossy(PhaseType::exponential(mean)),
        1e-12,
    );
    let queue = solved(poisson(1.2), three_rates(), 1, None);
    let second_moment = 2.0 * (1.0 / 12.0 + 0.5 + 1.0 / 216.0);
    close(
        queue.mean_wait(),
        1.2 * second_moment / (2.0 * (1.0 - 1.2 * mean)),
        1e-12,
    );
    let [own, at_random] = [Observer::Customer, Observer::Virtual]
        .map(|observer| queue.delays(observer).tail(Delay::Wait, 7.0).unwrap());
    close(own, at_random, 1e-12);
}

#[test]
fn copies_are_the_same_as_processes_merged_one_by_one() {
    let third = mmpp().thinned(Probability::new(0.3).unwrap());
    let merged = third.merged(&third).unwrap().merged(&third).unwrap();
    close(merged.rate(), 0.9 * (0.2 * 2.0 + 1.5) / 3.0, 1e-14);
    let wait = |arrivals| with_unit_service(arrivals, 1, None).mean_wait();
    close(wait(third.copies(3).unwrap()), wait(merged), 1e-12);
}

#[test]
fn a_chain_that_is_too_large_or_unstable_is_refused() {
    let error = |arrivals, servers| {
        MarkovQueue {
            arrivals,
            service: three_rates(),
            servers,
            buffer: None,
        }
        .solve()
        .err()
        .unwrap()
    };
    assert!(matches!(error(mmpp(), 1000), Error::TooLarge(_)));
    assert!(matches!(error(poisson(2.0), 1), Error::Unstable { .. }));
}

/// D/M/1 at a load of 1/2 has σ = e^(−2 (1 − σ)).
#[test]
fn constant_gaps_give_the_root_of_the_transform() {
    let queue = RenewalQueue::new(&durations(Law::Constant(2.0)), 1.0, 1).unwrap();
    let root = queue.wait_probability();
    close(root, f64::exp(-2.0 * (1.0 - root)), 1e-12);
    assert!(root < 0.5);
    // M/M/4 with 2 erlangs lies on a pole of Takács's sum, and has Erlang's C = 4/23.
    let at_pole = RenewalQueue::new(&durations(Law::Exponential { mean: 0.5 }), 1.0, 4).unwrap();
    close(at_pole.wait_probability(), 4.0 / 23.0, 1e-8);
}

#[test]
fn the_buffered_link_has_its_values() {
    let loss = |buffer| {
        BufferedLink::new(rate(3.0), 5, buffer)
            .unwrap()
            .loss_fraction()
    };
    close(loss(1.0), 0.02058275, 3e-7);
    close(loss(4.0), 0.00454550, 2e-6);
    close(loss(1e-9), 0.04487352, 2e-7);
    // What is offered beyond the capacity is lost, once the buffer never runs dry.
    close(
        BufferedLink::new(rate(8.0), 5, 500.0)
            .unwrap()
            .loss_fraction(),
        3.0 / 8.0,
        1e-8,
    );
    let large = BufferedLink::new(rate(240.0), 270, 1e-9).unwrap();
    close(
        large.loss_fraction(),
        Link::new(rate(240.0), 270).unwrap().loss_fraction(),
        1e-7,
    );
}

/// The mean is the integral of the tail, here by Simpson's rule. For a large buffer the tail falls
/// at the rate 1 − u / C (Kosten, "Stochastic theory of a multi-entry buffer").
#[test]
fn the_tail_of_the_backlog_has_its_mean_and_its_decay() {
    let link = BufferedLink::new(rate(3.0), 5, 2.0).unwrap();
    let mut xs = Vec::from_iter((0..=200).map(|step| f64::from(step) / 100.0));
    xs[0] = 1e-12;
    let tails = link.backlog_tail(&xs).unwrap();
    let panels = tails
        .windows(3)
        .step_by(2)
        .map(|three| (three[0] + 4.0 * three[1] + three[2]) / 300.0);
    close(panels.sum(), link.mean_backlog(), 1e-7);
    assert_eq!(link.backlog_tail(&[0.0, 2.5]), Ok(vec![1.0, 0.0]));
    let far = BufferedLink::new(rate(3.0), 5, 600.0)
        .unwrap()
        .backlog_tail(&[400.0, 410.0])
        .unwrap();
    close((far[0] / far[1]).ln() / 10.0, 0.4, 1e-6);
}

proptest! {
    #![proptest_config(seeded())]

    /// Takács's formulas and the chain share no step.
    #[test]
    fn both_solvers_agree_on_phase_type_gaps(
        servers in 1..12u32,
        load in 0.1..0.95f64,
        shape in 1..4u32,
        x in 0.0..9.0f64,
    ) {
        let mean = 1.0 / (load * f64::from(servers));
        let law = match shape {
            1 => Law::Hyperexponential {
                means: vec![0.5 * mean, 5.5 * mean],
                probabilities: vec![0.9, 0.1],
            },
            _ => Law::Erlang { shape, mean },
        };
        let arrivals = MarkovArrivals::renewal(&phases(law.clone()));
        let gaps = durations(law);
        let chain = with_unit_service(arrivals.clone(), servers, None);
        let takacs = RenewalQueue::new(&gaps, 1.0, servers).unwrap();
        close(takacs.mean_wait(), chain.mean_wait(), 1e-7);
        let counts = [0, 3].map(|waiting| u64::from(servers) + waiting);
        for (count, tail) in counts.into_iter().zip(chain.queue_tail(&counts)) {
            close(takacs.queue_tail(count).unwrap(), tail, 1e-7);
        }
        let mut delays = chain.delays(Observer::Customer);
        for delay in [Delay::Wait, Delay::Sojourn] {
            close(takacs.tail(delay, x), delays.tail(delay, x).unwrap(), 1e-7);
        }
        let lossy = with_unit_service(arrivals, servers, Some(0)).loss_probability();
        close(palm_loss(&gaps, 1.0, servers).unwrap(), lossy, 1e-10);
        let variance = mean * mean * if shape == 1 { 5.5 } else { 1.0 / f64::from(shape) };
        let service = Variability { mean: 1.0, variance: 1.0 };
        let bound = kingman_bound(Variability { mean, variance }, service, servers).unwrap();
        prop_assert!(bound >= chain.mean_wait());
    }

    /// The mean wait comes from Little's law, and its tail from following a customer.
    #[test]
    fn the_tail_of_the_wait_adds_up_to_its_mean(
        servers in 1..4u32,
        buffer in prop::option::of(1..9u32),
    ) {
        let queue = solved(mmpp(), three_rates(), servers, buffer);
        let mut delays = queue.delays(Observer::Customer);
        // Simpson's rule in t, for x = t³.
        let mut at = |t: f64| 3.0 * t * t * delays.tail(Delay::Wait, t.powi(3)).unwrap();
        let integral: f64 = (0..150).map(|panel| {
            let t = f64::from(panel) * 0.04;
            (at(t) + 4.0 * at(t + 0.02) + at(t + 0.04)) * 0.04 / 6.0
        }).sum();
        close(integral, queue.mean_wait(), 1e-6);
    }
}
