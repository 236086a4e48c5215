//! The tables of `[[traffic.flows]]`, and files of them.

mod columns;
mod merged;
mod rows;
mod table;

use std::collections::HashSet;

use strum::VariantArray;
use switchlab_scenario::declared::Declared;
use switchlab_scenario::distribution::{DistributionSpec, LawSpec};
use switchlab_scenario::input::header::Column as _;
use switchlab_scenario::input::units;
use switchlab_scenario::model::{Field, KeyError, Keys, Rate, Shape};

use super::keys::MOST_IN_SLOT;
use super::lines::Lines;
use super::ports;
use super::spec::{HIGHEST_PRIORITY, Input, Intensity, NamedFlow, Routing, Source, Supply};
use super::timing::Timing;
use columns::Column;
pub(super) use merged::merged;
use table::FlowTable;

pub(super) const FLOWS: Declared<Shape> = Declared::new(
    "traffic.flows",
    Shape::List(&Shape::Other),
    "For flows: a table for each, with `name`, `from`, `to`, `packet_length`, and optionally \
     `priority` and `deadline`. It has a `rate` or `load` (Poisson), a `gap` (renewal), or a \
     `period` with an `offset` (random if left out) and a `burst`. Several ports, as in from = \
     \"2-48\", give a flow for each.",
);

const MOST_FLOWS: usize = 4096;
/// Of all flows together: they may be in memory at one instant.
const MOST_BURST: u64 = 2_000_000;
/// A period is within this factor of its packets' time, so that the clock keeps both apart.
const MOST_PERIODS_TO_LENGTH: f64 = 1e9;

/// Reads the flows of a switch with these ports.
pub(super) struct FlowReader<'a> {
    pub keys: &'a Keys<'a>,
    pub inputs: usize,
    pub outputs: usize,
    pub timing: Timing,
    pub lines: Option<&'a Lines>,
}

impl FlowReader<'_> {
    pub fn read(&self) -> Result<Supply, KeyError> {
        let known: Vec<&str> = Column::VARIANTS.iter().map(|key| key.name()).collect();
        let mut names = HashSet::new();
        let mut read = |table: &Field| {
            let flows = self.flows_of(table.only(&known)?)?;
            for (flow, _) in &flows {
                if !names.insert(flow.name.clone()) {
                    let name = table.get("name")?;
                    let complaint = format!("gives a second flow called \"{}\"", flow.name);
                    return Err(name.error(complaint).help("rename one"));
                }
            }
            if names.len() > MOST_FLOWS {
                return Err(too_many(&table.path));
            }
            Ok(flows)
        };
        let file = FlowTable::read(self.keys, [self.inputs, self.outputs], self.timing)?;
        let mut tables = match &file {
            Some(file) => file.each(&mut read)?,
            None => Vec::new(),
        };
        if file.is_none() || FLOWS.is_given(self.keys) {
            let field = FLOWS.field(self.keys)?;
            tables.extend(listed(&field)?.list(&mut read)?);
            if tables.is_empty() {
                return Err(field.error("is empty").help("add a [[traffic.flows]]"));
            }
        }
        let (flows, inputs): (Vec<NamedFlow>, Vec<Input>) = tables.into_iter().flatten().unzip();
        let burst_of = |input: &Input| match input.source {
            Source::Periodic { burst, .. } => u64::from(burst),
            Source::Bernoulli(_)
            | Source::Poisson(_)
            | Source::OnOff { .. }
            | Source::Renewal { .. }
            | Source::Mmpp(_)
            | Source::Saturated => 0,
        };
        if inputs.iter().map(burst_of).sum::<u64>() > MOST_BURST {
            let message = format!(
                "the flows have bursts of more than the limit of {MOST_BURST} packets in all"
            );
            return Err(KeyError::new(FLOWS.name, message)
                .help("scale bursts, periods and buffers down together"));
        }
        Ok(Supply::Random {
            inputs: inputs.into(),
            routing: Routing::Flows(flows.into()),
        })
    }

    /// A flow for each pair of the table's ports.
    fn flows_of(&self, table: &Field) -> Result<Vec<(NamedFlow, Input)>, KeyError> {
        let name = read_name(&table.get("name")?)?;
        let senders = ports::read(&table.get("from")?, self.inputs)?;
        let receivers = ports::read(&table.get("to")?, self.outputs)?;
        if senders.len() * receivers.len() > MOST_FLOWS {
            return Err(too_many(&table.path));
        }
        let deadline = table.optional("deadline");
        let deadline = deadline.map(|time| self.timing.time(&time)).transpose()?;
        let priority = match table.optional("priority") {
            Some(priority) => priority.count(0..=HIGHEST_PRIORITY.into())? as u8,
            None => 0,
        };
        let mut flows = Vec::new();
        for &from in &senders {
            let input = self.input(table, from, priority)?;
            for &to in &receivers {
                let name = match (senders.len(), receivers.len()) {
                    (1, 1) => name.clone(),
                    (_, 1) => format!("{name}/{}", from + 1),
                    (1, _) => format!("{name}/{}", to + 1),
                    (_, _) => format!("{name}/{}-{}", from + 1, to + 1),
                };
                let flow = NamedFlow {
                    name,
                    from,
                    to,
                    priority,
                    deadline,
                };
                flows.push((flow, input.clone()));
            }
        }
        Ok(flows)
    }

    /// The flow's packets as the line of port `from` carries them.
    fn input(&self, table: &Field, from: usize, priority: u8) -> Result<Input, KeyError> {
        let timing = self
            .lines
            .map_or(self.timing, |lines| Timing::Line(lines.of(from)));
        let length = match (table.optional("packet_length"), timing.line()) {
            (None, None) => LawSpec::Constant(1.0).into(),
            (Some(_), _) | (None, Some(_)) => {
                timing.length(&table.get("packet_length")?, self.keys)?
            }
        };
        Ok(Input {
            source: source(table, timing, &length)?,
            length,
            priorities: Some(vec![(priority, 1.0)]),
        })
    }
}

