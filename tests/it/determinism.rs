use switchlab::Options;
use switchlab::engine::slot::InstructionSet;

use crate::support::*;

/// One scenario for each path of each model.
fn scenarios() -> Vec<String> {
    let switch = |kind: &str, model: &str, traffic: &str, rest: &str| {
        let rest = format!("{rest}; [sweep]; 'traffic.load' = [0.3, 0.5]; [run]; precision = 0.05");
        scenario(
            &format!("kind = '{kind}'; {model}"),
            &format!("kind = 'bernoulli'; {traffic}"),
            &rest,
        )
    };
    let matrix = "routing = [[0.5, 0.3, 0.2], [0.1, 0.1, 0.8], [0.4, 0.4, 0.2]]";
    vec![
        switch(
            "output-queued",
            "ports = 24",
            "",
            "[measure]; workload_tail = [1, 2]; mean_wait = true",
        ),
        switch(
            "output-queued",
            "ports = 3",
            &format!("{matrix}; packet_length = {{ kind = 'uniform', min = 1, max = 4 }}"),
            "",
        ),
        switch(
            "output-queued",
            "ports = 2; buffer = 3",
            "priority = [1, 0]; packet_length = 2",
            "[measure]; wait_quantile = [0.9]; mean_wait = true",
        ),
        switch(
            "shared-buffer",
            "ports = 4; buffer = 1",
            "",
            "[measure]; loss_probability = true; occupancy_pmf = [1]",
        ),
        switch("shared-buffer", "ports = 3; buffer = 1", matrix, ""),
        switch(
            "input-queued",
            "ports = 3",
            matrix,
            "[measure]; mean_sojourn = true; saturation_load = true",
        ),
        switch("input-queued", "ports = 12", "", ""),
        switch(
            "input-queued",
            "ports = 3; queues = 'voq'; scheduler = 'islip'",
            "",
            "",
        ),
        switch(
            "input-queued",
            "ports = 3; queues = 'voq'; scheduler = 'pim'; iterations = 2",
            "",
            "",
        ),
        switch(
            "shared-buffer",
            "ports = 3; buffer = 2; policy = 'dynamic-threshold'",
            "",
            "",
        ),
        scenario(
            "kind = 'output-queued'; ports = 3; buffer = 5",
            "kind = 'on-off'; load = 0.5; burst_length = 3; packet_length = 2",
            "[measure]; wait_quantile = [0.9]; loss_probability = true; [run]; precision = 0.05
            [sweep]; 'model.time' = ['slotted', 'continuous']",
        ),
        scenario(
            "kind = 'jsq'; nodes = 5",
            "kind = 'poisson'; load = 0.5",
            "[sweep]; 'run.engine' = ['auto', 'general']; [run]; precision = 0.05",
        ),
        scenario(
            "kind = 'link'; capacity = 12",
            "kind = 'poisson'; rate = 10",
            "[sweep]; 'run.engine' = ['auto', 'general']; [run]; precision = 0.05",
        ),
    ]
}

#[test]
fn threads_and_vector_instructions_do_not_change_a_byte() {
    for text in scenarios() {
        let mut options = Options::default();
        options.threads = 1.try_into().unwrap();
        let expected = run_with(&text, &options).to_json();
        for (threads, instructions) in (2..).zip(InstructionSet::available()) {
            options.threads = threads.try_into().unwrap();
            options.instructions = instructions;
            assert!(
                run_with(&text, &options).to_json() == expected,
                "{threads} threads, {instructions:?}\n{text}"
            );
        }
    }
}

#[test]
fn the_stored_scenario_repeats_the_run() {
    for text in scenarios() {
        let desk = Desk::new();
        desk.write("first.toml", text)
            .expect(0, &["run", "first.toml", "--seed", "7", "--threads", "1"]);
        desk.expect(
            0,
            &[
                "run",
                "results/first/scenario.toml",
                "--out",
                "again",
                "--threads",
                "2",
            ],
        );
        assert!(desk.read("results/first/results.json") == desk.read("again/results.json"));
    }
}

#[test]
fn a_point_depends_on_its_seed_and_not_on_the_rest_of_the_sweep() {
    let desk = Desk::new();
    desk.write("sweep.toml", &scenarios()[0]);
    let value = |arguments: &[&str]| {
        let results = desk.json(&[&["run", "sweep.toml"], arguments].concat());
        simulated(results.points.last().unwrap(), "mean_wait", None, None).value
    };
    assert_eq!(value(&[]), value(&["--set", "traffic.load=0.5"]));
    assert_ne!(value(&[]), value(&["--seed", "2"]));
}
