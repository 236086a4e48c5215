//! Cases whose answers are published or follow from a short argument.

use switchlab_analytic::Error;
use switchlab_analytic::network_calculus::{
    CLASSES, Feed, Forwarding, Inputs, Jittered, Port, Room, Scheduler, Switch, Unbounded, bounds,
    port_bounds,
};

use super::build::{
    ALLOWANCE, BARE, ETHERNET, FAST_ETHERNET, ethernet, fast_ethernet, priority, traffic,
    unconstrained, unitless, wait,
};
use crate::support::close;

/// A flow of rate r = 5 and burst b = 25 at a server of rate R = 10 and latency T = 10 has the
/// delay T + b/R and the backlog b + rT. Jitter makes the burst, and a blocking frame the latency.
#[test]
fn token_bucket_at_rate_latency_server_has_the_textbook_bounds() {
    let bucket = Jittered {
        traffic: traffic(7, 1.0, 0.2, 1),
        jitter: 24.0 * 0.2,
    };
    let blocker = Jittered {
        traffic: unconstrained(0, 100.0),
        jitter: 0.0,
    };
    let feed = Feed {
        line: None,
        flows: vec![bucket, blocker],
    };
    let found = port_bounds(&Port::strict_priority(0.1), BARE, &[feed]).unwrap();
    close(found.flows[0].unwrap().delay, 12.5, ALLOWANCE);
    close(found.backlogs.classes[7].unwrap().bytes, 75.0, ALLOWANCE);
}

#[test]
fn each_of_two_classes_waits_for_one_frame() {
    let switch = fast_ethernet(&[traffic(7, 1250.0, 1e3, 1), traffic(6, 1250.0, 1e3, 1)]);
    for flow in bounds(&switch).unwrap().flows {
        close(flow.unwrap().wait, 101.6, ALLOWANCE);
        close(flow.unwrap().delay, 101.6 + 2.0 * 100.64, ALLOWANCE);
    }
}

#[test]
fn a_frame_from_the_same_line_blocks_only_by_its_excess() {
    let mut switch = fast_ethernet(&[traffic(7, 480.0, 1e3, 1), unconstrained(0, 1480.0)]);
    switch.flows[1].input = 0;
    close(wait(&switch, 0).unwrap(), 120.0 - 40.0, ALLOWANCE);
    // A shaper with credit to spare changes nothing.
    switch.outputs[0].scheduler = priority(&[(7, 0.5)]);
    close(wait(&switch, 0).unwrap(), 120.0 - 40.0, ALLOWANCE);
}

#[test]
fn three_quarters_of_a_burst_wait_at_a_line_four_times_slower() {
    let burst = traffic(0, 1500.0, 700.0, 500);
    let found = bounds(&ethernet(2e-4, Port::strict_priority(8e-4), &[burst])).unwrap();
    let total = found.outputs[0].total.unwrap();
    assert_eq!(total.frames, 375.0);
    assert_eq!(total.bytes, 375.0 * 1500.0);
    let last = 499.0 * 1520.0 * (8e-4 - 2e-4);
    close(found.flows[0].unwrap().wait, last, ALLOWANCE);
}

/// INET's validation test of the credit-based shaper, with its greatest delays.
#[test]
fn inets_delays_are_within_the_bounds() {
    const LATENCY: f64 = 8.0;
    let mut switch = fast_ethernet(&[
        traffic(7, 1522.0, 300.0, 1),
        traffic(6, 322.0, 125.0, 1),
        traffic(5, 322.0, 250.0, 1),
        traffic(0, 1518.0, 125.0, 1),
    ]);
    switch.outputs[0].scheduler = priority(&[(6, 0.21952), (5, 0.10976)]);
    let found = bounds(&switch).unwrap();
    let delay = |flow: usize| found.flows[flow].unwrap().delay + LATENCY;
    close(delay(0), 375.84, ALLOWANCE);
    assert!(delay(1) >= 307.2);
    assert!(delay(2) >= 540.0);
    assert_eq!(found.flows[3], Err(Unbounded::Overloaded));
}

#[test]
fn a_shaper_spaces_a_burst_at_its_idle_slope() {
    let flows = [traffic(7, 2.0, 100.0, 4), unconstrained(0, 5.0)];
    let switch = unitless(priority(&[(7, 0.25)]), &flows);
    close(wait(&switch, 0).unwrap(), 3.0 * 8.0 + 5.0, ALLOWANCE);
}

