use switchlab::results::{Status, Verdict};

use crate::support::*;

fn switch(load: f64, rest: &str) -> String {
    scenario(
        "kind = 'output-queued'; ports = 8",
        &format!("kind = 'bernoulli'; load = {load}"),
        rest,
    )
}

#[test]
fn a_run_goes_on_until_its_precision() {
    let slots = [0.02, 0.004].map(|precision| {
        let rest = format!("[measure]; wait_tail = [5]; [run]; precision = {precision}");
        let point = check(&switch(0.8, &rest)).points.remove(0);
        let tail = simulated(&point, "wait_tail", None, Some(5.0));
        assert!(tail.high.unwrap() / tail.value - 1.0 <= precision);
        point.work.slots.unwrap()
    });
    assert!(slots[1] > 5 * slots[0]);
}

#[test]
fn a_mean_is_refined_only_where_that_is_cheap() {
    let widths = [20.0, 0.02].map(|effort| {
        let rest = format!(
            "[measure]; mean_wait = true; [run]; variance_reduction = false; effort = {effort}"
        );
        let point = check(&switch(0.8, &rest)).points.remove(0);
        let wait = simulated(&point, "mean_wait", None, None);
        wait.high.unwrap() / wait.value - 1.0
    });
    assert!(
        widths[0] <= 0.0025 && (0.004..=0.01).contains(&widths[1]),
        "{widths:?}"
    );
}

#[test]
fn the_budget_is_kept_and_its_end_is_reported() {
    let point = run(&switch(0.9, "[run]; precision = 0.0001; budget = 1e6"))
        .points
        .remove(0);
    assert_eq!(point.status, Status::Imprecise);
    assert!((500_000..=1_000_000).contains(&point.work.slots.unwrap()));
}

#[test]
fn a_budget_too_small_for_the_warm_up_concludes_nothing() {
    let point = run(&switch(0.999, "[run]; budget = 1e5")).points.remove(0);
    assert_eq!(
        point.row("mean_wait", None, None).unwrap().references[0].verdict,
        Some(Verdict::Inconclusive)
    );
}

#[test]
fn an_unseen_event_is_inconclusive_with_an_upper_limit() {
    let point = run(&switch(
        0.5,
        "[measure]; workload_tail = [30]; [run]; budget = 1e6; rare_events = false",
    ))
    .points
    .remove(0);
    let tail = simulated(&point, "workload_tail", None, Some(30.0));
    assert!(tail.value == 0.0 && tail.high.unwrap() > 0.0);
    assert_eq!(
        point.results[0].references[0].verdict,
        Some(Verdict::Inconclusive)
    );
}

#[test]
fn a_time_limit_says_that_it_cut_the_run() {
    let desk = Desk::new();
    desk.write("endless.toml", switch(0.9, "[run]; length = 1e14"));
    let point = desk
        .json(&["run", "endless.toml", "--time-limit", "0.1"])
        .points
        .remove(0);
    assert_eq!(point.status, Status::Imprecise);
    assert!(point.notes.iter().any(|note| note.contains("time limit")));
}

/// Importance sampling of such lengths overshoots by thousands of slots, which its pace does not
/// foresee. The steps of a round are random, and a quarter more than planned is not charged.
#[test]
fn the_budget_holds_for_a_rare_event_method() {
    let traffic = "kind = 'bernoulli'; load = 0.001; routing = [[0.45, 0.55], [0, 1]]; \
                   packet_length = { kind = 'geometric', mean = 3 }";
    let rest =
        "[measure]; throughput = true; wait_tail = true; [run]; precision = 0.001; budget = 5e6";
    let point = run(&scenario(
        "kind = 'output-queued'; ports = 2",
        traffic,
        rest,
    ))
    .points
    .remove(0);
    assert_eq!(
        simulated(&point, "wait_tail", None, Some(1.0)).method,
        "importance-sampling"
    );
    assert!(point.work.slots.unwrap() <= 6_250_000, "{:?}", point.work);
}
