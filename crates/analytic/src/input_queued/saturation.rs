//! Saturated switches made of some of the inputs, each solved once.

use foldhash::HashMap;

use super::crossbar::{Crossbar, Traffic};
use super::{chain, partitions};
use crate::{Error, numerics::Budget};

/// Solves parts of one crossbar on one budget.
pub(super) struct Saturation<'a> {
    pub(super) crossbar: &'a Crossbar,
    pub(super) budget: Budget,
    pub(super) solved: Solved,
}

/// The throughputs found so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Solved {
    by_ports: HashMap<(usize, usize), f64>,
    by_group: HashMap<Vec<usize>, Vec<f64>>,
}

impl<'a> Saturation<'a> {
    pub(super) fn new(crossbar: &'a Crossbar) -> Self {
        Self {
            crossbar,
            budget: Budget::new("the input-queued switch"),
            solved: Solved::default(),
        }
    }

    /// The throughput of every input when just the sorted `backlogged` ones have packets.
    pub(super) fn throughputs(&mut self, backlogged: &[usize]) -> Result<Vec<f64>, Error> {
        let mut throughputs = vec![0.0; self.crossbar.inputs()];
        for group in self.crossbar.groups(backlogged) {
            for (&input, throughput) in group.iter().zip(self.group(&group)?) {
                throughputs[input] = throughput;
            }
        }
        Ok(throughputs)
    }

    /// An input's throughput in a uniform switch.
    pub(super) fn uniform(&mut self, inputs: usize, outputs: usize) -> Result<f64, Error> {
        if let Some(&known) = self.solved.by_ports.get(&(inputs, outputs)) {
            return Ok(known);
        }
        let throughput = partitions::throughput(inputs, outputs, &mut self.budget)?;
        self.solved.by_ports.insert((inputs, outputs), throughput);
        Ok(throughput)
    }

    fn group(&mut self, group: &[usize]) -> Result<Vec<f64>, Error> {
        if group.len() == 1 {
            return Ok(vec![1.0]);
        }
        if let Some(known) = self.solved.by_group.get(group) {
            return Ok(known.clone());
        }
        match self.crossbar.traffic(group) {
            Traffic::Uniform { outputs } => {
                Ok(vec![self.uniform(group.len(), outputs)?; group.len()])
            }
            Traffic::General(routes) => {
                let throughputs = chain::throughputs(&routes, &mut self.budget)?;
                self.solved
                    .by_group
                    .insert(group.to_vec(), throughputs.clone());
                Ok(throughputs)
            }
        }
    }
}

/// Repeats `slot`, which moves a distribution on by a slot at `cost` steps, until nothing changes.
///
/// A saturated chain has one limit: it is irreducible, and the packets that replace those sent
/// may have the same destinations, so it is aperiodic.
pub(super) fn settle(
    mut current: Vec<f64>,
    cost: usize,
    budget: &mut Budget,
    mut slot: impl FnMut(&[f64], &mut [f64]),
) -> Result<Vec<f64>, Error> {
    let mut next = current.clone();
    loop {
        budget.spend(cost as f64 + 100.0)?;
        slot(&current, &mut next);
        let change: f64 = current.iter().zip(&next).map(|(a, b)| (a - b).abs()).sum();
        std::mem::swap(&mut current, &mut next);
        if change < 1e-12 {
            let total: f64 = current.iter().sum();
            return Ok(current.into_iter().map(|p| p / total).collect());
        }
    }
}
