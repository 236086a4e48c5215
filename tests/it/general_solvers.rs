//! The general solvers against the simulator. Each run fails by chance in 1 of 1,000 seeds.

use switchlab::results::{Point, Verdict};

use crate::support::*;

const RUN: &str = "[run]; precision = 0.03; effort = 2";
const TWO_CLASSES: &str =
    "priority = { kind = 'discrete', values = [0, 5], probabilities = [0.6, 0.4] }";
const DISTRIBUTIONS: &str = "mean_wait = true; wait_tail = [1, 4]; wait_quantile = [0.9]; \
                             delay_tail = [3]; delay_quantile = [0.8]; workload_tail = [2]";

/// Runs a scenario, each of whose rows must agree with an exact value. A quantile in whole slots
/// may be too near a step to tell.
#[track_caller]
fn check_all(model: &str, traffic: &str, measure: &str) -> Point {
    let text = scenario(model, traffic, &format!("[measure]; {measure}; {RUN}"));
    let point = run(&text).points.remove(0);
    for row in &point.results {
        let exact = row.reference("exact");
        let is_near_step = exact.is_some_and(|exact| {
            row.metric.ends_with("quantile")
                && exact.value.fract() == 0.0
                && exact.verdict == Some(Verdict::Inconclusive)
        });
        let agrees = exact.is_some_and(|exact| exact.verdict == Some(Verdict::Agree));
        assert!(agrees || is_near_step, "{row:?}\n{:?}\n{text}", point.notes);
    }
    point
}

fn notes(model: &str, traffic: &str, rest: &str) -> String {
    solve(&scenario(model, traffic, rest)).notes.join("\n")
}

/// The value is from a chain that was solved by brute force.
#[test]
fn on_off_cells_have_their_wait() {
    let point = check_all(
        "kind = 'output-queued'; ports = 4",
        "kind = 'on-off'; load = 0.6; burst_length = 5",
        &format!("{DISTRIBUTIONS}; mean_queue = true; queue_tail = [3]; workload_pmf = [0]"),
    );
    let wait = reference(&point, "exact", "mean_wait", None, None);
    assert_eq!(format!("{wait:.8}"), "4.59948243");
}

#[test]
fn markov_sources_agree_in_slots() {
    check_all(
        "kind = 'output-queued'; ports = 2",
        "kind = 'on-off'; load = [0.3, 0.6]; burst_length = [2, 4]; routing = 'diagonal'; \
         packet_length = { kind = 'uniform', min = 1, max = 3 }",
        DISTRIBUTIONS,
    );
    for traffic in [
        "kind = 'on-off'; load = 0.7; burst_length = 3; packet_length = 2",
        "kind = 'renewal'; gap = 4; packet_length = 3",
        "kind = 'mmpp'; rates = [0.1, 1.5]; transitions = [[0, 0.3], [0.9, 0]]; packet_length = 2",
    ] {
        check_all(
            "kind = 'output-queued'; ports = 3; buffer = 2",
            traffic,
            &format!("{DISTRIBUTIONS}; loss_probability = true; throughput = true"),
        );
    }
}

#[test]
fn classes_agree_in_slots_and_in_continuous_time() {
    let lengths = "packet_length = [1, { kind = 'geometric', mean = 3 }, 4]";
    for kind in ["bernoulli", "poisson"] {
        check_all(
            "kind = 'output-queued'; ports = 3",
            &format!("kind = '{kind}'; load = [0.9, 0.7, 0.5]; {lengths}; {TWO_CLASSES}"),
            DISTRIBUTIONS,
        );
    }
    check_all(
        "kind = 'output-queued'; ports = 2; time = 'continuous'",
        &format!(
            "kind = 'poisson'; load = 0.7; packet_length = [2, {{ kind = 'lognormal', mean = 1, \
             std_dev = 1 }}]; {TWO_CLASSES}"
        ),
        DISTRIBUTIONS,
    );
}

#[test]
fn a_high_class_has_its_waits_beside_an_overloaded_one() {
    for time in ["slotted", "continuous"] {
        let text = scenario(
            &format!("kind = 'output-queued'; ports = 1; time = '{time}'"),
            &format!("kind = 'poisson'; load = 1.3; packet_length = 3; {TWO_CLASSES}"),
            &format!("[measure]; wait_tail = [2, 5]; {RUN}"),
        );
        let point = run(&text).points.remove(0);
        let of_high = point.results.iter().filter(|row| row.class == Some(5));
        let verdicts: Vec<_> = of_high
            .map(|row| row.reference("exact").unwrap().verdict)
            .collect();
        assert_eq!(verdicts, [Some(Verdict::Agree); 2]);
    }
}

