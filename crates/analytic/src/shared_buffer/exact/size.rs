//! The size of the chain, counted without building it.

use super::slot::{Slot, Sources};
use crate::numerics::point_mass;
use crate::shared_buffer::switch::Order;
use crate::{Error, allowance};

/// With [`MAX_MOVES`], this keeps the tables under 500 MB while they are built.
pub(super) const MAX_NODES: usize = 2_200_000;
pub(super) const MAX_MOVES: usize = 13_000_000;
/// Bernoulli cells pass over the nodes once for each input.
const MAX_VISITS: f64 = 1e8;
/// The nominal nanoseconds to build a node.
const NODE_COST: f64 = 2500.0;
/// The fields of a state have 16 bits.
const MAX_CELLS: usize = u16::MAX as usize;
/// The additions that one count may take.
const MAX_COUNTING: f64 = 1e7;
/// A message gives a number of states below this in full.
const FULL_DIGITS: f64 = 1e9;

/// Refuses a chain whose estimated tables pass the limits.
pub(super) fn check(slot: &Slot) -> Result<(), Error> {
    if slot.pool.saturating_add(slot.inputs()) > MAX_CELLS {
        return Err(refusal(slot));
    }
    let nodes = nodes(slot);
    let inputs = slot.inputs() as f64;
    if nodes > MAX_NODES as f64 || nodes * inputs > MAX_VISITS {
        return Err(refusal(slot));
    }
    // Tables that are still in memory are paid for too, so that earlier calls have no effect.
    allowance::spend(NODE_COST * nodes)
}

pub(super) fn refusal(slot: &Slot) -> Error {
    let bursts = match slot.sources {
        Sources::Bernoulli => 0,
        Sources::OnOff(_) => slot.inputs(),
    };
    let whole = Multisets {
        ports: slot.ports,
        cells: slot.pool,
        bursts,
    };
    let counted = whole.countable();
    let states = counted.count();
    let states = if states < FULL_DIGITS {
        format!("{states}")
    } else {
        format!("{states:.1e}")
    };
    let bound = if counted == whole.without_idle_ports() {
        ""
    } else {
        "more than "
    };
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
    let count = |cells, bursts| {
        let ports = slot.ports;
        Multisets {
            ports,
            cells,
            bursts,
        }
        .countable()
        .count()
    };
    let pool = slot.pool;
    let inputs = slot.inputs();
    match slot.sources {
        Sources::Bernoulli if slot.pushes_out() => match slot.order {
            Order::ReceiveFirst => 1.3 * count(slot.most_cells(), 0),
            Order::TransmitFirst => 2.0 * count(slot.most_cells(), 0),
        },
        Sources::Bernoulli => match slot.order {
            Order::ReceiveFirst => {
                let leaving = (inputs as f64).powf(slot.wavelengths as f64);
                count(pool + inputs, 0).min(leaving * count(pool, 0))
            }
            Order::TransmitFirst => 2.0 * count(pool, 0),
        },
        Sources::OnOff(_) => {
            let settling = if slot.pushes_out() {
                0.0
            } else {
                (inputs as f64).powi(2) / 4.0
            };
            (inputs as f64 / 2.0 + 2.0 + settling) * count(pool, inputs)
        }
    }
}

/// The multisets of `ports` pairs of a queue length and a number of bursts, whose sums are at most
/// `cells` and `bursts`.
#[derive(Clone, Copy, PartialEq)]
struct Multisets {
    ports: usize,
    cells: usize,
    bursts: usize,
}

impl Multisets {
    /// As many multisets, without the ports that would have nothing in all of them.
    fn without_idle_ports(self) -> Self {
        let ports = self.ports.min(self.cells.saturating_add(self.bursts));
        Self { ports, ..self }
    }

    /// Cuts sizes that would take long to count. The count is then a lower bound.
    fn countable(self) -> Self {
        let mut cut = Self {
            ports: self.without_idle_ports().ports.min(MAX_CELLS),
            cells: self.cells.min(MAX_CELLS),
            bursts: self.bursts.min(MAX_CELLS),
        };
        while cut.counting_cost() > MAX_COUNTING {
            let sizes = [&mut cut.ports, &mut cut.cells, &mut cut.bursts];
            if let Some(largest) = sizes.into_iter().max() {
                *largest = *largest * 3 / 4;
            }
        }
        cut
    }

    fn counting_cost(self) -> f64 {
        let pairs = (self.cells + 1) as f64 * (self.bursts + 1) as f64;
        let for_each_port = if self.bursts == 0 {
            pairs
        } else {
            pairs * pairs / 4.0
        };
        self.ports as f64 * for_each_port
    }

    fn count(self) -> f64 {
        let ways = if self.bursts == 0 {
            self.partitions()
        } else {
            self.pair_partitions()
        };
        ways.iter().sum()
    }

    /// The multisets without bursts, by their cells. A partition into at most N parts is the
    /// transpose of one into parts of at most N.
    fn partitions(self) -> Vec<f64> {
        let mut ways = point_mass(0, self.cells + 1);
        for part in 1..=self.ports {
            for sum in part..=self.cells {
                ways[sum] += ways[sum - part];
            }
        }
        ways
    }

    /// The multisets, by their pairs other than (0, 0), then their cells, then their bursts. A pair
    /// is numbered cells × width + bursts, and the pairs are tried one after another.
    fn pair_partitions(self) -> Vec<f64> {
        let width = self.bursts + 1;
        let layer = (self.cells + 1) * width;
        let mut ways = point_mass(0, layer * (self.ports + 1));
        for pair in 1..layer {
            for used in 1..=self.ports {
                for cells in pair / width..=self.cells {
                    for at in cells * width + pair % width..(cells + 1) * width {
                        ways[used * layer + at] += ways[(used - 1) * layer + at - pair];
                    }
                }
            }
        }
        ways
    }
}
