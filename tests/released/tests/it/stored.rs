//! The folders in `stored`, written by `switchlab check --profile quick` of the release.

use std::path::{Path, PathBuf};

use serde_json::Value;
use switchlab::results::Results;
use switchlab::{Options, Registry, Scenario};

const MODELS: [&str; 5] = [
    "output-queued",
    "shared-buffer",
    "input-queued",
    "jsq",
    "link",
];

fn stored(model: &str, file: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("stored");
    folder.join(model).join(file)
}

/// Each `exact` value, after a text that says which it is.
fn exact_values(results: &Results) -> Vec<(String, f64)> {
    let mut values = Vec::new();
    for point in &results.points {
        for row in &point.results {
            let place = (point.assignments(), &row.metric, row.port, row.class, row.x);
            if let Some(exact) = row.reference("exact") {
                values.push((format!("{place:?}"), exact.value));
            }
        }
    }
    values
}

#[test]
fn results_open_whole() {
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    for model in MODELS {
        let path = stored(model, "results.json");
        let written = std::fs::read_to_string(&path).unwrap();
        let opened = Results::open(&path).unwrap();
        assert_eq!(parsed(&opened.to_json()), parsed(&written), "{model}");
    }
}

#[test]
fn scenarios_solve_to_the_same_exact_values() {
    let mut options = Options::default();
    options.simulate = false;
    for model in MODELS {
        let scenario = Scenario::open(stored(model, "scenario.toml")).unwrap();
        let plan = scenario.plan(&Registry::default()).unwrap();
        let solved = exact_values(&switchlab::run(&plan, &options).unwrap());
        let released = exact_values(&Results::open(stored(model, "results.json")).unwrap());
        assert!(!released.is_empty(), "{model}");
        for (place, old) in released {
            let new = solved.iter().find(|(other, _)| *other == place);
            assert!(
                new.is_some_and(|(_, new)| (new - old).abs() <= 1e-9 * old.abs()),
                "{model} at {place} was {old}, and is {new:?}"
            );
        }
    }
}
