//! The mesh against closed forms, packets followed by hand, and BookSim2.

use switchlab::results::{Point, Status};

use crate::support::*;

fn mesh(model: &str, traffic: &str, rest: &str) -> String {
    scenario(&format!("kind = 'mesh'; {model}"), traffic, rest)
}

fn first_point(model: &str, traffic: &str, rest: &str) -> Point {
    run(&mesh(model, traffic, rest)).points.remove(0)
}

const LATENCY: &str = "[measure]; mean_latency = true";
const SATURATION: &str = "[measure]; saturation_load = true; [run]; precision = 0.05";
const TO_A_CORNER: &str = "routing = { kind = 'hot-spot', outputs = [1], share = 1 }";

/// The mean latency of a trace, whose rows are `time,input,output,length`.
fn latency_of_trace(model: &str, rows: &str) -> f64 {
    let desk = Desk::new();
    desk.write("trace.csv", format!("time,input,output,length\n{rows}"));
    let point = desk.first_point(&mesh(model, "kind = 'trace'; file = 'trace.csv'", LATENCY));
    simulated(&point, "mean_latency", None, None).value
}

/// With H links and L flits it is 3 (H + 1) + 2 + (L − 1).
#[test]
fn a_lone_packet_takes_the_zero_load_latency() {
    for (model, row, cycles) in [
        ("size = [4, 4]", "0,1,16,1", 23.0),
        ("size = [4, 4]", "0,6,6,1", 5.0),
        ("size = [5, 2]; virtual_channels = 3", "0,10,1,20", 39.0),
        (
            "size = 4; wrap = true; virtual_channels = 2",
            "0,1,16,1",
            11.0,
        ),
        (
            "size = [4, 1]; hop_delay = 1; credit_loop = 2",
            "0,1,4,2",
            7.0,
        ),
        // Two flits go in each credit loop, so the sixth leaves 11 cycles after the first.
        ("size = [2, 1]; buffer = 2", "0,1,2,6", 19.0),
    ] {
        assert_eq!(latency_of_trace(model, row), cycles, "{model}: {row}");
    }
}

#[test]
fn a_packet_waits_for_the_whole_of_one_that_it_meets() {
    for model in [
        "size = [3, 1]",
        "size = [3, 1]; virtual_channels = 4; arbiter = 'random'",
    ] {
        assert_eq!(
            latency_of_trace(model, "0,1,2,4\n0,3,2,4"),
            (11.0 + 15.0) / 2.0
        );
    }
}

#[test]
fn a_long_pause_in_a_trace_is_passed_over() {
    let rows = "0,1,2,1\n1000000000000,2,1,1";
    assert_eq!(latency_of_trace("size = [2, 1]", rows), 8.0);
}

/// Beekhuizen, Denteneer and Resing, "End-to-end delays in polling tree networks".
#[test]
fn traffic_to_one_node_waits_like_one_queue() {
    let traffic = format!("kind = 'bernoulli'; total_load = 0.8; {TO_A_CORNER}");
    let point = check(&mesh("size = [4, 4]", &traffic, LATENCY))
        .points
        .remove(0);
    assert_close(
        reference(&point, "exact", "mean_latency", None, None),
        15.875,
        1e-12,
    );
    for (model, more) in [
        (
            "size = [3, 2]; arbiter = 'random'; buffer = 5",
            "packet_length = 7",
        ),
        ("size = [3, 4]; wrap = true; virtual_channels = 3", ""),
    ] {
        check(&mesh(model, &format!("{traffic}; {more}"), LATENCY));
    }
}

/// Dally and Towles, "Principles and Practices of Interconnection Networks", chapter 3.
#[test]
fn the_channel_limit_has_its_closed_forms() {
    let torus = "wrap = true; virtual_channels = 2";
    for (model, routing, limit) in [
        ("", "uniform", 4.0 / 8.0),
        ("", "transpose", 1.0 / 7.0),
        ("", "bit-complement", 2.0 / 8.0),
        ("", "bit-reverse", 1.0 / 7.0),
        ("", "shuffle", 1.0 / 4.0),
        ("", "neighbour", 1.0),
        ("buffer = 2", "uniform", 0.4 * 4.0 / 8.0),
        (torus, "uniform", 8.0 / 8.0),
        (torus, "tornado", 1.0 / 3.0),
    ] {
        let traffic = format!("kind = 'bernoulli'; load = 0.1; routing = '{routing}'");
        let point = solve(&mesh(
            &format!("size = [8, 8]; {model}"),
            &traffic,
            SATURATION,
        ));
        let bound = reference(&point, "channel-limit", "saturation_load", None, None);
        assert_close(bound, limit, 1e-9);
    }
}

#[test]
fn each_channel_carries_what_its_routes_bring() {
    let rest = "[measure]; channel_load = true; throughput = true; [run]; precision = 0.05";
    for (model, traffic) in [
        (
            "size = [4, 3]",
            "kind = 'on-off'; burst_length = 3; routing = 'tornado'",
        ),
        (
            "size = [6, 3]; wrap = true; virtual_channels = 2",
            "kind = 'bernoulli'",
        ),
        (
            "size = [2, 4]; wrap = true; virtual_channels = 5",
            "kind = 'poisson'; routing = 'shuffle'",
        ),
    ] {
        check(&mesh(
            model,
            &format!("{traffic}; load = 0.2; packet_length = 2"),
            rest,
        ));
    }
}

