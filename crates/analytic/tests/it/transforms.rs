//! The queues that are solved through transforms, against chains and closed forms.

use proptest::prelude::*;
use switchlab_analytic::matrix_analytic::{MarkovArrivals, PhaseType};
use switchlab_analytic::output_queued::{self, BernoulliOutput};
use switchlab_analytic::queue::{Delay, MarkovQueue, MarkovSolution, Observer};
use switchlab_analytic::renewal::{Durations, Law};
use switchlab_analytic::single_server::{Class, Md1, cobham_mean_wait};
use switchlab_analytic::transforms::{Arrivals, ClassQueue, Feed, FiniteQueue, FiniteTime, Tail};
use switchlab_analytic::{Lengths, Probability};

use crate::support::{close, rate, seeded};

fn durations(law: &Law) -> Durations {
    Durations::new(law.clone(), 0.0).unwrap()
}

/// Laws of mean 1, each with its second moment.
fn laws() -> Vec<(Law, f64)> {
    let mean = 1.0;
    let halves = vec![0.5, 0.5];
    let mixture = Law::Mixture {
        parts: vec![(Law::Constant(0.5), 0.0), (Law::Exponential { mean }, 0.5)],
        probabilities: halves.clone(),
    };
    vec![
        (Law::Constant(mean), 1.0),
        (Law::Uniform { min: 0.5, max: 1.5 }, 13.0 / 12.0),
        (
            Law::Discrete {
                values: vec![0.25, 1.75],
                probabilities: halves,
            },
            1.5625,
        ),
        (Law::Gamma { mean, shape: 0.4 }, 3.5),
        (Law::Gamma { mean, shape: 250.0 }, 1.004),
        (Law::Lognormal { mean, std_dev: 0.5 }, 1.25),
        (Law::Pareto { mean, shape: 9.0 }, 64.0 / 63.0),
        (
            Law::Weibull { mean, shape: 2.0 },
            4.0 / std::f64::consts::PI,
        ),
        (mixture, 1.75),
    ]
}

fn of_phases() -> [Law; 2] {
    let mixed = Law::Hyperexponential {
        means: vec![0.5, 5.5],
        probabilities: vec![0.9, 0.1],
    };
    [
        Law::Erlang {
            shape: 3,
            mean: 1.0,
        },
        mixed,
    ]
}

fn chain(load: f64, law: &Law, buffer: Option<u32>) -> MarkovSolution {
    let queue = MarkovQueue {
        arrivals: MarkovArrivals::poisson(rate(load)),
        service: PhaseType::of(&durations(law)).unwrap(),
        servers: 1,
        buffer,
    };
    queue.solve().unwrap()
}

/// The rates are those of the higher classes, of its own and of the lower ones.
fn class(
    arrivals: Arrivals,
    inputs: u32,
    (law, second_moment): (Law, f64),
    rates: [f64; 3],
) -> ClassQueue {
    let [higher, own, lower] = rates.map(rate);
    let feed = Feed {
        inputs,
        lengths: durations(&law),
        second_moment,
        higher,
        own,
        lower,
    };
    ClassQueue::new(arrivals, vec![feed]).unwrap()
}

fn fifo(load: f64, law: &Law) -> ClassQueue {
    class(
        Arrivals::Poisson,
        1,
        (law.clone(), f64::NAN),
        [0.0, load, 0.0],
    )
}

/// The mean, by Simpson's rule in t for x = t², up to x = 100. What is not resolved is too small to
/// matter.
fn integral(mut tail: Tail) -> f64 {
    let mut at = |t: f64| 2.0 * t * tail.at(t * t).unwrap().max(0.0);
    let panel = |index: u32| {
        let t = f64::from(index) * 0.05;
        (at(t) + 4.0 * at(t + 0.025) + at(t + 0.05)) * 0.05 / 6.0
    };
    (0..200).map(panel).sum()
}

#[test]
fn tails_are_those_of_the_chain_far_out_too() {
    let general = Law::PhaseType {
        start: vec![0.8, 0.2],
        rates: vec![vec![-5.0, 1.0], vec![0.25, -0.5]],
    };
    for law in of_phases().iter().chain([&general]) {
        for load in [0.001, 0.5, 0.95] {
            let solved = chain(load, law, None);
            let mut expected = solved.delays(Observer::Customer);
            for delay in [Delay::Wait, Delay::Sojourn] {
                let mut tail = fifo(load, law).tail(delay).unwrap();
                for x in [1e-6, 0.3, 1.0, 8.0, 45.0, 200.0] {
                    close(tail.at(x).unwrap(), expected.tail(delay, x).unwrap(), 1e-6);
                }
            }
        }
    }
}

