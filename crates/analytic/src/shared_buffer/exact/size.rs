//! The size of the chain, counted without building it.

use super::slot::{Slot, Sources};
use super::{Error, Order};

/// With [`MAX_MOVES`], this keeps the tables under 500 MB while they are built.
pub(super) const MAX_NODES: usize = 2_200_000;
pub(super) const MAX_MOVES: usize = 13_000_000;
/// Bernoulli cells pass over the nodes once for each input.
const MAX_VISITS: f64 = 1e8;
/// The fields of a state have 16 bits.
const MAX_CELLS: usize = u16::MAX as usize;

/// Refuses a chain whose estimated tables pass the limits.
pub(super) fn check(slot: &Slot) -> Result<(), Error> {
    if slot.pool.saturating_add(slot.inputs()) > MAX_CELLS {
        return Err(refusal(slot));
    }
    let nodes = nodes(slot);
    let inputs = slot.inputs() as f64;
    if nodes > MAX_NODES as f64 || nodes * inputs > MAX_VISITS {
        Err(refusal(slot))
    } else {
        Ok(())
    }
}

pub(super) fn refusal(slot: &Slot) -> Error {
    let bursts = if slot.sources == Sources::Bernoulli {
        0
    } else {
        slot.inputs()
    };
    let (states, complete) = count(slot.ports, slot.pool, bursts);
    let states = if states < 1e9 {
        format!("{states}")
    } else {
        format!("{states:.1e}")
    };
    let bound = if complete { "" } else { "more than " };
    let limit = if slot.pool.saturating_add(slot.inputs()) > MAX_CELLS {
        format!("its pool and inputs pass the limit of {MAX_CELLS} cells")
    } else {
        let nodes = MAX_NODES.min(MAX_VISITS as usize / slot.inputs());
        format!(
            "a slot passes the limit of {nodes} intermediate states or {MAX_MOVES} moves between \
             them"
        )
    };
    Error::TooLarge(format!(
        "the exact chain has {bound}{states} states, and {limit} (about 10 s or 500 MB)"
    ))
}

/// An estimate of the number of nodes. It is rough, so the limits are checked again while they are
/// built.
fn nodes(slot: &Slot) -> f64 {
    let count = |cells, marks| count(slot.ports, cells, marks).0;
    let pool = slot.pool;
    let inputs = slot.inputs();
    match (slot.sources, slot.pushes_out(), slot.order) {
        (Sources::Bernoulli, true, Order::ReceiveFirst) => 1.3 * count(pool + inputs, 0),
        (Sources::Bernoulli, true, Order::TransmitFirst) => {
            2.0 * count(pool.saturating_sub(slot.wavelengths) + inputs, 0)
        }
        (Sources::Bernoulli, false, Order::ReceiveFirst) => count(pool + inputs, 0)
            .min((inputs as f64).powf(slot.wavelengths as f64) * count(pool, 0)),
        (Sources::Bernoulli, false, Order::TransmitFirst) => 2.0 * count(pool, 0),
        (Sources::OnOff { .. }, pushes_out, _) => {
            let settling = if pushes_out {
                0.0
            } else {
                (inputs as f64).powi(2) / 4.0
            };
            (inputs as f64 / 2.0 + 2.0 + settling) * count(pool, inputs)
        }
    }
}

/// The number of multisets of `ports` pairs whose sums are at most `cells` and `marks`, and whether
/// the count is complete. Sizes that would take long to count are cut, which gives a lower bound.
fn count(ports: usize, cells: usize, marks: usize) -> (f64, bool) {
    let full = [ports.min(cells.saturating_add(marks)), cells, marks];
    let mut cut = full.map(|size| size.min(MAX_CELLS));
    let work = |[ports, cells, marks]: [usize; 3]| {
        let pairs = (cells + 1) as f64 * (marks + 1) as f64;
        ports as f64
            * if marks == 0 {
                pairs
            } else {
                pairs * pairs / 4.0
            }
    };
    while work(cut) > 1e7 {
        if let Some(largest) = cut.iter_mut().max() {
            *largest = *largest * 3 / 4;
        }
    }
    let [ports, cells, marks] = cut;
    let width = marks + 1;
    let mut ways = vec![0.0; (cells + 1) * width];
    ways[0] = 1.0;
    if marks == 0 {
        // A partition into at most N parts is the transpose of one into parts of at most N.
        for part in 1..=ports {
            (part..=cells).for_each(|sum| ways[sum] += ways[sum - part]);
        }
    } else {
        // Layer n counts the multisets of n pairs, among the pairs that have been tried so far.
        let layer = ways.len();
        ways.resize(layer * (ports + 1), 0.0);
        for pair in 1..layer {
            for used in 1..=ports {
                for sum in pair / width..=cells {
                    for at in sum * width + pair % width..(sum + 1) * width {
                        ways[used * layer + at] += ways[(used - 1) * layer + at - pair];
                    }
                }
            }
        }
    }
    (ways.iter().sum(), cut == full)
}
