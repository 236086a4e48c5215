//! The figures, pages and check reports, made from small stored results.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use roxmltree::{Document, Node};
use serde_json::{Value, json};
use switchlab_report::charts::{Chart, charts};
use switchlab_report::{IndexEntry, failures, html, index, junit, svg};
use switchlab_runner::results::Results;
use switchlab_runner::results::Strictness::{Lenient, Strict};

const MARKUP: &str = "<b>&\"=1+1";

/// A point at which the reference says 2.
fn point(load: f64, word: &str, reference: &str, verdict: &str) -> Value {
    json!({
        "parameters": { "traffic.load": load, "model.word": word },
        "status": "ok", "notes": [word], "work": { "replications": 8, "packets": 100 },
        "results": [{
            "metric": "mean_wait", "port": null, "x": null,
            "simulation": { "value": 2.5, "low": 2.25, "high": 2.75, "method": "plain" },
            "references": [{
                "name": reference, "kind": "exact", "value": 2.0, "tolerance": 0.0,
                "relative_error": 0.25, "verdict": verdict,
            }],
        }],
    })
}

fn results(title: &str, points: Vec<Value>) -> Results {
    let steps = |key: &str| {
        let mut values: Vec<&Value> = points
            .iter()
            .map(|point| &point["parameters"][key])
            .collect();
        values.sort_by_cached_key(|value| value.to_string());
        values.dedup();
        values
    };
    let sweep = json!({ "model.word": steps("model.word"), "traffic.load": steps("traffic.load") });
    let scenario = json!({ "title": title, "description": title, "sweep": sweep });
    let metrics =
        json!({ "mean_wait": { "label": "Mean wait", "unit": "slots", "probability": false } });
    let stored = json!({
        "format": 1, "version": "0", "title": title,
        "scenario": scenario, "metrics": metrics, "points": points,
    });
    serde_json::from_value(stored).unwrap()
}

fn judged(verdicts: &[&str]) -> Results {
    results(
        "Waits",
        (1..)
            .zip(verdicts)
            .map(|(load, verdict)| point(f64::from(load), "a", "theory", verdict))
            .collect(),
    )
}

/// One series with a mark and a reference value at each (x, value, upper limit).
fn chart(values: &[(f64, f64, f64)], log: bool) -> Chart {
    let mut chart = charts(&judged(&["agree", "agree"])).remove(0);
    chart.y.log = log;
    let series = &mut chart.series[0];
    let mut mark = series.simulation[0];
    let mut reference = series.references[0].values[0];
    series.simulation.clear();
    series.references[0].values.clear();
    for &(x, value, high) in values {
        mark.x = x;
        mark.value = value;
        mark.low = value;
        mark.high = Some(high);
        reference.x = x;
        reference.value = value;
        reference.error = None;
        series.simulation.push(mark);
        series.references[0].values.push(reference);
    }
    chart
}

fn elements<'a>(document: &'a Document, name: &str) -> Vec<Node<'a, 'a>> {
    document
        .descendants()
        .filter(|node| node.has_tag_name(name))
        .collect()
}

fn texts<'a>(document: &'a Document, name: &str) -> Vec<&'a str> {
    elements(document, name)
        .iter()
        .filter_map(Node::text)
        .map(str::trim)
        .collect()
}

