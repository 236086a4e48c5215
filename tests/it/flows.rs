//! Flows, and the lines and buffers of a switch in real units.
//!
//! `check` and `assert_holds` each raise a false alarm in under 1 of 10,000 seeds.

use switchlab::results::{Status, Verdict};

use crate::support::*;

const FAST_ETHERNET: &str = "kind = 'output-queued'; ports = 3; link_rate = '100 Mbit/s'";
const PLAIN_LINE: &str = "kind = 'output-queued'; ports = 3; link_rate = '8 Mbit/s'; framing = \
                          'none'; input_lines = false";

fn periodic(name: &str, from: u32, size: &str, more: &str) -> String {
    format!("name = '{name}', from = {from}, to = 3, packet_length = '{size}', {more}")
}

#[test]
fn a_textbook_queue_can_be_written_in_real_units() {
    let point = &check(&scenario(
        "kind = 'output-queued'; ports = 1; link_rate = '1000 bit/s'; framing = 'none'; \
         input_lines = false; time_unit = 's'",
        "kind = 'poisson'; rate = '0.5 /s'; packet_length = { kind = 'exponential', mean = '100 \
         B' }",
        "[measure]; throughput = true; mean_delay = true; mean_queue = true; queue_tail = [2]",
    ))
    .points[0];
    for (metric, x, truth) in [
        ("throughput", None, 0.4),
        ("mean_delay", None, 4.0 / 3.0),
        ("mean_queue", None, 2.0 / 3.0),
        ("queue_tail", Some(2.0), 0.16),
    ] {
        assert_close(reference(point, "exact", metric, None, x), truth, 1e-12);
        assert_holds(simulated(point, metric, None, x), truth);
    }
}

#[test]
fn frames_of_one_instant_go_by_priority() {
    let high = periodic(
        "high",
        2,
        "1250 B",
        "period = '250 us', offset = 0, priority = 7",
    );
    let low = periodic(
        "low",
        1,
        "1250 B",
        "period = '500 us', offset = 0, priority = 6",
    );
    for order in [[&high, &low], [&low, &high]] {
        let point = &run(&with_flows(FAST_ETHERNET, &order, "")).points[0];
        assert_eq!(of_flow(point, "mean_wait", "high").value, 0.0);
        assert_close(of_flow(point, "mean_wait", "low").value, 101.6, 1e-9);
        let greatest = of_flow(point, "max_delay", "low");
        assert_eq!(greatest.method, "deterministic");
        assert_close(greatest.high.unwrap(), 101.6 + 2.0 * 100.64, 1e-9);
    }
}

/// N flows of one period and size at random offsets wait as the N × D/D/1 queue does. For two, a
/// packet finds the other being sent with probability L / T, and waits L / 2.
#[test]
fn offsets_that_are_left_out_are_random() {
    let flows = ["a", "b"].map(|name| periodic(name, 1, "100 B", "period = '400 us'"));
    let rest = "[measure]; mean_wait = true; max_delay = true; [run]; precision = 0.05";
    let point = &run(&with_flows(PLAIN_LINE, &flows, rest)).points[0];
    assert_holds(of_flow(point, "mean_wait", "a"), 100.0 / 400.0 * 50.0);
    let greatest = of_flow(point, "max_delay", "a");
    assert_eq!((&*greatest.method, greatest.high), ("greatest-seen", None));
    assert!((190.0..=200.0).contains(&greatest.value), "{greatest:?}");
    assert!(
        point
            .notes
            .iter()
            .any(|note| note.contains("only the greatest"))
    );
}

/// Cobham: W = R / ((1 − σ above) (1 − σ with)), with R = Σ λ E[L²] / 2 = 10 + 60 us.
#[test]
fn poisson_flows_have_rows_and_references_of_their_own() {
    let flows = [
        "name = 'voice', from = 1, to = 3, priority = 5, packet_length = '100 B', rate = '2000 /s'",
        "name = 'bulk', from = 2, to = 3, packet_length = '300 B', rate = '3.2 Mbit/s'",
    ];
    let rest = "[measure]; mean_delay = true; throughput = true; [run]; precision = 0.02";
    let point = &check(&with_flows(PLAIN_LINE, &flows, rest)).points[0];
    assert_holds(of_flow(point, "mean_delay", "voice"), 100.0 + 70.0 / 0.8);
    assert_holds(
        of_flow(point, "mean_delay", "bulk"),
        300.0 + 70.0 / (0.8 * 0.4),
    );
    assert_holds(of_flow(point, "throughput", "bulk"), 0.4);
}

