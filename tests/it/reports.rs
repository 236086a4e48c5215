use crate::support::*;

#[test]
fn every_paper_is_reproduced_from_an_empty_folder() {
    let desk = Desk::new();
    desk.expect(0, &["reproduce", "--profile", "quick"]);
    let index = desk.read("results/index.html");
    for line in desk.expect(0, &["reproduce", "--list"]).stdout.lines() {
        let name = line
            .split_whitespace()
            .take(2)
            .collect::<Vec<_>>()
            .join("/");
        assert!(index.contains(&format!("{name}/report.html")), "{name}");
        assert!(
            desk.read(&format!("results/{name}/report.html"))
                .contains("<svg"),
            "{name}"
        );
    }
}

#[test]
fn an_item_can_be_copied_and_its_report_drawn_again() {
    let desk = Desk::new();
    desk.write(
        "mine.toml",
        desk.expect(0, &["reproduce", "manita", "figure-7", "--print"])
            .stdout,
    );
    let results = desk.json(&["run", "mine.toml", "--out", "out"]);
    // y = 2.5129 solves y / 2 = ln(1 + y).
    let half = results
        .points
        .iter()
        .find(|point| point.parameters["traffic.load"] == 0.5)
        .unwrap();
    assert_close(
        reference(half, "large-n", "y2", None, None),
        2.512862417,
        1e-9,
    );

    let drawn = ["out/figure-7.svg", "out/report.html"].map(|file| desk.read(file));
    std::fs::remove_file(desk.path("out/figure-7.svg")).unwrap();
    desk.expect(0, &["report", "out"]);
    assert!(drawn == ["out/figure-7.svg", "out/report.html"].map(|file| desk.read(file)));
    assert!(
        desk.expect(2, &["reproduce", "manita", "figure-99"])
            .stderr
            .contains("figure-7")
    );
}

#[test]
fn users_text_stays_text() {
    let own = "[[reference]]; name = '=1+1<b>'; metric = 'mean_active'; formula = 'rate'; \
               [[figure]]; name = '../<b>'; metric = 'mean_active'";
    let desk = Desk::new();
    desk.write(
        "s.toml",
        format!(
            "title = '<b>&\"=1+1'\n{}",
            scenario(
                "kind = 'link'; capacity = 3",
                "kind = 'poisson'; rate = 2",
                own
            )
        ),
    );
    assert!(
        desk.expect(0, &["check", "s.toml", "--junit", "j.xml"])
            .stdout
            .starts_with("<b>&\"=1+1")
    );
    for file in ["results/s/report.html", "results/s/b.svg", "j.xml"] {
        assert!(
            !desk.read(file).contains("<b>") && desk.read(file).contains("&lt;b&gt;"),
            "{file}"
        );
    }
    assert!(desk.read("results/s/results.csv").contains(",'=1+1<b>,"));
    assert_eq!(
        desk.json(&["solve", "results/s/scenario.toml"]).title,
        "<b>&\"=1+1"
    );
}

#[test]
fn the_schema_and_the_completions_know_the_names() {
    let desk = Desk::new();
    let schema: serde_json::Value =
        serde_json::from_str(&desk.expect(0, &["schema"]).stdout).unwrap();
    assert_eq!(
        schema["properties"]["run"]["properties"]["precision"]["default"],
        0.01
    );
    assert!(
        desk.expect(0, &["completions", "bash"])
            .stdout
            .contains("--time-limit")
    );
}
