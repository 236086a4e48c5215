use switchlab::results::{Point, Status};

use crate::support::*;

const RUNNING_EXAMPLE: &str = "kind = 'bernoulli'; shares = [0.35, 0.3, 0.2, 0.15]
    routing = [[0.1, 0.3, 0.4, 0.2], [0.2, 0.2, 0.2, 0.4], [0.2, 0.3, 0.4, 0.1], \
    [0.3, 0.3, 0.2, 0.2]]";

fn switch(model: &str, traffic: &str, rest: &str) -> String {
    scenario(&format!("kind = 'input-queued'; {model}"), traffic, rest)
}

fn has_wait(point: &Point, port: Option<u32>) -> bool {
    point
        .row("mean_wait", port, None)
        .unwrap()
        .simulation
        .is_some()
}

#[test]
fn a_saturated_switch_is_unstable_and_has_a_throughput() {
    for traffic in [
        "kind = 'bernoulli'; load = 1",
        "kind = 'saturated'",
        "kind = 'bernoulli'; load = 0.76",
    ] {
        for point in check(&switch(
            "ports = 2",
            traffic,
            "[sweep]; 'run.engine' = ['auto', 'general']",
        ))
        .points
        {
            assert_eq!(point.status, Status::Unstable);
            assert_holds(simulated(&point, "throughput", None, None), 0.75);
            assert!(!has_wait(&point, None));
        }
    }
}

#[test]
fn only_stable_inputs_have_a_wait() {
    let point = check(&switch(
        "ports = 4",
        &format!("{RUNNING_EXAMPLE}; total_load = 3"),
        "[run]; precision = 0.03",
    ))
    .points
    .remove(0);
    assert_eq!(
        [1, 2, 3, 4].map(|port| has_wait(&point, Some(port))),
        [false, false, true, true]
    );
    assert_close(
        reference(&point, "geo-geo-1", "mean_wait", Some(3), None),
        4.11774108,
        1e-6,
    );
    assert_holds(simulated(&point, "throughput", Some(4), None), 0.45);
}

#[test]
fn both_paths_give_the_known_waits() {
    let rest = "[sweep]; 'run.engine' = ['auto', 'general']; [run]; precision = 0.02";
    let points = check(&switch(
        "ports = 4",
        &format!("{RUNNING_EXAMPLE}; total_load = 1.5"),
        rest,
    ))
    .points;
    assert_alike(&points[0], &points[1]);
    for (port, wait) in (1..).zip([0.309, 0.214, 0.140, 0.093]) {
        assert_close(
            simulated(&points[0], "mean_wait", Some(port), None).value,
            wait,
            0.045,
        );
    }
}

#[test]
fn the_vector_path_is_the_general_one_at_every_size() {
    let rest = "[measure]; throughput = true; service_rate = true; mean_wait = true; \
        mean_sojourn = true; loss_probability = true
        [run]; length = 2000; [sweep]; 'model.inputs' = [1, 3, 8, 9, 20]; 'model.buffer' = [0, 2]; \
        'run.engine' = ['auto', 'general']";
    for pair in run(&switch(
        "outputs = 5",
        "kind = 'bernoulli'; load = 0.6; routing = 'hot-spot'",
        rest,
    ))
    .points
    .chunks(2)
    {
        assert_eq!(pair[0].paths, ["vector"]);
        assert_alike(&pair[0], &pair[1]);
    }
}

/// The paper's Table 2, which is rounded up to 0.01, and the exact load of the last queue. Each
/// interval must reach the loads that round to the printed one.
#[test]
fn saturation_loads_are_found_without_a_grid() {
    let rest = "[measure]; saturation_load = true; [run]; precision = 0.002";
    let point = check(&switch(
        "ports = 4",
        &format!("{RUNNING_EXAMPLE}; total_load = 1"),
        rest,
    ))
    .points
    .remove(0);
    for (port, load) in [
        (None, 2.17),
        (Some(1), 2.17),
        (Some(2), 2.48),
        (Some(3), 3.33),
        (Some(4), 4.39),
    ] {
        let found = simulated(&point, "saturation_load", port, None);
        assert_holds(found, found.value.clamp(load - 0.01, load));
    }
    assert_holds(
        simulated(&point, "saturation_load", Some(4), None),
        4.38691597,
    );
}

#[test]
fn one_output_is_one_queue_under_every_scheduler() {
    let rest = "[measure]; mean_sojourn = true; saturation_load = true; [run]; precision = 0.02; \
                [sweep]; 'model.scheduler' = ['random', 'round-robin']";
    for point in check(&switch(
        "inputs = 3; outputs = 1",
        "kind = 'bernoulli'; total_load = 0.8; shares = [0.5, 0.25, 0.25]",
        rest,
    ))
    .points
    {
        // E[A(A − 1)] = 0.4 for the slot's arrivals A, so the wait is 0.4 / (2 × 0.8 × 0.2).
        assert_holds(simulated(&point, "mean_sojourn", None, None), 2.25);
        assert_holds(simulated(&point, "saturation_load", Some(1), None), 1.0);
        assert_holds(
            simulated(&point, "saturation_load", Some(2), None),
            4.0 / 3.0,
        );
    }
}

