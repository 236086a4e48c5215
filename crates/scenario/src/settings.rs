//! The `[run]` table.

use std::sync::LazyLock;

use strum::{VariantArray, VariantNames};
use switchlab_engine::Paths;

use crate::declared::{Checked, Declared, FLAG, POSITIVE, Word};
use crate::model::{Field, Key, KeyError, Keys, Model, Shape};

const SEED: Declared<Checked<u64>> = Declared::new(
    "run.seed",
    Checked(Shape::Count, |field| field.count(0..=i64::MAX as u64)),
    "Fixes every random stream.",
)
.or("1");
const PRECISION: Declared<Checked<f64>> = Declared::new(
    "run.precision",
    Checked(Shape::Number, |field| share(field, "0.01")),
    "Run until each interval is within this share of its value.",
)
.or("0.01");
const CONFIDENCE: Declared<Checked<f64>> = Declared::new(
    "run.confidence",
    Checked(Shape::Number, |field| share(field, "0.95")),
    "The confidence of the intervals that are shown.",
)
.or("0.95");
const BUDGET: Declared<Checked<u64>> = Declared::new(
    "run.budget",
    Checked(Shape::Count, |field| field.count(1..=MOST_STEPS)),
    "The most slots or events for a point. It replaces `effort`.",
);
const EFFORT: Declared<Checked<f64>> = Declared::new(
    "run.effort",
    POSITIVE,
    "The budget of a point in nominal seconds of one core, from fixed costs and not from a \
     clock.",
)
.or("20");
const REPLICATIONS: Declared<Checked<u64>> = Declared::new(
    "run.replications",
    Checked(Shape::Count, |field| field.count(1..=MOST_REPLICATIONS)),
    "A fixed amount of work: this many replications (64 if only `length` is given).",
);
const LENGTH: Declared<Checked<f64>> = Declared::new(
    "run.length",
    Checked(Shape::Number, |field| {
        time(field, 1e-30, "above 0 and at most 1e15")
    }),
    "A fixed amount of work: slots or time units a replication, after its warm-up.",
);
const WARMUP: Declared<Checked<f64>> = Declared::new(
    "run.warmup",
    Checked(Shape::Number, |field| time(field, 0.0, "from 0 to 1e15")),
    "Slots or time units thrown away at the start of a replication. Automatic if left out.",
);
const ENGINE: Declared<Word<Engine>> = Declared::new(
    "run.engine",
    Word::ANY,
    "`general` turns the specialised paths off.",
)
.or("\"auto\"");
const RARE_EVENTS: Declared<Checked<bool>> = Declared::new(
    "run.rare_events",
    FLAG,
    "Use rare-event methods where plain sampling cannot reach the precision.",
)
.or("true");
const VARIANCE_REDUCTION: Declared<Checked<bool>> = Declared::new(
    "run.variance_reduction",
    FLAG,
    "Use control variates where they narrow an interval.",
)
.or("true");
const REFERENCES: Declared<Shape> = Declared::new(
    "run.references",
    Shape::List(&Shape::Text),
    "The built-in references to compute. The usual ones if left out.",
);
const UNJUDGED: Declared<Shape> = Declared::new(
    "run.unjudged",
    Shape::List(&Shape::Text),
    "Built-in references to show without a verdict.",
);

pub(crate) static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    vec![
        SEED.key(),
        PRECISION.key(),
        CONFIDENCE.key(),
        BUDGET.key(),
        EFFORT.key(),
        REPLICATIONS.key(),
        LENGTH.key(),
        WARMUP.key(),
        ENGINE.key(),
        RARE_EVENTS.key(),
        VARIANCE_REDUCTION.key(),
        REFERENCES.key(),
        UNJUDGED.key(),
    ]
});

const MOST_STEPS: u64 = 1_000_000_000_000_000_000;
const MOST_REPLICATIONS: u64 = 10_000_000;
/// Beyond this, a slot's number is not exact in floating point.
const MOST_TIME: f64 = 1e15;

/// The share of the effort that one short simulation before the real ones may take is 1 over this.
const PREPARATIONS_IN_EFFORT: f64 = 20.0;

/// That of the quick profile.
const QUICK_EFFORT: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Engine {
    Auto,
    General,
}

/// How one point is to be run.
#[derive(Clone, Debug)]
pub struct Settings {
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
    pub variance_reduction: bool,
    pub references: Vec<&'static str>,
    /// Whether those are the usual ones of a quick run, which must not hold it up.
    pub solves_briefly: bool,
    pub unjudged: Vec<&'static str>,
}

#[derive(Clone, Copy, Debug)]
pub enum Budget {
    Steps(f64),
    NominalSeconds(f64),
}

impl Settings {
    pub fn read(keys: &Keys, model: &Model) -> Result<Self, KeyError> {
        let effort = EFFORT.read(keys)?;
        let steps = BUDGET.optional(keys)?;
        let usual = model.references.iter().filter(|reference| reference.usual);
        Ok(Self {
            rare_events: RARE_EVENTS.read(keys)?,
            variance_reduction: VARIANCE_REDUCTION.read(keys)?,
            seed: SEED.read(keys)?,
            precision: PRECISION.read(keys)?,
            confidence: CONFIDENCE.read(keys)?,
            preparation_cost: 1e9 * effort / PREPARATIONS_IN_EFFORT,
            budget: steps.map_or(Budget::NominalSeconds(effort), |steps| {
                Budget::Steps(steps as f64)
            }),
            replications: REPLICATIONS.optional(keys)?,
            length: LENGTH.optional(keys)?,
            warmup: WARMUP.optional(keys)?,
            paths: match ENGINE.read(keys)? {
                Engine::Auto => Paths::Auto,
                Engine::General => Paths::General,
            },
            solves_briefly: effort <= QUICK_EFFORT && !REFERENCES.is_given(keys),
            unjudged: reference_names(UNJUDGED, keys, model)?.unwrap_or_default(),
            references: reference_names(REFERENCES, keys, model)?
                .unwrap_or_else(|| usual.map(|reference| reference.name).collect()),
        })
    }

    /// Whether the scenario fixes the amount of work, so that the precision does not decide it.
    pub fn is_fixed(&self) -> bool {
        self.replications.is_some() || self.length.is_some()
    }
}

/// The keys as a table of their own has them, without `run.`.
pub(crate) fn names() -> Vec<&'static str> {
    KEYS.iter()
        .map(|key| key.name.trim_start_matches("run."))
        .collect()
}

fn share(field: &Field, example: &str) -> Result<f64, KeyError> {
    field.number_that(
        &format!("a share between 0 and 1, such as {example}"),
        |share| share > 0.0 && share < 1.0,
    )
}

fn time(field: &Field, least: f64, range: &str) -> Result<f64, KeyError> {
    field.number_that(&format!("a number {range}"), |time| {
        (least..=MOST_TIME).contains(&time)
    })
}

fn reference_names(
    key: Declared<Shape>,
    keys: &Keys,
    model: &Model,
) -> Result<Option<Vec<&'static str>>, KeyError> {
    let built_in: Vec<_> = model
        .references
        .iter()
        .map(|reference| reference.name)
        .collect();
    keys.optional(key.name)
        .map(|names| names.list(|name| name.word(&built_in)))
        .transpose()
}
