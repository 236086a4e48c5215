//! The keys of Markov-modulated Poisson traffic.

use std::sync::Arc;

use switchlab_scenario::declared::Declared;
use switchlab_scenario::model::{Field, KeyError, Keys, Shape};
use toml::Value;

use super::spec::{Intensity, Modulation, Source};
use super::timing::Timing;

pub(crate) const RATES: Declared<Shape> = Declared::new(
    "traffic.rates",
    Shape::List(&Shape::Other),
    "For mmpp: the packet rate in each state. A load, if one is given, scales them all.",
);
pub(crate) const TRANSITIONS: Declared<Shape> = Declared::new(
    "traffic.transitions",
    Shape::List(&Shape::Other),
    "For mmpp: the rate from each state (row) to each other (column). The diagonal is 0, or minus \
     the rest of its row.",
);

const MOST_STATES: usize = 64;
/// A diagonal may miss minus the rest of its row by this share.
const ROUNDING: f64 = 1e-3;
/// The simulation finds the steady state to about seven digits within this factor.
const MOST_RATIO: f64 = 1e9;

/// One for each of the `intensities`. Either key may be a list with its value for each input.
pub(crate) fn sources(
    keys: &Keys,
    timing: Timing,
    intensities: Vec<Option<Intensity>>,
) -> Result<Vec<Source>, KeyError> {
    let inputs = intensities.len();
    let rates = for_each_input(&RATES.field(keys)?, 1, inputs, |list| {
        read_rates(list, timing)
    })?;
    let field = TRANSITIONS.field(keys)?;
    let transitions = for_each_input(&field, 2, inputs, |matrix| read_transitions(matrix, timing))?;
    let mut sources = Vec::new();
    for ((rates, transitions), intensity) in rates.into_iter().zip(transitions).zip(intensities) {
        if transitions.len() != rates.len() {
            let complaint = format!(
                "has {} states, but `traffic.rates` has {}",
                transitions.len(),
                rates.len()
            );
            return Err(field
                .error(complaint)
                .help("give a row and a column for each rate"));
        }
        let has_packets = rates.iter().any(|&rate| rate > 0.0);
        sources.push(match intensity.map(Intensity::amount) {
            Some(0.0) => Source::SILENT,
            None if !has_packets => Source::SILENT,
            Some(_) if !has_packets => {
                return Err(RATES
                    .field(keys)?
                    .error("are all 0, and cannot be scaled to a load"));
            }
            Some(_) | None => Source::Mmpp(Modulation {
                rates,
                transitions,
                intensity,
            }),
        });
    }
    Ok(sources)
}

/// One value is `depth` lists within each other, and a value for each input one more.
fn for_each_input<T>(
    field: &Field,
    depth: usize,
    inputs: usize,
    read: impl Fn(&Field) -> Result<Vec<T>, KeyError>,
) -> Result<Vec<Arc<[T]>>, KeyError> {
    let innermost = (0..depth).try_fold(&*field.value, |list, _| list.get(0));
    if innermost.is_some_and(Value::is_array) {
        field.per_input(inputs, |own| read(own).map(Arc::from))
    } else {
        Ok(vec![read(field)?.into(); inputs])
    }
}

fn read_rates(list: &Field, timing: Timing) -> Result<Vec<f64>, KeyError> {
    let rates = list.list(|rate| timing.rate(rate))?;
    if !(1..=MOST_STATES).contains(&rates.len()) {
        return Err(list.error(format!("must have from 1 to {MOST_STATES} rates")));
    }
    Ok(rates)
}

/// With 0 on the diagonal.
fn read_transitions(matrix: &Field, timing: Timing) -> Result<Vec<Vec<f64>>, KeyError> {
    let size = matrix.value.as_array().map_or(0, Vec::len);
    let mut state = 0;
    let rows = matrix.list(|row| {
        state += 1;
        read_row(row, state - 1, size, timing)
    })?;
    let positive = || rows.iter().flatten().copied().filter(|&rate| rate > 0.0);
    if positive().fold(0.0, f64::max) > MOST_RATIO * positive().fold(f64::INFINITY, f64::min) {
        return Err(matrix.error("has rates that differ by more than a factor of 1e9"));
    }
    let forwards = unreached(size, |from, to| rows[from][to]).map(|state| (0, state));
    let backwards = || unreached(size, |to, from| rows[from][to]).map(|state| (state, 0));
    if let Some((from, to)) = forwards.or_else(backwards) {
        let complaint = format!("never leads from state {} to state {}", from + 1, to + 1);
        return Err(matrix
            .error(complaint)
            .help("each state must be reached from every other"));
    }
    Ok(rows)
}

fn read_row(row: &Field, state: usize, size: usize, timing: Timing) -> Result<Vec<f64>, KeyError> {
    let mut column = 0;
    let mut rates = row.list(|rate| {
        column += 1;
        match without_minus(&rate.value).filter(|_| column == state + 1) {
            Some(amount) => Ok(-timing.rate(&Field::new(&rate.path, &amount))?),
            None => timing.rate(rate),
        }
    })?;
    if rates.len() != size {
        return Err(row.error(format!(
            "has {} rates, but there are {size} rows",
            rates.len()
        )));
    }
    let diagonal = std::mem::take(&mut rates[state]);
    let leaving: f64 = rates.iter().sum();
    if diagonal != 0.0 && (diagonal + leaving).abs() > ROUNDING * leaving {
        let help = "these are rates, and not probabilities: write 0 there";
        return Err(row
            .error("has a diagonal that is neither 0 nor minus the rest of the row")
            .help(help));
    }
    Ok(rates)
}

/// `None` unless `value` is negative.
fn without_minus(value: &Value) -> Option<Value> {
    match value.as_str() {
        Some(text) => text.trim().strip_prefix('-').map(Value::from),
        None => Field::new("", value)
            .as_number()
            .filter(|&number| number < 0.0)
            .map(|number| (-number).into()),
    }
}

/// A state that no path from state 0 meets.
fn unreached(size: usize, rate: impl Fn(usize, usize) -> f64) -> Option<usize> {
    let mut is_reached = vec![false; size];
    let mut open = Vec::from_iter(0..size.min(1));
    while let Some(from) = open.pop() {
        if !std::mem::replace(&mut is_reached[from], true) {
            open.extend((0..size).filter(|&to| rate(from, to) > 0.0));
        }
    }
    is_reached.iter().position(|is_reached| !is_reached)
}
