use crate::support::*;

fn switch(traffic: &str, rest: &str) -> String {
    scenario(
        "kind = 'output-queued'; ports = 2",
        &format!("kind = 'bernoulli'; {traffic}"),
        rest,
    )
}

#[test]
fn bad_input_exits_2_with_its_line_and_a_remedy() {
    let cases = [
        (
            "laod = 0.5",
            "6 | laod = 0.5",
            "did you mean `traffic.load`",
        ),
        ("rate = 1.5", "6 | rate = 1.5", "probability from 0 to 1"),
        ("load = 1.5", "6 | load = 1.5", "at most 1"),
        (
            "load = 0.5; routing = [[0.5, 0.5],; [0.5, 0.2]]",
            "8 | [0.5, 0.2]",
            "make it sum to 1",
        ),
        ("load = [0.1, 0.2, 0.3]", "6 | load = [0.1", "a list of 2"),
        ("load = 0,5", "6 | load = 0,5", "decimals are written 0.5"),
        (
            "load = 0.5; [sweep]; 'model.ports' = [2, 0]",
            "8 | 'model.ports'",
            "whole number from 1",
        ),
    ];
    for (traffic, line, remedy) in cases {
        let desk = Desk::new();
        let error = desk
            .write("bad.toml", switch(traffic, ""))
            .expect(2, &["run", "bad.toml"])
            .stderr;
        assert!(
            error.contains("bad.toml") && error.contains(line) && error.contains(remedy),
            "{error}"
        );
        assert!(!desk.path("results").exists());
    }
}

#[test]
fn keys_that_would_be_ignored_are_refused() {
    assert!(refusal(&switch("load = 0.5; rate = 0.5", "")).contains("keep one"));
    assert!(refusal(&switch("load = 0.5; shares = [0.5, 0.5]", "")).contains("no effect"));
    assert!(refusal(&switch("load = 0.5", "[measure]; mean_wiat = true")).contains("`mean_wait`"));
    assert!(refusal(&switch("load = 0.5; packet_length = 1.5", "")).contains("whole number"));
    assert!(
        refusal(&switch(
            "load = 0.5; packet_length = { kind = 'exponential', mean = 2 }",
            ""
        ))
        .contains("geometric")
    );
}

#[test]
fn an_error_in_a_flag_names_the_flag() {
    let desk = Desk::new();
    desk.write("good.toml", switch("load = 0.5", ""));
    assert!(
        desk.expect(2, &["run", "good.toml", "--set", "model.prots=4"])
            .stderr
            .contains("--set model.prots=4")
    );
    assert!(
        desk.expect(2, &["run", "good.toml", "--profile", "quik"])
            .stderr
            .contains("quick, standard, paper")
    );
    assert!(
        desk.expect(2, &["run", "missing.toml"])
            .stderr
            .contains("missing.toml")
    );
}
