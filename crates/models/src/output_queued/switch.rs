//! The parameters of the switch, and what follows from them at once.

use crate::lines::Forwarding;
use crate::packet::Packet;
use crate::parts::disciplines::Scheduling;
use crate::parts::{Buffer, CellCounter, Scope};
use crate::traffic::Traffic;

/// A switch whose packets wait only at their outputs.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it is offered, and on which lines.
    pub traffic: Traffic,
    /// How much may wait.
    pub buffer: Buffer,
    /// Which class an output sends next.
    pub scheduling: Scheduling,
    /// A fixed time that is added to every packet's delay.
    pub latency: f64,
    /// The longest delay that is not too long: one for each named flow, or else one for all.
    /// It is infinite for packets that have no deadline.
    pub deadlines: Vec<f64>,
}

impl Switch {
    /// Unlimited queues under strict priority, with no latency and no deadline.
    pub fn new(traffic: Traffic) -> Self {
        let flows = traffic.routing.targets().len().max(1);
        Self {
            traffic,
            buffer: Buffer::Unlimited,
            scheduling: Scheduling::Priority,
            latency: 0.0,
            deadlines: vec![f64::INFINITY; flows],
        }
    }

    /// The delay of a packet that does not wait, and has this `length` at its output: from its
    /// first bit entering to its last bit leaving.
    #[inline(always)]
    pub fn unhindered_delay(&self, input: usize, output: usize, length: f64) -> f64 {
        let lines = &self.traffic.lines;
        let lead = lines.lead(input, output, length * lines.stretch(output, input));
        lead + self.latency + length - lines.gap_time(output)
    }

    #[inline]
    pub(super) fn deadline_of(&self, packet: &Packet) -> f64 {
        self.deadlines[packet.tag as usize]
    }

    /// The deadline of the first flow that reaches `output`.
    pub(super) fn first_deadline_at(&self, output: usize) -> f64 {
        let targets = self.traffic.routing.targets();
        let flow = targets.iter().position(|&target| target as usize == output);
        self.deadlines[flow.unwrap_or(0)]
    }

    pub(super) fn outputs(&self) -> usize {
        self.traffic.routing.outputs()
    }

    /// Whether a shaper holds back some of the packets that reach `output`.
    fn is_shaped(&self, output: usize) -> bool {
        let byte_time = self.traffic.lines.byte_time(output);
        let is_shaped = |priority| {
            let slope = self.scheduling.slope(priority, byte_time);
            let mut flows = self.traffic.flows(output);
            slope.is_some_and(|slope| slope < 1.0)
                && flows.any(|flow| flow.of_class(priority).rate > 0.0)
        };
        self.traffic.priorities().into_iter().any(is_shaped)
    }

    /// Whether each output sends its packets as they came, and as soon as it can.
    pub(super) fn is_fifo(&self) -> bool {
        let priorities = self.traffic.priorities();
        let has_slope = |&priority: &u8| self.scheduling.slope(priority, 1.0).is_some();
        priorities.len() <= 1 && !priorities.iter().any(has_slope)
    }

    /// The packets that may wait at an output, if the buffer comes to such a number.
    pub fn packet_limit(&self) -> Option<u32> {
        let is_for_output = |scope| scope == Scope::Output || self.traffic.priorities().len() <= 1;
        match self.buffer {
            Buffer::Packets(packets, scope) => is_for_output(scope).then_some(packets),
            Buffer::Bytes(bytes, scope) if is_for_output(scope) => {
                u32::try_from(bytes / self.common_size()?).ok()
            }
            Buffer::Unlimited | Buffer::Bytes(..) | Buffer::Shared(_) => None,
        }
    }

    /// The cells of every packet, if they all have one size.
    fn common_size(&self) -> Option<u64> {
        let traffic = &self.traffic;
        let sending = (0..traffic.inputs.len()).filter(|&input| traffic.rate_of(input) > 0.0);
        let mut sizes = sending.map(|input| {
            let length = traffic.inputs[input].length.as_constant()?;
            Some(self.cell_counter(traffic.port_of(input)).cells(length))
        });
        let first = sizes.next()??;
        sizes.all(|size| size == Some(first)).then_some(first)
    }

    pub(super) fn cell_counter(&self, port: usize) -> CellCounter {
        CellCounter::new(&self.traffic.lines, port, self.buffer.cell_size())
    }

    /// A limit on any packet's wait at `output`: 0 if packets never meet there, and often infinite.
    pub fn longest_wait(&self, output: usize) -> f64 {
        let unlimited = self.longest_wait_without_loss(output);
        match self.packet_limit() {
            _ if self.traffic.has_end() => f64::INFINITY,
            Some(0) => 0.0,
            Some(buffer) if unlimited.is_infinite() && self.is_fifo() => {
                f64::from(buffer) * self.length_range(output).1
            }
            Some(_) | None => unlimited,
        }
    }

    /// It is finite only if all packets come by one line, or from one source that spaces them.
    pub(super) fn longest_wait_without_loss(&self, output: usize) -> f64 {
        let traffic = &self.traffic;
        if traffic.has_end() {
            return f64::INFINITY;
        }
        let Some(first) = traffic.flows(output).next() else {
            return 0.0;
        };
        let is_alone = traffic.flows(output).nth(1).is_none();
        let has_one_sender = traffic.flows(output).all(|flow| flow.port == first.port);
        if !has_one_sender || first.stretch != 1.0 || self.is_shaped(output) {
            return f64::INFINITY;
        }
        let (shortest, longest) = self.length_range(output);
        let arrivals = &first.input.arrivals;
        match traffic.lines.forwarding {
            Forwarding::AtOnce if is_alone && arrivals.is_serial() => 0.0,
            Forwarding::AtOnce if is_alone && arrivals.least_gap(shortest) >= longest => 0.0,
            Forwarding::AtOnce => f64::INFINITY,
            // A short packet that is stored whole catches up with a long one.
            Forwarding::StoreAndForward | Forwarding::CutThrough(_) => {
                let lead = |length| traffic.lines.lead(first.port, output, length);
                lead(longest) - lead(shortest)
            }
        }
    }

    /// Whether a packet can find `output` full.
    pub fn can_lose(&self, output: usize) -> bool {
        self.buffer.is_finite() && self.longest_wait_without_loss(output) > 0.0
    }

    /// The shortest and the longest packet that can reach `output`.
    pub fn length_range(&self, output: usize) -> (f64, f64) {
        let ranges = self.traffic.flows(output).map(|flow| {
            let (shortest, longest) = flow.input.length.range();
            (shortest * flow.stretch, longest * flow.stretch)
        });
        ranges
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_default()
    }

    /// The mean length of a packet at `output`; where all lines are alike, that of all packets.
    pub fn mean_length(&self, output: usize) -> f64 {
        let traffic = &self.traffic;
        let rate: f64 = traffic.flows(output).map(|flow| flow.rate).sum();
        if traffic.lines.are_alike() || rate == 0.0 {
            traffic.mean_length()
        } else {
            traffic.load_on(output) / rate
        }
    }

    /// About the packets that one queue at `output` can hold; `None` for any number.
    pub fn room(&self, output: usize) -> Option<f64> {
        let lines = &self.traffic.lines;
        let mean_bytes = self.mean_length(output) / lines.byte_time(output) - lines.overhead;
        self.buffer.packets(mean_bytes.max(1.0))
    }

    /// The variance of the work that reaches `output` in a long time, for each unit of that time.
    pub fn work_variance(&self, output: usize) -> f64 {
        self.traffic
            .flows(output)
            .map(|flow| flow.work_variance())
            .sum()
    }
}
