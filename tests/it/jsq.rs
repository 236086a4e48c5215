use switchlab::results::{Status, Verdict};

use crate::support::*;

const ON_OFF: &str = "kind = 'on-off-poisson'; rate = 2; off_to_on = 0.3; on_to_off = 0.7";
const BOTH_PATHS: &str = "[sweep]; 'run.engine' = ['auto', 'general']";

fn network(model: &str, traffic: &str, rest: &str) -> String {
    scenario(&format!("kind = 'jsq'; {model}"), traffic, rest)
}

/// The values are good to their last digit.
#[test]
fn two_nodes_have_their_known_tail() {
    for point in run(&network(
        "nodes = 2",
        ON_OFF,
        &format!("[measure]; queue_tail = [2, 3, 4]; {BOTH_PATHS}"),
    ))
    .points
    {
        for (x, tail) in [(2.0, 0.4215), (3.0, 0.2946), (4.0, 0.2044)] {
            assert_holds(simulated(&point, "queue_tail", None, Some(x)), tail);
        }
    }
}

/// N. Gast's simulated values, from the notebook `Example_2choice` of rmf_tool.
#[test]
fn the_packet_in_service_counts_when_routing() {
    let points = run(&network(
        "",
        "kind = 'poisson'; load = 0.9",
        "[sweep]; 'model.nodes' = [10, 20, 100]",
    ))
    .points;
    for (point, queue) in points.iter().zip([2.8003, 2.5662, 2.3931]) {
        assert_holds(simulated(point, "mean_queue", None, None), queue);
    }
}

#[test]
fn the_refined_mean_field_is_the_closer_one() {
    let rest = "[measure]; mean_queue = true; [run]; precision = 0.003
        [sweep]; 'model.nodes' = [20, 50, 100]; \
        'traffic.kind, traffic.rate' = [['poisson', 0.9], ['on-off-poisson', 2]]";
    for point in run(&network("", "off_to_on = 0.3; on_to_off = 0.7", rest)).points {
        let error = |name| {
            point.results[0]
                .reference(name)
                .unwrap()
                .relative_error
                .unwrap()
                .abs()
        };
        assert!(
            error("refined-mean-field") < error("mean-field"),
            "{point:?}"
        );
    }
}

#[test]
fn without_routing_both_paths_agree_with_the_mixture_over_groups() {
    let traffic = format!(
        "{ON_OFF}; groups = [{{ nodes = 3, scale = 1 }}, {{ nodes = 1, off_to_on = 0.05, \
         on_to_off = 0.2 }}]"
    );
    let rest = format!(
        "[measure]; mean_queue = true; mean_sojourn = true; queue_tail_on = [0, 3]; \
         queue_tail_off = [0, 3]; mean_queue_at = [0, 1, 5]; [run]; precision = 0.03; \
         {BOTH_PATHS}"
    );
    let results = check(&network(
        "nodes = 4; choices = 1; service = { kind = 'exponential', mean = 0.8 }",
        &traffic,
        &rest,
    ));
    assert!(
        results.points[0]
            .results
            .iter()
            .all(|row| row.reference("exact").is_some())
    );
}

#[test]
fn both_paths_route_alike() {
    let rest = "[measure]; mean_queue = true; queue_tail_on = [2]; [run]; precision = 0.02
        [sweep]; 'model.choices, model.distinct' = [[2, true], [3, false], [4, true]]; \
        'run.engine' = ['auto', 'general']";
    run(&network("nodes = 4", ON_OFF, rest))
        .points
        .chunks(2)
        .for_each(|pair| assert_alike(&pair[0], &pair[1]));
}

#[test]
fn any_service_time_will_do() {
    let rest = "[measure]; mean_sojourn = true; sojourn_quantile = [0.9]; [run]; precision = \
                0.02; [sweep]; 'model.service' = [2, { kind = 'exponential', mean = 2 }]";
    let points = check(&network(
        "nodes = 3; choices = 1",
        "kind = 'poisson'; load = 0.5",
        rest,
    ))
    .points;
    assert_holds(simulated(&points[0], "mean_sojourn", None, None), 3.0);
    assert_holds(
        simulated(&points[1], "sojourn_quantile", None, Some(0.9)),
        4.0 * 10f64.ln(),
    );
}

#[test]
fn many_nodes_follow_the_mean_field_from_empty() {
    let point = run(&network(
        "nodes = 2000",
        ON_OFF,
        "[measure]; mean_queue_at = [0.5, 2, 8]; mean_queue = true",
    ))
    .points
    .remove(0);
    assert_eq!(point.results.len(), 4);
    assert!(
        point
            .results
            .iter()
            .all(|row| row.reference("mean-field").unwrap().verdict == Some(Verdict::Agree))
    );
    assert_close(
        reference(&point, "mean-field", "mean_queue", None, None),
        0.944772907,
        1e-8,
    );
}

#[test]
fn slow_groups_give_no_confident_wrong_answer() {
    let text = |run_keys: &str| {
        network(
            "nodes = 100; choices = 1",
            &format!("{ON_OFF}; self_similar = 2"),
            &format!("[measure]; queue_tail = [1, 10]; [run]; {run_keys}"),
        )
    };
    check(&text("precision = 0.05; effort = 2"));
    let hurried = run(&text("budget = 1e6")).points.remove(0);
    assert!(
        hurried
            .results
            .iter()
            .all(|row| row.references[0].verdict == Some(Verdict::Inconclusive))
    );
}

#[test]
fn the_papers_printed_rates_overload_the_network() {
    let point = run(&network(
        "nodes = 5",
        "kind = 'on-off-poisson'; rate = 2; off_to_on = 0.7; on_to_off = 0.3",
        "",
    ))
    .points
    .remove(0);
    assert_eq!(point.status, Status::Unstable);
    assert!(point.results.iter().all(|row| row.simulation.is_none()));
}
