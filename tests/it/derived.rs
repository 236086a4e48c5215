//! The intervals of derived quantities, and of statistics over points.

use switchlab::results::{Results, Simulated, Verdict};

use crate::support::*;

fn with_derived(rest: &str) -> Results {
    let sweep = "[sweep]; 'traffic.load' = { from = 0.3, to = 0.7, step = 0.05 }; [measure]; \
                 mean_wait = true; [run]; precision = 0.05";
    let rest = format!("{sweep}; [[derived]]; name = 'error'; metric = 'mean_wait'; {rest}");
    run(&scenario(
        "kind = 'output-queued'; ports = 4",
        "kind = 'bernoulli'",
        &rest,
    ))
}

fn statistic(results: &Results) -> &Simulated {
    simulated(results.points.last().unwrap(), "error", None, None)
}

#[test]
fn the_size_of_an_error_that_may_be_0_starts_at_0() {
    let results = with_derived("formula = 'abs(exact / simulation - 1)'");
    let mut spanning = 0;
    for point in &results.points {
        let wait = simulated(point, "mean_wait", None, None);
        let spans = (wait.low..=wait.high.unwrap()).contains(&reference(
            point,
            "exact",
            "mean_wait",
            None,
            None,
        ));
        assert_eq!(
            simulated(point, "error", None, None).low == 0.0,
            spans,
            "{point:?}"
        );
        spanning += usize::from(spans);
    }
    assert!(spanning > 0);
}

/// Each true error is 0, so all that is seen is noise, and every statistic of it is too high.
#[test]
fn a_statistic_has_an_interval_that_allows_for_its_bias() {
    for kind in ["'mean'", "0.9", "'max'"] {
        let own = "[[reference]]; name = 'none'; metric = 'error'; formula = '0'
            [[reference]]; name = 'large'; metric = 'error'; formula = '0.5'";
        let results = with_derived(&format!(
            "formula = 'abs(exact / simulation - 1)'; over_points = {kind}; {own}"
        ));
        let error = statistic(&results);
        assert!(
            error.low < error.value && error.value < error.high.unwrap(),
            "{error:?}"
        );
        let row = &results.points.last().unwrap().results[0];
        assert_eq!(row.reference("derived").unwrap().value, error.value);
        let verdicts = ["none", "large"].map(|name| row.reference(name).unwrap().verdict.unwrap());
        assert_eq!(
            verdicts,
            [Verdict::Inconclusive, Verdict::Disagree],
            "{kind}"
        );
    }
}

/// Every true ratio is exactly 1, so the mean is 1; rounding up the noise gives about 1.5.
#[test]
fn values_on_a_jump_may_be_on_either_side_of_it() {
    let results = with_derived("formula = 'ceil(simulation / exact)'; over_points = 'mean'");
    assert_within_twice_the_interval(statistic(&results), 1.0);
}

#[test]
fn one_run_under_many_names_is_still_one_run() {
    let rest = "[sweep]; case = { from = 1, to = 16, step = 1 }; [measure]; mean_wait = true; \
        [run]; precision = 0.05
        [[derived]]; name = 'error'; metric = 'mean_wait'; formula = 'simulation'; \
        over_points = 'mean'";
    let results = run(&scenario(
        "kind = 'output-queued'; ports = 4",
        "kind = 'bernoulli'; load = 0.5",
        rest,
    ));
    let width = |simulated: &Simulated| simulated.high.unwrap() - simulated.low;
    assert_close(
        width(statistic(&results)),
        width(simulated(&results.points[0], "mean_wait", None, None)),
        0.4,
    );
}

#[test]
fn a_statistic_of_solvers_alone_is_exact() {
    let own = "[[reference]]; name = 'own'; metric = 'error'; formula = '1 / 3'";
    let results = with_derived(&format!(
        "formula = 'large_n / exact - 1'; over_points = 'max'; {own}"
    ));
    let row = &results.points.last().unwrap().results[0];
    assert_eq!(
        (&row.simulation, row.reference("own").unwrap().verdict),
        (&None, Some(Verdict::Agree))
    );
}

#[test]
fn the_verdict_on_a_papers_statistics_does_not_depend_on_the_seed() {
    for seed in ["2", "3"] {
        let results = Desk::new().json(&[
            "reproduce",
            "beekhuizen-resing",
            "table-4",
            "--profile",
            "quick",
            "--seed",
            seed,
        ]);
        let row = results
            .points
            .last()
            .unwrap()
            .row("grid_error_q95", Some(1), None)
            .unwrap();
        assert!(
            row.simulation
                .as_ref()
                .is_some_and(|error| error.high > Some(error.low))
        );
        assert!(row.reference("printed").unwrap().tolerance > 0.1);
    }
}
