//! The output-queued switch beyond Bernoulli traffic.

use switchlab::results::{Point, Simulated, Status, Verdict};

use crate::support::*;

fn slotted(model: &str, traffic: &str, rest: &str) -> String {
    scenario(&format!("kind = 'output-queued'; {model}"), traffic, rest)
}

fn continuous(model: &str, traffic: &str, rest: &str) -> String {
    slotted(&format!("time = 'continuous'; {model}"), traffic, rest)
}

fn mm1(model: &str, traffic: &str, rest: &str) -> String {
    continuous(
        &format!("ports = 1; {model}"),
        &format!(
            "kind = 'poisson'; packet_length = {{ kind = 'exponential', mean = 1 }}; {traffic}"
        ),
        rest,
    )
}

fn of_class<'a>(point: &'a Point, metric: &str, class: u8) -> Option<&'a Simulated> {
    point
        .results
        .iter()
        .find(|row| row.metric == metric && row.class == Some(class))?
        .simulation
        .as_ref()
}

#[test]
fn two_renewal_inputs_have_their_known_workload() {
    let traffic = "kind = 'renewal'; packet_length = [2, 3]; routing = [[0.5, 0.5], [0.6, 0.4]]
        gap = [{ kind = 'discrete', values = [2, 4], probabilities = [0.5, 0.5] }, \
        { kind = 'discrete', values = [3, 5], probabilities = [0.25, 0.75] }]";
    let point = check(&slotted(
        "ports = 2",
        traffic,
        "[measure]; workload_tail = [1, 2, 5]; mean_wait = true; [run]; precision = 0.02",
    ))
    .points
    .remove(0);
    for (x, tail) in [(1.0, 0.58863933), (2.0, 0.39675358), (5.0, 0.06048702)] {
        assert_close(
            reference(&point, "exact", "workload_tail", Some(1), Some(x)),
            tail,
            1e-7,
        );
        assert_holds(simulated(&point, "workload_tail", Some(1), Some(x)), tail);
    }
}

#[test]
fn geometric_gaps_are_bernoulli_traffic() {
    let tail = |traffic| {
        reference(
            &solve(&slotted(
                "ports = 4",
                traffic,
                "[measure]; workload_tail = [20]",
            )),
            "exact",
            "workload_tail",
            None,
            Some(20.0),
        )
    };
    assert_close(
        tail("kind = 'renewal'; gap = { kind = 'geometric', mean = 1.25 }"),
        tail("kind = 'bernoulli'; load = 0.8"),
        1e-10,
    );
}

#[test]
fn periodic_inputs_are_averaged_over_their_phases() {
    let traffic = "kind = 'renewal'; gap = 4; packet_length = 2; routing = [[1, 0], [1, 0]]";
    let point = run(&slotted(
        "ports = 2",
        traffic,
        "[measure]; mean_wait = true; [run]; precision = 0.05",
    ))
    .points
    .remove(0);
    // One of the two waits 2, 1, 0 or 1 slots, by their offset.
    assert_holds(simulated(&point, "mean_wait", None, None), 0.5);
}

#[test]
fn too_large_a_chain_is_skipped_with_the_reason_and_keeps_its_decay_rate() {
    let traffic =
        "kind = 'renewal'; packet_length = 4; gap = { kind = 'geometric', mean = 3, shift = 3 }";
    let point = solve(&slotted(
        "ports = 64",
        traffic,
        "[measure]; mean_workload = true; decay_rate = true",
    ));
    assert!(
        point
            .notes
            .iter()
            .any(|note| note.contains("exact skipped for mean_workload") && note.contains("phases"))
    );
    assert!(
        reference(&point, "exact", "decay_rate", None, None)
            > reference(&point, "large-n", "decay_rate", None, None)
    );
}

