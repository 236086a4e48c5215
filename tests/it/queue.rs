//! The G/G/c/K queue. Values with eight digits are from Markov chains that share nothing with
//! switchlab.

use switchlab::results::{Point, Status, Verdict};

use crate::support::*;

const QUICK: &str = "[run]; precision = 0.03; effort = 2";
const MMPP: &str = "kind = 'mmpp'; rates = [0.2, 1.5]; transitions = [[0, 0.1], [0.2, 0]]";

fn queue(model: &str, traffic: &str, measure: &str) -> String {
    scenario(
        &format!("kind = 'queue'; {model}"),
        traffic,
        &format!("[measure]; {measure}; {QUICK}"),
    )
}

fn exact(point: &Point, metric: &str) -> f64 {
    reference(point, "exact", metric, None, None)
}

fn erlang_gaps(mean: f64) -> String {
    format!("kind = 'renewal'; gap = {{ kind = 'erlang', shape = 2, mean = {mean} }}")
}

/// Metrics, each with its value as printed.
type Printed<'a> = &'a [(&'a str, &'a str)];

#[test]
fn known_queues_have_their_values_to_the_last_digit_and_agree() {
    // The example of phph, and a test of octave-queueing.
    let three_rates = format!(
        "servers = 5; service = {{ kind = 'hyperexponential', means = [0.5, 1, {sixth}], \
         probabilities = [{}, 0.5, {sixth}] }}",
        1.0 / 3.0,
        sixth = 1.0 / 6.0
    );
    let finite = "servers = 2; buffer = 3; service = { kind = 'exponential', mean = 0.5 }";
    let cases: [(&str, &str, Printed); 7] = [
        (
            "servers = 4",
            "rate = 3.2",
            &[("mean_wait", "0.74554059"), ("mean_queue", "5.58572989")],
        ),
        (
            finite,
            "rate = 3",
            &[
                ("loss_probability", "0.0851138"),
                ("mean_wait", "0.2308576"),
            ],
        ),
        (
            "servers = 110; buffer = 0",
            "rate = 100",
            &[("loss_probability", "0.027463")],
        ),
        (
            "servers = 110",
            "rate = 100",
            &[("wait_probability", "0.237008")],
        ),
        ("", &erlang_gaps(1.25), &[("mean_wait", "2.84397977")]),
        (
            &three_rates,
            &erlang_gaps(1.0 / 6.0),
            &[("mean_wait", "0.45502400"), ("mean_queue", "6.89681065")],
        ),
        ("", MMPP, &[("mean_wait", "5.62975670")]),
    ];
    for (model, traffic, values) in cases {
        let measure: Vec<String> = values
            .iter()
            .map(|(metric, _)| format!("{metric} = true"))
            .collect();
        let point = check(&queue(model, traffic, &measure.join("; ")))
            .points
            .remove(0);
        for (metric, digits) in values {
            let decimals = digits.len() - 2;
            assert_eq!(format!("{:.decimals$}", exact(&point, metric)), *digits);
        }
    }
}

#[test]
fn every_metric_agrees_for_each_solver() {
    let all = "mean_wait = true; wait_probability = true; wait_tail = [0, 1]; wait_quantile = \
               [0.9]; mean_sojourn = true; sojourn_tail = [2]; sojourn_quantile = [0.5]; \
               mean_queue = true; queue_tail = [3, 4]; loss_probability = true; utilisation = \
               true";
    let erlang = "service = { kind = 'erlang', shape = 3, mean = 1 }";
    check(&queue(
        &format!("servers = 2; buffer = 4; {erlang}"),
        &format!("{MMPP}; load = 0.8"),
        all,
    ));
    check(&queue(
        "servers = 3",
        "kind = 'renewal'; gap = { kind = 'uniform', min = 0, max = 0.8 }",
        all,
    ));
    check(&queue(
        "servers = 4; buffer = 0; service = { kind = 'uniform', min = 1, max = 3 }",
        "rate = 2",
        all,
    ));
    check(&queue(
        "servers = 2; buffer = 0",
        "kind = 'renewal'; gap = 0.7",
        "loss_probability = true; mean_queue = true",
    ));
    check(&queue(
        "service = 2",
        "load = 0.6",
        "mean_wait = true; wait_probability = true",
    ));
}

#[test]
fn kingmans_bound_stands_where_nothing_is_exact_and_it_says_something() {
    let general = |servers: u32, load: f64| {
        let gaps = format!(
            "kind = 'renewal'; gap = {{ kind = 'uniform', min = 0, max = {} }}",
            2.0 / (load * f64::from(servers))
        );
        queue(
            &format!("servers = {servers}; service = 1"),
            &gaps,
            "mean_wait = true",
        )
    };
    // λ σ² / (2 (1 − ρ)), where the gaps have σ² = 1 / (3 λ²).
    let point = run(&general(1, 0.8)).points.remove(0);
    let bound = point.results[0].reference("kingman").unwrap();
    assert_close(bound.value, 1.0 / (3.0 * 0.8 * 0.4), 1e-12);
    assert_eq!(bound.verdict, Some(Verdict::Agree));
    assert_notes(&solve(&general(50, 0.5)), "too loose");
    assert!(
        solve(&queue("", "load = 0.5", "mean_wait = true")).results[0]
            .reference("kingman")
            .is_none()
    );
}