#[test]
fn a_shaper_protects_the_classes_below_it() {
    let flows = [unconstrained(7, 3.0), traffic(0, 1.0, 100.0, 1)];
    let switch = unitless(priority(&[(7, 0.25)]), &flows);
    assert_eq!(wait(&switch, 0), Err(Unbounded::Unconstrained));
    // From one frame, to the time in which the shaper lets through one frame and its share.
    assert!((3.0..4.0 + ALLOWANCE).contains(&wait(&switch, 1).unwrap()));
}

#[test]
fn round_robin_protects_a_class_from_the_others() {
    let flows = [unconstrained(7, 4.0), traffic(0, 4.0, 100.0, 2)];
    let quanta = [4.0; CLASSES];
    let switch = unitless(Scheduler::Dwrr { quanta }, &flows);
    // The other class has just begun its last frame and joined again. It takes two more turns, and
    // the burst's first frame takes one.
    close(wait(&switch, 1).unwrap(), 4.0 * 4.0, ALLOWANCE);
}

#[test]
fn round_robin_charges_a_frame_its_overhead() {
    let flows = [unconstrained(7, 80.0), traffic(0, 80.0, 1e4, 3)];
    let quanta = [200.0; CLASSES];
    let switch = Switch {
        framing: ETHERNET,
        ..unitless(Scheduler::Dwrr { quanta }, &flows)
    };
    // Two frames fill a turn. A blocking frame and three turns come before the burst's last frame.
    close(wait(&switch, 1).unwrap(), 100.0 + 3.0 * 200.0, ALLOWANCE);
}

#[test]
fn cut_through_adds_the_time_of_its_header() {
    for header in [6.0, 14.0] {
        let switch = Switch {
            inputs: Inputs::Lines {
                byte_times: vec![FAST_ETHERNET],
                forwarding: Forwarding::CutThrough { header },
            },
            ..fast_ethernet(&[traffic(0, 1000.0, 1e3, 1)])
        };
        let delay = bounds(&switch).unwrap().flows[0].unwrap().delay;
        close(delay, (header + 1008.0) * FAST_ETHERNET, ALLOWANCE);
    }
}

#[test]
fn a_finite_buffer_bounds_the_wait_but_not_the_backlog() {
    let mut switch = unitless(priority(&[]), &[unconstrained(0, 2.0)]);
    switch.outputs[0].rooms[0] = Room {
        frames: 4.0,
        ..Room::UNLIMITED
    };
    close(wait(&switch, 0).unwrap(), 8.0, ALLOWANCE);
    let total = bounds(&switch).unwrap().outputs[0].total;
    assert_eq!(total, Err(Unbounded::Unconstrained));
}

#[test]
fn a_missing_bound_has_its_reason() {
    let mut endless = unconstrained(0, 64.0);
    endless.sizes.most = f64::INFINITY;
    let top = traffic(7, 64.0, 1e3, 1);
    let blocked = fast_ethernet(&[top, endless]);
    assert_eq!(wait(&blocked, 0), Err(Unbounded::FrameSize));

    let slow = Port::strict_priority(2.0 * FAST_ETHERNET);
    let mut held_back = ethernet(FAST_ETHERNET, slow.clone(), &[top, endless]);
    held_back.outputs.push(slow);
    held_back.flows[1].input = 0;
    held_back.flows[1].output = 1;
    assert_eq!(wait(&held_back, 0), Err(Unbounded::Jitter));
}

#[test]
fn values_out_of_range_are_refused() {
    let good = traffic(0, 64.0, 1e3, 1);
    let mut switches = Vec::from(
        [
            traffic(CLASSES, 64.0, 1e3, 1),
            traffic(0, f64::NAN, 1e3, 1),
            traffic(0, 64.0, 0.0, 1),
            traffic(0, 64.0, 1e3, 0),
        ]
        .map(|bad| fast_ethernet(&[bad])),
    );
    switches.push(unitless(priority(&[(0, 0.0)]), &[good]));
    switches.push(Switch {
        outputs: Vec::new(),
        ..fast_ethernet(&[good])
    });
    switches.push(Switch {
        inputs: Inputs::Lines {
            byte_times: vec![FAST_ETHERNET],
            forwarding: Forwarding::CutThrough { header: -1.0 },
        },
        ..fast_ethernet(&[good])
    });
    for switch in switches {
        assert!(matches!(bounds(&switch), Err(Error::Invalid(_))));
    }
}