#[test]
fn islip_carries_what_one_pim_iteration_cannot() {
    let rest =
        "[measure]; throughput = true; [run]; replications = 8; length = 20000; warmup = 40000; \
         effort = 5
        [sweep]; 'model.scheduler, model.iterations' = [['islip', 1], ['pim', 1], ['pim', 4]]";
    let points = run(&switch(
        "ports = 16; queues = 'voq'",
        "kind = 'bernoulli'; load = 0.95",
        rest,
    ))
    .points;
    for (point, (status, throughput)) in points.iter().zip([
        (Status::Ok, 0.95),
        (Status::Unstable, 1.0 - (15.0f64 / 16.0).powi(16)),
        (Status::Ok, 0.95),
    ]) {
        assert_eq!(point.status, status);
        assert_close(
            simulated(point, "throughput", None, None).value,
            throughput,
            0.003,
        );
    }
}

/// Further iterations match what the first left over, so packets wait less.
#[test]
fn more_iterations_of_islip_shorten_the_sojourn() {
    let rest = "[measure]; throughput = true; mean_sojourn = true; [run]; precision = 0.03; \
                [sweep]; 'model.iterations' = [1, 3]";
    let points = check(&switch(
        "ports = 8; queues = 'voq'; scheduler = 'islip'",
        "kind = 'bernoulli'; load = 0.7",
        rest,
    ))
    .points;
    let [one, three] = [0, 1].map(|point| simulated(&points[point], "mean_sojourn", None, None));
    // No crossbar beats output queues, whose sojourn is 1 + (7 / 8) × 0.7 / (2 × 0.3).
    assert!(
        2.0208 < three.low && three.high.unwrap() < one.low / 2.0,
        "{one:?} {three:?}"
    );
}

#[test]
fn a_permutation_never_waits_even_at_full_load() {
    let rest = "[measure]; mean_wait = true; sojourn_tail = [1, 2]; sojourn_quantile = [0.99]; \
                throughput = true";
    let point = check(&switch(
        "ports = 3",
        "kind = 'bernoulli'; load = 1; routing = { kind = 'permutation', outputs = [2, 3, 1] }",
        rest,
    ))
    .points
    .remove(0);
    assert_eq!(
        (
            point.status,
            simulated(&point, "sojourn_quantile", None, Some(0.99)).value
        ),
        (Status::Ok, 1.0)
    );
}

/// With long bursts a head keeps its output, so two inputs collide for longer than they run free.
#[test]
fn bursts_keep_their_output_in_a_backlogged_queue() {
    let point = run(&switch(
        "ports = 2",
        "kind = 'on-off'; load = 0.9; burst_length = 50",
        "[run]; precision = 0.005",
    ))
    .points
    .remove(0);
    // The heads collide in a share c of slots, and c / 50 = (1 − c) 2 / 50 as bursts grow long.
    assert_close(
        simulated(&point, "throughput", None, None).value,
        1.0 - (2.0 / 3.0) / 2.0,
        0.015,
    );
}

#[test]
fn a_trace_shows_head_of_line_blocking() {
    let desk = Desk::new();
    desk.write("t.csv", "time,input,output\n0,1,1\n0,2,1\n1,2,2\n");
    let rest = "[sweep]; 'model.scheduler' = ['round-robin']; [measure]; mean_sojourn = true; \
                mean_wait = true";
    desk.write(
        "s.toml",
        switch("ports = 2", "kind = 'trace'; file = 't.csv'", rest),
    );
    let point = desk.json(&["run", "s.toml"]).points.remove(0);
    assert_eq!(
        ["mean_sojourn", "mean_wait"].map(|metric| simulated(&point, metric, Some(2), None).value),
        [2.0, 0.5]
    );
}

/// Four ports saturate at 0.65524, which so little effort cannot tell from this load.
#[test]
fn a_switch_that_is_simulated_as_saturated_is_compared_as_saturated() {
    let rest = "[measure]; throughput = true; [run]; effort = 0.02; references = ['exact']";
    let text = scenario(
        "kind = 'input-queued'; ports = 4",
        "kind = 'bernoulli'; load = 0.654",
        rest,
    );
    let point = check(&text).points.remove(0);
    assert_close(
        reference(&point, "exact", "throughput", None, None),
        0.65524,
        1e-5,
    );
}
