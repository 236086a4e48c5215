//! The two interfaces between parts.

use switchlab_engine::Stream;

use crate::packet::Packet;

/// A switch without its sources and its statistics.
pub trait Node {
    /// Takes the packets that arrive at `now`, and may reorder them. A node that works in slots
    /// must be called once in each.
    fn receive(
        &mut self,
        now: f64,
        packets: &mut [Packet],
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    );

    /// Reports all that started before `now` and has not been reported.
    fn advance(&mut self, _now: f64, _recorder: &mut impl Recorder) {}

    /// Whether some packet is there whose departure has not been reported.
    fn has_packets(&self) -> bool;
}

/// Hears what happens in a [`Node`].
pub trait Recorder {
    /// A packet has come.
    fn arrived(&mut self, _packet: &Packet) {}

    /// A packet was refused or pushed out.
    fn lost(&mut self, packet: &Packet);

    /// A packet's departure is settled. It may lie ahead.
    fn sent(&mut self, departure: &Departure);

    /// One cell of a packet has gone through a crossbar.
    fn crossed(&mut self, _packet: &Packet) {}

    /// The packets at each port, once in each slot, from a node that works in slots.
    fn queue_lengths(&mut self, _lengths: &[u32]) {}

    /// A stretch between two arrivals at an output, from a node that keeps its workload.
    fn drained(&mut self, _drain: Drain) {}

    /// A time in which a shaper kept `output` idle, though it had this `workload`.
    fn paused(&mut self, _output: usize, _time: f64, _workload: f64) {}

    /// A time in which a queue did not change, from a node that was asked to watch its queues.
    fn queued(&mut self, _occupancy: Occupancy) {}

    /// The cells in a pool that outputs share, after each arrival.
    fn pooled(&mut self, _cells: u64) {}

    /// The warm-up is over.
    fn start_measuring(&mut self) {}
}

/// A packet that leaves a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Departure {
    /// The packet as it arrived.
    pub packet: Packet,
    /// The time from then until sending starts.
    pub wait: f64,
    /// The part of that time in which it was at the head of its queue, and blocked.
    pub blocked: f64,
}

impl Departure {
    /// The departure of a packet that nothing blocks once its turn has come.
    #[inline]
    pub fn after(wait: f64, packet: Packet) -> Self {
        Self {
            packet,
            wait,
            blocked: 0.0,
        }
    }

    /// When its last bit has left.
    pub fn end(&self) -> f64 {
        self.packet.time + self.wait + self.packet.length
    }
}

/// A time in which an output's workload falls at unit speed, or is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drain {
    /// The output.
    pub output: usize,
    /// How long the stretch is.
    pub time: f64,
    /// The workload at its start.
    pub from: f64,
    /// The workload at its end.
    pub to: f64,
}

/// A time in which the packets at an output do not change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occupancy {
    /// The output.
    pub output: usize,
    /// The class, from 0 for the highest; `None` for all together.
    pub class: Option<usize>,
    /// How long it lasts.
    pub time: f64,
    /// The packets, the one being sent included.
    pub packets: usize,
    /// The cells of those that wait.
    pub cells: u64,
}