#[test]
fn a_finite_buffer_agrees_for_any_lengths() {
    let model = "kind = 'output-queued'; ports = 2; time = 'continuous'; buffer = 3";
    let counts = "loss_probability = true; throughput = true; mean_workload = true";
    for (load, lengths) in [
        (0.8, "2"),
        (1.4, "[1, { kind = 'pareto', mean = 2, shape = 6 }]"),
    ] {
        check_all(
            model,
            &format!("kind = 'poisson'; load = {load}; packet_length = {lengths}"),
            &format!("{DISTRIBUTIONS}; {counts}; queue_tail = [2]"),
        );
    }
    check_all(
        model,
        &format!("kind = 'poisson'; load = 0.9; packet_length = 2; {TWO_CLASSES}"),
        counts,
    );
}

#[test]
fn the_delay_of_frames_of_several_sizes_agrees() {
    check_all(
        "kind = 'output-queued'; ports = 2; link_rate = '1 Gbit/s'; input_lines = false; latency \
         = '1 us'",
        "kind = 'poisson'; load = 0.3; packet_length = { kind = 'discrete', values = ['64 B', \
         '1500 B'], probabilities = [0.5, 0.5] }",
        // A short frame that does not wait takes 1.576 us.
        "delay_tail = ['1.55 us', '1.6 us', '14 us']; delay_quantile = [0.9]",
    );
}

#[test]
fn mg1_agrees_in_the_queue_and_in_the_network() {
    let service = "service = { kind = 'weibull', mean = 1, shape = 1.5 }";
    for buffer in ["", "buffer = 4"] {
        check_all(
            &format!("kind = 'queue'; {service}; {buffer}"),
            "rate = 0.8",
            "mean_wait = true; wait_probability = true; wait_tail = [2]; sojourn_quantile = \
             [0.9]; queue_tail = [1, 4]; utilisation = true",
        );
    }
    check_all(
        &format!("kind = 'jsq'; nodes = 3; choices = 1; {service}"),
        "kind = 'poisson'; load = 0.6",
        "queue_tail = [1, 3]; sojourn_quantile = [0.9]",
    );
}

#[test]
fn small_shared_buffers_agree_at_each_port() {
    let measure = "loss_probability = true; mean_delay = true; mean_occupancy = true; \
                   occupancy_pmf = [2]; throughput = true";
    let matrix = "routing = [[0.6, 0.2, 0.2], [0.5, 0.5, 0], [0.2, 0.2, 0.6]]";
    for (model, traffic) in [
        (
            "policy = 'longest-queue-drop'",
            format!("kind = 'poisson'; load = 0.8; {matrix}"),
        ),
        (
            "policy = 'tail-drop'; order = 'transmit-first'",
            format!("kind = 'on-off'; load = 0.6; burst_length = 4; {matrix}"),
        ),
        (
            "policy = 'dynamic-threshold'; wavelengths = 2",
            format!("kind = 'bernoulli'; load = [0.9, 0.9, 0.7]; {matrix}"),
        ),
        (
            "order = 'transmit-first'",
            "kind = 'renewal'; gap = [1, 2, 2]; routing = { kind = 'hot-spot', share = 0.2 }"
                .into(),
        ),
    ] {
        check_all(
            &format!("kind = 'shared-buffer'; ports = 3; buffer = 3; {model}"),
            &traffic,
            measure,
        );
    }
}

#[test]
fn small_crossbars_agree_under_each_scheduler() {
    let measure = "throughput = true; service_rate = true; mean_wait = true; mean_sojourn = true";
    let uneven = "kind = 'bernoulli'; load = [0.7, 0.4]; routing = [[0.7, 0.3], [0.4, 0.6]]";
    for scheduler in ["random", "round-robin", "islip"] {
        let model = format!("kind = 'input-queued'; scheduler = '{scheduler}'");
        check_all(&format!("{model}; ports = 2"), uneven, measure);
        check_all(
            &format!("{model}; ports = 2; queues = 'voq'; buffer = 3"),
            "kind = 'on-off'; load = [0.7, 0.6]; burst_length = 3",
            &format!("{measure}; loss_probability = true"),
        );
    }
    for scheduler in ["pim", "islip"] {
        check_all(
            &format!(
                "kind = 'input-queued'; inputs = 3; outputs = 2; queues = 'voq'; buffer = 2; \
                 scheduler = '{scheduler}'; iterations = 2"
            ),
            "kind = 'poisson'; load = 0.7",
            measure,
        );
    }
}

