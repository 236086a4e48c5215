//! A switch: the senders' lines give each flow its jitter, and the outputs its bounds.

use super::port::Port;
use super::results::{Bounds, Unbounded};
use super::traffic::{Feed, Forwarding, Framing, Jittered, Line, Releases, Traffic};
use super::waits::port_bounds;
use crate::Error;

/// An output-queued switch and its flows.
#[derive(Clone, Debug, PartialEq)]
pub struct Switch {
    /// The same on all lines.
    pub framing: Framing,
    /// How frames come in.
    pub inputs: Inputs,
    /// Each output port.
    pub outputs: Vec<Port>,
    /// Each flow.
    pub flows: Vec<Flow>,
}

/// How frames come into a switch.
#[derive(Clone, Debug, PartialEq)]
pub enum Inputs {
    /// A frame reaches its output as it is released.
    Instant,
    /// The flows of an input share its sender's line by strict priority, and lose nothing there.
    Lines {
        /// The time of one byte on each input's line.
        byte_times: Vec<f64>,
        /// When a frame is queued.
        forwarding: Forwarding,
    },
}

/// Traffic from one port to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flow {
    /// The number of its input, from 0.
    pub input: usize,
    /// The number of its output, from 0.
    pub output: usize,
    /// What it sends.
    pub traffic: Traffic,
}

/// The bounds for each flow and each output of `switch`, whatever the flows' offsets.
///
/// # Errors
///
/// [`Error::Invalid`] for a value outside its range, or a flow at a port that is not there.
pub fn bounds(switch: &Switch) -> Result<Bounds, Error> {
    let jitters = switch.jitters()?;
    let mut flows = vec![Err(Unbounded::Overloaded); switch.flows.len()];
    let mut outputs = Vec::with_capacity(switch.outputs.len());
    let members = switch.flows_by_port(switch.outputs.len(), |flow| flow.output)?;
    for (port, mut members) in switch.outputs.iter().zip(members) {
        let input = |index: usize| switch.flows[index].input;
        members.sort_by_key(|&index| input(index));
        let feeds: Vec<Feed> = (members.chunk_by(|&a, &b| input(a) == input(b)))
            .map(|shared| switch.feed(switch.line(input(shared[0])), shared, &jitters))
            .collect();
        let found = port_bounds(port, switch.framing, &feeds)?;
        for (index, flow) in members.into_iter().zip(found.flows) {
            flows[index] = flow;
        }
        outputs.push(found.backlogs);
    }
    Ok(Bounds { flows, outputs })
}

impl Switch {
    /// The jitter of each flow. A sender is a port to which whole bursts come on time.
    fn jitters(&self) -> Result<Vec<f64>, Error> {
        let mut jitters = vec![0.0; self.flows.len()];
        let byte_times: &[f64] = match &self.inputs {
            Inputs::Instant => return Ok(jitters),
            Inputs::Lines { byte_times, .. } => byte_times,
        };
        let members = self.flows_by_port(byte_times.len(), |flow| flow.input)?;
        for (&byte_time, members) in byte_times.iter().zip(members) {
            let feed = self.feed(None, &members, &jitters);
            let sender = port_bounds(&Port::strict_priority(byte_time), self.framing, &[feed])?;
            for (index, found) in members.into_iter().zip(sender.flows) {
                let traffic = self.flows[index].traffic;
                let frame = self.framing.hold(traffic.sizes.most, byte_time);
                let behind_own_burst = match traffic.releases {
                    Releases::Periodic { burst, .. } => (burst - 1) as f64 * frame,
                    Releases::Unconstrained => 0.0,
                };
                jitters[index] = found.map_or(f64::INFINITY, |found| {
                    (found.wait - behind_own_burst).max(0.0)
                });
            }
        }
        Ok(jitters)
    }

    /// The numbers of the flows at each of so many `ports`.
    fn flows_by_port(
        &self,
        ports: usize,
        port_of: impl Fn(&Flow) -> usize,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let mut members = vec![Vec::new(); ports];
        for (index, flow) in self.flows.iter().enumerate() {
            let port = port_of(flow);
            let missing = || Error::Invalid(format!("a flow uses port {port} of only {ports}"));
            members.get_mut(port).ok_or_else(missing)?.push(index);
        }
        Ok(members)
    }

    fn line(&self, input: usize) -> Option<Line> {
        match &self.inputs {
            Inputs::Instant => None,
            Inputs::Lines {
                byte_times,
                forwarding,
            } => Some(Line {
                byte_time: byte_times[input],
                forwarding: *forwarding,
            }),
        }
    }

    fn feed(&self, line: Option<Line>, members: &[usize], jitters: &[f64]) -> Feed {
        let jittered = |&index: &usize| Jittered {
            traffic: self.flows[index].traffic,
            jitter: jitters[index],
        };
        Feed {
            line,
            flows: members.iter().map(jittered).collect(),
        }
    }
}
