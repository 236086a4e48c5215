//! The bounds of `network-calculus` against the simulator. Nothing here is statistical: a bound
//! holds for every packet.

use switchlab::engine::{Stream, StreamFamily, below};
use switchlab::results::Point;

use crate::support::*;

const SETS: u64 = 500;
const OUTPUT: usize = 8;
const MEASURE: &str = "[measure]; max_delay = true; max_backlog = true; loss_probability = true
    [run]; precision = 0.2; effort = 0.02";

fn one_of<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    choices[below(stream, choices.len())]
}

fn bound(point: &Point, flow: &str) -> Option<f64> {
    let bound = flow_row(point, "max_delay", flow).reference("network-calculus");
    bound.map(|bound| bound.value)
}

fn random_switch(stream: &mut Stream) -> String {
    let rates: Vec<&str> = (0..OUTPUT)
        .map(|_| one_of(stream, &["100 Mbit/s", "100 Mbit/s", "1 Gbit/s"]))
        .collect();
    let choices: [&[&str]; 3] = [
        &[
            "",
            "forwarding = 'cut-through'",
            "input_lines = false",
            "framing = 'none'",
        ],
        &[
            "",
            "scheduler = 'dwrr'; weights = { 0 = 1, 5 = 4, 6 = 2, 7 = 2 }",
            "idle_slopes = { 6 = '40 Mbit/s', 5 = '25 Mbit/s' }",
        ],
        &[
            "",
            "",
            "buffer = 6; buffer_scope = 'class'",
            "buffer = '9 kB'",
        ],
    ];
    let keys = choices.map(|keys| one_of(stream, keys)).join("\n");
    format!(
        "kind = 'output-queued'; ports = {OUTPUT}; link_rate = {rates:?}; latency = '3 us'; \
         {keys}"
    )
}

/// Offsets are mostly near each other, where delays are worst.
fn random_flows(stream: &mut Stream) -> Vec<String> {
    let classes = one_of(stream, &[&[0][..], &[0, 5, 6, 7]]);
    let spread = one_of(stream, &[1, 20, 130, 1000]);
    let flow = |number| {
        format!(
            "name = 'f{number}', from = {}, to = {}, priority = {}, packet_length = '{} B', \
             period = '{} us', offset = '{} us', burst = {}",
            1 + below(stream, 5),
            one_of(stream, &[OUTPUT, OUTPUT, OUTPUT, 7]),
            one_of(stream, classes),
            64 + below(stream, 1437),
            one_of(stream, &[500, 1000, 1500, 2000, 4000]),
            below(stream, spread),
            one_of(stream, &[1, 1, 1, 3]),
        )
    };
    (0..8).map(flow).collect()
}

#[test]
fn no_delay_or_backlog_is_above_its_bound() {
    let mut bounded = 0;
    for set in 0..SETS {
        let stream = &mut StreamFamily::new(16).stream(set);
        let text = with_flows(&random_switch(stream), &random_flows(stream), MEASURE);
        for row in &run(&text).points[0].results {
            let is_loss = row.metric == "loss_probability";
            let limit = row.reference(if is_loss { "exact" } else { "network-calculus" });
            if let Some((limit, seen)) = limit.zip(row.simulation.as_ref()) {
                assert!(seen.value <= limit.value * (1.0 + 1e-9), "{row:?}\n{text}");
                bounded += u64::from(row.metric == "max_delay" && row.flow.is_some());
            }
        }
    }
    assert!(bounded > 7 * SETS, "{bounded} flows had a bound");
}

/// The worst offsets let the longest other frame start a nanosecond before the flow's own is in.
#[test]
fn the_bound_of_a_lone_highest_flow_is_reached() {
    let model = format!("kind = 'output-queued'; ports = {OUTPUT}; link_rate = '100 Mbit/s'");
    for set in 0..SETS {
        let stream = &mut StreamFamily::new(17).stream(set);
        let sizes: Vec<usize> = (0..2 + below(stream, 5))
            .map(|_| 64 + below(stream, 1437))
            .collect();
        let longest = sizes[1..].iter().max().unwrap();
        let flow = |(number, size): (usize, &usize)| {
            let whole_at = match number {
                0 => 200.001,
                _ if size == longest => 200.0,
                _ => 500.0,
            };
            format!(
                "name = 'f{number}', from = {}, to = {OUTPUT}, priority = {}, packet_length = \
                 '{size} B', period = '{} ms', offset = '{} us'",
                number + 1,
                if number == 0 { 7 } else { below(stream, 7) },
                one_of(stream, &[2, 4, 8]),
                whole_at - 0.08 * (size + 8) as f64,
            )
        };
        let flows: Vec<String> = sizes.iter().enumerate().map(flow).collect();
        let point = &run(&with_flows(&model, &flows, "[measure]; max_delay = true")).points[0];
        assert_close(
            bound(point, "f0").unwrap(),
            of_flow(point, "max_delay", "f0").value,
            1e-3,
        );
    }
}

