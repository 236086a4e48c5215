//! What no packet can meet: waits and delays past some limit, and losses.

use switchlab_scenario::model::{Claim, ReferenceKind};

use super::switch::{Curve, Theory};
use crate::output_queued::spec::{Buffer, Scope};
use crate::traffic::lines::Forwarding;
use crate::traffic::theory::{Flow, Spacing};

impl Theory {
    /// A limit on any packet's wait at `output`: 0 if packets never meet there, and often infinite.
    pub(super) fn longest_wait(&self, output: usize) -> f64 {
        let unlimited = match self.longest_wait_without_loss(output) {
            // Packets of other classes may overtake it.
            wait if wait > 0.0 && self.classes_at(output).len() > 1 => f64::INFINITY,
            wait => wait,
        };
        let is_fifo = || self.priorities.len() == 1 && !self.is_shaped(output);
        match self.spec.buffer {
            _ if self.spec.traffic.trace().is_some() => f64::INFINITY,
            Buffer::Packets(0, _) | Buffer::Bytes(0, _) => 0.0,
            Buffer::Packets(packets, _) if unlimited.is_infinite() && is_fifo() => {
                f64::from(packets) * self.length_range(output).1
            }
            Buffer::Unlimited | Buffer::Packets(..) | Buffer::Bytes(..) | Buffer::Shared(_) => {
                unlimited
            }
        }
    }

    /// A limit on the work that a packet finds at `output`, and so in order of arrival on its wait.
    /// It is finite only if all packets come by one line, or from one source that spaces them.
    pub(super) fn longest_wait_without_loss(&self, output: usize) -> f64 {
        let traffic = &self.spec.traffic;
        if traffic.trace().is_some() {
            return f64::INFINITY;
        }
        let flows = || self.traffic.flows(output);
        let Some(first) = flows().next() else {
            return 0.0;
        };
        let sender = traffic.port_of(first.index);
        let has_one_sender = flows().all(|flow| traffic.port_of(flow.index) == sender);
        if !has_one_sender
            || self.byte_time(sender) != self.byte_time(output)
            || self.is_shaped(output)
        {
            return f64::INFINITY;
        }
        let (shortest, longest) = self.length_range(output);
        let is_alone = flows().nth(1).is_none();
        let forwarding = traffic.lines.as_ref().and_then(|lines| lines.forwarding);
        match (forwarding, Spacing::of(&first.input.source)) {
            // A short packet that is stored whole catches up with a long one.
            (Some(Forwarding::StoreAndForward), _) => longest - shortest,
            (Some(Forwarding::CutThrough), _) => (self.header_time(output) - shortest).max(0.0),
            (None, Spacing::BackToBack) if is_alone => 0.0,
            (None, Spacing::AtLeast(gap)) if is_alone && gap >= longest => 0.0,
            (None, Spacing::BackToBack | Spacing::AtLeast(_)) => f64::INFINITY,
        }
    }

    /// A packet that is shorter than this is cut through only once it is whole.
    pub(super) fn header_time(&self, port: usize) -> f64 {
        let lines = self.spec.traffic.lines.as_ref();
        let cut_through = lines.filter(|lines| lines.forwarding == Some(Forwarding::CutThrough));
        cut_through.map_or(0.0, |lines| lines.of(port).header() * self.byte_time(port))
    }

    /// A limit on the wait of `flows` at `output`.
    pub(super) fn longest_wait_of(&self, flows: &[Flow], output: usize) -> f64 {
        let of_flow = |flow: &Flow| {
            self.worst_case(flow)
                .map_or(f64::INFINITY, |worst| worst.wait)
        };
        let by_calculus = flows.iter().map(of_flow).fold(0.0, f64::max);
        self.longest_wait(output).min(by_calculus)
    }

    /// A limit on the delay of each of `flows` at `output`.
    pub(super) fn longest_delays(&self, flows: &[Flow], output: usize) -> Vec<f64> {
        let wait = self.longest_wait(output);
        let of_flow = |flow: &Flow| {
            let at_sight = wait + self.unhindered_delay(flow, output, flow.length().range().1);
            at_sight.min(self.worst_delay(flow).unwrap_or(f64::INFINITY))
        };
        flows.iter().map(of_flow).collect()
    }

    /// A limit on the packets of `class`, or of all, that wait at `output`.
    pub(super) fn most_waiting(&self, class: Option<u8>, output: usize) -> f64 {
        let by_buffer = match self.spec.buffer {
            _ if self.longest_wait(output) == 0.0 => 0.0,
            Buffer::Packets(packets, Scope::Class) if class.is_none() => {
                f64::from(packets) * self.classes_at(output).len() as f64
            }
            Buffer::Packets(packets, _) => packets.into(),
            Buffer::Unlimited | Buffer::Bytes(..) | Buffer::Shared(_) => f64::INFINITY,
        };
        let by_calculus = self.worst_backlog_at(class, output);
        by_buffer.min(by_calculus.map_or(f64::INFINITY, |backlog| backlog.frames))
    }

    /// The reference `unhindered`.
    pub(super) fn unhindered(&self, curve: Curve) -> Vec<Claim> {
        let at_output = |output| {
            let flows = self.flows_of(curve, output);
            (!flows.is_empty()).then(|| self.unhindered_range(&flows, output).0)
        };
        let least = self
            .outputs(curve.port)
            .filter_map(at_output)
            .reduce(f64::min);
        let claim = |delay| Claim::new(ReferenceKind::LowerBound, delay, 0.0);
        least.map(claim).into_iter().collect()
    }

    /// Whether an overloaded output would fill its buffer with more than `most` packets.
    pub fn fills_with_more_than(&self, most: f64) -> bool {
        let bytes = match &self.spec.buffer {
            Buffer::Unlimited | Buffer::Packets(..) => return false,
            &Buffer::Bytes(bytes, _) => bytes as f64,
            Buffer::Shared(pool) => f64::from(pool.cells) * pool.cell_size,
        };
        let overhead = self
            .spec
            .traffic
            .timing
            .line()
            .map_or(0.0, |line| line.overhead());
        self.outputs(None).any(|output| {
            let rate: f64 = self.traffic.flows(output).map(|flow| flow.rate).sum();
            let mean_size = self.traffic.load_on(output) / rate / self.byte_time(output) - overhead;
            let mut classes = self.classes_at(output).iter();
            classes.any(|class| class.load > class.capacity) && bytes > most * mean_size.max(1.0)
        })
    }

    /// Whether a packet can find `output` full.
    pub(super) fn can_lose(&self, output: usize) -> bool {
        self.spec.buffer.is_finite()
            && self.longest_wait_without_loss(output) > 0.0
            && !self.worst_backlog_fits(output)
    }
}
