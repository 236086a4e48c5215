//! Cells that have arrived are counted by their routing. Those of one routing form a lane.

use super::SharedBuffer;
use crate::numerics::add_scaled;
use crate::slots::{SlotArrivals, Source};
use crate::small::{Cells, too_many};
use crate::{Error, Rate};

pub(super) const MOST_LANES: usize = 12;

impl SharedBuffer {
    /// Each input with its number of sources. All Poisson cells come as one stream.
    pub(super) fn merged_inputs(&self) -> Result<Vec<(Cells, u32)>, Error> {
        let mut rates = vec![0.0; self.inputs.len()];
        let mut inputs = Vec::new();
        for cells in &self.inputs {
            if let SlotArrivals::Poisson(rate) = cells.arrivals {
                add_scaled(&mut rates, rate.get(), &cells.routing);
            } else {
                inputs.push((cells.clone(), self.wavelengths));
            }
        }
        let total: f64 = rates.iter().sum();
        if total > 0.0 || inputs.is_empty() {
            let cells = Cells {
                arrivals: SlotArrivals::Poisson(Rate::new(total * f64::from(self.wavelengths))?),
                routing: rates
                    .iter()
                    .map(|rate| rate / total.max(f64::MIN_POSITIVE))
                    .collect(),
            };
            inputs.push((cells, 1));
        }
        Ok(inputs)
    }
}

/// The routing of a cell of `cells` for a known `output`, or for `None` of any.
fn routing_of(cells: &Cells, output: Option<usize>) -> Vec<f64> {
    let only = |output| Vec::from_iter((0..cells.routing.len()).map(|to| f64::from(to == output)));
    output.map_or_else(|| cells.routing.clone(), only)
}

/// The routings that a cell may have as it arrives.
pub(super) fn lanes(inputs: &[(Cells, u32)]) -> Result<Vec<Vec<f64>>, Error> {
    let mut lanes = Vec::new();
    for (cells, _) in inputs {
        let used = (0..cells.routing.len()).filter(|&output| cells.routing[output] > 0.0);
        for output in used.map(|output| cells.come_in_bursts().then_some(output)) {
            let routing = routing_of(cells, output);
            if !lanes.contains(&routing) {
                lanes.push(routing);
            }
        }
    }
    if lanes.len() > MOST_LANES {
        return Err(too_many(MOST_LANES, "kinds of routing"));
    }
    Ok(lanes)
}

/// The sources, whose kinds of cell are the `lanes`, each with its number of copies.
pub(super) fn sources(
    inputs: &[(Cells, u32)],
    lanes: &[Vec<f64>],
) -> Result<Vec<(Source, u32)>, Error> {
    let mut groups: Vec<(Source, u32)> = Vec::new();
    for (cells, copies) in inputs {
        let lane = |output| {
            let routing = routing_of(cells, output);
            lanes.iter().position(|lane| *lane == routing).unwrap_or(0)
        };
        let source = cells.source(lane)?;
        match groups.iter_mut().find(|(known, _)| *known == source) {
            Some((_, count)) => *count += copies,
            None => groups.push((source, *copies)),
        }
    }
    Ok(groups)
}

/// The sets of outputs that no cell tells apart. Only the lengths of their queues matter, and not
/// which has which.
pub(super) fn like_outputs(lanes: &[Vec<f64>]) -> Vec<Vec<usize>> {
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for output in 0..lanes.first().map_or(0, Vec::len) {
        let is_like = |set: &&mut Vec<usize>| lanes.iter().all(|lane| lane[set[0]] == lane[output]);
        match sets.iter_mut().find(is_like) {
            Some(set) => set.push(output),
            None => sets.push(vec![output]),
        }
    }
    sets
}
