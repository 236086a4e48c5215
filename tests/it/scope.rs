//! What a verdict covers, and what it leaves open.

use switchlab::results::{ReferenceKind, Summary, Verdict};

use crate::support::*;

fn switch(rest: &str) -> String {
    scenario(
        "kind = 'output-queued'; ports = 16",
        "kind = 'bernoulli'; load = 0.8",
        rest,
    )
}

/// The wait is 1.875. The verdict's interval is wider than the one that is shown, by less than 3
/// times.
#[test]
fn the_resolution_is_the_error_that_an_agreement_leaves_open() {
    let own = "[[reference]]; name = 'near'; metric = 'mean_wait'; formula = '1.875 * 1.001'
        [[reference]]; name = 'bound'; metric = 'mean_wait'; formula = '3'; kind = 'upper-bound'";
    let point = check(&switch(&format!("[measure]; mean_wait = true; {own}")))
        .points
        .remove(0);
    let wait = simulated(&point, "mean_wait", None, None);
    let resolution = |name| {
        point.results[0]
            .reference(name)
            .unwrap()
            .resolution
            .unwrap()
    };
    let shown = (wait.high.unwrap() - 1.875).max(1.875 - wait.low) / 1.875;
    assert!(
        (shown..3.0 * shown).contains(&resolution("exact")),
        "{point:?}"
    );
    assert!(resolution("near") > 0.001);
    assert_eq!(
        (resolution("bound"), point.unchecked.as_deref()),
        (0.0, Some(&[][..]))
    );
}

#[test]
fn a_verdict_names_what_nothing_checked_and_shows_nothing_inexact_as_exact() {
    let desk = Desk::new();
    let file = project_file("scenarios/examples/factory-network.toml");
    let arguments = ["check", &file, "--profile", "quick", "--out", "out"];
    let terminal = desk
        .expect(0, &[&arguments[..], &["--junit", "junit.xml"]].concat())
        .stdout;
    let [agreement, unchecked, last] = *terminal.lines().collect::<Vec<_>>().last_chunk().unwrap();
    assert!(
        agreement.starts_with("agrees with exact: throughput within "),
        "{terminal}"
    );
    assert_eq!(
        unchecked,
        "not checked: deadline_miss_probability, mean_delay, delay_quantile, delay_tail"
    );
    assert!(last.starts_with("verdict: agree ("));
    assert!(
        terminal.contains(
            "unjudged: instant-arrivals for mean_delay: it ignores that each input's line"
        )
    );
    assert!(
        terminal
            .lines()
            .any(|line| line.split_whitespace().take(2).eq(["mean_delay", "us"]))
    );
    let report = desk.read("out/report.html");
    assert!(report.contains(agreement) && report.contains(unchecked));
    let junit = desk.read("junit.xml");
    assert!(
        junit.contains("agrees with exact within ")
            && junit.contains("name=\"mean_delay not checked\"")
    );

    let point = desk.json(&arguments).points.remove(0);
    assert_eq!(point.unchecked.as_ref().unwrap().len(), 4);
    let delay = point.row("mean_delay", None, None).unwrap();
    assert!(
        delay
            .references
            .iter()
            .all(|known| known.name != "exact" && known.kind != ReferenceKind::Exact)
    );
}

#[test]
fn the_users_inconclusive_rows_are_named_beside_an_agreement() {
    let rest = "[measure]; workload_tail = [1, 60]; [run]; budget = 1e7; rare_events = false; \
        references = []
        [[reference]]; name = 'mine'; metric = 'workload_tail'; kind = 'upper-bound'; \
        formula = '1'";
    let desk = Desk::new();
    let terminal = desk
        .write("s.toml", switch(rest))
        .expect(0, &["check", "s.toml", "--junit", "junit.xml"])
        .stdout;
    for text in [
        terminal,
        desk.read("results/s/report.html"),
        desk.read("junit.xml"),
    ] {
        assert!(
            text.contains(
                "inconclusive: workload_tail against mine at x = 60: too few events were seen"
            ),
            "{text}"
        );
    }
}