fn number(node: &Node, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

#[test]
fn users_text_stays_text() {
    let text = format!("{MARKUP}\u{1b}\0\u{ffff}");
    let points = [(0.1, text.as_str()), (0.2, &text), (0.1, "b"), (0.2, "b")];
    let results = results(
        &text,
        points
            .map(|(load, word)| point(load, word, &text, "disagree"))
            .into(),
    );
    let charts = charts(&results);
    let mut chart = charts[0].clone();
    chart.title = text.clone();
    let figure = svg(&chart);
    let document = Document::parse(&figure).unwrap();
    assert_eq!(texts(&document, "title"), [MARKUP]);
    assert!(
        texts(&document, "text")
            .iter()
            .filter(|text| text.contains(MARKUP))
            .count()
            >= 3
    );

    let xml = junit(&[(&text, &results)], Lenient);
    let document = Document::parse(&xml).unwrap();
    assert_eq!(
        elements(&document, "testsuite")[0]
            .attribute("name")
            .unwrap()
            .trim(),
        MARKUP
    );
    assert!(texts(&document, "failure")[0].contains(MARKUP));

    let listing = index(
        &text,
        &[IndexEntry {
            name: &text,
            link: "a:b/c #\"?.html",
            results: &results,
        }],
    );
    assert!(listing.contains("href=\"a%3Ab/c%20%23%22%3F.html\""));
    for page in [html(&results, &charts), listing] {
        assert!(page.contains("<h1>&lt;b&gt;&amp;&quot;=1+1"));
        assert!(!page.contains("<b>") && !page.contains(['\u{1b}', '\0']));
    }
    assert!(!failures(&results, Lenient, &|_| text.clone()).contains('\u{1b}'));
}

#[test]
fn a_log_axis_has_no_floor() {
    for (lowest, tick) in [(-30, "−30"), (-300, "−300")] {
        let value = |x: i32| 10f64.powi(lowest / 3 * x);
        let figure = svg(&chart(
            &[0, 1, 2, 3].map(|x| (f64::from(x), value(x), value(x))),
            true,
        ));
        let document = Document::parse(&figure).unwrap();
        let heights: Vec<f64> = elements(&document, "circle")
            .iter()
            .map(|disc| number(disc, "cy"))
            .collect();
        let steps: Vec<f64> = heights[..4]
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect();
        assert!(
            steps
                .iter()
                .all(|step| *step > 500.0 && (step - steps[0]).abs() <= 1.0),
            "{steps:?}"
        );
        assert!(texts(&document, "text").contains(&tick));
    }
}

#[test]
fn a_simulated_zero_on_a_log_axis_shows_only_its_upper_limit() {
    let figure = svg(&chart(
        &[(1.0, 0.1, 0.2), (2.0, 0.01, 0.02), (3.0, 0.0, 1e-6)],
        true,
    ));
    let document = Document::parse(&figure).unwrap();
    assert_eq!(
        elements(&document, "circle").len(),
        3,
        "two values and the legend's sample"
    );
    let labels = texts(&document, "text");
    assert!(
        labels.contains(&"none seen: upper limit")
            && labels.contains(&"−6")
            && !labels.contains(&"−7")
    );
    assert!(!labels.contains(&"1.5") && !labels.contains(&"Error (%)"));
}

#[test]
fn an_inconclusive_error_does_not_set_the_scale() {
    let mut results = judged(&["agree", "inconclusive"]);
    results.points[1].results[0].references[0].relative_error = Some(500.0);
    let figure = svg(&charts(&results)[0]);
    let document = Document::parse(&figure).unwrap();
    assert!(texts(&document, "text").contains(&"error off the scale"));
}

#[test]
fn junit_tells_the_outcomes_apart() {
    let outcome = |verdicts: &[&str], strictness| {
        let xml = junit(&[("waits", &judged(verdicts))], strictness);
        let document = Document::parse(&xml).unwrap();
        let counts = ["tests", "failures", "skipped"]
            .map(|name| number(&document.root_element(), name) as u8);
        let detail = elements(&document, "testcase")[0]
            .first_element_child()
            .filter(|node| !node.has_tag_name("system-out"));
        (
            counts,
            detail
                .map_or("", |node| {
                    node.attribute("type").unwrap_or(node.tag_name().name())
                })
                .to_string(),
        )
    };
    assert_eq!(
        outcome(&["agree", "inconclusive"], Lenient),
        ([1, 0, 0], "".into())
    );
    assert_eq!(
        outcome(&["agree", "inconclusive"], Strict),
        ([1, 1, 0], "inconclusive".into())
    );
    assert_eq!(
        outcome(&["inconclusive"], Lenient),
        ([1, 1, 0], "inconclusive".into())
    );
    assert_eq!(
        outcome(&["agree", "disagree"], Lenient),
        ([1, 1, 0], "disagree".into())
    );
    assert_eq!(
        outcome(&["unjudged"], Strict),
        ([1, 0, 1], "skipped".into())
    );
}

#[test]
fn failures_name_the_point_and_how_to_repeat_it() {
    let text = |verdicts: &[&str], strictness| {
        failures(&judged(verdicts), strictness, &|point| {
            format!("run {}", point.parameters["traffic.load"])
        })
    };
    assert_eq!(text(&["agree", "inconclusive", "unjudged"], Lenient), "");
    assert_eq!(
        text(&["agree", "disagree"], Lenient),
        "disagree: mean_wait at load = 2.0, word = a: simulation 2.50000 (2.25000 to 2.75000), \
         theory 2.00000, error +25%\n  repeat: run 2.0\n"
    );
    assert!(text(&["disagree"; 13], Lenient).ends_with("repeat: run 10.0\ndisagree: and 3 more\n"));
    assert!(text(&["inconclusive"], Lenient).contains("--set run.effort="));
    assert!(text(&["agree", "inconclusive"], Strict).contains("repeat: run 2.0"));
}

#[test]
fn a_long_table_is_folded_and_cut() {
    let page = html(&judged(&["agree"; 4100]), &[]);
    assert!(page.contains("<summary>The first 4000 of 4100 rows; results.csv"));
    assert_eq!(page.matches("<tr>").count(), 4000 + 3);
}

fn any_number() -> impl Strategy<Value = f64> {
    use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL};
    let edges = vec![0.0, 1.0, 1.0 + f64::EPSILON, 5e-324, f64::MAX, f64::MIN];
    prop_oneof![
        prop::sample::select(edges),
        -2.0..2.0,
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn any_finite_data_is_drawn_inside_the_figure(
        values in prop::collection::vec((any_number(), any_number(), any_number()), 0..5),
        (log_x, log_y, has_errors) in any::<(bool, bool, bool)>(),
        limits in (prop::option::of(any_number()), prop::option::of(any_number())),
    ) {
        let mut chart = chart(&values, log_y);
        chart.x.log = log_x;
        chart.y.limits = limits;
        let series = &mut chart.series[0];
        for (value, mark) in series.references[0].values.iter_mut().zip(&series.simulation) {
            value.error = has_errors.then_some(*mark);
        }
        let figure = svg(&chart);
        let document = Document::parse(&figure).unwrap();
        let view_box = document.root_element().attribute("viewBox").unwrap();
        let corner: Vec<f64> = view_box.split(' ').map(|n| n.parse().unwrap()).collect();
        let corners = document
            .descendants()
            .filter_map(|node| node.attribute("points"))
            .flat_map(str::split_whitespace)
            .filter_map(|pair| pair.split_once(','))
            .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()));
        let discs = elements(&document, "circle");
        let centres = discs.iter().map(|disc| (number(disc, "cx"), number(disc, "cy")));
        for (x, y) in corners.chain(centres) {
            prop_assert!(0.0 < x && x < corner[2] && 0.0 < y && y < corner[3], "({x}, {y})");
        }
        prop_assert!(!figure.contains("NaN") && !texts(&document, "text").contains(&"inf"));
    }
}
