//! The bounds against the worst that a search over offsets finds.

use switchlab_analytic::network_calculus::{CLASSES, Scheduler, bounds};

use super::build::{BARE, traffic, unconstrained, unitless, wait};
use super::draw::{Discipline, any_switch, switch_with_lone_top_flow};
use super::random::Random;
use super::search::Search;
use super::server::{Frame, serve};

const SWITCHES: u64 = 200;

/// The search itself holds each frame and each backlog to its bound.
fn no_run_exceeds_a_bound(discipline: Discipline) {
    let mut bounded = 0;
    for seed in 0..SWITCHES {
        let mut random = Random(seed);
        let switch = any_switch(&mut random, discipline);
        let bounds = bounds(&switch).unwrap();
        let target = random.below(switch.flows.len());
        let mut search = Search {
            switch: &switch,
            bounds: &bounds,
            random,
            bursts: 3,
        };
        let worst = search.worst_delay(target, 2, 30);
        bounded += u64::from(worst > 0.0 && bounds.flows[target].is_ok());
    }
    assert!(bounded > SWITCHES / 2, "only {bounded} had a bound to test");
}

#[test]
fn fifo_is_sound() {
    no_run_exceeds_a_bound(Discipline::Fifo);
}

#[test]
fn strict_priority_is_sound() {
    no_run_exceeds_a_bound(Discipline::Priority);
}

#[test]
fn shaping_is_sound() {
    no_run_exceeds_a_bound(Discipline::Shaped);
}

#[test]
fn round_robin_is_sound() {
    no_run_exceeds_a_bound(Discipline::Dwrr);
}

#[test]
fn a_lone_top_flow_on_its_own_line_comes_within_a_tenth_of_its_bound() {
    for discipline in [Discipline::Priority, Discipline::Shaped] {
        let mut bounded = 0;
        for seed in 0..SWITCHES {
            let mut random = Random(seed);
            let switch = switch_with_lone_top_flow(&mut random, discipline);
            let bounds = bounds(&switch).unwrap();
            let Ok(bound) = bounds.flows[0] else { continue };
            let mut search = Search {
                switch: &switch,
                bounds: &bounds,
                random,
                bursts: 2,
            };
            let comes_near =
                |round: usize| bound.delay <= 1.1 * search.worst_delay(0, 2, 60 * round);
            assert!((0..10).any(comes_near), "{bound:?} in {switch:?}");
            bounded += 1;
        }
        assert!(bounded > SWITCHES / 2, "only {bounded} had a bound to test");
    }
}

/// A flood keeps its small buffer full. A light rival piles up during the flood's long turn, and
/// then sends far more at once than it ever releases at once.
#[test]
fn a_full_buffer_under_round_robin_waits_for_rivals_that_piled_up() {
    let flows = [unconstrained(0, 4.0), traffic(7, 40.0, 128.0, 1)];
    let quanta = [512.0; CLASSES];
    let mut switch = unitless(Scheduler::Dwrr { quanta }, &flows);
    switch.outputs[0].rooms[0].frames = 3.0;
    let every = |gap: usize, flow: usize| {
        (0..2048).step_by(gap).map(move |time| Frame {
            flow,
            class: flows[flow].class,
            bytes: flows[flow].sizes.most,
            entry: f64::from(time),
            arrival: f64::from(time),
        })
    };
    let frames = every(1, 0).chain(every(128, 1)).collect();
    let sent = serve(&switch.outputs[0], BARE, frames).sent;
    let flood = sent.iter().filter(|(frame, _)| frame.flow == 0);
    let waits = flood.map(|(frame, start)| start - frame.arrival);
    let worst = waits.fold(0.0, f64::max);
    assert!(worst >= 4.0 * 40.0, "four frames pile up in a turn");
    assert!(worst <= wait(&switch, 0).unwrap());
}
