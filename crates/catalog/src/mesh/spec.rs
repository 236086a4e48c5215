//! The keys of the mesh, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{Checked, Count, Declared, FLAG, Word};
use switchlab_scenario::model::{Field, Key, KeyError, Keys, Shape};

use crate::traffic::keys::{self as traffic, Reader};
use crate::traffic::spec::Traffic;

const MOST_SIDE: u64 = 256;
const MOST_NODES: usize = 4096;
/// The flits that one input of every router can hold, all together.
const MOST_FLITS: usize = 1 << 20;
const MOST_DELAY: u32 = 1000;

const SIZE: Declared<Checked<[usize; 2]>> = Declared::new(
    "model.size",
    Checked(Shape::Other, read_size),
    "The columns and the rows, as in [8, 8], or one number for both. Nodes count from 1, row by \
     row.",
);
const WRAP: Declared<Checked<bool>> = Declared::new(
    "model.wrap",
    FLAG,
    "Whether it is a torus: each row and column of three nodes or more is then a ring.",
)
.or("false");
const VIRTUAL_CHANNELS: Declared<Count> = Declared::new(
    "model.virtual_channels",
    Count(1, 16),
    "Those of each channel. A torus needs 2 or more, and keeps half for each side of its dateline.",
)
.or("1");
const BUFFER: Declared<Count> = Declared::new(
    "model.buffer",
    Count(1, 4096),
    "The flits that each virtual channel holds.",
)
.or("8");
const HOP_DELAY: Declared<Count> = Declared::new(
    "model.hop_delay",
    Count(1, MOST_DELAY),
    "The cycles for a router and the channel after it.",
)
.or("3");
const CREDIT_LOOP: Declared<Count> = Declared::new(
    "model.credit_loop",
    Count(2, 2 * MOST_DELAY),
    "The cycles from spending a credit until it can be spent again; more than `hop_delay`.",
)
.or("5");
const ARBITER: Declared<Word<Arbiter>> = Declared::new(
    "model.arbiter",
    Word::ANY,
    "How a router chooses among the packets that want one input or output.",
)
.or("\"round-robin\"");

pub(super) fn keys() -> Vec<Key> {
    let own = vec![
        SIZE.key(),
        WRAP.key(),
        VIRTUAL_CHANNELS.key(),
        BUFFER.key(),
        HOP_DELAY.key(),
        CREDIT_LOOP.key(),
        ARBITER.key(),
    ];
    [own, traffic::of_flits()].concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Arbiter {
    RoundRobin,
    Random,
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    pub columns: usize,
    pub rows: usize,
    pub wrap: bool,
    pub virtual_channels: u32,
    pub buffer: u32,
    pub hop_delay: u32,
    pub credit_loop: u32,
    pub arbiter: Arbiter,
    pub traffic: Traffic,
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let [columns, rows] = SIZE.read(keys)?;
        let spec = Self {
            columns,
            rows,
            wrap: WRAP.read(keys)?,
            virtual_channels: VIRTUAL_CHANNELS.read(keys)?,
            buffer: BUFFER.read(keys)?,
            hop_delay: HOP_DELAY.read(keys)?,
            credit_loop: CREDIT_LOOP.read(keys)?,
            arbiter: ARBITER.read(keys)?,
            traffic: Reader::on_grid(keys, [columns, rows]).read()?,
        };
        spec.check_fabric(keys)?;
        spec.note_what_is_unused(keys);
        Ok(spec)
    }

    pub fn nodes(&self) -> usize {
        self.columns * self.rows
    }

    fn check_fabric(&self, keys: &Keys) -> Result<(), KeyError> {
        if self.wrap && self.virtual_channels < 2 && self.columns.max(self.rows) > 2 {
            let complaint = "needs at least 2 virtual channels: with one, the packets round a ring \
                             can wait for each other in a deadlock";
            let help = "set `virtual_channels = 2`, for a dateline";
            return Err(WRAP.field(keys)?.error(complaint).help(help));
        }
        if self.credit_loop <= self.hop_delay {
            let named = if CREDIT_LOOP.is_given(keys) {
                CREDIT_LOOP
            } else {
                HOP_DELAY
            };
            let complaint = format!(
                "leaves a credit no time to return: the hop takes {} cycles, and the whole loop {}",
                self.hop_delay, self.credit_loop
            );
            let help = format!("set `credit_loop` to {} or more", self.hop_delay + 1);
            return Err(named.field(keys)?.error(complaint).help(help));
        }
        if self.nodes() * (self.virtual_channels * self.buffer) as usize > MOST_FLITS {
            let complaint = format!(
                "is too large: nodes × virtual channels × buffer may be at most {MOST_FLITS}"
            );
            return Err(BUFFER.field(keys)?.error(complaint));
        }
        Ok(())
    }

    /// A table of flows or a trace may have been written for a switch.
    fn note_what_is_unused(&self, keys: &Keys) {
        if self.traffic.priorities().len() > 1 {
            keys.note("warning: a mesh has one class of packets, so their priorities are not used");
        }
        if self
            .traffic
            .named_flows()
            .iter()
            .any(|flow| flow.deadline.is_some())
        {
            keys.note("warning: a mesh checks no deadline; measure `latency_tail` at it");
        }
    }
}

fn read_size(field: &Field) -> Result<[usize; 2], KeyError> {
    let side = |side: &Field| Ok(side.count(1..=MOST_SIDE)? as usize);
    let sides = match field.as_number() {
        Some(_) => vec![side(field)?; 2],
        None if field.value.is_array() => field.list(side)?,
        None => Vec::new(),
    };
    let &[columns, rows] = &sides[..] else {
        return Err(field.expected("the columns and the rows, such as [8, 8]"));
    };
    if !(2..=MOST_NODES).contains(&(columns * rows)) {
        return Err(field.error(format!("must give from 2 to {MOST_NODES} nodes")));
    }
    Ok([columns, rows])
}