#[test]
fn named_flows_have_rows_of_their_own() {
    let flows = [
        "name = 'video', from = 1, to = 9, period = 20, packet_length = 4",
        "name = 'cache', from = 1, to = 2, rate = 0.1",
        "name = 'alone', from = 8, to = 7, period = 10, packet_length = 2",
    ];
    let results = check(&with_flows(
        "kind = 'mesh'; size = [3, 3]",
        &flows,
        "[run]; precision = 0.03",
    ));
    let point = &results.points[0];
    assert_eq!(of_flow(point, "mean_latency", "alone").value, 9.0);
    assert_holds(of_flow(point, "throughput", "video"), 0.2);
    assert!(of_flow(point, "mean_latency", "video").low > 20.0);
}

/// At an offered load of 1, the transpose carries 0.625.
#[test]
fn the_saturation_load_is_that_of_the_worst_node() {
    let transpose = "kind = 'bernoulli'; load = 1; routing = 'transpose'";
    let rest = SATURATION.replace("true", "true; throughput = true");
    let point = first_point("size = [4, 4]", transpose, &rest);
    assert_eq!(point.status, Status::Unstable);
    assert_holds(simulated(&point, "saturation_load", None, None), 1.0 / 3.0);
    assert_close(
        simulated(&point, "throughput", None, None).value,
        0.625,
        0.01,
    );

    // Before deep buffers are full, they take all that is offered.
    let point = first_point("size = [4, 4]; buffer = 200", transpose, SATURATION);
    assert_holds(simulated(&point, "saturation_load", None, None), 1.0 / 3.0);

    let to_one = format!("kind = 'bernoulli'; load = 0.01; packet_length = 3; {TO_A_CORNER}");
    check(&mesh("size = [3, 3]", &to_one, SATURATION));
}

#[test]
fn a_load_between_saturation_and_the_channel_limit_is_unstable() {
    let rest = "[sweep]; 'traffic.load' = [0.25, 0.45]; [measure]; mean_latency = true; [run]; \
                precision = 0.05";
    let results = run(&mesh("size = [8, 8]", "kind = 'bernoulli'", rest));
    assert_eq!(results.points[0].status, Status::Ok);
    assert_eq!(results.points[1].status, Status::Unstable);
    assert_notes(&results.points[1], "above the saturation load");
}

/// The values were measured with BookSim2 at 28f4329, up to 80% of the saturation load. A false
/// alarm needs a true value at the edge of its margin, and then comes once in 10,000 seeds.
#[test]
fn latencies_are_those_of_booksim() {
    for line in include_str!("../fixtures/booksim-mesh.csv").lines().skip(1) {
        let [side, routing, length, lanes, load, latency] = line.split(',').collect::<Vec<_>>()[..]
        else {
            panic!("{line}");
        };
        let point = first_point(
            &format!("size = {side}; virtual_channels = {lanes}"),
            &format!(
                "kind = 'bernoulli'; routing = '{routing}'; packet_length = {length}; load = {load}"
            ),
            &format!("{LATENCY}; [run]; precision = 0.02; effort = 0.5"),
        );
        let ours = simulated(&point, "mean_latency", None, None);
        let theirs: f64 = latency.parse().unwrap();
        let margin = if lanes == "1" { 0.02 } else { 0.03 };
        let nearest = ours
            .value
            .clamp(theirs * (1.0 - margin), theirs * (1.0 + margin));
        assert_holds(ours, nearest);
    }
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    let uniform = "kind = 'bernoulli'; load = 0.1";
    let routed = |routing: &str| format!("{uniform}; routing = '{routing}'");
    for (model, traffic, reason) in [
        ("size = [4, 4]; wrap = true", uniform, "deadlock"),
        (
            "size = [4, 4]; hop_delay = 5",
            uniform,
            "`credit_loop` to 6",
        ),
        ("size = [4, 4, 4]", uniform, "the columns and the rows"),
        ("size = [1, 1]", uniform, "from 2 to 4096 nodes"),
        ("size = 64; buffer = 4096", uniform, "too large"),
        (
            "size = [4, 2]",
            &routed("transpose"),
            "as many rows as columns",
        ),
        ("size = [3, 3]", &routed("shuffle"), "a power of 2"),
        ("size = [4, 4]", &routed("neighbor"), "neighbour"),
    ] {
        let message = refusal(&mesh(model, traffic, ""));
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn the_report_draws_both_bounds_and_the_channels() {
    let desk = Desk::new();
    let rest = "[sweep]; 'traffic.load' = [0.1, 0.2, 0.5]; [run]; precision = 0.05";
    desk.write(
        "mesh.toml",
        mesh(
            "size = [4, 4]",
            "kind = 'bernoulli'; routing = 'transpose'",
            rest,
        ),
    );
    desk.expect(0, &["check", "mesh.toml", "--out", "out"]);
    let figure = desk.read("out/mean_latency.svg");
    assert!(figure.contains("zero-load") && figure.contains("channel-limit"));
    assert!(
        desk.read("out/report.html")
            .contains("The load of each channel at load = 0.2")
    );
}
