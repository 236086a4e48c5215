//! Saturated switches made of some of the inputs, each solved once.
//!
//! A saturated chain has one limit: it is irreducible, and the packets that replace those sent may
//! have the same destinations, so it is aperiodic.

use foldhash::HashMap;

use super::routing::{Routing, Traffic};
use super::{chain, partitions};
use crate::{Error, numerics::Budget};

/// Solves parts of one crossbar on one budget.
pub(super) struct Saturation<'a> {
    pub(super) routing: &'a Routing,
    pub(super) budget: Budget,
    pub(super) solved: Solved,
}

/// The throughputs found so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Solved {
    by_ports: HashMap<Ports, f64>,
    by_group: HashMap<Vec<usize>, Vec<f64>>,
}

/// The size of a uniform switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Ports {
    inputs: usize,
    outputs: usize,
}

impl<'a> Saturation<'a> {
    pub(super) fn new(routing: &'a Routing) -> Self {
        Self {
            routing,
            budget: Budget::new("the input-queued switch"),
            solved: Solved::default(),
        }
    }

    /// The throughput of every input when just the sorted `backlogged` ones have packets.
    pub(super) fn throughputs(&mut self, backlogged: &[usize]) -> Result<Vec<f64>, Error> {
        let mut throughputs = vec![0.0; self.routing.inputs()];
        for group in self.routing.groups(backlogged) {
            for (&input, throughput) in group.iter().zip(self.group(&group)?) {
                throughputs[input] = throughput;
            }
        }
        Ok(throughputs)
    }

    /// An input's throughput in a uniform switch.
    pub(super) fn uniform(&mut self, inputs: usize, outputs: usize) -> Result<f64, Error> {
        let ports = Ports { inputs, outputs };
        if let Some(&known) = self.solved.by_ports.get(&ports) {
            return Ok(known);
        }
        let throughput = partitions::throughput(inputs, outputs, &mut self.budget)?;
        self.solved.by_ports.insert(ports, throughput);
        Ok(throughput)
    }

    fn group(&mut self, group: &[usize]) -> Result<Vec<f64>, Error> {
        if group.len() == 1 {
            return Ok(vec![1.0]);
        }
        if let Some(known) = self.solved.by_group.get(group) {
            return Ok(known.clone());
        }
        match self.routing.traffic(group) {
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