/// The quantiles' levels are far from every step of the exact tails: on one, no run could tell the
/// two sides apart.
#[test]
fn slotted_waits_and_losses_agree_with_theory() {
    let measure = "[measure]; mean_wait = true; wait_tail = [1, 4]; wait_quantile = [0.5, 0.95]; \
        mean_delay = true; delay_tail = [5]
        mean_workload = true; workload_pmf = [0, 2]; loss_probability = true; throughput = true; \
        deadline_miss_probability = true
        [run]; precision = 0.03; [sweep]; 'traffic.kind' = ['bernoulli', 'poisson']";
    for (model, load) in [("", 0.7), ("buffer = 3", 0.7), ("buffer = 3", 1.5)] {
        let results = check(&slotted(
            &format!("ports = 4; deadline = 6; {model}"),
            &format!("load = {load}; packet_length = 2"),
            measure,
        ));
        assert!(
            results
                .points
                .iter()
                .flat_map(|point| &point.results)
                .all(|row| row.reference("exact").is_some())
        );
    }
}

#[test]
fn poisson_queues_agree_with_theory() {
    let measure = "[measure]; mean_wait = true; wait_tail = [0.5, 3]; wait_quantile = [0.1, 0.9]; \
        delay_quantile = [0.9]; workload_tail = [0, 2]
        mean_workload = true; throughput = true; [run]; precision = 0.03
        [sweep]; 'traffic.packet_length' = [1, { kind = 'exponential', mean = 1 }, \
        { kind = 'erlang', shape = 2, mean = 1 }]";
    let points = check(&continuous(
        "ports = 3",
        "kind = 'poisson'; load = 0.5",
        measure,
    ))
    .points;
    for (point, wait) in points.iter().zip([0.5, 1.0, 0.75]) {
        assert_holds(simulated(point, "mean_wait", None, None), wait);
    }
    assert_holds(
        simulated(&points[1], "wait_quantile", None, Some(0.9)),
        2.0 * 5f64.ln(),
    );
    assert_eq!(
        simulated(&points[1], "wait_quantile", None, Some(0.1)).high,
        Some(0.0)
    );
}

#[test]
fn statistics_restart_cleanly_after_the_warm_up() {
    let results = check(&mm1(
        "",
        "load = 0.9",
        "[run]; warmup = 10000; precision = 0.03",
    ));
    assert_holds(simulated(&results.points[0], "mean_wait", None, None), 9.0);
}

#[test]
fn an_overloaded_queue_has_a_throughput_and_no_wait() {
    let point = check(&mm1("", "load = 2", "")).points.remove(0);
    assert_eq!(point.status, Status::Unstable);
    assert_holds(simulated(&point, "throughput", None, None), 1.0);
    assert!(
        point
            .row("mean_wait", None, None)
            .unwrap()
            .simulation
            .is_none()
    );
}

#[test]
fn the_buffer_is_room_to_wait() {
    let results = check(&mm1("buffer = 2", "load = 0.8", ""));
    assert_holds(
        simulated(&results.points[0], "loss_probability", None, None),
        64.0 / 369.0,
    );
}

#[test]
fn a_departure_comes_before_an_arrival_at_the_same_instant() {
    for time in [1.0, 0.1] {
        let text = continuous(
            "ports = 1; buffer = 0",
            &format!("kind = 'renewal'; gap = {time}; packet_length = {time}"),
            "",
        );
        assert_eq!(
            simulated(&check(&text).points[0], "loss_probability", None, None).high,
            Some(0.0)
        );
    }
}

#[test]
fn two_classes_wait_as_cobham_says_and_the_upper_one_survives_overload() {
    let priority = "priority = { kind = 'discrete', values = [5, 0], probabilities = [0.5, 0.5] }";
    let points = check(&mm1(
        "",
        priority,
        "[sweep]; 'traffic.load' = [0.8, 1.2]; [run]; precision = 0.02",
    ))
    .points;
    assert_holds(of_class(&points[0], "mean_wait", 5).unwrap(), 4.0 / 3.0);
    assert_holds(of_class(&points[0], "mean_wait", 0).unwrap(), 20.0 / 3.0);
    // The server is always busy, so the residual is 1, and the upper load is 0.6.
    assert_holds(of_class(&points[1], "mean_wait", 5).unwrap(), 2.5);
    assert!(of_class(&points[1], "mean_wait", 0).is_none());
}