#[test]
fn rare_misses_of_flows_are_found_by_importance_sampling() {
    let flows = [
        "name = 'f', from = [1, 2], to = 3, load = 0.25, deadline = '5 ms', packet_length = { \
         kind = 'exponential', mean = '100 B' }",
    ];
    let rest = "[measure]; deadline_miss_probability = true; [run]; precision = 0.05";
    let point = &check(&with_flows(PLAIN_LINE, &flows, rest)).points[0];
    let missed = of_flow(point, "deadline_miss_probability", "f/2");
    assert_eq!(missed.method, "importance-sampling");
    assert_holds(missed, (-0.5f64 * 50.0).exp());
}

#[test]
fn each_line_adds_its_own_time_and_its_cable() {
    let model = |more: &str| {
        format!(
            "kind = 'output-queued'; ports = 3; link_rate = ['1 Gbit/s', '10 Mbit/s', '100 \
             Mbit/s']; propagation = '2 us'; latency = '3 us'; {more}"
        )
    };
    // 117 B and the preamble are 1,000 bits, and the header is 112.
    for (more, from, delay) in [
        ("", 1, 1.0 + 10.0 + 7.0),
        ("", 2, 100.0 + 10.0 + 7.0),
        ("forwarding = 'cut-through'", 1, 0.112 + 10.0 + 7.0),
        ("forwarding = 'cut-through'", 2, 100.0 + 10.0 + 7.0),
        ("input_lines = false", 2, 10.0 + 5.0),
        ("framing = 'none'", 1, 0.936 + 9.36 + 7.0),
    ] {
        let flow = periodic("f", from, "117 B", "period = '1 ms'");
        let point = &run(&with_flows(
            &model(more),
            &[flow],
            "[measure]; min_delay = true",
        ))
        .points[0];
        assert_close(of_flow(point, "min_delay", "f").value, delay, 1e-9);
        assert_close(
            reference(point, "unhindered", "min_delay", None, None),
            delay,
            1e-12,
        );
    }
}

#[test]
fn a_trace_takes_the_rates_of_its_ports() {
    let desk = Desk::new();
    desk.write("t.csv", "time (us),input,output,length\n0,2,1,125\n");
    let model = "kind = 'output-queued'; ports = 2; link_rate = ['1 Gbit/s', '10 Mbit/s']; \
                 framing = 'none'";
    desk.write(
        "s.toml",
        scenario(
            model,
            "kind = 'trace'; file = 't.csv'",
            "[measure]; max_delay = true",
        ),
    );
    let point = &desk.json(&["run", "s.toml"]).points[0];
    assert_close(
        simulated(point, "max_delay", None, None).value,
        101.0,
        1e-12,
    );
}

/// Of ten frames at one instant, the first is sent at once.
#[test]
fn a_buffer_counts_the_packets_or_bytes_that_wait() {
    let burst = |name, priority| {
        periodic(
            name,
            1,
            "100 B",
            &format!("period = '1 s', offset = 0, burst = 10, priority = {priority}"),
        )
    };
    for (buffer, lost) in [
        ("buffer = 4", [0.5, 1.0]),
        ("buffer = '499 B'", [0.5, 1.0]),
        ("buffer = '1.2 kB'", [0.0, 0.7]),
        ("buffer = '500 B'; buffer_scope = 'class'", [0.4, 0.5]),
    ] {
        let model = format!("{PLAIN_LINE}; {buffer}");
        let point = &run(&with_flows(
            &model,
            &[burst("low", 0), burst("high", 1)],
            "",
        ))
        .points[0];
        let found = ["high", "low"].map(|flow| of_flow(point, "loss_probability", flow).value);
        assert_eq!(found, lost, "{buffer}");
    }
}

