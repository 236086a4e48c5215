//! The measures of a trace as the keys of `[traffic]`.

use switchlab_scenario::number::tidy;

use super::gaps::TwoStates;
use super::measures::{Fitted, InputMeasures, Measures};
use super::sizes::Group;
use crate::traffic::timing::Timing;

/// The digits of a measured number.
const DIGITS: usize = 5;

pub(super) fn traffic(measures: &Measures) -> String {
    let kind = match measures.source() {
        Fitted::Mmpp => "mmpp",
        Fitted::Bernoulli => "bernoulli",
        Fitted::Poisson => "poisson",
    };
    let total_load = rounded(measures.input_loads().iter().sum());
    let mut text = format!("kind = \"{kind}\"\ntotal_load = {total_load:?}\n");
    let timing = measures.traffic.timing;
    if measures.source() == Fitted::Mmpp {
        let bursts = Vec::from_iter(measures.inputs.iter().map(|input| measures.bursts(input)));
        text += &modulation(&bursts, timing);
    }
    text += &demands(measures);
    text += &per_input("packet_length", measures, |input| lengths(input, timing));
    if measures.traffic.priorities() != [0] {
        text += &per_input("priority", measures, priorities);
    }
    text
}

/// An input without bursts has one state, whose rate follows from its load.
fn modulation(bursts: &[Option<TwoStates>], timing: Timing) -> String {
    let rate = |rate: f64| match timing.line() {
        Some(line) => format!("\"{} /s\"", number(rounded(rate * line.per_second))),
        None => number(rounded(rate)),
    };
    let mut rates = String::new();
    let mut transitions = String::new();
    for input in bursts {
        let (own_rates, own_transitions) = match input {
            Some(TwoStates { rates, leaving }) => (
                rates.map(rate).join(", "),
                format!("[0, {}], [{}, 0]", rate(leaving[0]), rate(leaving[1])),
            ),
            None => (rate(1.0), "[0]".into()),
        };
        rates += &format!("    [{own_rates}],\n");
        transitions += &format!("    [{own_transitions}],\n");
    }
    format!(
        "# For each input: its packet rates in a burst and in a lull, which the load scales, and\n\
         # the rates at which those end. An input with no bursts has one state, of any rate.\n\
         rates = [\n{rates}]\ntransitions = [\n{transitions}]\n"
    )
}

fn demands(measures: &Measures) -> String {
    let (unit, scale) = match measures.traffic.timing.line() {
        Some(line) => (
            "Mbit/s on the line",
            8e-6 * line.per_second / line.byte_time,
        ),
        None => ("loads", 1.0),
    };
    let ports = 0..measures.inputs.len();
    let row = |input| {
        let demand = |output| number(rounded(scale * measures.demand(input, output)));
        format!(
            "    [{}],\n",
            Vec::from_iter(ports.clone().map(demand)).join(", ")
        )
    };
    format!(
        "# A row for each input and a column for each output, as {unit}.\n\
         routing.demands = [\n{}]\n",
        ports.clone().map(row).collect::<String>()
    )
}

/// One value if all inputs that send have the same. A silent one repeats another's.
fn per_input(key: &str, measures: &Measures, value: impl Fn(&InputMeasures) -> String) -> String {
    let of_input = |input: &InputMeasures| (input.packets > 0).then(|| value(input));
    let values: Vec<Option<String>> = measures.inputs.iter().map(of_input).collect();
    let given = || values.iter().flatten();
    let shortest = given()
        .min_by_key(|value| value.len())
        .map_or("", String::as_str);
    if given().all(|value| value == shortest) {
        return format!("{key} = {shortest}\n");
    }
    let line = |value: &Option<String>| format!("    {},\n", value.as_deref().unwrap_or(shortest));
    format!(
        "{key} = [\n{}]\n",
        values.iter().map(line).collect::<String>()
    )
}

fn lengths(input: &InputMeasures, timing: Timing) -> String {
    let value = |group: &Group| match timing {
        Timing::Line(line) => format!("\"{} B\"", number(rounded(line.bytes_in(group.mean())))),
        Timing::Continuous => number(rounded(group.mean())),
        Timing::Cells | Timing::CellsByDefault | Timing::Slots => number(group.mean().round()),
    };
    let groups = input.sizes.groups();
    discrete(
        groups
            .iter()
            .map(|group| (value(group), group.count))
            .collect(),
    )
}

fn priorities(input: &InputMeasures) -> String {
    let classes = input
        .of_class
        .iter()
        .enumerate()
        .filter(|&(_, &count)| count > 0);
    discrete(
        classes
            .map(|(class, &count)| (class.to_string(), count as f64))
            .collect(),
    )
}

/// The distribution of values that came these numbers of times.
fn discrete(counted: Vec<(String, f64)>) -> String {
    let (mut values, counts): (Vec<String>, Vec<f64>) = counted.into_iter().unzip();
    if values.len() == 1 {
        return values.remove(0);
    }
    let total: f64 = counts.iter().sum();
    let mut shares: Vec<f64> = counts.iter().map(|count| rounded(count / total)).collect();
    let missing = 1.0 - shares.iter().sum::<f64>();
    if let Some(largest) = shares.iter_mut().max_by(|a, b| a.total_cmp(b)) {
        *largest = tidy(*largest + missing);
    }
    format!(
        "{{ kind = \"discrete\", values = [{}], probabilities = [{}] }}",
        values.join(", "),
        Vec::from_iter(shares.into_iter().map(number)).join(", ")
    )
}

fn rounded(value: f64) -> f64 {
    format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value)
}

/// As TOML has it, with an exponent only if it is very small or large.
fn number(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").unwrap_or(&text).into()
}
