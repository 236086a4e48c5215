//! `switchlab fit`.

use switchlab::engine::{StreamFamily, below, exponential};

use crate::captures::writing::{Packet, Style};
use crate::support::*;

/// What `fit` prints for `trace`, with its comments on one line.
fn fitted(trace: impl AsRef<[u8]>, flags: &[&str]) -> (String, String) {
    let desk = Desk::new();
    let name = "it's \"a\" # trace";
    let finished = desk
        .write(name, trace)
        .expect(0, &[&["fit", name], flags].concat());
    let comments = finished
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix('#'));
    let words: Vec<&str> = comments.flat_map(str::split_whitespace).collect();
    (finished.stdout.clone(), words.join(" "))
}

/// Inputs 1 and 2 send to output 3, each with a chance of 0.4 in a slot, which gives a wait of 1.
/// Over 100,000 slots the fitted wait has a standard error of 1.4%.
#[test]
fn the_fit_of_bernoulli_traffic_is_that_traffic() {
    let mut stream = StreamFamily::new(1).stream(0);
    let mut trace = String::from("time,input,output\n");
    for slot in 0..100_000 {
        for input in [1, 2] {
            if below(&mut stream, 10) < 4 {
                trace += &format!("{slot},{input},3\n");
            }
        }
    }
    let (text, comments) = fitted(trace, &[]);
    assert!(
        text.contains("\"bernoulli\"") && text.contains("ports = 3"),
        "{text}"
    );
    assert_close(
        reference(&solve(&text), "exact", "mean_wait", None, None),
        1.0,
        0.06,
    );
    assert!(
        comments.contains("times as long") && !comments.contains("burstier"),
        "{comments}"
    );
}

/// Every 10 us, host 1 sends 1,226 + 24 bytes to host 2 or 101 + 24 to host 3, in turn.
#[test]
fn a_capture_gives_rates_demands_sizes_and_a_link_rate() {
    let packet = |index: u64| match index % 2 {
        0 => Packet::new(10 * index, 1, 2, 1226),
        _ => Packet {
            priority: Some(6),
            ..Packet::new(10 * index, 1, 3, 101)
        },
    };
    let capture = Style::USUAL.pcap(&Vec::from_iter((0..1000).map(packet)));
    let (text, comments) = fitted(&capture, &[]);
    for line in [
        "link_rate = \"1 Gbit/s\"",
        "total_load = 0.55",
        "[0, 500, 50],",
        "values = [\"105 B\", \"1230 B\"], probabilities = [0.5, 0.5]",
        "values = [0, 6], probabilities = [0.5, 0.5]",
    ] {
        assert!(text.contains(line), "{line}: {text}");
    }
    assert!(
        comments.contains("more regular") && comments.contains("port 3 is 02:"),
        "{comments}"
    );
    let (text, _) = fitted(&capture, &["--link-rate", "10 Gbit/s", "--ports", "5"]);
    let point = solve(&text.replace("mean_wait = true", "throughput = true"));
    assert_close(
        reference(&point, "exact", "throughput", Some(2), None),
        0.05,
        1e-9,
    );
}

/// Ten packets come at once every 100 time units, and wait 4.5 · 0.5 on average.
#[test]
fn the_fit_is_compared_with_the_replay() {
    let lines = (0..1000).map(|index| format!("{},1,1,0.5\n", 100 * (index / 10)));
    let (text, comments) = fitted(lines.collect::<String>(), &[]);
    assert!(
        comments.contains("a mean wait of 2.250 time units"),
        "{comments}"
    );
    assert!(text.contains("\"mmpp\""), "{text}");
}

/// The rates are 0.2 and 1.5, and their states are left at 0.1 and 0.2. With exponential lengths
/// that waits 5.63, and a Poisson stream 1.73. Over 300,000 packets the fitted wait has a standard
/// error of about 3%.
#[test]
fn the_fit_of_an_mmpp_is_that_mmpp() {
    let mut stream = StreamFamily::new(1).stream(0);
    let mut trace = String::new();
    let mut time = 0.0;
    for (rate, leaving) in [(0.2, 0.1), (1.5, 0.2)].repeat(32_000) {
        let end = time + exponential(&mut stream) / leaving;
        loop {
            time += exponential(&mut stream) / rate;
            if time >= end {
                break;
            }
            trace += &format!("{time},1,1,1\n");
        }
        time = end;
    }
    let (text, _) = fitted(trace, &[]);
    let text = text.replace(
        "packet_length = 1",
        "packet_length = { kind = 'exponential', mean = 1 }",
    );
    assert_close(
        reference(&solve(&text), "exact", "mean_wait", None, None),
        5.63,
        0.12,
    );
}

#[test]
fn a_scenario_gives_the_fit_its_switch_and_its_columns() {
    let desk = Desk::new();
    desk.write("in/t.csv", "a,b,c\n0,1,2\n4,2,1\n");
    let traffic = "kind = 'trace'; file = 't.csv'; columns = { time = 'a', input = 'b', output = \
                   'c' }";
    desk.write(
        "in/a.toml",
        scenario("kind = 'output-queued'; buffer = 7", traffic, ""),
    );
    let text = desk.expect(0, &["fit", "in/a.toml"]).stdout;
    assert!(
        text.contains("buffer = 7") && text.contains("total_load = 0.4"),
        "{text}"
    );
    let error = desk
        .write("one.csv", "0,1,1,1\n")
        .expect(2, &["fit", "one.csv"])
        .stderr;
    assert!(error.contains("no rate"), "{error}");
}
