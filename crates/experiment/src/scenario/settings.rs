//! The `[run]` table.

use switchlab_models::Paths;

use super::keys::Keys;
use crate::error::KeyError;
use crate::model::{Key, Model, Shape};

pub(crate) const RUN_KEYS: [Key; 12] = [
    Key::new("run.seed", Shape::Count, "Fixes every random stream.").or("1"),
    Key::new(
        "run.precision",
        Shape::Number,
        "Run until each interval is within this share of its value.",
    )
    .or("0.01"),
    Key::new(
        "run.confidence",
        Shape::Number,
        "The confidence of the intervals that are shown.",
    )
    .or("0.95"),
    Key::new(
        "run.budget",
        Shape::Count,
        "The most slots or events for a point. It replaces `effort`.",
    ),
    Key::new(
        "run.effort",
        Shape::Number,
        "The budget of a point in nominal seconds of one core, from fixed costs and not from a \
         clock.",
    )
    .or("20"),
    Key::new(
        "run.replications",
        Shape::Count,
        "A fixed amount of work: this many replications (64 if only `length` is given).",
    ),
    Key::new(
        "run.length",
        Shape::Number,
        "A fixed amount of work: slots or time units a replication, after its warm-up.",
    ),
    Key::new(
        "run.warmup",
        Shape::Number,
        "Slots or time units thrown away at the start of a replication. Automatic if left out.",
    ),
    Key::new(
        "run.engine",
        Shape::Word(&["auto", "general"]),
        "`general` turns the specialised paths off.",
    )
    .or("\"auto\""),
    Key::new(
        "run.rare_events",
        Shape::Flag,
        "Use rare-event methods where plain sampling cannot reach the precision.",
    )
    .or("true"),
    Key::new(
        "run.references",
        Shape::List(&Shape::Text),
        "The built-in references to compute. The usual ones if left out.",
    ),
    Key::new(
        "run.unjudged",
        Shape::List(&Shape::Text),
        "Built-in references to show without a verdict.",
    ),
];

const MOST_REPLICATIONS: u64 = 10_000_000;
/// Beyond this, a slot's number is not exact in floating point.
const MOST_TIME: f64 = 1e15;

/// How one point is to be run.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    pub precision: f64,
    pub confidence: f64,
    pub budget: Budget,
    /// The most nominal nanoseconds for one short simulation before the real ones. It follows
    /// `effort` alone, so that whether a queue is stable does not depend on the length of its run.
    pub preparation_cost: f64,
    pub replications: Option<u64>,
    pub length: Option<f64>,
    pub warmup: Option<f64>,
    pub paths: Paths,
    pub rare_events: bool,
    pub references: Vec<&'static str>,
    pub unjudged: Vec<&'static str>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Budget {
    Steps(f64),
    NominalSeconds(f64),
}

impl Settings {
    pub fn read(keys: &Keys, model: &Model) -> Result<Self, KeyError> {
        let share = |name, what| {
            keys.get(name)?
                .number_that(what, |share| share > 0.0 && share < 1.0)
        };
        let time = |name, least: f64, what| {
            keys.optional(name)
                .map(|time| time.number_that(what, |time| (least..=MOST_TIME).contains(&time)))
                .transpose()
        };
        let effort = keys.get("run.effort")?.positive()?;
        let steps = keys
            .optional("run.budget")
            .map(|budget| budget.count(1..=1_000_000_000_000_000_000))
            .transpose()?;
        let built_in: Vec<_> = model
            .references
            .iter()
            .map(|reference| reference.name)
            .collect();
        Ok(Self {
            rare_events: keys.get("run.rare_events")?.flag()?,
            seed: keys.get("run.seed")?.count(0..=i64::MAX as u64)?,
            precision: share("run.precision", "a share between 0 and 1, such as 0.01")?,
            confidence: share("run.confidence", "a share between 0 and 1, such as 0.95")?,
            preparation_cost: 1e9 * effort / 20.0,
            budget: steps.map_or(Budget::NominalSeconds(effort), |steps| {
                Budget::Steps(steps as f64)
            }),
            replications: keys
                .optional("run.replications")
                .map(|count| count.count(1..=MOST_REPLICATIONS))
                .transpose()?,
            length: time("run.length", 1e-30, "a number above 0 and at most 1e15")?,
            warmup: time("run.warmup", 0.0, "a number from 0 to 1e15")?,
            paths: if keys.word("run.engine")? == "auto" {
                Paths::Auto
            } else {
                Paths::General
            },
            unjudged: keys
                .optional("run.unjudged")
                .map_or(Ok(Vec::new()), |names| {
                    names.list(|name| name.word(&built_in))
                })?,
            references: match keys.optional("run.references") {
                Some(names) => names.list(|name| name.word(&built_in))?,
                None => model
                    .references
                    .iter()
                    .filter(|reference| reference.usual)
                    .map(|reference| reference.name)
                    .collect(),
            },
        })
    }

    /// Whether the scenario fixes the amount of work, so that the precision does not decide it.
    pub fn is_fixed(&self) -> bool {
        self.replications.is_some() || self.length.is_some()
    }
}