/// Each asymptote is over 5% off here, and right in its limit.
#[test]
fn an_asymptote_is_judged_however_far_it_is_from_its_limit() {
    let on_off =
        "kind = 'on-off-poisson'; rate = 2; off_to_on = 0.3; on_to_off = 0.7; self_similar = 2";
    for (model, traffic, measure, name) in [
        (
            "kind = 'output-queued'; ports = 4",
            "kind = 'bernoulli'; load = 0.3; packet_length = 16",
            "workload_tail = [2]",
            "large-deviation",
        ),
        (
            "kind = 'output-queued'; ports = 2",
            "kind = 'bernoulli'; load = 0.9",
            "workload_pmf = [30]",
            "large-n",
        ),
        (
            "kind = 'input-queued'; ports = 2",
            "kind = 'saturated'",
            "throughput = true",
            "large-n",
        ),
        (
            "kind = 'link'; capacity = 10",
            "rate = 9",
            "mean_lost_volume = true",
            "mm1-limit",
        ),
        (
            "kind = 'link'; capacity = 10",
            "rate = 10",
            "congestion_duration_tail = [2]",
            "mm1-limit",
        ),
        (
            "kind = 'jsq'; nodes = 10; choices = 1",
            on_off,
            "queue_tail = [100]",
            "heavy-tail",
        ),
    ] {
        let point = solve(&scenario(model, traffic, &format!("[measure]; {measure}")));
        let [exact, asymptote] =
            ["exact", name].map(|name| point.results[0].reference(name).unwrap());
        assert!(
            (exact.value / asymptote.value - 1.0).abs() > 0.05,
            "{point:?}"
        );
        assert_eq!(asymptote.verdict, Some(Verdict::Agree), "{point:?}");
        assert!(
            asymptote.limit.is_some() && asymptote.resolution.unwrap() < 0.005,
            "{asymptote:?}"
        );
    }
}

/// Its worst error on Zhang and Yang's Figure 2 is 1.8%.
#[test]
fn the_tolerance_of_an_approximation_follows_the_parameters() {
    let tolerance = |size| {
        let text = scenario(
            &format!("kind = 'shared-buffer'; {size}"),
            "kind = 'bernoulli'; load = 0.9",
            "[run]; references = ['aggregation']",
        );
        solve(&text).results[0].references[0].tolerance
    };
    assert!((0.018..0.03).contains(&tolerance("ports = 4; buffer = 8")));
    assert!(
        tolerance("ports = 2; buffer = 8") < 0.001 && tolerance("ports = 4; buffer = 32") > 0.14
    );
}

#[test]
fn a_missing_solver_is_ours_and_not_the_worlds() {
    let traffic = "kind = 'renewal'; gap = { kind = 'uniform', min = 1, max = 3 }; packet_length \
                   = { kind = 'uniform', min = 0, max = 2 }";
    let point = solve(&scenario(
        "kind = 'output-queued'; ports = 1; time = 'continuous'",
        traffic,
        "[measure]; mean_wait = true",
    ));
    assert!(
        point.notes[0].starts_with("exact skipped for mean_wait: switchlab has no solver for "),
        "{:?}",
        point.notes
    );
}

#[test]
fn an_asymptote_alone_passes_no_simulation() {
    let desk = Desk::new();
    let text = switch("[measure]; mean_wait = true; [run]; references = ['large-n']");
    let terminal = desk
        .write("s.toml", text)
        .expect(3, &["check", "s.toml"])
        .stdout;
    assert!(
        terminal.contains("not checked: mean_wait") && terminal.contains("only limits were judged")
    );
    assert!(
        desk.expect(0, &["solve", "s.toml"])
            .stdout
            .contains("verdict: nothing was judged")
    );
}

/// Long packets rule the tail at first, and queues of them only far beyond where a double ends.
#[test]
fn a_tail_that_has_not_yet_turned_is_not_taken_for_its_limit() {
    let traffic = "kind = 'bernoulli'; total_load = 0.1; shares = [0.55, 0.45]; packet_length = { \
                   kind = 'geometric', mean = 3 }";
    let rest = "[measure]; workload_tail = [1]; [sweep]; 'traffic.total_load' = [0.3, 0.1, 1e-2, \
                1e-3, 1e-4, 1e-6, 1e-8, 1e-10]";
    let mut options = switchlab::Options::default();
    options.simulate = false;
    let summary = Summary::of(&run_with(
        &scenario("kind = 'output-queued'; ports = 2", traffic, rest),
        &options,
    ));
    assert!(
        summary.count(Verdict::Agree) >= 2 && summary.count(Verdict::Disagree) == 0,
        "{summary:?}"
    );
}

#[test]
fn an_asymptote_is_right_or_unjudged_at_the_edges_of_its_range() {
    let groups = "kind = 'on-off-poisson'; rate = 3; off_to_on = 1; on_to_off = 3";
    let betas = "queue_tail = [10]; [sweep]; 'traffic.self_similar' = [1.05, 1.5, 3, 5, 6, 7, 8, \
                 10, 12, 20]";
    for (model, traffic, measure) in [
        ("kind = 'jsq'; nodes = 100; choices = 1", groups, betas),
        (
            "kind = 'link'; capacity = 100",
            "rate = 0.01",
            "congestion_arrivals_pmf = { from = 0, to = 100, step = 1 }",
        ),
        (
            "kind = 'output-queued'; ports = 4",
            "kind = 'bernoulli'; load = 0.1",
            "workload_pmf = { from = 0, to = 250, step = 1 }",
        ),
    ] {
        let mut options = switchlab::Options::default();
        options.simulate = false;
        let summary = Summary::of(&run_with(
            &scenario(model, traffic, &format!("[measure]; {measure}")),
            &options,
        ));
        assert!(
            summary.count(Verdict::Agree) >= 5 && summary.count(Verdict::Disagree) == 0,
            "{summary:?}"
        );
    }
}
