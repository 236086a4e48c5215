//! A small part of the benchmark of random scenarios.

#[path = "../../benches/random_scenarios/draw.rs"]
mod draw;
#[path = "../../benches/random_scenarios/faults.rs"]
mod faults;

use switchlab::Registry;

/// They need a file, and a trace has no theory to be held against.
const TRACE_KEYS: [&str; 6] = [
    "traffic.file",
    "traffic.time_unit",
    "traffic.columns",
    "traffic.ports",
    "traffic.addresses",
    "traffic.mtu",
];

/// A false alarm in under 1 of 100 sets of scenarios.
#[test]
fn random_scenarios_show_no_fault() {
    for text in (0..40).map(draw::scenario) {
        assert_eq!(faults::faults(&text, 0.1), [""; 0], "{text}");
    }
}

#[test]
fn every_model_key_and_metric_is_drawn() {
    let drawn: Vec<String> = (0..8000).map(draw::scenario).collect();
    for model in Registry::default().models() {
        let own: String = drawn
            .iter()
            .filter(|text| text.starts_with(&format!("model.kind = '{}'", model.kind)))
            .cloned()
            .collect();
        let keys = model
            .keys
            .iter()
            .map(|key| key.name.to_string())
            .filter(|key| !TRACE_KEYS.contains(&key.as_str()));
        let metrics = model
            .metrics
            .iter()
            .filter(|metric| !metric.is_path)
            .map(|metric| format!("measure.{}", metric.name));
        for name in keys.chain(metrics) {
            assert!(
                own.contains(&format!("\n{name} = ")),
                "no random {} has {name}",
                model.kind
            );
        }
    }
}
