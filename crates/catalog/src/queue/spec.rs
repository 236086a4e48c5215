//! The keys of the queue, and their values.

use std::sync::Arc;

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Checked, Count, DISTRIBUTION, Declared, NON_NEGATIVE, Word};
use switchlab_scenario::distribution::{DistributionSpec, LawSpec};
use switchlab_scenario::model::{Key, KeyError, Keys, Shape};

use crate::limits::MOST_BUFFER;
use crate::traffic::mmpp;
use crate::traffic::spec::{Intensity, Source};
use crate::traffic::timing::Timing;
use crate::traffic::trace::{self, TraceFile};

const MOST_SERVERS: u32 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Kind {
    Poisson,
    Renewal,
    Mmpp,
    Trace,
}

const SERVERS: Declared<Count> = Declared::new(
    "model.servers",
    Count(1, MOST_SERVERS),
    "c, the number of servers.",
)
.or("1");
const BUFFER: Declared<Count> = Declared::new(
    "model.buffer",
    Count(0, MOST_BUFFER),
    "The places to wait, beside those at the servers. No limit if left out.",
);
const SERVICE: Declared<Checked<DistributionSpec>> = Declared::new(
    "model.service",
    DISTRIBUTION,
    "The time that a customer takes.",
)
.or("{ kind = \"exponential\", mean = 1 }");
const KIND: Declared<Word<Kind>> =
    Declared::new("traffic.kind", Word::ANY, "How customers arrive.").or("\"poisson\"");
const RATE: Declared<Checked<f64>> = Declared::new(
    "traffic.rate",
    NON_NEGATIVE,
    "For poisson and mmpp: customers in a unit of time.",
);
const LOAD: Declared<Checked<f64>> = Declared::new(
    "traffic.load",
    NON_NEGATIVE,
    "The rate times the mean service time, for each server, in place of `rate`.",
);
const GAP: Declared<Checked<DistributionSpec>> = Declared::new(
    "traffic.gap",
    DISTRIBUTION,
    "For renewal: the time between two customers.",
);
const FILE: Declared<Shape> = Declared::new(
    trace::FILE.name,
    Shape::Text,
    "For trace: a table with each customer's time, and optionally its service time as its length.",
);

pub(super) fn keys() -> Vec<Key> {
    vec![
        SERVERS.key(),
        BUFFER.key(),
        SERVICE.key(),
        KIND.key(),
        RATE.key(),
        LOAD.key(),
        GAP.key(),
        mmpp::RATES.key(),
        mmpp::TRANSITIONS.key(),
        FILE.key(),
        trace::COLUMNS.key(),
    ]
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    pub servers: u32,
    pub buffer: Option<u32>,
    /// For a trace that has lengths, their mean.
    pub service: DistributionSpec,
    pub customers: Customers,
}

#[derive(Clone, Debug)]
pub(super) enum Customers {
    /// Its load is that of all servers together.
    Random(Source),
    Trace(Arc<TraceFile>),
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let servers = SERVERS.read(keys)?;
        let customers = match KIND.read(keys)? {
            Kind::Poisson if mmpp::RATES.is_given(keys) => {
                let rates = mmpp::RATES.field(keys)?;
                return Err(rates
                    .error("is for MMPP traffic")
                    .help("add kind = \"mmpp\""));
            }
            Kind::Poisson => Customers::Random(Source::Poisson(intensity(keys, servers)?)),
            Kind::Renewal => Customers::Random(Source::Renewal {
                gap: GAP.read(keys)?,
            }),
            Kind::Mmpp => {
                let is_scaled = RATE.is_given(keys) || LOAD.is_given(keys);
                let intensity = is_scaled.then(|| intensity(keys, servers)).transpose()?;
                Customers::Random(
                    mmpp::sources(keys, Timing::Continuous, vec![intensity])?.remove(0),
                )
            }
            Kind::Trace => Customers::Trace(trace::read_customers(keys)?),
        };
        let service = match &customers {
            Customers::Trace(file) if file.has_lengths() => {
                LawSpec::Constant(file.mean_length()).into()
            }
            Customers::Random(_) | Customers::Trace(_) => SERVICE.read(keys)?,
        };
        Ok(Self {
            servers,
            buffer: BUFFER.optional(keys)?,
            service,
            customers,
        })
    }

    pub fn trace(&self) -> Option<&TraceFile> {
        match &self.customers {
            Customers::Random(_) => None,
            Customers::Trace(file) => Some(file),
        }
    }
}

fn intensity(keys: &Keys, servers: u32) -> Result<Intensity, KeyError> {
    Ok(match keys.one_of(&[RATE.name, LOAD.name])? {
        (name, _) if name == RATE.name => Intensity::Rate(RATE.read(keys)?),
        (_, _) => Intensity::Load(LOAD.read(keys)? * f64::from(servers)),
    })
}
