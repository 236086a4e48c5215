//! The saturated chain under uniform traffic, lumped to the sorted numbers of contenders.

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use crate::Error;
use crate::numerics::{Budget, power_method};

const MAX_INPUTS: usize = 40;

/// How many heads of line want each output, largest first, padded with zeros.
type Partition = [u8; MAX_INPUTS];

/// One empty head gets a packet.
struct Move {
    from: u32,
    to: u32,
    chance: f64,
}

/// The partitions of every number of heads, and the moves between them. They are numbered by rising
/// sum, so one pass over the moves fills every empty head.
struct Lattice {
    partitions: IndexSet<Partition, FixedState>,
    moves: Vec<Move>,
    /// From this partition on, no head is empty.
    first_full: usize,
}

impl Lattice {
    fn new(inputs: usize, outputs: usize) -> Self {
        let mut partitions = IndexSet::<Partition, FixedState>::default();
        partitions.insert([0; MAX_INPUTS]);
        let mut moves = Vec::new();
        let mut first_full = 0;
        for _ in 0..inputs {
            let level = first_full..partitions.len();
            first_full = level.end;
            for from in level {
                let partition = partitions[from];
                let mut place = 0;
                // Whichever of some equal outputs gets the head, the partition is the same.
                for equal in partition[..outputs.min(inputs)].chunk_by(|a, b| a == b) {
                    let choices = if equal[0] == 0 {
                        outputs - place
                    } else {
                        equal.len()
                    };
                    let mut grown = partition;
                    grown[place] += 1;
                    let to = partitions.insert_full(grown).0;
                    moves.push(Move {
                        from: from as u32,
                        to: to as u32,
                        chance: choices as f64 / outputs as f64,
                    });
                    place += equal.len();
                }
            }
        }
        Self {
            partitions,
            moves,
            first_full,
        }
    }
}

/// An input's throughput.
pub(super) fn throughput(inputs: usize, outputs: usize, budget: &mut Budget) -> Result<f64, Error> {
    if inputs == 1 || outputs == 1 {
        return Ok(1.0 / inputs as f64);
    }
    if inputs > MAX_INPUTS {
        return Err(Error::TooLarge(format!(
            "a saturated uniform switch is solved for at most {MAX_INPUTS} inputs, not {inputs}"
        )));
    }
    let Lattice {
        partitions,
        moves,
        first_full,
    } = Lattice::new(inputs, outputs);
    let full = &partitions[first_full..];
    let after_sending: Vec<usize> = full
        .iter()
        .filter_map(|partition| partitions.get_index_of(&partition.map(|n| n.saturating_sub(1))))
        .collect();

    let mut mass = vec![0.0; partitions.len()];
    // The last partition is the most even one, from which the chain settles soonest.
    let mut start = vec![0.0; full.len()];
    start[full.len() - 1] = 1.0;
    let stationary = power_method(start, moves.len(), budget, |current, next| {
        mass.fill(0.0);
        for (p, &left) in current.iter().zip(&after_sending) {
            mass[left] += p;
        }
        for &Move { from, to, chance } in &moves {
            mass[to as usize] += mass[from as usize] * chance;
        }
        next.copy_from_slice(&mass[first_full..]);
    })?;
    let busy = |partition: &Partition| partition.iter().filter(|&&n| n > 0).count() as f64;
    let sent: f64 = full
        .iter()
        .zip(stationary)
        .map(|(partition, p)| p * busy(partition))
        .sum();
    Ok(sent / inputs as f64)
}
