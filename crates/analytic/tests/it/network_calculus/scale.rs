//! Many flows, long bursts and full lines, none of which may take long.

use switchlab_analytic::network_calculus::{CLASSES, Port, Scheduler, Unbounded, bounds};

use super::build::{ALLOWANCE, ethernet, priority, traffic, unitless, wait};
use crate::support::close;

#[test]
fn thousands_of_flows_have_bounds_up_to_a_load_of_one() {
    const FLOWS: usize = 4096;
    let size = |index: usize| 0.1 + 1e-3 * index as f64;
    let all: f64 = (0..FLOWS).map(size).sum();
    let at_load = |load: f64| {
        let flow = |index| traffic(0, size(index), size(index) * FLOWS as f64 / load, 1);
        unitless(priority(&[]), &(0..FLOWS).map(flow).collect::<Vec<_>>())
    };
    for load in [0.9999, 1.0] {
        close(wait(&at_load(load), 0).unwrap(), all - size(0), ALLOWANCE);
    }
    assert_eq!(wait(&at_load(1.0 + 1e-9), 0), Err(Unbounded::Overloaded));
}

#[test]
fn thousands_of_flows_on_shared_lines_wait_for_one_frame_from_each_line_at_least() {
    const FLOWS: usize = 4096;
    const LINES: usize = 64;
    let period = 100.0 * FLOWS as f64 / 0.9999;
    let flow = |index| traffic(index / LINES % CLASSES, 80.0, period, 1);
    let flows: Vec<_> = (0..FLOWS).map(flow).collect();
    let quanta = [100.0; CLASSES];
    for scheduler in [priority(&[(6, 0.2), (5, 0.2)]), Scheduler::Dwrr { quanta }] {
        let mut switch = ethernet(1.0, Port::strict_priority(1.0), &flows);
        switch.outputs[0].scheduler = scheduler;
        for flow in &mut switch.flows {
            flow.input %= LINES;
        }
        for found in bounds(&switch).unwrap().flows {
            assert!(found.unwrap().wait >= 100.0 * (LINES - 1) as f64);
        }
    }
}

#[test]
fn the_last_of_a_million_frames_waits_for_all_the_others() {
    const BURST: u64 = 1_000_000;
    let flows = [traffic(7, 2.0, 8.0 * BURST as f64, BURST)];
    let quanta = [3.0; CLASSES];
    for (scheduler, spacing) in [
        (priority(&[]), 2.0),
        (priority(&[(7, 0.25)]), 8.0),
        (Scheduler::Dwrr { quanta }, 2.0),
    ] {
        let found = wait(&unitless(scheduler, &flows), 0).unwrap();
        close(found, spacing * (BURST - 1) as f64, ALLOWANCE);
    }
}