#[test]
fn the_edges_have_their_answers() {
    let point = |model, traffic| {
        run(&queue(
            model,
            traffic,
            "mean_wait = true; utilisation = true",
        ))
        .points
        .remove(0)
    };
    assert_eq!(point("servers = 2", "rate = 2").status, Status::Unstable);
    assert_eq!(
        simulated(&point("", "rate = 0"), "utilisation", None, None).value,
        0.0
    );
    let clockwork = point("service = 0.1", "kind = 'renewal'; gap = 0.1");
    assert_eq!(simulated(&clockwork, "mean_wait", None, None).value, 0.0);
    assert_close(
        simulated(&clockwork, "utilisation", None, None).value,
        1.0,
        1e-9,
    );
    assert_holds(
        simulated(&point("buffer = 50", "rate = 3"), "mean_wait", None, None),
        49.5,
    );
}

/// In M/M/1, P(N ≥ n) = ρⁿ and P(wait ≥ x) = ρ e^(−(1 − ρ) x).
#[test]
fn splitting_reaches_long_queues_long_waits_and_rare_losses() {
    let cases = [
        ("", "queue_tail = [40]", 0.5f64.powi(40)),
        ("", "wait_tail = [50]", 0.5 * f64::exp(-25.0)),
        ("buffer = 35", "loss_probability = true", 0.5f64.powi(37)),
    ];
    for (model, measure, truth) in cases {
        let text = queue(model, "load = 0.5", measure)
            .replace("0.03", "0.2")
            .replace("effort = 2", "effort = 10");
        let found = run(&text)
            .points
            .remove(0)
            .results
            .remove(0)
            .simulation
            .unwrap();
        assert_eq!(found.method, "splitting");
        assert_within_twice_the_interval(&found, truth);
    }
}

/// 100 erlangs lose 1.16% on 116 servers, and 0.98% on 117.
#[test]
fn size_finds_the_servers_and_the_buffer() {
    let desk = Desk::new();
    let least = |text: String, key: &str, limit: &str| {
        let found = desk
            .write("a.toml", text)
            .expect(0, &["size", "a.toml", "--vary", key, "--limit", limit]);
        found.stdout
    };
    let servers = least(
        queue("buffer = 0", "rate = 100", ""),
        "model.servers",
        "loss_probability<=0.01",
    );
    assert!(servers.contains("model.servers = 117 "), "{servers}");
    // M/M/1 with K in the system loses 1 / (2^(K + 1) − 1).
    let buffer = least(
        queue("", "load = 0.5", ""),
        "model.buffer",
        "loss_probability<=1e-3",
    );
    assert!(buffer.contains("model.buffer = 8 "), "{buffer}");
}

/// The third customer waits from 1 until the first leaves at 3.
#[test]
fn a_trace_has_times_and_perhaps_service_times() {
    let desk = Desk::new();
    let wait = |model: &str, trace: &str| {
        let text = queue(model, "kind = 'trace'; file = 't'", "mean_wait = true");
        simulated(
            &desk.write("t", trace).first_point(&text),
            "mean_wait",
            None,
            None,
        )
        .value
    };
    for trace in [
        "0,3\n0,4\n1,1\n",
        "id,Service (s),Arrival (s)\na,3,10\nb,4,10\nc,1,11\n",
        "0,1,1,3\n0,2,1,4\n1,1,2,1\n",
    ] {
        assert_close(wait("servers = 2", trace), 2.0 / 3.0, 1e-12);
    }
    for trace in [
        "0\n0\n1\n",
        "Calls\n2020-01-01 10:00:00\n2020-01-01 10:00:00\n2020-01-01 10:00:01\n",
    ] {
        assert_close(wait("servers = 2; service = 3", trace), 2.0 / 3.0, 1e-12);
    }
}