/// The last frame comes when a quarter of the 500 have been sent.
#[test]
fn size_gives_the_buffer_for_a_burst_without_hedging() {
    let desk = Desk::new();
    let model = "kind = 'output-queued'; ports = 3; link_rate = ['40 Gbit/s', '1 Gbit/s', '10 \
                 Gbit/s']";
    let flow = periodic("burst", 1, "1500 B", "period = '1 s', burst = 500");
    desk.write("s.toml", with_flows(model, &[flow], ""));
    let size = |more: &[&str]| {
        let command = [
            "size",
            "s.toml",
            "--vary",
            "model.buffer",
            "--limit",
            "loss_probability<=0",
        ];
        desk.expect(0, &[&command, more].concat()).stdout
    };
    assert!(size(&[]).ends_with("model.buffer = 375 meets loss_probability <= 0\n"));
    let in_bytes = size(&["--set", "model.buffer=100 B", "--flow", "burst"]);
    assert!(
        in_bytes.contains("model.buffer = 562500 B meets"),
        "{in_bytes}"
    );
}

#[test]
fn ports_may_be_silent_in_every_kind_of_traffic() {
    for (traffic, load) in [
        ("kind = 'bernoulli'; load = 0.6; silent = '2-4'", 0.6),
        ("kind = 'poisson'; total_load = 0.9; silent = [1, 3]", 0.9),
        (
            "kind = 'on-off'; load = 0.3; burst_length = 4; silent = 4",
            0.9,
        ),
        ("kind = 'renewal'; gap = 4; silent = ['1-2', 4]", 0.25),
        (
            "kind = 'saturated'; routing = [[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, \
             0]]",
            2.0,
        ),
    ] {
        for model in [
            "output-queued'",
            "shared-buffer'; buffer = 1000",
            "input-queued'",
        ] {
            let model = format!("kind = '{model}; ports = 4");
            let rest = "[measure]; throughput = true; [run]; precision = 0.05";
            let point = &run(&scenario(&model, traffic, rest)).points[0];
            assert_holds(simulated(point, "throughput", None, None), load / 4.0);
        }
    }
}

#[test]
fn a_sender_that_is_overloaded_holds_back_its_lowest_class() {
    let flows = [
        "name = 'first', from = 1, to = 2, priority = 1, packet_length = '500 B', load = 0.7",
        "name = 'second', from = 1, to = 3, packet_length = '500 B', load = 0.7",
    ];
    let point = &check(&with_flows(
        FAST_ETHERNET,
        &flows,
        "[measure]; throughput = true",
    ))
    .points[0];
    assert_holds(of_flow(point, "throughput", "second"), 0.3);
    assert!(point.notes[0].contains("no steady state before input 1"));
}

#[test]
fn flows_share_an_overloaded_queue_by_their_loads() {
    let flows = [(1, 0.9), (2, 0.6)].map(|(from, load)| {
        periodic(
            &format!("f{from}"),
            from,
            "100 B",
            &format!("load = {load}"),
        )
    });
    let rest = "[measure]; throughput = true; [run]; precision = 0.05";
    let point = &check(&with_flows(PLAIN_LINE, &flows, rest)).points[0];
    assert_holds(of_flow(point, "throughput", "f1"), 0.6);
}

#[test]
fn a_full_line_into_a_line_of_its_rate_never_waits() {
    let flows = ["a", "b"].map(|name| periodic(name, 1, "105 B", "period = '20 us'"));
    let point = &check(&with_flows(FAST_ETHERNET, &flows, "[run]; precision = 0.1")).points[0];
    assert_eq!(point.status, Status::Ok);
    assert_eq!(reference(point, "exact", "mean_wait", None, None), 0.0);
}

