//! Importance sampling and splitting.

use switchlab::results::{Conclusion, Summary, Verdict};

use crate::support::{assert_alike, assert_holds, check, reference, run, scenario, simulated};

const COARSE: &str = "[run]; precision = 0.1";

/// Checks one row against the exact reference, and the method that estimated it.
#[track_caller]
fn assert_rare(model: &str, traffic: &str, metric: &str, x: Option<f64>, method: &str) {
    let asked = x.map_or("true".into(), |x| format!("[{x}]"));
    let results = check(&scenario(
        model,
        traffic,
        &format!("[measure]; {metric} = {asked}; {COARSE}"),
    ));
    let point = &results.points[0];
    let exact = reference(&results.points[0], "exact", metric, None, x);
    assert!(exact < 1e-7, "{exact} is not rare");
    assert_eq!(simulated(point, metric, None, x).method, method);
    assert_holds(simulated(point, metric, None, x), exact);
}

#[test]
fn output_queues_are_tilted() {
    let slotted = "kind = 'output-queued'; ports = 24";
    let method = "importance-sampling";
    let bernoulli = "kind = 'bernoulli'; load = 0.5";
    assert_rare(slotted, bernoulli, "workload_tail", Some(52.0), method);
    assert_rare(slotted, bernoulli, "wait_tail", Some(20.0), method);
    assert_rare(
        &format!("{slotted}; buffer = 16"),
        bernoulli,
        "loss_probability",
        None,
        method,
    );
}

#[test]
fn a_buffer_of_any_lengths_is_tilted() {
    for (model, traffic) in [
        (
            "ports = 4",
            "kind = 'bernoulli'; packet_length = { kind = 'geometric', mean = 3 }",
        ),
        (
            "ports = 1; time = 'continuous'",
            "kind = 'poisson'; packet_length = { kind = 'erlang', shape = 2, mean = 1 }",
        ),
    ] {
        let model = format!("kind = 'output-queued'; buffer = 20; {model}");
        let traffic = format!("{traffic}; load = 0.4");
        assert_rare(
            &model,
            &traffic,
            "loss_probability",
            None,
            "importance-sampling",
        );
    }
}

#[test]
fn bursty_outputs_are_split() {
    let slotted = "kind = 'output-queued'; ports = 3";
    let bursts = "kind = 'on-off'; load = 0.3; burst_length = 2";
    assert_rare(slotted, bursts, "workload_pmf", Some(22.0), "splitting");
    let buffered = format!("{slotted}; buffer = 22");
    assert_rare(&buffered, bursts, "loss_probability", None, "splitting");
    let server = "kind = 'output-queued'; ports = 1; time = 'continuous'";
    let mmpp = "kind = 'mmpp'; rates = [0.2, 0.5]; transitions = [[0, 0.1], [0.2, 0]]; \
                packet_length = { kind = 'exponential', mean = 1 }";
    assert_rare(server, mmpp, "wait_tail", Some(30.0), "splitting");
}

/// Frames on lines have no exact reference, so a short budget makes splitting take over where plain
/// sampling can still follow.
#[test]
fn split_frames_are_lost_and_late_as_plain_ones_are() {
    let run_by = |settings: &str| {
        let model = "kind = 'output-queued'; ports = 3; link_rate = '1 Gbps'; buffer = '4500 B'; \
                     deadline = '45 us'";
        let traffic = "kind = 'poisson'; load = 0.2; packet_length = { kind = 'discrete', values = \
                       ['200 B', '1500 B'], probabilities = [0.5, 0.5] }";
        let rest = format!(
            "[measure]; loss_probability = true; deadline_miss_probability = true; [run]; {settings}"
        );
        run(&scenario(model, traffic, &rest)).points.remove(0)
    };
    let split = run_by("precision = 0.005; effort = 1");
    assert_eq!(
        simulated(&split, "loss_probability", None, None).method,
        "splitting"
    );
    assert_alike(&split, &run_by("precision = 0.1; rare_events = false"));
}

#[test]
fn the_far_tail_of_mm1_is_its_closed_form() {
    let model = "kind = 'output-queued'; ports = 1; time = 'continuous'";
    let traffic =
        "kind = 'poisson'; load = 0.5; packet_length = { kind = 'exponential', mean = 1 }";
    let point = run(&scenario(
        model,
        traffic,
        &format!("[measure]; wait_tail = [60]; {COARSE}"),
    ))
    .points
    .remove(0);
    assert_holds(
        simulated(&point, "wait_tail", None, Some(60.0)),
        0.5 * (-30f64).exp(),
    );
}

#[test]
fn the_link_is_tilted() {
    let traffic = "rate = 240";
    for metric in ["congestion_probability", "congestion_rate", "loss_fraction"] {
        assert_rare(
            "kind = 'link'; capacity = 360",
            traffic,
            metric,
            None,
            "importance-sampling",
        );
    }
}

#[test]
fn a_shared_buffer_is_split_under_every_policy() {
    for policy in [
        "random-pushout",
        "tail-drop",
        "longest-queue-drop",
        "static-threshold",
        "dynamic-threshold",
    ] {
        let model = format!("kind = 'shared-buffer'; ports = 2; buffer = 14; policy = '{policy}'");
        assert_rare(
            &model,
            "kind = 'bernoulli'; load = 0.3",
            "loss_probability",
            None,
            "splitting",
        );
    }
}

#[test]
fn bursts_are_split() {
    let traffic = "kind = 'on-off'; load = 0.3; burst_length = 2";
    assert_rare(
        "kind = 'shared-buffer'; ports = 2; buffer = 30",
        traffic,
        "loss_probability",
        None,
        "splitting",
    );
}

#[test]
fn a_jsq_queue_without_routing_has_the_tail_of_mm1() {
    let text = scenario(
        "kind = 'jsq'; nodes = 2; choices = 1",
        "kind = 'poisson'; load = 0.5",
        &format!("[measure]; queue_tail = [35]; {COARSE}"),
    );
    let point = run(&text).points.remove(0);
    assert_eq!(
        simulated(&point, "queue_tail", None, Some(35.0)).method,
        "splitting"
    );
    assert_holds(
        simulated(&point, "queue_tail", None, Some(35.0)),
        0.5f64.powi(35),
    );
}

/// With one input and one output, the input-queued switch is the slotted output queue.
#[test]
fn an_input_queue_loses_what_the_equal_output_queue_does() {
    let rest = format!("[measure]; loss_probability = true; {COARSE}");
    let at = |kind| {
        run(&scenario(
            &format!("kind = '{kind}'; ports = 1; buffer = 16"),
            "kind = 'poisson'; load = 0.5",
            &rest,
        ))
        .points
        .remove(0)
    };
    let input = at("input-queued");
    let output = at("output-queued");
    assert_eq!(
        simulated(&input, "loss_probability", None, None).method,
        "splitting"
    );
    assert_holds(
        simulated(&input, "loss_probability", None, None),
        reference(&output, "exact", "loss_probability", None, None),
    );
}

#[test]
fn too_few_paths_give_no_verdict() {
    let model = "kind = 'shared-buffer'; ports = 4; buffer = 40";
    let results = run(&scenario(
        model,
        "kind = 'bernoulli'; load = 0.3",
        "[measure]; loss_probability = true; [run]; effort = 0.002",
    ));
    let row = &results.points[0].results[0];
    assert_eq!(
        row.reference("exact").unwrap().verdict,
        Some(Verdict::Inconclusive)
    );
    assert_eq!(
        Summary::of(&results).conclusion(false),
        Conclusion::Inconclusive
    );
}
