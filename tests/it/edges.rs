//! Edge values.

use switchlab::results::Verdict;

use crate::support::{reference, run, scenario, solve};

#[test]
fn with_no_packets_there_is_no_time_in_the_system() {
    for (model, traffic, metric) in [
        (
            "kind = 'output-queued'; ports = 2",
            "bernoulli",
            "mean_delay",
        ),
        (
            "kind = 'shared-buffer'; ports = 2; buffer = 4; order = 'transmit-first'",
            "bernoulli",
            "mean_delay",
        ),
        (
            "kind = 'input-queued'; ports = 2",
            "bernoulli",
            "mean_sojourn",
        ),
        ("kind = 'jsq'; nodes = 2", "poisson", "mean_sojourn"),
    ] {
        let results = run(&scenario(
            model,
            &format!("kind = '{traffic}'; load = 0"),
            &format!("[measure]; {metric} = true"),
        ));
        let row = &results.points[0].results[0];
        assert!(
            row.simulation.is_none() && row.references.is_empty(),
            "{row:?}"
        );
    }
}

/// No two cells meet in a run this light, which does not show that they never do.
#[test]
fn a_light_load_gives_no_false_disagreement() {
    let model = "kind = 'shared-buffer'; ports = 8; buffer = 8; order = 'transmit-first'";
    let rest = "[sweep]; 'run.seed' = [1, 2, 3, 4]; [measure]; mean_delay = true; [run]; effort = \
                0.05; references = ['exact']";
    for point in run(&scenario(model, "kind = 'bernoulli'; load = 1e-4", rest)).points {
        assert_eq!(
            point.results[0].references[0].verdict,
            Some(Verdict::Agree),
            "{point:?}"
        );
    }
}

#[test]
fn factorials_of_whole_numbers_are_exact() {
    let own = "[[reference]]; name = 'own'; metric = 'mean_active'; formula = 'floor(binomial(5, \
               2)) + (factorial(5) == 120) + gamma(4)'";
    let point = solve(&scenario("kind = 'link'; capacity = 2", "rate = 1", own));
    assert_eq!(reference(&point, "own", "mean_active", None, None), 17.0);
}

/// Input 1 is stable by 0.3% (Beekhuizen and Resing, Table 1), which this effort cannot tell.
#[test]
fn a_guess_at_stability_gives_no_disagreement() {
    let table = crate::support::project_file("scenarios/papers/beekhuizen-resing/table-1.toml");
    let results = crate::support::Desk::new().json(&[
        "run",
        &table,
        "--set",
        "traffic.total_load=2.16",
        "--set",
        "run.effort=0.1",
        "--set",
        "run.length=2e5",
    ]);
    let point = &results.points[0];
    assert!(
        point
            .notes
            .iter()
            .any(|note| note.contains("too nearly so to tell")),
        "{:?}",
        point.notes
    );
    let comparisons: Vec<_> = point
        .results
        .iter()
        .flat_map(|row| &row.references)
        .collect();
    assert!(
        comparisons
            .iter()
            .all(|comparison| comparison.verdict != Some(Verdict::Disagree))
    );
    let mut reasons = comparisons
        .iter()
        .filter_map(|comparison| comparison.reason.as_ref());
    assert!(
        reasons.any(|reason| reason.contains("too near its limit")),
        "{comparisons:?}"
    );
}

#[test]
fn a_mistyped_case_is_refused() {
    let desk = crate::support::Desk::new();
    desk.write(
        "a.toml",
        scenario(
            "kind = 'link'",
            "rate = 1",
            "[sweep]; 'case, model.capacity' = [['small', 2], ['large', 4]]",
        ),
    );
    assert!(
        desk.expect(2, &["solve", "a.toml", "--set", "case=lagre"])
            .stderr
            .contains("`large`")
    );
    assert_eq!(
        desk.json(&["solve", "a.toml", "--set", "case=large"])
            .points
            .len(),
        1
    );
}
