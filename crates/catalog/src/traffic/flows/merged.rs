//! A table of flows for a switch of cells, which has one source at each input. As in Noxim, that
//! source brings a packet with the summed chance of its flows, and picks its output among them.

use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::input::header::Column as _;
use switchlab_scenario::model::{Field, KeyError, Keys};

use super::columns::Column;
use super::table::FlowTable;
use crate::traffic::keys::{PACKET_LENGTH, packet_rate};
use crate::traffic::routing::proportions;
use crate::traffic::spec::{Input, Intensity, Routing, Source, Supply};
use crate::traffic::timing::{Timing, plain};
use crate::traffic::trace::FILE;

/// `lengths` are those of each input's packets.
pub(crate) fn merged(
    keys: &Keys,
    lengths: Vec<DistributionSpec>,
    outputs: usize,
    timing: Timing,
) -> Result<Supply, KeyError> {
    let Some(table) = FlowTable::read(keys, [lengths.len(), outputs], timing)? else {
        let message = "a switch of cells takes flows only from a `file`";
        let help = "add one, or use a `routing` matrix; the shared buffer has named flows with a \
                    `link_rate`";
        return Err(KeyError::new("traffic.kind", message).help(help));
    };
    let mut rates: Vec<Vec<f64>> = vec![vec![0.0; outputs]; lengths.len()];
    table.each(|flow| {
        let port = |end: Column| Ok::<_, KeyError>(flow.get(end.name())?.number()? as usize - 1);
        let from = port(Column::From)?;
        rates[from][port(Column::To)?] += packet_rate(intensity(keys, flow)?, &lengths[from]);
        Ok(())
    })?;
    let mut inputs = Vec::new();
    for (length, rates) in lengths.into_iter().zip(&rates) {
        let rate = switchlab_scenario::number::tidy(rates.iter().sum());
        if rate > 1.0 {
            let complaint = format!("gives input {} a rate of {rate}", inputs.len() + 1);
            let help = "lower it: an input brings at most 1 packet a slot";
            return Err(FILE.field(keys)?.error(complaint).help(help));
        }
        inputs.push(Input {
            source: Source::Bernoulli(Intensity::Rate(rate)),
            length,
            priorities: None,
        });
    }
    keys.note(
        "this switch has no rows for flows: those of each input are merged into one Bernoulli \
         source",
    );
    Ok(Supply::Random {
        inputs: inputs.into(),
        routing: Routing::of_rows(rates.iter().map(|row| proportions(row)).collect()),
    })
}

fn intensity(keys: &Keys, flow: &Field) -> Result<Intensity, KeyError> {
    let given = |column: Column| flow.optional(column.name());
    let own_length = given(Column::PacketLength).filter(|length| {
        let of_all = PACKET_LENGTH.given(keys);
        of_all.map_or(length.as_number() != Some(1.0), |of_all| {
            of_all.value != length.value
        })
    });
    let unusable = [
        Column::Priority,
        Column::Deadline,
        Column::Gap,
        Column::Period,
        Column::Offset,
        Column::Burst,
    ];
    if let Some(stray) = unusable.into_iter().find_map(given).or(own_length) {
        let help =
            "a flow has only a `rate` or a `load` here; the output-queued switch takes the rest";
        return Err(stray
            .error("cannot be used in a switch of cells")
            .help(help));
    }
    match (given(Column::Rate), given(Column::Load)) {
        (Some(rate), None) => plain(&rate)?.non_negative().map(Intensity::Rate),
        (None, Some(load)) => load.non_negative().map(Intensity::Load),
        (Some(_), Some(_)) | (None, None) => Err(flow.error("needs either a `rate` or a `load`")),
    }
}