#[test]
fn a_stable_input_agrees_beside_an_overloaded_one() {
    let text = scenario(
        "kind = 'input-queued'; ports = 2; scheduler = 'round-robin'",
        "kind = 'bernoulli'; load = [0.98, 0.5]",
        &format!("[measure]; throughput = true; mean_wait = true; {RUN}"),
    );
    let point = run(&text).points.remove(0);
    for (metric, port) in [("throughput", 1), ("mean_wait", 2)] {
        let exact = reference(&point, "exact", metric, Some(port), None);
        assert_within_twice_the_interval(simulated(&point, metric, Some(port), None), exact);
    }
}

#[test]
fn a_few_nodes_agree() {
    check_all(
        "kind = 'jsq'; nodes = 4; distinct = true; service = { kind = 'exponential', mean = 2 }",
        "kind = 'on-off-poisson'; rate = 0.4; off_to_on = 1; on_to_off = 1; groups = [{ nodes = \
         3, scale = 1 }, { nodes = 1, off_to_on = 0.2, on_to_off = 0.1 }]",
        "mean_queue = true; mean_sojourn = true; queue_tail = [1, 3]; queue_tail_off = [2]; \
         sojourn_quantile = [0.9]",
    );
}

#[test]
fn what_is_too_large_is_skipped_with_its_limit() {
    let hot = "kind = 'bernoulli'; load = 0.3; routing = { kind = 'hot-spot', share = 0.1 }";
    for (model, traffic, limit) in [
        (
            "kind = 'shared-buffer'; ports = 9; buffer = 4",
            hot,
            "at most 8 ports",
        ),
        (
            "kind = 'input-queued'; ports = 5; buffer = 4",
            hot,
            "at most 4 inputs",
        ),
        (
            "kind = 'jsq'; nodes = 21",
            "kind = 'poisson'; load = 0.5",
            "at most 20 nodes",
        ),
        (
            "kind = 'output-queued'; ports = 64",
            "kind = 'on-off'; load = 0.5; burst_length = 5",
            "700 phases",
        ),
    ] {
        let notes = notes(model, traffic, "");
        assert!(notes.contains(limit), "{notes}");
    }
}

#[test]
fn a_quick_run_leaves_out_a_slow_solver_unless_it_is_named() {
    let notes = |run: &str| {
        notes(
            "kind = 'output-queued'; ports = 20",
            "kind = 'on-off'; load = 0.9; burst_length = 20",
            &format!("[measure]; mean_wait = true; [run]; {run}"),
        )
    };
    assert!(notes("effort = 1").contains("it would slow a quick run down"));
    assert!(!notes("effort = 1; references = ['exact']").contains("exact skipped"));
}

/// Whoever arrives together with the heavier input loses more.
#[test]
fn classes_that_lose_differently_have_no_exact_queue() {
    let point = solve(&scenario(
        "kind = 'output-queued'; ports = 2; buffer = 0",
        "kind = 'bernoulli'; load = [0.9, 0.2]; priority = [1, 0]",
        "[measure]; mean_queue = true; loss_probability = true",
    ));
    for row in &point.results {
        assert_eq!(
            row.reference("exact").is_some(),
            row.class.is_none(),
            "{row:?}"
        );
    }
}

/// In floating point, 0.4 − 0.1 is more than 0.3, and 0.1 + 0.7 is less than 0.8.
#[test]
fn a_delay_reaches_the_level_that_it_adds_up_to() {
    for lengths in [
        "0.7",
        "{ kind = 'discrete', values = [0.3, 0.7], probabilities = [0.5, 0.5] }",
    ] {
        let point = check_all(
            "kind = 'output-queued'; ports = 1; time = 'continuous'; latency = 0.1",
            &format!("kind = 'poisson'; load = 0.3; packet_length = {lengths}"),
            "delay_tail = [0.4, 0.8]",
        );
        assert!(reference(&point, "exact", "delay_tail", None, Some(0.8)) > 0.5);
    }
}

#[test]
fn periodic_sources_agree_with_turns() {
    check_all(
        "kind = 'input-queued'; inputs = 2; outputs = 1; scheduler = 'round-robin'; buffer = 2",
        "kind = 'renewal'; gap = [1, 2]",
        "mean_sojourn = true; throughput = true",
    );
}

#[test]
fn a_pool_that_takes_nothing_sends_nothing() {
    check_all(
        "kind = 'shared-buffer'; ports = 2; buffer = 0; order = 'transmit-first'",
        "kind = 'poisson'; load = [0.9, 0.3]",
        "throughput = true; loss_probability = true",
    );
}
