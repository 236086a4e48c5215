//! `size`.

use serde_json::Value;

use crate::support::*;

const MM1: &str =
    "kind = 'poisson'; load = 0.8; packet_length = { kind = 'exponential', mean = 1 }";

fn size(status: i32, model: &str, traffic: &str, key: &str, limit: &str) -> Value {
    let desk = Desk::new();
    desk.write(
        "a.toml",
        scenario(model, traffic, "[run]; precision = 0.05"),
    );
    serde_json::from_str(
        &desk
            .expect(
                status,
                &["size", "a.toml", "--vary", key, "--limit", limit, "--json"],
            )
            .stdout,
    )
    .unwrap()
}

#[test]
fn a_large_switch_needs_28_places() {
    let found = size(
        0,
        "kind = 'output-queued'; ports = 1024",
        "kind = 'bernoulli'; load = 0.8",
        "model.buffer",
        "loss_probability<=1e-6",
    );
    assert_eq!(found["value"], 28, "{found:#}");
}

/// In M/M/1 the mean wait is ρ / (1 − ρ).
#[test]
fn the_highest_load_is_found() {
    let found = size(
        0,
        "kind = 'output-queued'; ports = 1; time = 'continuous'",
        MM1,
        "traffic.load",
        "mean_wait<=3",
    );
    assert_close(found["value"].as_f64().unwrap(), 0.75, 2e-3);
}

#[test]
fn a_limit_that_cannot_be_met_exits_1() {
    let traffic = MM1.replace("0.8", "2");
    let found = size(
        1,
        "kind = 'output-queued'; ports = 1; time = 'continuous'; buffer = 4",
        &traffic,
        "model.buffer",
        "loss_probability<=0.1",
    );
    assert!(found["value"].is_null(), "{found:#}");
}

#[test]
fn a_wrong_key_or_limit_is_named() {
    let desk = Desk::new();
    desk.write(
        "a.toml",
        scenario("kind = 'link'; capacity = 5", "rate = 3", ""),
    );
    let refusal = |key, limit| {
        desk.expect(2, &["size", "a.toml", "--vary", key, "--limit", limit])
            .stderr
    };
    assert!(refusal("model.capcity", "loss_fraction<=0.1").contains("model.capacity"));
    assert!(refusal("model.capacity", "loss_fration<=0.1").contains("loss_fraction"));
    assert!(refusal("model.capacity", "loss_fraction").contains("<="));
}

const SHAPED_BURSTS: &str = "kind = 'output-queued'; ports = 2; link_rate = '8 Mbit/s'; framing = \
                             'none'; input_lines = false";

fn sized(text: &str, key: &str, limit: &str) -> serde_json::Value {
    let desk = Desk::new();
    desk.write("s.toml", text);
    let arguments = ["size", "s.toml", "--vary", key, "--limit", limit, "--json"];
    serde_json::from_str(&desk.expect(0, &arguments).stdout).unwrap()
}

/// The last of n frames of 100 us leaves after 100 n, or after 100 + 100 (n − 1) / slope.
#[test]
fn a_burst_and_a_slope_are_sized_in_their_own_directions() {
    let flow =
        ["name = 'a.1', from = 1, to = 2, packet_length = '100 B', period = '1 s', burst = 5"];
    let plain = with_flows(SHAPED_BURSTS, &flow, "");
    assert_eq!(
        sized(&plain, "traffic.flows.a.1.burst", "max_delay<=0.75 ms")["value"],
        7
    );
    let shaped = with_flows(
        &format!("{SHAPED_BURSTS}; idle_slopes = {{ 0 = '6 Mbit/s' }}"),
        &flow,
        "",
    );
    let slope = sized(&shaped, "model.idle_slopes.0", "max_delay<=1101");
    assert_eq!(slope["unit"], "Mbit/s");
    assert_close(slope["value"].as_f64().unwrap(), 3.2, 0.005);
}

/// Two bursts that meet need room for all their frames, or all but the one that is sent at once.
#[test]
fn no_loss_at_random_offsets_is_sized_by_the_bound() {
    let flows =
        ["name = 'a', from = '1-2', to = 2, packet_length = '100 B', period = '1 s', burst = 5"];
    let text = with_flows(
        SHAPED_BURSTS,
        &flows,
        "[run]; precision = 0.1; effort = 0.1",
    );
    let buffer = sized(&text, "model.buffer", "loss_probability<=0");
    assert_eq!(
        (&buffer["method"], &buffer["status"]),
        (&"bound".into(), &"found".into())
    );
    assert!(
        [9, 10].contains(&buffer["value"].as_u64().unwrap()),
        "{buffer}"
    );
}

#[test]
fn a_limit_that_every_load_meets_gives_the_highest() {
    let model = "kind = 'input-queued'; ports = 2; buffer = 2";
    let text = scenario(
        model,
        "kind = 'bernoulli'; load = 0.5",
        "[run]; precision = 0.1",
    );
    assert_eq!(
        sized(&text, "traffic.load", "mean_sojourn<=100")["value"],
        1.0
    );
}

/// A lone frame of 100 B takes 100 us at 8 Mbit/s. At the rate that is given, the port is
/// overloaded.
#[test]
fn a_rate_is_found_from_a_start_that_is_unstable() {
    let model = SHAPED_BURSTS.replace("8 Mbit/s", "1 Mbit/s");
    let flow =
        ["name = 'a', from = 1, to = 2, packet_length = '100 B', period = '1 ms', burst = 3"];
    let rate = sized(
        &with_flows(&model, &flow, ""),
        "model.link_rate",
        "mean_delay<=200.1 us",
    );
    assert_close(rate["value"].as_f64().unwrap(), 8.0, 0.005);
}
