use switchlab::Registry;

use crate::support::*;

#[test]
fn the_first_example_agrees_and_writes_its_files() {
    let desk = Desk::new();
    let finished = desk.expect(
        0,
        &[
            "run",
            &project_file("scenarios/examples/ethernet-24-ports.toml"),
        ],
    );
    assert!(
        finished
            .stdout
            .lines()
            .last()
            .unwrap()
            .starts_with("verdict: agree")
    );
    assert!(finished.stderr.contains("vector path"));
    let csv = desk.read("results/ethernet-24-ports/results.csv");
    let mut rows = csv::Reader::from_reader(csv.as_bytes())
        .into_records()
        .map(Result::unwrap);
    let exact = rows
        .find(|row| (&row[0], &row[2], &row[5]) == ("0.9", "mean_wait", "exact"))
        .unwrap();
    assert_close(exact[7].parse().unwrap(), 23.0 / 24.0 * 4.5, 1e-12);
}

#[test]
fn every_starter_passes_and_every_model_is_described() {
    for model in Registry::default().models() {
        let desk = Desk::new();
        desk.write("starter.toml", desk.expect(0, &["new", model.kind]).stdout);
        desk.expect(0, &["check", "starter.toml", "--set", "run.precision=0.05"]);
        let description = desk.expect(0, &["describe", model.kind]).stdout;
        assert!(
            model
                .metrics
                .iter()
                .all(|metric| description.contains(metric.name))
        );
    }
}

#[test]
fn check_exits_1_on_a_planted_wrong_reference_and_3_with_nothing_to_judge() {
    let link = |rest: &str| {
        scenario(
            "kind = 'link'; capacity = 270",
            "kind = 'poisson'; rate = 240",
            rest,
        )
    };
    let planted = |value: f64| {
        link(&format!(
            "[measure]; mean_active = true; [[reference]]; name = 'planted'; metric = \
             'mean_lost_volume'; formula = '{value}'"
        ))
    };
    let desk = Desk::new();
    desk.write("right.toml", planted(0.182251622))
        .expect(0, &["check", "right.toml"]);
    desk.write("wrong.toml", planted(0.182251622 * 1.05))
        .expect(1, &["check", "wrong.toml"]);
    desk.expect(0, &["run", "wrong.toml"]);
    desk.write("nothing.toml", link("[run]; references = []"))
        .expect(3, &["check", "nothing.toml"]);
}

#[test]
fn solve_simulates_nothing_and_json_writes_no_file() {
    let desk = Desk::new();
    let results = desk.json(&[
        "solve",
        &project_file("scenarios/examples/ethernet-24-ports.toml"),
    ]);
    let mut rows = results.points.iter().flat_map(|point| &point.results);
    assert!(rows.all(|row| row.simulation.is_none() && row.references[0].verdict.is_none()));
    assert!(!desk.path("results").exists());
}

#[test]
fn flags_win_over_the_scenario_and_the_scenario_over_the_profile() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        scenario(
            "kind = 'link'; capacity = 3",
            "kind = 'poisson'; rate = 2",
            "[run]; seed = 5; confidence = 0.9",
        ),
    );
    desk.write(
        "mine.toml",
        "[run]\nseed = 6\nconfidence = 0.8\nprecision = 0.2",
    );
    let run = desk
        .json(&["solve", "s.toml", "--profile", "mine.toml", "--seed", "4"])
        .scenario["run"]
        .clone();
    assert_eq!(
        (
            run["seed"].as_u64(),
            run["confidence"].as_f64(),
            run["precision"].as_f64()
        ),
        (Some(4), Some(0.9), Some(0.2))
    );
}
