//! Each family of the vector and merged paths against the general one. A row differs by chance in
//! under 1 of a million seeds.

use crate::support::*;

/// Both paths run the same amount of work, and the faster one is `path`.
#[track_caller]
fn assert_like_general(path: &str, model: &str, traffic: &str, measure: &str) {
    let rest = format!(
        "[measure]; {measure}; [run]; length = 3000; references = []
        [sweep]; 'run.engine' = ['auto', 'general']"
    );
    let points = run(&scenario(model, traffic, &rest)).points;
    assert_eq!(points[0].paths, [path], "{model}; {traffic}");
    assert_alike(&points[0], &points[1]);
}

const BERNOULLI: &str = "kind = 'bernoulli'; load = 0.7";
const BURSTS: &str = "kind = 'on-off'; load = 0.6; burst_length = 3";
const UNEVEN: &str = "routing = [[0.5, 0.3, 0.2], [0.1, 0.1, 0.8], [0.4, 0.4, 0.2]]";
const MEANS: &str = "mean_wait = true; mean_delay = true; mean_workload = true; throughput = true";
const TAILS: &str = "mean_wait = true; wait_tail = [1, 4]; delay_tail = [3, 7]; \
                     deadline_miss_probability = true; loss_probability = true";

#[test]
fn slotted_outputs_with_buffers_bursts_and_tails() {
    for traffic in [BERNOULLI, BURSTS] {
        for (model, more) in [
            ("ports = 4", "packet_length = 1"),
            ("ports = 3; buffer = 2", UNEVEN),
            ("ports = 3; buffer = 0", "packet_length = 2"),
            ("ports = 5; buffer = 3; latency = 2", "packet_length = 3"),
        ] {
            let model = format!("kind = 'output-queued'; deadline = 6; {model}");
            for measure in [MEANS, TAILS] {
                assert_like_general("vector", &model, &format!("{traffic}; {more}"), measure);
            }
        }
        let lengths =
            format!("{traffic}; packet_length = {{ kind = 'uniform', min = 1, max = 4 }}");
        assert_like_general(
            "vector",
            "kind = 'output-queued'; ports = 3",
            &lengths,
            MEANS,
        );
        assert_like_general(
            "vector",
            "kind = 'output-queued'; ports = 33",
            traffic,
            MEANS,
        );
    }
}

#[test]
fn quantiles_of_slotted_outputs_are_the_exact_ones() {
    let rest = "[measure]; wait_quantile = [0.5, 0.99]; delay_quantile = [0.7]";
    for traffic in [&format!("{BERNOULLI}; packet_length = 3"), BURSTS] {
        let results = check(&scenario(
            "kind = 'output-queued'; ports = 4",
            traffic,
            rest,
        ));
        assert_eq!(results.points[0].paths, ["vector"]);
    }
}

#[test]
fn continuous_outputs_with_any_sources() {
    let lengths = "packet_length = { kind = 'uniform', min = 0.5, max = 2 }";
    let mmpp = "kind = 'mmpp'; rates = [0.2, 1]; transitions = [[0, 0.3], [0.3, 0]]; load = 0.6";
    for (model, traffic) in [
        ("", format!("kind = 'poisson'; load = 0.7; {lengths}")),
        (
            "",
            format!("kind = 'poisson'; load = [0.2, 0.5, 0.7]; {UNEVEN}"),
        ),
        ("", format!("{BURSTS}; {lengths}")),
        ("buffer = 2", format!("{mmpp}; priority = [1, 0, 0]")),
    ] {
        let model = format!(
            "kind = 'output-queued'; ports = 3; time = 'continuous'; deadline = 4; {model}"
        );
        for measure in [MEANS, TAILS] {
            assert_like_general("merged", &model, &traffic, measure);
        }
    }
}

#[test]
fn ethernet_frames_on_lines_of_several_rates() {
    let model = "kind = 'output-queued'; ports = 3; link_rate = ['1 Gbps', '1 Gbps', '2 Gbps']";
    let traffic = "kind = 'poisson'; load = 0.5; packet_length = { kind = 'discrete', values = \
                   ['64 B', '500 B'], probabilities = [0.5, 0.5] }";
    assert_like_general("merged", model, traffic, MEANS);
}

#[test]
fn shared_buffers_under_every_policy() {
    let measure = "loss_probability = true; mean_delay = true; occupancy_pmf = [0, 4]";
    for policy in [
        "policy = 'tail-drop'",
        "policy = 'static-threshold'; threshold = 2",
        "policy = 'dynamic-threshold'; alpha = 1.5",
        "policy = 'longest-queue-drop'",
        "policy = 'random-pushout'",
    ] {
        for (model, traffic) in [
            ("ports = 3", format!("{BURSTS}; {UNEVEN}")),
            (
                "ports = 3; wavelengths = 2; order = 'transmit-first'",
                BERNOULLI.into(),
            ),
        ] {
            let model = format!("kind = 'shared-buffer'; buffer = 6; {model}; {policy}");
            assert_like_general("vector", &model, &traffic, measure);
        }
    }
}

#[test]
fn virtual_queues_under_every_scheduler() {
    let measure = "mean_sojourn = true; mean_wait = true; service_rate = true; \
                   loss_probability = true; throughput = true";
    for scheduler in [
        "'pim'",
        "'pim'; iterations = 3",
        "'round-robin'",
        "'islip'",
        "'islip'; iterations = 2",
    ] {
        for (model, traffic) in [
            ("ports = 5", "kind = 'bernoulli'; load = 0.5".into()),
            ("ports = 3; buffer = 3", format!("{BURSTS}; {UNEVEN}")),
            ("inputs = 2; outputs = 5", BERNOULLI.into()),
        ] {
            let model =
                format!("kind = 'input-queued'; queues = 'voq'; scheduler = {scheduler}; {model}");
            assert_like_general("vector", &model, &traffic, measure);
        }
    }
}

/// The heads meet in pairs, by their keys, and at their outputs.
#[test]
fn fifo_crossbars_of_each_size() {
    for ports in [6, 9, 32, 33] {
        let model = format!("kind = 'input-queued'; ports = {ports}; buffer = 2");
        let measure = "mean_sojourn = true; loss_probability = true";
        assert_like_general("vector", &model, "kind = 'bernoulli'; load = 0.55", measure);
    }
}

/// With pauses of one slot, the sources keep the phases that they start with.
#[test]
fn bursts_start_at_any_place_in_a_packet() {
    let traffic = "kind = 'on-off'; load = 0.95; burst_length = 1; packet_length = 19";
    assert_like_general(
        "vector",
        "kind = 'output-queued'; ports = 4; buffer = 1",
        traffic,
        MEANS,
    );
}

#[test]
fn classes_that_come_at_one_instant_keep_to_the_general_path() {
    let traffic = "kind = 'renewal'; gap = { kind = 'mixture', parts = [0, { kind = 'exponential', \
                   mean = 6 }], probabilities = [0.7, 0.3] }; priority = [0, 1]";
    let model = "kind = 'output-queued'; ports = 2; time = 'continuous'; buffer = 1";
    let results = run(&scenario(
        model,
        traffic,
        "[run]; length = 100; references = []",
    ));
    assert_eq!(results.points[0].paths, ["general"]);
}
