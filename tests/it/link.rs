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

fn buffered(model: &str, traffic: &str) -> String {
    let rest = "[measure]; loss_fraction = true; mean_backlog = true; backlog_tail = true; [run]; \
                precision = 0.04; effort = 3";
    scenario(&format!("kind = 'link'; {model}"), traffic, rest)
}

/// The values are from a Markov chain that shares nothing with switchlab.
#[test]
fn a_buffer_lowers_the_loss_as_the_fluid_queue_says() {
    for (buffer, loss) in [(0, "0.04487352"), (1, "0.02058275"), (4, "0.00454550")] {
        let point = check(&buffered(
            &format!("capacity = 5; buffer = {buffer}"),
            "rate = 3",
        ))
        .points
        .remove(0);
        assert_eq!(
            format!(
                "{:.8}",
                reference(&point, "exact", "loss_fraction", None, None)
            ),
            loss
        );
    }
    // Bursts that last ten times as long bring ten times the volume.
    let slow = "rate = 0.3; burst_duration = { kind = 'exponential', mean = 10 }";
    let point = check(&buffered("capacity = 5; buffer = 10", slow))
        .points
        .remove(0);
    assert_close(
        reference(&point, "exact", "loss_fraction", None, None),
        0.02058275,
        3e-7,
    );
    check(&buffered("capacity = 5; buffer = 3", "rate = 6"));
    check(&buffered("capacity = 0; buffer = 2", "rate = 1"));
}

#[test]
fn size_finds_the_buffer_and_the_capacity_of_a_link() {
    let desk = Desk::new();
    desk.write("a.toml", buffered("capacity = 5; buffer = 1", "rate = 3"));
    let least = |key: &str, limit: &str| {
        let found = desk
            .expect(0, &["size", "a.toml", "--vary", key, "--limit", limit])
            .stdout;
        let (_, value) = found.split_once(&format!("{key} = ")).expect(&found);
        value
            .split(' ')
            .next()
            .unwrap()
            .parse::<f64>()
            .expect(&found)
    };
    assert_close(least("model.buffer", "loss_fraction<=0.0045455"), 4.0, 0.01);
    assert_eq!(least("model.capacity", "loss_fraction<=0.021"), 5.0);
}
