//! Where flows enter a switch. Several may share the line of one port.

use super::input::Input;
use crate::packet::PRIORITIES;

/// The input port of each flow.
#[derive(Clone, Debug)]
pub(super) struct Senders {
    pub ports: Vec<u32>,
    /// The share of each flow's packets that its line has room for.
    pub passed: Vec<f64>,
}

impl Senders {
    /// A line sends the highest priority first, and within one the oldest packet.
    pub fn new(ports: Vec<u32>, flows: &[Input]) -> Self {
        let count = ports.iter().max().map_or(0, |&port| port as usize + 1);
        let mut loads = vec![[0.0; PRIORITIES as usize]; count];
        for (flow, &port) in flows.iter().zip(&ports) {
            loads[port as usize][usize::from(flow.flow_priority())] +=
                flow.rate() * flow.length.mean();
        }
        let passed = flows.iter().zip(&ports).map(|(flow, &port)| {
            let (own, above) = loads[port as usize][usize::from(flow.flow_priority())..]
                .split_first()
                .unwrap_or((&0.0, &[]));
            let left = (1.0 - above.iter().sum::<f64>()).max(0.0);
            if *own > left { left / own } else { 1.0 }
        });
        Self {
            passed: passed.collect(),
            ports,
        }
    }

    /// The most flows that share one port.
    pub fn most_at_a_port(&self) -> usize {
        let mut ports = self.ports.clone();
        ports.sort_unstable();
        let sharers = ports.chunk_by(|a, b| a == b).map(<[u32]>::len);
        sharers.max().unwrap_or(0)
    }
}
