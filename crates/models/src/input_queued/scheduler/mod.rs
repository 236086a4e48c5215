//! Matching inputs to outputs in rounds of request, grant and accept.
//!
//! A FIFO input requests one output, so there only the grant matters.

mod islip;
mod pim;
mod port_set;
mod round_robin;

use port_set::{PortSet, PortSets};
use switchlab_engine::Stream;

/// Who gets each output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    /// Random choices, in this many iterations. One iteration is the paper's random arbitration.
    Pim(u32),
    /// Each port takes the next in turn.
    RoundRobin,
    /// The same, but a turn passes only when a grant is accepted; in this many iterations.
    Islip(u32),
}

impl Scheduler {
    pub(super) fn iterations(self) -> u32 {
        match self {
            Self::Pim(iterations) | Self::Islip(iterations) => iterations,
            Self::RoundRobin => 1,
        }
    }
}

/// The choices that set one scheduler apart. Each is among ports of which there is at least one.
trait Arbiter: Send {
    fn grant(&mut self, output: usize, inputs: PortSet, stream: &mut Stream) -> usize;

    fn accept(&mut self, input: usize, outputs: PortSet, iteration: u32, stream: &mut Stream) -> usize;

    fn boxed_copy(&self) -> Box<dyn Arbiter>;
}

/// The requests of a crossbar, and the scheduler that serves them.
pub(super) struct Matcher {
    arbiter: Box<dyn Arbiter>,
    iterations: u32,
    ports: Ports,
}

#[derive(Clone)]
struct Ports {
    /// For each output, the inputs that have a packet for it.
    requests: PortSets,
    /// For each input, the outputs that granted it in this iteration.
    grants: PortSets,
    granted_inputs: Vec<usize>,
    is_output_matched: Vec<bool>,
    /// Row 0 holds the matched inputs, and row 1 is room to work in.
    scratch: PortSets,
}

impl Clone for Matcher {
    fn clone(&self) -> Self {
        Self { arbiter: self.arbiter.boxed_copy(), iterations: self.iterations, ports: self.ports.clone() }
    }
}

impl Matcher {
    pub fn new(scheduler: Scheduler, inputs: usize, outputs: usize) -> Self {
        let arbiter: Box<dyn Arbiter> = match scheduler {
            Scheduler::Pim(_) => Box::new(pim::Pim),
            Scheduler::RoundRobin => Box::new(round_robin::RoundRobin::new(inputs, outputs)),
            Scheduler::Islip(_) => Box::new(islip::Islip::new(inputs, outputs)),
        };
        let ports = Ports {
            requests: PortSets::new(outputs, inputs),
            grants: PortSets::new(inputs, outputs),
            granted_inputs: Vec::new(),
            is_output_matched: vec![false; outputs],
            scratch: PortSets::new(2, inputs),
        };
        Self { arbiter, iterations: scheduler.iterations(), ports }
    }

    pub fn set_request(&mut self, input: usize, output: usize, is_wanted: bool) {
        self.ports.requests.set(output, input, is_wanted);
    }

    /// Fills `matches` with the input and output of each packet that crosses in this slot.
    pub fn schedule(&mut self, stream: &mut Stream, matches: &mut Vec<(usize, usize)>) {
        let Ports { requests, grants, granted_inputs, is_output_matched, scratch } = &mut self.ports;
        matches.clear();
        scratch.clear(0);
        is_output_matched.fill(false);
        for iteration in 0..self.iterations {
            for output in (0..is_output_matched.len()).filter(|&output| !is_output_matched[output]) {
                let inputs = if iteration == 0 {
                    requests.row(output)
                } else {
                    scratch.without_first_row(requests.row(output))
                };
                if !inputs.is_empty() {
                    let input = self.arbiter.grant(output, inputs, stream);
                    granted_inputs.extend(grants.row(input).is_empty().then_some(input));
                    grants.set(input, output, true);
                }
            }
            if granted_inputs.is_empty() {
                break;
            }
            for input in granted_inputs.drain(..) {
                let output = self.arbiter.accept(input, grants.row(input), iteration, stream);
                grants.clear(input);
                scratch.set(0, input, true);
                is_output_matched[output] = true;
                matches.push((input, output));
            }
        }
    }
}
