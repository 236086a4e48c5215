use switchlab::results::Verdict;

use crate::support::*;

const KAROL: &str = "(ports - 1) / ports * load / (2 * (1 - load))";

fn with_reference(reference: &str) -> String {
    let rest = format!(
        "[sweep]; 'traffic.load' = {{ from = 0.5, to = 0.9, step = 0.1 }}; [measure]; \
         mean_wait = true
        [[reference]]; name = 'mine'; metric = 'mean_wait'; {reference}"
    );
    scenario(
        "kind = 'output-queued'; ports = 16",
        "kind = 'bernoulli'",
        &rest,
    )
}

fn verdicts(reference: &str) -> Vec<Option<Verdict>> {
    let points = run(&with_reference(reference)).points;
    points
        .iter()
        .map(|point| {
            point.results[0]
                .reference("mine")
                .and_then(|mine| mine.verdict)
        })
        .collect()
}

#[test]
fn a_right_formula_passes_and_a_wrong_one_fails_with_the_command_that_repeats_it() {
    let desk = Desk::new();
    desk.write(
        "suite/right.toml",
        with_reference(&format!("formula = '{KAROL}'")),
    );
    desk.expect(0, &["check", "suite"]);
    desk.write(
        "suite/deep/it's wrong.toml",
        with_reference("formula = 'load / (2 * (1 - load))'"),
    );
    let output = desk
        .expect(1, &["check", "suite", "--junit", "ci/junit.xml", "--quiet"])
        .stdout;
    assert!(desk.read("ci/junit.xml").contains("<failure"));

    let command = output
        .lines()
        .find_map(|line| line.split_once("switchlab "))
        .unwrap()
        .1;
    let words = shlex::split(command).unwrap();
    let words: Vec<&str> = words.iter().map(String::as_str).chain(["--json"]).collect();
    let again: switchlab::results::Results =
        serde_json::from_str(&desk.expect(1, &words).stdout).unwrap();
    assert_eq!(again.points.len(), 1);
    assert!(output.contains("mean_wait") && output.contains("load = 0.5"));
}

#[test]
fn bounds_and_approximations_have_their_own_bands() {
    let poisson = "formula = 'load / (2 * (1 - load))'";
    assert_eq!(
        verdicts(&format!("{poisson}; kind = 'upper-bound'")),
        [Some(Verdict::Agree); 5]
    );
    assert_eq!(
        verdicts(&format!("{poisson}; kind = 'lower-bound'")),
        [Some(Verdict::Disagree); 5]
    );
    assert_eq!(
        verdicts(&format!(
            "{poisson}; kind = 'approximation'; tolerance = 0.07"
        )),
        [Some(Verdict::Agree); 5]
    );
    assert_eq!(
        verdicts(&format!("{poisson}; when = 'load > 0.85'"))[3..],
        [Some(Verdict::Unjudged), Some(Verdict::Disagree)]
    );
}

#[test]
fn a_published_number_is_held_to_its_last_digit() {
    let table = "kind = 'published'; against = 'exact'; table = \
                 '''load,value\n0.5,0.47\n0.6,0.7032\n0.8,1.875'''";
    assert_eq!(
        verdicts(table),
        [
            Some(Verdict::Agree),
            Some(Verdict::Disagree),
            None,
            Some(Verdict::Agree),
            None
        ]
    );
}

#[test]
fn a_file_is_read_beside_its_scenario() {
    let desk = Desk::new();
    desk.write("in/s.toml", with_reference("file = 'curve.csv'"));
    desk.write("in/curve.csv", "load,value\n0.8,1.875\n")
        .expect(0, &["check", "in/s.toml"]);
    desk.expect(0, &["check", "results/s/scenario.toml"]);
    desk.write("in/curve.csv", "load,value\n0.85,2.65\n");
    assert!(
        desk.expect(2, &["check", "in/s.toml"])
            .stderr
            .contains("matches no point")
    );
    desk.write("in/curve.csv", "load,value\n0.8,1.875\n0.9,four\n");
    assert!(
        desk.expect(2, &["check", "in/s.toml"])
            .stderr
            .contains("curve.csv, line 3")
    );
}

#[test]
fn a_bad_formula_says_where() {
    for (formula, cause) in [
        ("load * (1 -", "character 12"),
        ("1 + lod", "did you mean `load`"),
        ("sqrt(0.75 - load)", "NaN at"),
    ] {
        let message = refusal(&with_reference(&format!("formula = '{formula}'")));
        assert!(
            message.contains(cause) && message.contains("test.toml:"),
            "{message}"
        );
    }
}