#[test]
fn a_bad_mmpp_is_refused_with_its_cause() {
    let with = |rates: &str, transitions: &str| {
        queue(
            "",
            &format!("kind = 'mmpp'; rates = {rates}; transitions = {transitions}"),
            "mean_wait = true",
        )
    };
    let generator = solve(&with("[0.2, 1.5]", "[[-0.1, 0.1], [0.2, -0.2]]"));
    assert_close(exact(&generator, "mean_wait"), 5.62975670, 1e-9);
    for (rates, transitions, cause) in [
        ("[0.1, 1]", "[[0.9, 0.1], [0.2, 0.8]]", "not probabilities"),
        ("[0.1, 1]", "[[0, 0.1], [0, 0]]", "from state 2 to state 1"),
        ("[0.1, 1, 2]", "[[0, 0.1], [1, 0]]", "has 2 states"),
        ("[0.1, 1]", "[[0, 0.1], [1]]", "there are 2 rows"),
        ("[]", "[]", "from 1 to 64"),
        (
            "[0.1, 0.2]",
            "[[0, 1e9], [1e9, 0]]",
            "times for each packet",
        ),
    ] {
        let error = refusal(&with(rates, transitions));
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn an_output_is_such_a_queue() {
    let output = |model: &str, traffic: &str, measure: &str| {
        let model = format!("kind = 'output-queued'; time = 'continuous'; {model}");
        check(&scenario(
            &model,
            traffic,
            &format!("[measure]; mean_wait = true; {measure}; {QUICK}"),
        ))
        .points
        .remove(0)
    };
    let exponential = "packet_length = { kind = 'exponential', mean = 1 }";
    assert_close(
        exact(
            &output("ports = 1", &format!("{MMPP}; {exponential}"), ""),
            "mean_wait",
        ),
        5.62975670,
        1e-9,
    );
    assert_close(
        exact(
            &output(
                "ports = 1",
                &format!("{}; {exponential}", erlang_gaps(1.25)),
                "",
            ),
            "mean_wait",
        ),
        2.84397977,
        2e-9,
    );
    let more = "mean_workload = true; workload_tail = [2]; wait_quantile = [0.9]; delay_tail = \
                [3]; queue_tail = [2]; mean_queue = true; throughput = true; loss_probability = \
                true";
    let erlang = "{ kind = 'erlang', shape = 2, mean = 1 }";
    output(
        "ports = 4; buffer = 5",
        &format!("{MMPP}; packet_length = {erlang}"),
        more,
    );
    let mixed = format!(
        "kind = 'poisson'; load = 0.7; packet_length = [{erlang}, {{ kind = 'exponential', mean = \
         3 }}]"
    );
    output("ports = 2; buffer = 3", &mixed, more);
}

#[test]
fn mmpp_feeds_every_switch_at_its_rate() {
    for model in ["kind = 'output-queued'", "kind = 'input-queued'"] {
        let traffic = "kind = 'mmpp'; load = [0.3, 0.1]; rates = [[0, 2], [5]]; transitions = \
                       [[[0, 0.1], [0.3, 0]], [[0]]]";
        let point = check(&scenario(
            &format!("{model}; ports = 2"),
            traffic,
            &format!("[measure]; throughput = true; {QUICK}"),
        ))
        .points
        .remove(0);
        assert_holds(simulated(&point, "throughput", None, None), 0.2);
    }
}

/// The same queue in whole numbers has no rounding.
#[test]
fn a_tail_counts_the_waits_that_just_reach_its_level() {
    let tail = |unit: f64| {
        let gaps = format!("values = [0, {}], probabilities = [0.5, 0.5]", 4.0 * unit);
        let text = queue(
            &format!("service = {unit}"),
            &format!("kind = 'renewal'; gap = {{ kind = 'discrete', {gaps} }}"),
            &format!("wait_tail = [{unit}]"),
        );
        simulated(&run(&text).points[0], "wait_tail", None, Some(unit)).clone()
    };
    assert_close(tail(0.1).value, tail(1.0).value, 0.06);
}

#[test]
fn clockwork_has_no_bias_and_no_needless_wait() {
    let lossy = queue(
        "service = 1; buffer = 2",
        "kind = 'renewal'; gap = 0.5",
        "loss_probability = true",
    );
    assert_within_twice_the_interval(
        simulated(&run(&lossy).points[0], "loss_probability", None, None),
        0.5,
    );
    let full = queue(
        "servers = 3; service = 0.3",
        "kind = 'renewal'; gap = 0.1",
        "wait_probability = true",
    );
    assert_eq!(check(&full).points[0].status, Status::Ok);
}

/// Two long services of four stop a load of 2.4, so the mean needs a moment of order 1.5.
#[test]
fn a_mean_is_infinite_if_long_services_can_block_enough_servers() {
    let has_mean = |shape: f64| {
        let service =
            format!("servers = 4; service = {{ kind = 'pareto', mean = 1, shape = {shape} }}");
        let point = run(&queue(
            &service,
            "rate = 2.4",
            "mean_wait = true; utilisation = true",
        ))
        .points
        .remove(0);
        point
            .row("mean_wait", None, None)
            .is_some_and(|row| row.simulation.is_some())
    };
    assert!(!has_mean(1.4) && has_mean(1.6));
}

/// In M/M/1, P(wait ≥ x) = ρ e^(−(1 − ρ) x).
#[test]
fn a_closed_form_takes_over_where_the_chain_is_too_slow() {
    let point = solve(&queue("", "load = 0.99999", "wait_tail = [1e7]"));
    assert_close(
        reference(&point, "exact", "wait_tail", None, Some(1e7)),
        0.99999 * (-100.0_f64).exp(),
        1e-6,
    );
}