/// With no buffer the first flow takes the line each time, so the offered lengths say nothing.
#[test]
fn a_flow_that_loses_every_frame_has_no_delay() {
    let flows = [("kept", "100 B"), ("lost", "900 B")]
        .map(|(name, size)| periodic(name, 1, size, "period = '2 ms', offset = 0"));
    let rest = "[measure]; mean_delay = true; min_delay = true; loss_probability = true";
    let point = &run(&with_flows(
        &format!("{PLAIN_LINE}; buffer = 0"),
        &flows,
        rest,
    ))
    .points[0];
    assert_eq!(of_flow(point, "loss_probability", "lost").value, 1.0);
    assert_eq!(flow_row(point, "min_delay", "lost").simulation, None);
    assert_eq!(simulated(point, "mean_delay", None, None).value, 100.0);
    assert!(
        point
            .row("mean_delay", None, None)
            .unwrap()
            .references
            .is_empty()
    );
}

#[test]
fn a_flow_is_swept_and_referred_to_by_its_name() {
    let flow = periodic("f", 1, "100 B", "period = '1 ms', burst = 1");
    let rest = "[sweep]; 'traffic.flows.f.burst' = [1, 3]
        [[reference]]; name = 'mine'; metric = 'mean_wait'; flow = 'f'
        table = '''\ntraffic.flows.f.burst,value\n1,0\n3,100\n'''";
    for point in run(&with_flows(PLAIN_LINE, &[flow], rest)).points {
        let row = flow_row(&point, "mean_wait", "f");
        assert_eq!(row.reference("mine").unwrap().verdict, Some(Verdict::Agree));
        assert_eq!(point.status, Status::Ok);
    }
}

#[test]
fn an_extreme_that_was_only_seen_refutes_from_one_side_alone() {
    let flows = ["a", "b"].map(|name| periodic(name, 1, "100 B", "period = '400 us'"));
    for (claim, verdict) in [
        ("formula = '150'; kind = 'upper-bound'", Verdict::Disagree),
        ("formula = '150'", Verdict::Disagree),
        ("formula = '250'", Verdict::Inconclusive),
        ("formula = '250'; kind = 'upper-bound'", Verdict::Agree),
    ] {
        let rest = format!(
            "[measure]; max_delay = true; [[reference]]; name = 'mine'; metric = 'max_delay'; \
             {claim}"
        );
        let point = &run(&with_flows(PLAIN_LINE, &flows, &rest)).points[0];
        let mine = point
            .row("max_delay", None, None)
            .unwrap()
            .reference("mine");
        assert_eq!(mine.unwrap().verdict, Some(verdict), "{claim}");
    }
}

#[test]
fn a_bad_flow_is_refused_with_its_cause() {
    let good = "name = 'f', from = 1, to = 2, packet_length = '64 B'";
    for (flow, cause) in [
        (good.into(), "does not say when"),
        (
            format!("{good}, period = '1 ms', rate = '5 /s'"),
            "both say when",
        ),
        (format!("{good}, load = 0.1, burst = 2"), "needs a `period`"),
        (format!("{good}, period = 100"), "a time with its unit"),
        (format!("{good}, period = 0"), "a time above 0"),
        (format!("{good}, period = '1e9 s'"), "check its unit"),
        (format!("{good}, peroid = '1 ms'"), "did you mean `period`"),
        (format!("{good}, load = 0.1, priority = 8"), "from 0 to 7"),
        (
            good.replace("to = 2", "to = 4") + ", load = 0.1",
            "from 1 to 3",
        ),
        (
            good.replace("1,", "'3-2',") + ", load = 0.1",
            "a range such as",
        ),
        (
            good.replace("1,", "[1, 1],") + ", load = 0.1",
            "a second time",
        ),
        (
            "name = 'f', from = 1, to = 2, load = 0.1".into(),
            "needs `packet_length`",
        ),
    ] {
        let error = refusal(&with_flows(FAST_ETHERNET, &[flow], ""));
        assert!(error.contains(cause), "{error}");
    }
    let flow = format!("{good}, load = 0.1");
    assert!(refusal(&with_flows(FAST_ETHERNET, &[&flow, &flow], "")).contains("a second flow"));
    let crossbar = scenario("kind = 'input-queued'; ports = 2", "kind = 'flows'", "");
    assert!(refusal(&crossbar).contains("only from a `file`"));
    let slots = scenario(
        "kind = 'output-queued'; ports = 2; buffer = '1 MB'",
        "kind = 'saturated'",
        "",
    );
    assert!(refusal(&slots).contains("no link rate"));
}
