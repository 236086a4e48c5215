//! `size`.

use serde_json::Value;

use crate::support::{Desk, assert_close, scenario};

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