#[test]
fn bursts_carry_their_load_and_wait_longer() {
    for model in ["ports = 4", "ports = 4; time = 'continuous'"] {
        let rest = "[sweep]; 'traffic.burst_length' = [2, 10]; [run]; precision = 0.03";
        let points = check(&slotted(model, "kind = 'on-off'; load = 0.6", rest)).points;
        assert_holds(simulated(&points[1], "throughput", None, None), 0.6);
        assert!(
            simulated(&points[1], "mean_wait", None, None).low
                > 3.0 * simulated(&points[0], "mean_wait", None, None).value
        );
    }
    assert!(
        refusal(&slotted(
            "ports = 4",
            "kind = 'on-off'; load = 0.9; burst_length = 5",
            ""
        ))
        .contains("0.833333")
    );
}

/// At 100 Mbit/s a byte takes 0.08 us, and a frame of 64 bytes has a preamble of 8 and a gap of 12.
#[test]
fn a_lone_input_has_the_delay_of_its_frame_and_cannot_outrun_its_line() {
    for (forwarding, delay, misses) in [
        ("store-and-forward", 2.0 * 72.0 * 0.08 + 11.0, 1.0),
        ("cut-through", (14.0 + 72.0) * 0.08 + 11.0, 0.0),
    ] {
        let model = format!(
            "ports = 1; link_rate = '100 Mbit/s'; latency = '11 us'; deadline = '0.02 ms'; \
             forwarding = '{forwarding}'"
        );
        let points = check(&slotted(
            &model,
            "kind = 'poisson'; packet_length = '64 B'",
            "[sweep]; 'traffic.rate' = ['10000 /s', '1e6 /s']",
        ))
        .points;
        for (point, throughput) in points.iter().zip([1e4 * 84.0 * 0.08e-6, 1.0]) {
            assert_close(
                simulated(point, "mean_delay", None, None).value,
                delay,
                1e-9,
            );
            assert_eq!(
                simulated(point, "deadline_miss_probability", None, None).value,
                misses
            );
            assert_holds(simulated(point, "throughput", None, None), throughput);
        }
    }
}

/// A frame goes on after 14 bytes, with its preamble. E[max(X, 64)] is 64 + 100 e^−0.64 for the
/// last.
#[test]
fn a_short_frame_is_padded_with_a_note() {
    let exponential = "{ kind = 'exponential', mean = '100 B' }";
    for (size, bytes) in [
        ("'10 B'", 64.0),
        ("'64 b'", 64.0),
        ("'64 B'", 64.0),
        (exponential, 64.0 + 100.0 * (-0.64f64).exp()),
    ] {
        let model = "ports = 1; link_rate = '100 Mbit/s'; forwarding = 'cut-through'";
        let point = check(&slotted(
            model,
            &format!("kind = 'poisson'; rate = '10000 /s'; packet_length = {size}"),
            "",
        ))
        .points
        .remove(0);
        assert_holds(
            simulated(&point, "mean_delay", None, None),
            (14.0 + 8.0 + bytes) * 0.08,
        );
        assert_holds(
            simulated(&point, "throughput", None, None),
            1e4 * (bytes + 20.0) * 0.08e-6,
        );
        assert_eq!(
            point.notes.iter().any(|note| note.contains("padded")),
            size != "'64 B'",
            "{size}"
        );
    }
}

#[test]
fn poisson_references_are_unjudged_on_real_lines() {
    let text = slotted(
        "ports = 4; link_rate = '1 Gbit/s'",
        "kind = 'poisson'; load = 0.6; packet_length = '1500 B'",
        "[run]; precision = 0.03",
    );
    let point = run(&text).points.remove(0);
    let wait = &point.row("mean_wait", None, None).unwrap().references[0];
    assert_eq!(wait.verdict, Some(Verdict::Unjudged));
    assert!(wait.relative_error.unwrap() < -0.1);
    assert!(refusal(&text.replace("'1500 B'", "1500")).contains("with its unit"));
    assert!(refusal(&text.replace("link_rate = '1 Gbit/s'", "")).contains("link_rate"));
}
