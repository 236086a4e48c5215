//! Deficit round robin and the credit-based shaper.
//!
//! `check` and `assert_holds` each raise a false alarm in under 1 of 10,000 seeds.

use switchlab::results::{Status, Verdict};

use crate::support::*;

const GIGABIT: &str = "kind = 'output-queued'; ports = 4; link_rate = '1 Gbit/s'";
const ROUND_ROBIN: &str = "scheduler = 'dwrr'; weights = { 0 = 5, 1 = 15, 2 = 20 }";
const THROUGHPUT: &str = "[measure]; throughput = true; [run]; precision = 0.05; effort = 3";

fn flow(class: usize, size: &str, load: f64) -> String {
    let from = class + 1;
    format!(
        "name = 'c{class}', from = {from}, to = 4, priority = {class}, packet_length = {size}, \
         load = {load}"
    )
}

#[test]
fn saturated_classes_share_by_their_weights_whatever_their_sizes() {
    let mixed = "{ kind = 'uniform', min = '64 B', max = '9000 B' }";
    for sizes in [["'1500 B'", "'64 B'", mixed], ["'64 B'", mixed, "'700 B'"]] {
        for framing in ["ethernet", "none"] {
            let flows = [0, 1, 2].map(|class| flow(class, sizes[class], 0.6));
            let model = format!("{GIGABIT}; {ROUND_ROBIN}; framing = '{framing}'");
            let point = &check(&with_flows(&model, &flows, THROUGHPUT)).points[0];
            for (name, share) in [("c0", 0.125), ("c1", 0.375), ("c2", 0.5)] {
                assert_holds(of_flow(point, "throughput", name), share);
            }
        }
    }
}

/// Class 2 takes its 0.2, and the others share 0.8 as 1 to 3.
#[test]
fn a_class_under_its_share_is_stable_beside_overloaded_ones() {
    let flows = [(0, 0.9), (1, 0.9), (2, 0.2)].map(|(class, load)| flow(class, "'500 B'", load));
    let rest = "[measure]; throughput = true; mean_wait = true; [run]; precision = 0.02";
    let point = &run(&with_flows(
        &format!("{GIGABIT}; {ROUND_ROBIN}"),
        &flows,
        rest,
    ))
    .points[0];
    assert_eq!(point.status, Status::Unstable);
    assert_holds(of_flow(point, "throughput", "c0"), 0.2);
    assert_holds(of_flow(point, "throughput", "c1"), 0.6);
    assert!(flow_row(point, "mean_wait", "c1").simulation.is_none());
    assert!(of_flow(point, "mean_wait", "c2").value > 0.0);
}

/// With one length, the mean wait of all packets is that of M/D/1 in any order.
#[test]
fn round_robin_conserves_work() {
    let model = format!("kind = 'output-queued'; ports = 4; time = 'continuous'; {ROUND_ROBIN}");
    let flows = [0, 1, 2].map(|class| flow(class, "1", 0.25));
    let rest = "[measure]; mean_wait = true; [run]; precision = 0.02";
    let point = &check(&with_flows(&model, &flows, rest)).points[0];
    assert_holds(simulated(point, "mean_wait", None, None), 1.5);
    assert!(of_flow(point, "mean_wait", "c0").low > of_flow(point, "mean_wait", "c2").value);
}

#[test]
fn a_slope_that_is_too_low_makes_its_class_alone_unstable() {
    let model = format!("{GIGABIT}; idle_slopes = {{ 1 = '200 Mbit/s' }}");
    let flows = [0, 1, 2].map(|class| flow(class, "'500 B'", 0.25));
    let rest = "[measure]; throughput = true; mean_wait = true; [run]; precision = 0.02";
    let point = &check(&with_flows(&model, &flows, rest)).points[0];
    assert!(
        point.notes[0].contains("class 1 is offered a load of 0.2500, and it must be under 0.2000")
    );
    assert_holds(of_flow(point, "throughput", "c1"), 0.2);
    let has_wait =
        ["c0", "c1", "c2"].map(|name| flow_row(point, "mean_wait", name).simulation.is_some());
    assert_eq!(has_wait, [true, false, true]);
}

/// Alone, a shaped class starts a packet of length 1 in every 1 / slope at most: it waits as in
/// M/D/1 with that service time, 0.5 × 2.5 / (2 × 0.5).
#[test]
fn a_lone_shaped_class_waits_as_on_a_line_of_its_slope() {
    let model = "kind = 'output-queued'; ports = 4; time = 'continuous'; idle_slopes = { 0 = 0.4 }";
    let rest = "[measure]; mean_wait = true; [run]; precision = 0.02";
    let point = &run(&with_flows(model, &[flow(0, "1", 0.2)], rest)).points[0];
    assert_holds(of_flow(point, "mean_wait", "c0"), 1.25);
}

#[test]
fn inets_nine_figures_hold() {
    let file = project_file("scenarios/examples/credit-based-shaper.toml");
    let results = Desk::new().json(&["check", &file]);
    let rows = results.points[0].results.iter();
    let published: Vec<_> = rows.filter_map(|row| row.reference("inet")).collect();
    assert_eq!(published.len(), 9);
    for figure in published {
        assert_eq!(figure.verdict, Some(Verdict::Agree));
        assert!(figure.relative_error.unwrap().abs() < 0.01);
    }
}

#[test]
fn a_bad_scheduler_is_refused_with_its_cause() {
    let flows = [0, 1].map(|class| flow(class, "'500 B'", 0.2));
    for (keys, cause) in [
        (
            "scheduler = 'dwrr'; weights = { 0 = 1 }",
            "no weight for class 1",
        ),
        ("scheduler = 'dwrr'; weights = [1, 2]", "as in { 0 ="),
        (
            "scheduler = 'dwrr'; weights = { 0 = 1, 1 = 0 }",
            "from 1e-6",
        ),
        (
            "scheduler = 'dwrr'; weights = { 0 = 1, 8 = 1 }",
            "from 0 to 7",
        ),
        (
            "scheduler = 'dwrr'; idle_slopes = { 1 = '1 Mbit/s' }",
            "no effect",
        ),
        ("weights = { 0 = 1, 1 = 1 }", "no effect"),
        ("idle_slopes = { 1 = 0.5 }", "a rate with its unit"),
        ("idle_slopes = { 1 = '2 Gbit/s' }", "above the rate"),
    ] {
        let error = refusal(&with_flows(&format!("{GIGABIT}; {keys}"), &flows, ""));
        assert!(error.contains(cause), "{error}");
    }
}
