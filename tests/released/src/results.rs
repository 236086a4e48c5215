//! `switchlab::results`.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::Hash;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use switchlab::Error;
use switchlab::results::{
    Comparison, Conclusion, FORMAT, Labels, Pair, Point, ReferenceKind, Results, Row, SAMPLE_PATH,
    Simulated, Status, Summary, Verdict, Work,
};

use crate::{Auto, is};

fn verdict(it: Verdict) {
    implements!(Verdict: Auto + Copy + Debug + Ord + Hash + Serialize + DeserializeOwned);
    match it {
        Verdict::Disagree => {}
        Verdict::Inconclusive => {}
        Verdict::Agree => {}
        Verdict::Unjudged => {}
    }
    let _: fn(Verdict) -> &'static str = Verdict::name;
}

const _: () = {
    assert!(Verdict::Disagree as u8 == 0);
    assert!(Verdict::Inconclusive as u8 == 1);
    assert!(Verdict::Agree as u8 == 2);
    assert!(Verdict::Unjudged as u8 == 3);
};

fn reference_kind(it: ReferenceKind) {
    is::<switchlab::model::ReferenceKind>(it);
}

fn conclusion(it: Conclusion) {
    implements!(Conclusion: Auto + Copy + Debug + Ord);
    match it {
        Conclusion::Agree => {}
        Conclusion::NothingJudged => {}
        Conclusion::Inconclusive => {}
        Conclusion::Disagree => {}
    }
    let _: fn(Conclusion) -> Verdict = Conclusion::verdict;
}

const _: () = {
    assert!(Conclusion::Agree as u8 == 0);
    assert!(Conclusion::NothingJudged as u8 == 1);
    assert!(Conclusion::Inconclusive as u8 == 2);
    assert!(Conclusion::Disagree as u8 == 3);
};

fn pair(it: Pair) {
    implements!(Pair: Auto + Clone + Debug + Default + PartialEq);
    is::<String>(it.metric);
    is::<String>(it.reference);
    is::<Option<f64>>(it.worst_error);
    let _: fn(&Pair, Verdict) -> usize = Pair::count;
    let _: fn(&Pair) -> Verdict = Pair::verdict;
}

fn summary(it: Summary) {
    implements!(Summary: Auto + Clone + Debug + PartialEq);
    is::<Vec<Pair>>(it.pairs);
    let _: fn(&Results) -> Summary = Summary::of;
    let _: fn(&Summary, Verdict) -> usize = Summary::count;
    let _: fn(&Summary, bool) -> Conclusion = Summary::conclusion;
}

// A later format may have a higher number.
const _: u32 = FORMAT;

const _: &str = SAMPLE_PATH;
const _: () = assert!(matches!(SAMPLE_PATH.as_bytes(), b"sample-path"));

fn results(it: Results) {
    implements!(Results: Auto + Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    is::<u32>(it.format);
    is::<String>(it.version);
    is::<String>(it.title);
    is::<Value>(it.scenario);
    is::<BTreeMap<String, Labels>>(it.metrics);
    is::<Vec<Point>>(it.points);
    let _: fn(&Results) -> String = Results::to_json;
    let _: fn(&Results) -> String = Results::scenario_toml;
    let _: fn(&Results) -> Option<&str> = Results::description;
}

fn results_open<A: AsRef<Path>>() {
    let _: fn(A) -> Result<Results, Error> = Results::open;
}

fn labels(it: Labels) {
    implements!(Labels: Auto + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned);
    is::<String>(it.label);
    is::<String>(it.unit);
    is::<bool>(it.probability);
    is::<Option<String>>(it.x_label);
    is::<Option<String>>(it.x_unit);
}

fn point(it: Point) {
    implements!(Point: Auto + Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    is::<Map<String, Value>>(it.parameters);
    is::<Status>(it.status);
    is::<Vec<String>>(it.notes);
    is::<Vec<String>>(it.paths);
    is::<Work>(it.work);
    is::<Vec<Row>>(it.results);
    let _: fn(&Point) -> Vec<String> = Point::assignments;
    let _: for<'b> fn(&'b Point, &str, Option<u32>, Option<f64>) -> Option<&'b Row> = Point::row;
}

fn status(it: Status) {
    implements!(Status: Auto + Copy + Debug + Eq + Serialize + DeserializeOwned);
    match it {
        Status::Ok => {}
        Status::Imprecise => {}
        Status::Unstable => {}
        _ => {}
    }
    let _: fn(Status) -> &'static str = Status::name;
}

fn work(it: Work) {
    implements!(Work: Auto + Copy + Debug + Default + Eq + Serialize + DeserializeOwned);
    is::<u64>(it.replications);
    is::<Option<u64>>(it.slots);
    is::<Option<u64>>(it.events);
    is::<u64>(it.packets);
}

fn row(it: Row) {
    implements!(Row: Auto + Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    is::<String>(it.metric);
    is::<Option<u32>>(it.port);
    is::<Option<u8>>(it.class);
    is::<Option<f64>>(it.x);
    is::<Option<Simulated>>(it.simulation);
    is::<Vec<Comparison>>(it.references);
    let _: for<'b> fn(&'b Row, &str) -> Option<&'b Comparison> = Row::reference;
}

fn simulated(it: Simulated) {
    implements!(Simulated: Auto + Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    is::<f64>(it.value);
    is::<f64>(it.low);
    is::<Option<f64>>(it.high);
    is::<String>(it.method);
}

fn comparison(it: Comparison) {
    implements!(Comparison: Auto + Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    is::<String>(it.name);
    is::<ReferenceKind>(it.kind);
    is::<f64>(it.value);
    is::<f64>(it.tolerance);
    is::<Option<f64>>(it.relative_error);
    is::<Option<Verdict>>(it.verdict);
    is::<Option<String>>(it.note);
    is::<Option<String>>(it.against);
    is::<Option<(f64, f64)>>(it.bounds);
    is::<Option<Simulated>>(it.retest);
}
