//! Routing matrices by name.

use crate::model::{Field, KeyError};

const KINDS: [&str; 3] = ["hot-spot", "diagonal", "permutation"];
/// The most entries in a matrix.
const MOST_ENTRIES: usize = 1 << 22;

/// The matrix of a pattern that is given by its name, or as a table with a `kind`; `None` for
/// uniform.
pub(super) fn matrix(
    field: &Field,
    inputs: usize,
    outputs: usize,
) -> Result<Option<Vec<Vec<f64>>>, KeyError> {
    let kind = field
        .optional("kind")
        .unwrap_or(field.clone())
        .word(&[&["uniform"], &KINDS[..]].concat())?;
    let known: &[&str] = match kind {
        "hot-spot" => &["kind", "outputs", "share"],
        "diagonal" => &["kind", "share"],
        "permutation" => &["kind", "outputs"],
        _ => &["kind"],
    };
    if field.value.is_table() {
        field.only(known)?;
    }
    if kind == "uniform" {
        return Ok(None);
    }
    if inputs * outputs > MOST_ENTRIES {
        return Err(field
            .error(format!(
                "would have more than the limit of {MOST_ENTRIES} entries"
            ))
            .help("use fewer ports, or uniform routing"));
    }
    let share = |default| {
        field.optional("share").map_or(Ok(default), |share| {
            share.probability().map(|share| share.get())
        })
    };
    let ports = |list: Field| list.list(|port| Ok(port.count(1..=outputs as u64)? as usize - 1));
    let named = field.optional("outputs").map(ports).transpose()?;
    let mut rows = vec![vec![0.0; outputs]; inputs];
    match kind {
        "hot-spot" => {
            let hot = named.filter(|hot| !hot.is_empty()).unwrap_or(vec![0]);
            let share = share(0.1)?;
            for row in &mut rows {
                row.fill((1.0 - share) / outputs as f64);
                hot.iter()
                    .for_each(|&output| row[output] += share / hot.len() as f64);
            }
        }
        "diagonal" => {
            let share = share(2.0 / 3.0)?;
            for (input, row) in rows.iter_mut().enumerate() {
                row[input % outputs] += share;
                row[(input + 1) % outputs] += 1.0 - share;
            }
        }
        _ => {
            let targets =
                named.unwrap_or_else(|| (0..inputs).map(|input| input % outputs).collect());
            if targets.len() != inputs {
                return Err(field.get("outputs")?.error(format!(
                    "has {} values, but there are {inputs} inputs",
                    targets.len()
                )));
            }
            rows.iter_mut()
                .zip(targets)
                .for_each(|(row, output)| row[output] = 1.0);
        }
    }
    Ok(Some(rows))
}