#[test]
fn constant_lengths_give_erlangs_tail_at_its_corners_too() {
    let expected = Md1::new(rate(0.7), 1.0).unwrap();
    let [mut wait, mut sojourn] = [Delay::Wait, Delay::Sojourn]
        .map(|delay| fifo(0.7, &Law::Constant(1.0)).tail(delay).unwrap());
    for x in [0.5, 0.9999, 1.0, 1.001, 2.0, 7.3, 300.0] {
        close(wait.at(x).unwrap(), expected.wait_tail(x).unwrap(), 1e-4);
        close(
            sojourn.at(x).unwrap(),
            expected.wait_tail(x - 1.0).unwrap(),
            1e-4,
        );
    }
}

/// Half of the packets do not wait, and the others wait longer than the lengths differ.
#[test]
fn the_delay_follows_the_jumps_of_its_lengths() {
    let narrow = Law::Uniform {
        min: 1.0,
        max: 1.000001,
    };
    let peaked = Law::Pareto {
        mean: 1.0000001,
        shape: 1e18,
    };
    for law in [narrow, peaked] {
        let mut delay = fifo(0.5, &law).tail(Delay::Sojourn).unwrap();
        close(delay.at(1.0).unwrap(), 1.0, 1e-4);
        close(delay.at(1.00001).unwrap(), 0.5, 1e-4);
    }
    // Only a packet of length 1 that does not wait is gone by then.
    let mut delay = fifo(0.25, &Law::Geometric { mean: 2.0 })
        .tail(Delay::Sojourn)
        .unwrap();
    close(delay.at(1.000001).unwrap(), 1.0 - 0.5 * 0.5, 1e-4);
}

/// The highest class of M/M/1 waits as long as it would alone, if it waits.
#[test]
fn the_highest_class_has_its_closed_form() {
    let queue = class(
        Arrivals::Poisson,
        1,
        (Law::Exponential { mean: 1.0 }, 2.0),
        [0.0, 0.3, 0.5],
    );
    let mut wait = queue.tail(Delay::Wait).unwrap();
    for x in [0.1, 3.0, 500.0] {
        close(wait.at(x).unwrap(), 0.8 * (-0.7 * x).exp(), 1e-7);
    }
}

#[test]
fn the_tail_of_a_middle_class_adds_up_to_cobhams_mean() {
    let rates = [0.15, 0.1, 0.3];
    for (law, second_moment) in laws() {
        let classes = rates.map(|own| Class {
            rate: rate(own),
            mean: 1.0,
            second_moment,
        });
        let expected = cobham_mean_wait(&classes, 1).unwrap();
        let queue = class(Arrivals::Poisson, 1, (law, second_moment), rates);
        close(queue.mean_wait(), expected, 1e-12);
        close(integral(queue.tail(Delay::Wait).unwrap()), expected, 2e-4);
    }
}

/// One long packet makes a long wait: the tail is ρ / (1 − ρ) times that of a length's rest.
#[test]
fn a_heavy_tail_nears_its_asymptote_until_it_is_unknown() {
    let mut wait = fifo(
        0.5,
        &Law::Pareto {
            mean: 1.0,
            shape: 2.5,
        },
    )
    .tail(Delay::Wait)
    .unwrap();
    close(wait.at(5e3).unwrap(), (0.6_f64 / 5e3).powf(1.5) / 2.5, 5e-3);
    assert!(wait.at(1e12).unwrap().is_nan());
}

#[test]
fn a_finite_queue_is_that_of_the_chain() {
    for law in of_phases() {
        for (load, buffer) in [(0.01, 30), (0.6, 0), (0.6, 1), (0.9, 40), (3.0, 25)] {
            let expected = chain(load, &law, Some(buffer));
            let queue = FiniteQueue::new(rate(load), durations(&law), buffer).unwrap();
            close(queue.loss_probability(), expected.loss_probability(), 1e-9);
            close(queue.mean_wait(), expected.mean_wait(), 1e-9);
            close(
                queue.customers().tail(1),
                expected.queue_tail(&[1])[0],
                1e-9,
            );
            for (time, observer, delay) in [
                (FiniteTime::Wait, Observer::Customer, Delay::Wait),
                (FiniteTime::Sojourn, Observer::Customer, Delay::Sojourn),
                (FiniteTime::Workload, Observer::Virtual, Delay::Wait),
            ] {
                let mut tail = queue.tail(time).unwrap();
                for x in [0.2, 1.5, 0.8 * f64::from(buffer)] {
                    close(
                        tail.at(x).unwrap(),
                        expected.delays(observer).tail(delay, x).unwrap(),
                        1e-6,
                    );
                }
            }
        }
    }
}

