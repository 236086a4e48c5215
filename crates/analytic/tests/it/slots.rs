//! An output with Markov sources, against brute force and the special solvers.

use proptest::prelude::*;
use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
use switchlab_analytic::renewal::{RenewalFeed, RenewalOutput};
use switchlab_analytic::slots::{MarkovFeed, MarkovOutput, SlotArrivals};
use switchlab_analytic::{Distribution, Lengths, Probability};

use crate::support::{close, rate, seeded};

fn chance(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

/// An output of a uniform switch, whose inputs each have this `load`.
fn output(
    ports: u32,
    arrivals: SlotArrivals,
    lengths: &Lengths,
    load: f64,
    buffer: Option<u32>,
) -> MarkovOutput {
    let feed = MarkovFeed {
        inputs: ports,
        arrivals,
        share: chance(1.0 / f64::from(ports)),
        lengths: lengths.clone(),
    };
    MarkovOutput::new(&[feed], load, buffer).unwrap()
}

fn on_off(
    ports: u32,
    load: f64,
    burst_length: f64,
    length: u32,
    buffer: Option<u32>,
) -> MarkovOutput {
    let arrivals = SlotArrivals::OnOff {
        load: chance(load),
        burst_length,
    };
    output(
        ports,
        arrivals,
        &Lengths::constant(length).unwrap(),
        load,
        buffer,
    )
}

#[track_caller]
fn same_tails(actual: &Distribution, expected: &Distribution) {
    for level in [1, 2, 5, 30, 200] {
        close(actual.tail(level), expected.tail(level), 1e-7);
    }
}

/// The value is from a chain that was solved by brute force.
#[test]
fn four_on_off_ports_have_their_wait() {
    close(on_off(4, 0.6, 5.0, 1, None).wait.mean(), 4.59948243, 2e-9);
}

/// A cell that waits w slots is in the workload at the end of w slots.
#[test]
fn sixteen_on_off_ports_keep_littles_law() {
    let solved = on_off(16, 0.8, 10.0, 1, None);
    close(0.8 * solved.wait.mean(), solved.workload.mean(), 1e-8);
}

#[test]
fn a_long_buffer_is_as_good_as_none() {
    for length in [1, 3] {
        let finite = on_off(3, 0.4, 2.0, length, Some(250));
        same_tails(&finite.wait, &on_off(3, 0.4, 2.0, length, None).wait);
        assert!((1e-150..1e-30).contains(&finite.loss_probability));
    }
}

/// Without a buffer, one of the cells of a slot is sent.
#[test]
fn bursts_lose_as_much_as_single_cells_where_none_can_wait() {
    let lost = 1.0 - (1.0 - 0.875_f64.powi(4)) / 0.5;
    close(
        on_off(4, 0.5, 20.0, 1, Some(0)).loss_probability,
        lost,
        1e-12,
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn bernoulli_sources_give_the_scalar_chain(
        ports in 2..7u32,
        load in 0.01..0.95,
        length in 1..5u32,
        buffer in 0..40u32,
    ) {
        let scalar = |lengths: &Lengths, load: f64| {
            let rate = chance(load / lengths.mean() / f64::from(ports));
            BernoulliOutput::new(&[Feed { inputs: ports, rate, lengths: lengths.clone() }]).unwrap()
        };
        let markov = |lengths: &Lengths, buffer| {
            let arrivals = SlotArrivals::Bernoulli(chance(load / lengths.mean()));
            output(ports, arrivals, lengths, load, buffer)
        };
        let mixed = Lengths::from_pmf(vec![(1, 0.6), (length + 1, 0.4)]).unwrap();
        let solved = markov(&mixed, None);
        same_tails(&solved.workload, &scalar(&mixed, load).workload(200).unwrap());
        same_tails(&solved.wait, &scalar(&mixed, load).wait(200).unwrap());
        close(solved.sojourn.mean(), solved.wait.mean() + mixed.mean(), 1e-9);

        let constant = Lengths::constant(length).unwrap();
        let expected = scalar(&constant, load).with_buffer(buffer).unwrap();
        let solved = markov(&constant, Some(buffer));
        close(solved.loss_probability, expected.loss_probability(), 1e-9);
        same_tails(&solved.workload, &expected.workload().unwrap());
        same_tails(&solved.wait, &expected.wait().unwrap());
    }

    /// Gaps of 4 and 6 keep their offsets for ever.
    #[test]
    fn renewal_sources_give_the_papers_chain(ports in 2..4u32, short in 3..5u32, more in 0..3u32) {
        let gaps = Lengths::from_pmf(vec![(short, 0.5), (short + more, 0.5)]).unwrap();
        let lengths = Lengths::constant(2).unwrap();
        let feed = RenewalFeed {
            inputs: ports,
            gaps: gaps.clone(),
            share: chance(1.0 / f64::from(ports)),
            lengths: lengths.clone(),
        };
        let expected = RenewalOutput::new(&[feed]).unwrap().solve(200).unwrap();
        let load = 2.0 / gaps.mean();
        let solved = output(ports, SlotArrivals::Renewal(gaps), &lengths, load, None);
        same_tails(&solved.workload, expected.workload());
        close(solved.wait.mean(), expected.mean_wait(), 1e-8);
    }
}

/// In overload the output always sends, and loses the rest.
#[test]
fn a_long_buffer_in_overload_is_solved() {
    let feed = MarkovFeed {
        inputs: 2,
        arrivals: SlotArrivals::OnOff {
            load: chance(0.7),
            burst_length: 3.0,
        },
        share: chance(1.0),
        lengths: Lengths::constant(1).unwrap(),
    };
    let solved = MarkovOutput::new(&[feed], 1.4, Some(3000)).unwrap();
    close(solved.loss_probability, 0.4 / 1.4, 1e-10);
}

#[test]
fn a_light_poisson_source_keeps_its_far_tail() {
    let cells = Lengths::constant(1).unwrap();
    for load in [1e-4, 0.05] {
        let expected = BernoulliOutput::poisson(&[(rate(load), cells.clone())]).unwrap();
        let solved = output(1, SlotArrivals::Poisson(rate(load)), &cells, load, None);
        same_tails(&solved.workload, &expected.workload(200).unwrap());
    }
}