#[test]
fn a_flow_behind_unlimited_traffic_has_no_bound_and_says_why() {
    let flows = [
        "name = 'web', from = 1, to = 3, priority = 4, packet_length = '1500 B', load = 0.3",
        "name = 'above', from = 2, to = 3, priority = 5, packet_length = '100 B', period = '1 ms'",
        "name = 'below', from = 3, to = 3, priority = 3, packet_length = '100 B', period = '1 ms'",
    ];
    let model = "kind = 'output-queued'; ports = 3; link_rate = '100 Mbit/s'";
    let point = solve(&with_flows(model, &flows, "[measure]; max_delay = true"));
    assert_close(bound(&point, "above").unwrap(), 121.6 + 2.0 * 8.64, 1e-8);
    assert_eq!(bound(&point, "below"), None);
    assert!(point.notes[0].contains("no least gap"), "{:?}", point.notes);
}

#[test]
fn the_report_starts_with_each_flows_deadline() {
    let flow = |name: &str, from: u32, deadline: u32| {
        format!(
            "name = '{name}', from = {from}, to = 4, priority = {}, packet_length = '100 B', \
             period = '1 ms', offset = 0, deadline = '{deadline} us'",
            7 - from
        )
    };
    let flows = [
        flow("first", 1, 150),
        flow("<b>", 2, 400),
        flow("last", 3, 250),
    ];
    let model = "kind = 'output-queued'; ports = 4; link_rate = '8 Mbit/s'; framing = 'none'; \
                 input_lines = false";
    let desk = Desk::new();
    desk.write("s.toml", with_flows(model, &flows, ""));
    let terminal = desk.expect(0, &["check", "s.toml"]).stdout;
    let lines: Vec<String> = terminal
        .lines()
        .skip(3)
        .take(3)
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(
        lines,
        [
            "first 150 100 200 0 met at these offsets",
            "<b> 400 200 300 0 guaranteed",
            "last 250 300 300 1.0000 missed",
        ]
    );
    let report = desk.read("results/s/report.html");
    assert!(report.find("&lt;b&gt;").unwrap() < report.find("<h2>Verdicts").unwrap());
    assert!(!report.contains("<b>"));
}

#[test]
fn every_deadline_of_the_factory_cell_is_guaranteed() {
    let file = project_file("scenarios/examples/factory-cell.toml");
    let terminal = Desk::new()
        .expect(0, &["check", &file, "--set", "run.precision=0.05"])
        .stdout;
    assert_eq!(terminal.matches("  guaranteed\n").count(), 4, "{terminal}");
}

#[test]
fn only_a_deadline_that_holds_passes_a_build() {
    let gate = "[[reference]]; name = 'on-time'; metric = 'deadline_miss_probability'; kind = \
                'upper-bound'; table = \"value\\n0\"; [run]; precision = 0.1";
    for (senders, period, deadline, status, outcome) in [
        ("'1-2'", 1000, 400, 0, "guaranteed"),
        ("'1-2'", 300, 250, 1, "missed"),
        ("'1-2'", 200, 400, 3, "unstable"),
        ("1", 100, 400, 3, "unstable"),
    ] {
        let flow = format!(
            "name = 'f', from = {senders}, to = 3, packet_length = '1500 B', period = '{period} \
             us', deadline = '{deadline} us'"
        );
        let model = "kind = 'output-queued'; ports = 3; link_rate = '100 Mbit/s'";
        let desk = Desk::new();
        desk.write("s.toml", with_flows(model, &[flow], gate));
        let terminal = desk.expect(status, &["check", "s.toml"]).stdout;
        assert!(
            terminal.lines().nth(3).unwrap().ends_with(outcome),
            "{terminal}"
        );
    }
}
