//! How an output chooses among its classes.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Declared, Word};
use switchlab_scenario::input::units;
use switchlab_scenario::model::{Field, Key, KeyError, Keys, Shape};

use crate::traffic::classes::{ByClass, by_class};
use crate::traffic::spec::Traffic;
use crate::traffic::timing::{Timing, bytes, plain};

const SCHEDULER: Declared<Word<Kind>> = Declared::new(
    "model.scheduler",
    Word::ANY,
    "Which class an output sends next: the highest, or each in turn by deficit round robin.",
)
.or("\"priority\"");
const WEIGHTS: Declared<Shape> = Declared::new(
    "model.weights",
    Shape::Other,
    "For dwrr: the weight of each class, as in { 0 = 5, 1 = 15 }. Equal if left out.",
);
const QUANTUM: Declared<Shape> = Declared::new(
    "model.quantum",
    Shape::Amount,
    "For dwrr: what a class may send in a turn for each unit of its weight. If left out, the \
     least weight gets the longest packet.",
);
const IDLE_SLOPES: Declared<Shape> = Declared::new(
    "model.idle_slopes",
    Shape::Other,
    "For priority: the classes that have a credit-based shaper (IEEE 802.1Q), as in { 6 = \"20 \
     Mbit/s\" }. Without a link rate, a slope is a share of the line.",
);

/// In place of the longest packet, where lengths have no limit: this many mean ones.
const MEANS_IN_LONGEST: f64 = 4.0;
/// A class gets at least this share of a line by its slope, and of a packet in its turn.
const LEAST_SHARE: f64 = 1e-6;

pub(super) fn keys() -> Vec<Key> {
    vec![
        SCHEDULER.key(),
        WEIGHTS.key(),
        QUANTUM.key(),
        IDLE_SLOPES.key(),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Kind {
    Priority,
    Dwrr,
}

/// Bytes are those on the line, preamble and gap included. Without a link rate, a unit of time
/// stands for a byte.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scheduler {
    Priority,
    /// Priority with credit-based shapers, whose slopes are in bytes a unit of time.
    Shaped {
        idle_slopes: ByClass<Option<f64>>,
    },
    /// The quanta are in bytes.
    Dwrr {
        quanta: ByClass<f64>,
    },
}

impl Scheduler {
    pub(super) fn read(keys: &Keys, traffic: &Traffic) -> Result<Self, KeyError> {
        match SCHEDULER.read_or_default(keys)? {
            Kind::Dwrr => dwrr(keys, traffic),
            Kind::Priority => match IDLE_SLOPES.given(keys) {
                Some(slopes) => shaped(keys, &slopes, traffic),
                None => Ok(Self::Priority),
            },
        }
    }
}

fn dwrr(keys: &Keys, traffic: &Traffic) -> Result<Scheduler, KeyError> {
    let classes = traffic.priorities();
    let mut weights: ByClass<f64> = [1.0; _];
    if let Some(field) = WEIGHTS.given(keys) {
        let given = by_class(&field, |weight| {
            weight.number_that("a number from 1e-6 to 1e6", |weight| {
                (1e-6..=1e6).contains(&weight)
            })
        })?;
        for &class in &classes {
            weights[usize::from(class)] = given[usize::from(class)].ok_or_else(|| {
                field
                    .error(format!(
                        "has no weight for class {class}, which has packets"
                    ))
                    .help(format!("add `{class} = ...`"))
            })?;
        }
    }
    let of_class = |&class: &u8| weights[usize::from(class)];
    let least = classes.iter().map(of_class).reduce(f64::min).unwrap_or(1.0);
    let longest = longest_packet(traffic);
    let quantum = match QUANTUM.given(keys) {
        Some(field) => {
            let quantum = match traffic.timing.line() {
                Some(_) => bytes(&field)?,
                None => plain(&field)?.positive()?,
            };
            if !(LEAST_SHARE..=1.0 / LEAST_SHARE).contains(&(quantum * least / longest)) {
                let complaint = "differs from the longest packet by more than a factor of 1e6";
                return Err(field.error(complaint).help("check its unit"));
            }
            quantum
        }
        None => longest / least,
    };
    Ok(Scheduler::Dwrr {
        quanta: weights.map(|weight| weight * quantum),
    })
}

/// In bytes on the line.
fn longest_packet(traffic: &Traffic) -> f64 {
    let byte_time = |port| {
        let lines = traffic.lines.as_ref();
        lines.map_or(1.0, |lines| lines.of(port).byte_time)
    };
    if let Some(file) = traffic.trace() {
        return file.longest / byte_time(0);
    }
    let of_inputs = traffic.inputs().iter().enumerate().map(|(index, input)| {
        let longest = Some(input.length.range().1).filter(|longest| longest.is_finite());
        longest.unwrap_or(MEANS_IN_LONGEST * input.length.mean())
            / byte_time(traffic.port_of(index))
    });
    of_inputs.fold(0.0, f64::max)
}

fn shaped(keys: &Keys, field: &Field, traffic: &Traffic) -> Result<Scheduler, KeyError> {
    if traffic.timing.is_slotted() {
        return Err(field
            .error("needs continuous time")
            .help("add a `link_rate`, or `time = \"continuous\"`"));
    }
    let idle_slopes = by_class(field, |slope| idle_slope(slope, traffic))?;
    let classes = traffic.priorities();
    for (class, slope) in (0..).zip(idle_slopes) {
        if slope.is_some() && !classes.contains(&class) {
            keys.note(format!(
                "warning: class {class} has an idle slope, but no packets"
            ));
        }
    }
    if idle_slopes.iter().all(Option::is_none) {
        return Ok(Scheduler::Priority);
    }
    Ok(Scheduler::Shaped { idle_slopes })
}

fn idle_slope(field: &Field, traffic: &Traffic) -> Result<f64, KeyError> {
    let (Timing::Line(line), Some(lines)) = (traffic.timing, &traffic.lines) else {
        return plain(field)?.number_that("a share of the line from 1e-6 to 1", |share| {
            (LEAST_SHARE..=1.0).contains(&share)
        });
    };
    let bits_per_second = field.value.as_str().and_then(units::bits_per_second);
    let slope = bits_per_second
        .ok_or_else(|| field.expected("a rate with its unit, such as \"20 Mbit/s\""))?
        / (8.0 * line.per_second);
    let shares = lines.distinct().iter().map(|line| slope * line.byte_time);
    match shares.fold(f64::INFINITY, f64::min) {
        share if share > 1.0 + 1e-12 => Err(field
            .error("is above the rate of every line")
            .help("lower it, or leave the class unshaped")),
        ..LEAST_SHARE => Err(field
            .error("is under a millionth of the fastest line's rate")
            .help("raise it")),
        _ => Ok(slope),
    }
}
