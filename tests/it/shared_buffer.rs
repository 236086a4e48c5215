use switchlab::results::Verdict;

use crate::support::*;

const POLICIES: &str = "'model.policy' = ['random-pushout', 'tail-drop', 'static-threshold', \
                        'dynamic-threshold', 'longest-queue-drop']";
const ORDERS: &str = "'model.order' = ['receive-first', 'transmit-first']";

fn switch(model: &str, traffic: &str, rest: &str) -> String {
    scenario(&format!("kind = 'shared-buffer'; {model}"), traffic, rest)
}

#[test]
fn simulation_agrees_with_the_exact_chain_for_every_order_traffic_and_policy() {
    let rest = format!(
        "[measure]; loss_probability = true; mean_delay = true; mean_occupancy = true; \
         occupancy_pmf = [1, 2]; throughput = true
        [run]; precision = 0.04; references = ['exact']
        [sweep]; {POLICIES}; {ORDERS}; 'traffic.kind' = ['bernoulli', 'on-off']; \
         'run.engine' = ['auto', 'general']"
    );
    for model in [
        "ports = 3; buffer = 6",
        "ports = 2; buffer = 2; wavelengths = 2",
    ] {
        let results = check(&switch(model, "load = 0.8; burst_length = 4", &rest));
        assert!(
            results
                .points
                .iter()
                .flat_map(|point| &point.results)
                .all(|row| row.reference("exact").is_some())
        );
    }
}

#[test]
fn the_vector_path_is_the_general_one_under_any_matrix() {
    let traffic = "kind = 'bernoulli'; load = [0.9, 0.7, 0.5]; routing = [[0.6, 0.2, 0.2], [0.5, \
                   0.5, 0], [0.2, 0.2, 0.6]]";
    let rest = format!(
        "[measure]; loss_probability = true; mean_delay = true; occupancy_pmf = [0, 2]; \
         throughput = true; [run]; length = 5000
        [sweep]; {ORDERS}; 'run.engine' = ['auto', 'general']"
    );
    for pair in run(&switch(
        "ports = 3; buffer = 2; wavelengths = 2",
        traffic,
        &rest,
    ))
    .points
    .chunks(2)
    {
        assert_eq!(pair[0].paths, ["vector"]);
        assert_alike(&pair[0], &pair[1]);
    }
}

#[test]
fn delivered_cells_wait_longer_than_the_papers_delay_says() {
    let rest = "[measure]; mean_delay = true; mean_delivered_delay = true; [run]; precision = \
                0.002; references = []";
    let point = run(&switch(
        "ports = 16; buffer = 32; order = 'transmit-first'",
        "kind = 'bernoulli'; load = 0.9",
        rest,
    ))
    .points
    .remove(0);
    assert_holds(simulated(&point, "mean_delay", None, None), 2.20194184);
    assert_close(
        simulated(&point, "mean_delivered_delay", None, None).value,
        2.336,
        0.004,
    );
    check(&switch(
        "ports = 3; buffer = 4; policy = 'tail-drop'",
        "kind = 'bernoulli'; load = 0.9",
        "[measure]; mean_delivered_delay = true",
    ));
}

/// Choudhury and Hahne: S overloaded queues each hold αB / (1 + αS).
#[test]
fn a_dynamic_threshold_shares_the_pool_among_overloaded_outputs() {
    let traffic = "kind = 'bernoulli'; load = 0.6; routing = { kind = 'hot-spot', outputs = [1, \
                   2, 3, 4], share = 1 }";
    let point = run(&switch(
        "ports = 16; buffer = 400; policy = 'dynamic-threshold'; alpha = 1",
        traffic,
        "[measure]; mean_occupancy = true",
    ))
    .points
    .remove(0);
    (1..=4).for_each(|port| {
        assert_close(
            simulated(&point, "mean_occupancy", Some(port), None).value,
            80.0,
            0.01,
        )
    });
}

#[test]
fn aggregation_is_judged_and_its_rivals_are_not() {
    let point = check(&switch(
        "ports = 4; buffer = 8",
        "kind = 'bernoulli'; load = 0.8",
        "",
    ))
    .points
    .remove(0);
    let verdicts: Vec<_> = point.results[0]
        .references
        .iter()
        .map(|reference| reference.verdict.unwrap())
        .collect();
    assert_eq!(
        verdicts,
        [&[Verdict::Agree; 2][..], &[Verdict::Unjudged; 5]].concat()
    );
}

#[test]
fn a_rare_loss_is_not_reported_as_zero_and_a_success() {
    let rest = "[measure]; loss_probability = true; [run]; rare_events = false; budget = 1e6; \
                references = ['exact']";
    let point = run(&switch(
        "ports = 16; buffer = 32",
        "kind = 'bernoulli'; load = 0.5",
        rest,
    ))
    .points
    .remove(0);
    assert!(
        simulated(&point, "loss_probability", None, None)
            .high
            .unwrap()
            > 0.0
    );
    assert_eq!(
        point.results[0].references[0].verdict,
        Some(Verdict::Inconclusive)
    );
}

#[test]
fn a_trace_fills_the_pool() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        switch(
            "ports = 4; buffer = 2",
            "kind = 'trace'; file = 't.csv'",
            "[measure]; loss_probability = true; mean_delivered_delay = true",
        ),
    );
    desk.write("t.csv", "time,input,output\n0,1,1\n0,2,1\n0,3,1\n0,4,1\n");
    let point = desk.json(&["run", "s.toml"]).points.remove(0);
    assert_eq!(
        ["loss_probability", "mean_delivered_delay"]
            .map(|metric| simulated(&point, metric, None, None).value),
        [0.25, 1.0]
    );
}
