use switchlab::results::{Status, Verdict};

use crate::support::*;

fn bernoulli(ports: u32, traffic: &str, rest: &str) -> String {
    scenario(
        &format!("kind = 'output-queued'; ports = {ports}"),
        &format!("kind = 'bernoulli'; {traffic}"),
        rest,
    )
}

/// Karol, Hluchyj and Morgan: (N − 1)/N × load / (2 (1 − load)).
#[test]
fn the_mean_wait_counts_zero_waits_and_not_the_sending_slot() {
    let results = check(&bernoulli(16, "load = 0.8", ""));
    assert_holds(
        simulated(&results.points[0], "mean_wait", None, None),
        1.875,
    );
    assert_eq!(results.points[0].paths, ["vector"]);
}

#[test]
fn both_paths_agree_with_theory_for_any_rates_lengths_and_routing() {
    let traffic =
        "rate = [0.1, 0.2, 0.04]; routing = [[0.5, 0.5, 0], [0.5, 0.25, 0.25], [0.5, 0, 0.5]]
        packet_length = [3, { kind = 'uniform', min = 1, max = 3 }, 10]";
    let rest = "[measure]; mean_wait = true; mean_workload = true; throughput = true; \
        workload_tail = [1, 4]; workload_pmf = [0, 3]
        [sweep]; 'run.engine' = ['auto', 'general']; [run]; precision = 0.03";
    let results = check(&bernoulli(3, traffic, rest));
    assert_eq!(
        [&results.points[0].paths[0], &results.points[1].paths[0]],
        ["vector", "general"]
    );
    assert_alike(&results.points[0], &results.points[1]);
    assert_holds(
        simulated(&results.points[0], "throughput", Some(1), None),
        0.55,
    );
}

#[test]
fn geometric_lengths_agree_with_theory() {
    let results = check(&bernoulli(
        4,
        "load = 0.6; packet_length = { kind = 'geometric', mean = 3, shift = 1 }",
        "[run]; precision = 0.03",
    ));
    assert_holds(simulated(&results.points[0], "throughput", None, None), 0.6);
}

#[test]
fn a_scenario_reaches_the_deep_tail_and_its_constants() {
    let point = solve(&bernoulli(
        24,
        "load = 0.5",
        "[measure]; workload_pmf = [90]; decay_rate = true; tail_constant = true",
    ));
    assert_close(
        reference(&point, "exact", "workload_pmf", None, Some(90.0)),
        6.58775495e-52,
        1e-8,
    );
    assert_close(
        reference(&point, "exact", "decay_rate", None, None),
        1.30154338019,
        1e-10,
    );
    assert_close(
        reference(&point, "exact", "tail_constant", None, None),
        0.675230877779,
        1e-10,
    );
}

#[test]
fn a_load_of_one_is_unstable_at_every_length() {
    for run_keys in ["", "length = 100", "length = 100000"] {
        let point = run(&bernoulli(
            4,
            "rate = 0.2; packet_length = 5",
            &format!("[run]; {run_keys}"),
        ))
        .points
        .remove(0);
        assert_eq!(point.status, Status::Unstable);
        assert!(
            point
                .row("mean_wait", None, None)
                .unwrap()
                .simulation
                .is_none()
        );
        assert_ne!(
            point.row("throughput", None, None).unwrap().references[0].verdict,
            Some(Verdict::Disagree)
        );
    }
}

#[test]
fn a_stable_output_keeps_its_mean_beside_an_overloaded_one() {
    let results = check(&bernoulli(
        2,
        "load = 0.8; routing = [[0.75, 0.25], [0.75, 0.25]]",
        "",
    ));
    let point = &results.points[0];
    assert_eq!(point.status, Status::Unstable);
    assert_holds(simulated(point, "throughput", Some(1), None), 1.0);
    assert_holds(
        simulated(point, "mean_wait", Some(2), None),
        0.5 * 0.4 / (2.0 * 0.6),
    );
    assert!([None, Some(1)].iter().all(|&port| {
        point
            .row("mean_wait", port, None)
            .unwrap()
            .simulation
            .is_none()
    }));
}

/// The counts are binomial; the allowance is over 5 standard deviations.
#[test]
fn offered_traffic_follows_the_rate() {
    for (load, packets) in [(0.02, 320_000.0), (0.5, 8_000_000.0)] {
        for engine in ["auto", "general"] {
            let fixed = format!(
                "[run]; replications = 16; length = 62500; warmup = 0; engine = '{engine}'"
            );
            let work = run(&bernoulli(16, &format!("load = {load}"), &fixed)).points[0].work;
            assert_eq!(work.slots, Some(1_000_000));
            assert_close(work.packets as f64, packets, 0.01);
        }
    }
}

#[test]
fn nothing_waits_at_load_zero_or_at_a_single_port() {
    for (ports, load) in [(4, 0.0), (1, 0.5), (1, 1.0)] {
        let results = check(&bernoulli(ports, &format!("load = {load}"), ""));
        assert_eq!(results.points[0].status, Status::Ok);
        assert_eq!(
            simulated(&results.points[0], "mean_wait", None, None).high,
            Some(0.0)
        );
        assert_holds(
            simulated(&results.points[0], "throughput", None, None),
            load,
        );
    }
}