/// `field`, unless it is a table in place of the list.
fn listed<'a, 'f>(field: &'a Field<'f>) -> Result<&'a Field<'f>, KeyError> {
    let Some(table) = field.value.as_table() else {
        return Ok(field);
    };
    // A sweep or --set that names no flow has put it there.
    Err(
        match table.keys().next().filter(|_| !table.contains_key("name")) {
            Some(name) => field
                .error(format!("has no flow called \"{name}\""))
                .help("use the `name` of a [[traffic.flows]]; the flows of a file cannot be set"),
            None => field
                .error("must be a list of tables")
                .help("head each flow with [[traffic.flows]]"),
        },
    )
}

fn too_many(key: &str) -> KeyError {
    KeyError::new(
        key,
        format!("there are more than the limit of {MOST_FLOWS} flows"),
    )
    .help("merge Poisson flows that share their ports and priority")
}

fn read_name(field: &Field) -> Result<String, KeyError> {
    match field.text()? {
        name if name.trim().is_empty() => Err(field.error("is empty").help("name the flow")),
        name => Ok(name.into()),
    }
}

fn source(table: &Field, timing: Timing, length: &DistributionSpec) -> Result<Source, KeyError> {
    let mut given = Column::OF_TIMING
        .map(Column::name)
        .into_iter()
        .filter_map(|key| Some((key, table.optional(key)?)));
    let (key, field) = given.next().ok_or_else(|| {
        table
            .error("does not say when its packets come")
            .help("add a `period`, a `rate`, a `load` or a `gap`")
    })?;
    if let Some((_, second)) = given.next() {
        return Err(second
            .error(format!("and `{key}` both say when packets come"))
            .help("keep one of them"));
    }
    if key == "period" {
        return periodic(table, timing, length);
    }
    if let Some(stray) = table.optional("offset").or(table.optional("burst")) {
        return Err(stray.error("needs a `period`").help("remove it"));
    }
    if key == "gap" {
        let gap = timing.gap(&field)?;
        return Ok(Source::Renewal { gap });
    }
    let intensity = if key == "load" {
        Intensity::Load(field.non_negative()?)
    } else {
        Intensity::Rate(packet_rate(&field, timing, length)?)
    };
    let rate = super::keys::packet_rate(intensity, length);
    if timing.is_slotted() && rate > MOST_IN_SLOT {
        return Err(field.error("is above the limit of 1000 packets a slot"));
    }
    Rate::new(rate).map_err(|error| field.error(format!("is too high: {error}")))?;
    Ok(Source::Poisson(intensity))
}

/// Packets in a slot or time unit. A bit rate counts the frames' own bytes, with their padding.
fn packet_rate(field: &Field, timing: Timing, length: &DistributionSpec) -> Result<f64, KeyError> {
    let bits_per_second = field.value.as_str().and_then(units::bits_per_second);
    match bits_per_second.zip(timing.line()) {
        Some((bits, line)) => Ok(bits / 8.0 / line.per_second / line.bytes_in(length.mean())),
        None => timing.rate(field),
    }
}

fn periodic(table: &Field, timing: Timing, length: &DistributionSpec) -> Result<Source, KeyError> {
    let field = table.get("period")?;
    let period = timing.time(&field)?;
    let ratio = period / length.mean();
    if period == 0.0 {
        return Err(field.expected("a time above 0"));
    }
    if ratio.max(1.0 / ratio) > MOST_PERIODS_TO_LENGTH {
        return Err(field
            .error("differs from a packet's time by more than a factor of 1e9")
            .help("check its unit"));
    }
    let offset = table.optional("offset");
    let offset = offset.map(|offset| timing.time(&offset)).transpose()?;
    let burst = table.optional("burst");
    let burst = burst.map_or(Ok(1), |burst| burst.count(1..=MOST_BURST))? as u32;
    Ok(Source::Periodic {
        period,
        // A flow has always been running.
        offset: offset.map(|offset| offset % period),
        burst,
    })
}
