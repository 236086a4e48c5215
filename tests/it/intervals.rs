//! Intervals where the spread of the replications does not tell the whole story.

use switchlab::results::{Comparison, Point, Row, Verdict};

use crate::support::*;

const QUICK: &str = "[run]; precision = 0.05; effort = 1";
const ONE_QUEUE: &str = "kind = 'output-queued'; ports = 1; time = 'continuous'";

fn exact(row: &Row) -> &Comparison {
    row.reference("exact").unwrap()
}

fn first_point(model: &str, traffic: &str, rest: &str) -> Point {
    run(&scenario(model, traffic, rest)).points.remove(0)
}

/// Pollaczek and Khinchine's wait is load × E[S²] / (2 (1 − load)), with E[S²] = (shape − 1)² /
/// (shape (shape − 2)).
#[test]
fn a_heavy_tail_widens_the_interval_and_gives_the_reason() {
    for (shape, wait) in [(2.2, 18.0 / 11.0), (2.5, 0.9)] {
        let traffic = format!(
            "kind = 'poisson'; load = 0.5; packet_length = {{ kind = 'pareto', mean = 1, shape = \
             {shape} }}"
        );
        let point = first_point(
            ONE_QUEUE,
            &traffic,
            "[measure]; mean_wait = true; [run]; effort = 1",
        );
        let exact = exact(&point.results[0]);
        assert_close(exact.value, wait, 1e-9);
        assert_eq!(exact.verdict, Some(Verdict::Inconclusive));
        assert!(
            exact.reason.as_ref().unwrap().contains("heavy tail"),
            "{exact:?}"
        );
        assert_within_twice_the_interval(simulated(&point, "mean_wait", None, None), wait);
    }
}

#[test]
fn a_heavy_tail_is_allowed_for_in_the_network_and_the_link() {
    let pareto = |shape: f64| format!("{{ kind = 'pareto', mean = 1, shape = {shape} }}");
    let network = format!(
        "kind = 'jsq'; nodes = 3; choices = 1; service = {}",
        pareto(2.2)
    );
    let point = first_point(
        &network,
        "kind = 'poisson'; load = 0.5",
        &format!("[measure]; mean_sojourn = true; {QUICK}"),
    );
    assert_within_twice_the_interval(
        simulated(&point, "mean_sojourn", None, None),
        1.0 + 18.0 / 11.0,
    );
    // A period is then the busy period of M/G/∞, whose mean is (e^u − 1) / u.
    let bursts = format!("rate = 0.5; burst_duration = {}", pareto(1.2));
    let point = first_point(
        "kind = 'link'; capacity = 0",
        &bursts,
        &format!("[measure]; mean_congestion_duration = true; {QUICK}"),
    );
    assert_within_twice_the_interval(
        simulated(&point, "mean_congestion_duration", None, None),
        0.5f64.exp_m1() / 0.5,
    );
}

/// With no loss among n packets, Poisson's limit is 3.69 / n.
#[test]
fn with_no_loss_seen_the_limit_follows_from_the_packets_of_the_port() {
    let traffic =
        "kind = 'poisson'; load = 1e-4; packet_length = { kind = 'uniform', min = 1, max = 9 }
        routing = [[0.9, 0.1], [0.9, 0.1]]";
    let rest = "[measure]; loss_probability = true; [run]; replications = 100; length = 1e5";
    let point = first_point(
        "kind = 'output-queued'; ports = 2; buffer = 0",
        traffic,
        rest,
    );
    // Some 40 packets reach port 2, and one is lost in 1 of 500 seeds.
    let loss = simulated(&point, "loss_probability", Some(2), None);
    assert_eq!(loss.value, 0.0);
    assert_close(loss.high.unwrap(), 3.69 / 40.0, 0.9);
    assert!(
        point
            .results
            .iter()
            .all(|row| exact(row).verdict == Some(Verdict::Inconclusive))
    );
}

#[test]
fn with_no_wait_seen_the_limit_is_in_the_unit_of_time() {
    let limit = |length: f64| {
        let rest = format!(
            "[measure]; mean_wait = true; [run]; replications = 20; length = {}",
            1e9 * length
        );
        let point = first_point(
            ONE_QUEUE,
            &format!("kind = 'poisson'; load = 1e-7; packet_length = {length}"),
            &rest,
        );
        assert_eq!(
            exact(&point.results[0]).verdict,
            Some(Verdict::Inconclusive)
        );
        simulated(&point, "mean_wait", None, None).high.unwrap()
    };
    assert_close(limit(1e4), 1e4 * limit(1.0), 0.15);
}

/// A seventh of these waits are of two short packets that come in one slot.
#[test]
fn importance_sampling_meets_short_packets_at_a_light_load() {
    let traffic = "kind = 'bernoulli'; load = 0.001; packet_length = { kind = 'discrete', values \
                   = [1, 16], probabilities = [0.9, 0.1] }";
    let rest = format!("[measure]; mean_workload = true; wait_tail = true; {QUICK}");
    let point = first_point("kind = 'output-queued'; ports = 2", traffic, &rest);
    let tail = simulated(&point, "wait_tail", None, Some(1.0));
    assert_eq!(tail.method, "importance-sampling");
    assert_holds(tail, 7.0022e-4);
}

/// Five packets in eight have the length 1 and never wait.
#[test]
fn a_quantile_keeps_three_digits_beside_far_longer_packets() {
    let traffic =
        "kind = 'renewal'; gap = [6000, 10000]; packet_length = [1, 5000]; routing = 'permutation'";
    let rest = "[measure]; delay_quantile = [0.5]; [run]; replications = 16; length = 1e7";
    let point = first_point(
        "kind = 'output-queued'; ports = 2; time = 'continuous'",
        traffic,
        rest,
    );
    assert_close(
        simulated(&point, "delay_quantile", None, Some(0.5)).value,
        1.0,
        1e-3,
    );
}