#[test]
fn a_long_buffer_gives_the_means_of_pollaczek_and_khinchine() {
    for (law, second_moment) in laws() {
        let queue = FiniteQueue::new(rate(0.5), durations(&law), 150).unwrap();
        close(queue.mean_wait(), second_moment / 2.0, 1e-8);
        close(queue.customers_without_limit().unwrap().tail(1), 0.5, 1e-9);
    }
}

/// With no place to wait, the loss is ρ / (1 + ρ) for any law.
#[test]
fn the_longest_lengths_count_in_full() {
    for law in [
        Law::Pareto {
            mean: 1.0,
            shape: 1.05,
        },
        Law::Lognormal {
            mean: 1.0,
            std_dev: 50.0,
        },
        Law::Weibull {
            mean: 1.0,
            shape: 0.2,
        },
        Law::Gamma {
            mean: 1.0,
            shape: 0.002,
        },
    ] {
        let queue = FiniteQueue::new(rate(3.0), durations(&law), 0).unwrap();
        close(queue.loss_probability(), 0.75, 1e-9);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn slots_with_one_class_give_the_workloads_chain(
        inputs in 2..9u32,
        load in 0.01..0.95,
        long in 2..12u32,
    ) {
        let (law, lengths) = two_lengths(long);
        let own = load / lengths.mean() / f64::from(inputs);
        let feed = output_queued::Feed { inputs, rate: Probability::new(own).unwrap(), lengths };
        let expected = BernoulliOutput::new(&[feed]).unwrap();
        let queue = class(Arrivals::Bernoulli, inputs, law, [0.0, own, 0.0]);
        close(queue.mean_wait(), expected.mean_wait().unwrap(), 1e-10);
        let mut wait = queue.tail(Delay::Wait).unwrap();
        let waits = expected.wait(400).unwrap();
        for x in [1, 2, 9, 100, 400] {
            close(wait.at(x as f64).unwrap(), waits.tail(x), 1e-6);
        }
    }

    /// With one law of lengths, priorities only move waits from one class to another.
    #[test]
    fn slots_with_classes_conserve_the_wait(
        is_poisson: bool,
        shares in [0.1..1.0, 0.1..1.0, 0.1..1.0],
        long in 2..5u32,
    ) {
        let arrivals = if is_poisson { Arrivals::PoissonInSlots } else { Arrivals::Bernoulli };
        let (law, lengths) = two_lengths(long);
        let [a, b, c] = shares.map(|share| share / 15.0 / lengths.mean());
        let mut waits = 0.0;
        for rates in [[0.0, a, b + c], [a, b, c], [a + b, c, 0.0]] {
            let queue = class(arrivals, 3, law.clone(), rates);
            for (delay, beside) in [(Delay::Wait, 0.0), (Delay::Sojourn, lengths.mean())] {
                let mut tail = queue.tail(delay).unwrap();
                let sum: f64 = (1..500).map(|x| tail.at(x.into()).unwrap().max(0.0)).sum();
                close(sum, queue.mean_wait() + beside, 1e-7);
            }
            waits += rates[1] * queue.mean_wait();
        }
        let all = class(arrivals, 3, law, [0.0, a + b + c, 0.0]);
        close(waits / (a + b + c), all.mean_wait(), 1e-10);
    }
}

/// One slot or `long` ones, as a law with its second moment and as lengths.
fn two_lengths(long: u32) -> ((Law, f64), Lengths) {
    let law = Law::Discrete {
        values: vec![1.0, long.into()],
        probabilities: vec![0.75, 0.25],
    };
    let second_moment = 0.75 + 0.25 * f64::from(long * long);
    (
        (law, second_moment),
        Lengths::from_pmf(vec![(1, 0.75), (long, 0.25)]).unwrap(),
    )
}