#[test]
fn strict_refuses_what_is_inconclusive() {
    let rest = "[measure]; workload_tail = [1, 40]; [run]; budget = 1e6; rare_events = false; \
                references = ['exact']";
    let desk = Desk::new();
    desk.write(
        "s.toml",
        scenario(
            "kind = 'output-queued'; ports = 8",
            "kind = 'bernoulli'; load = 0.5",
            rest,
        ),
    );
    desk.expect(0, &["check", "s.toml"]);
    desk.expect(3, &["check", "s.toml", "--strict"]);
}

#[test]
fn rows_that_match_no_point_are_named_and_fail_a_strict_check() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        with_reference("kind = 'published'; tolerance = 0.03; file = 'figure.csv'"),
    );
    desk.write(
        "figure.csv",
        "load,value\n0.5,0.469\n0.6047,2.1\n0.7,1.094\n0.8976,12.3\n",
    );
    let named = "line 3 (load = 0.6047), line 5 (load = 0.8976)";
    assert!(desk.expect(0, &["check", "s.toml"]).stdout.contains(named));
    desk.expect(3, &["check", "s.toml", "--strict", "--junit", "junit.xml"]);
    assert!(desk.read("results/s/report.html").contains(named));
    assert!(desk.read("junit.xml").contains(named) && desk.read("junit.xml").contains("<failure"));

    // The row for 0.7 belongs to the scenario's own sweep, whichever point is picked from it.
    let one_point = desk.json(&["run", "s.toml", "--set", "traffic.load=0.5"]);
    assert_eq!(
        one_point
            .unmatched
            .iter()
            .map(|row| row.line)
            .collect::<Vec<_>>(),
        [3, 5]
    );
    desk.write("figure.csv", "load,value\n0.5,0.469\n0.7,1.094\n");
    desk.expect(
        0,
        &["check", "s.toml", "--strict", "--set", "traffic.load=0.5"],
    );
}

#[test]
fn a_row_that_cannot_be_compared_is_inconclusive() {
    let reason = |traffic: &str, own: &str| {
        let rest = format!(
            r#"[[reference]]; name = 'mine'; metric = 'mean_wait'; table = "value\n2"; {own}"#
        );
        let point = run(&scenario(
            "kind = 'output-queued'; ports = 4",
            traffic,
            &rest,
        ))
        .points
        .remove(0);
        let mine = point
            .row("mean_wait", None, None)
            .unwrap()
            .reference("mine")
            .unwrap()
            .clone();
        assert_eq!(mine.verdict, Some(Verdict::Inconclusive));
        mine.reason.unwrap()
    };
    assert!(reason("kind = 'poisson'; load = 1.2", "").contains("no steady state"));
    assert!(
        reason(
            "kind = 'on-off'; load = 0.3; burst_length = 2; packet_length = { kind = 'geometric', \
             mean = 2 }",
            "against = 'exact'"
        )
        .contains("solver")
    );
}

#[test]
fn a_row_that_gives_a_reason_is_neither_unmatched_nor_inconclusive() {
    let rest = r#"[sweep]; 'traffic.load' = [0.5, 1.2]
        [[reference]]; name = 'mine'; metric = 'mean_wait'
        table = "load,value,unjudged\n0.5,0.5,\n0.6,1,off the grid\n1.2,9,overload""#;
    let desk = Desk::new();
    desk.write(
        "s.toml",
        scenario(
            "kind = 'output-queued'; ports = 1",
            "kind = 'poisson'; load = 0.5",
            rest,
        ),
    );
    let terminal = desk.expect(0, &["check", "s.toml", "--strict"]).stdout;
    assert!(
        terminal.contains("unjudged: mine for mean_wait: overload")
            && terminal.contains(" unstable "),
        "{terminal}"
    );
}

#[test]
fn a_reference_that_was_never_compared_is_named() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        with_reference(r#"table = "load,value\n0.8,1.875""#),
    );
    let terminal = desk
        .expect(
            0,
            &[
                "check",
                "s.toml",
                "--set",
                "traffic.load=0.3",
                "--junit",
                "junit.xml",
            ],
        )
        .stdout;
    assert!(
        terminal.contains("not compared: `mine` for mean_wait"),
        "{terminal}"
    );
    assert!(
        desk.read("junit.xml")
            .contains("it was compared at no point")
    );
}

#[test]
fn a_row_names_an_amount_by_its_value() {
    let rest = r#"[sweep]; 'traffic.packet_length' = ['1024 b', '1024 B']
        [[reference]]; name = 'mine'; metric = 'mean_delay'
        table = "packet_length,value\n128 bytes,1\n1024 B,2""#;
    let model = "kind = 'output-queued'; ports = 2; link_rate = '1 Gbps'";
    let results = run(&scenario(
        model,
        "kind = 'poisson'; load = 0.1; packet_length = '64 B'",
        rest,
    ));
    let values: Vec<f64> = results
        .points
        .iter()
        .map(|point| reference(point, "mine", "mean_delay", None, None))
        .collect();
    assert_eq!(values, [1.0, 2.0]);
}
