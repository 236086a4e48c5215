use switchlab::results::Status;

use crate::support::*;

fn link(capacity: u32, traffic: &str, rest: &str) -> String {
    scenario(
        &format!("kind = 'link'; capacity = {capacity}"),
        &format!("kind = 'poisson'; {traffic}"),
        rest,
    )
}

const EVERYTHING: &str = "[measure]; mean_congestion_duration = true; mean_lost_volume = true; \
     mean_congestion_arrivals = true
    congestion_probability = true; congestion_rate = true; loss_fraction = true; mean_active = true
    congestion_duration_tail = [0.1, 0.5]; lost_volume_tail = [0.1, 1]; \
     congestion_arrivals_pmf = [0, 2]";

#[test]
fn the_papers_link_passes_at_every_capacity() {
    let last = Desk::new().expect(
        0,
        &[
            "check",
            &project_file("scenarios/examples/link-congestion.toml"),
            "--profile",
            "quick",
        ],
    );
    assert!(
        last.stdout
            .lines()
            .last()
            .unwrap()
            .starts_with("verdict: agree")
    );
}

#[test]
fn both_paths_agree_with_theory_when_bursts_do_not_last_one_unit() {
    let rest = format!(
        "{EVERYTHING}; [sweep]; 'run.engine' = ['auto', 'general']; [run]; precision = 0.02"
    );
    let results = check(&link(
        12,
        "rate = 5; burst_duration = { kind = 'exponential', mean = 2 }",
        &rest,
    ));
    assert_eq!(
        [&results.points[0].paths[..], &results.points[1].paths[..]],
        [["markov"], ["general"]]
    );
    assert_alike(&results.points[0], &results.points[1]);
}

#[test]
fn means_do_not_depend_on_the_distribution_of_durations() {
    let rest = format!(
        "{EVERYTHING}; [run]; precision = 0.03; [sweep]
        'traffic.burst_duration' = [1, {{ kind = 'lognormal', mean = 1, std_dev = 2 }}, \
         {{ kind = 'pareto', mean = 1, shape = 2.5 }}]"
    );
    for point in check(&link(12, "rate = 10", &rest)).points {
        // 1 − Σ e^−10 10^k / k! over k ≤ 12.
        assert_holds(
            simulated(&point, "congestion_probability", None, None),
            0.208443524,
        );
        assert!(
            point
                .row("lost_volume_tail", None, Some(1.0))
                .unwrap()
                .references
                .is_empty()
        );
        assert!(
            point
                .notes
                .iter()
                .any(|note| note.contains("exact skipped") && note.contains("exponential"))
        );
    }
}

#[test]
fn the_duration_comes_with_its_bounds() {
    let point = solve(&link(
        270,
        "rate = 240",
        "[measure]; congestion_duration_tail = [0.05]",
    ));
    let (lower, upper) = point.results[0].references[0].bounds.unwrap();
    assert_close(lower, 0.108265795, 1e-8);
    assert_close(upper, 0.108265795, 1e-8);
}

#[test]
fn periods_that_would_never_end_are_not_simulated() {
    let point = run(&link(100, "rate = 240", "")).points.remove(0);
    assert_eq!(point.status, Status::Imprecise);
    assert!(
        point
            .row("mean_congestion_duration", None, None)
            .unwrap()
            .simulation
            .is_none()
    );
    assert_holds(simulated(&point, "mean_active", None, None), 240.0);
}
