//! The pool of cells that the outputs share, for packets of any size.

use std::sync::Arc;

use switchlab_engine::Stream;

use crate::instant::is_before;
use crate::packet::Packet;
use crate::parts::policies::Policy;
use crate::parts::{OutputPort, Pool, Recorder};

/// What the pool knows of the outputs. It lags behind them until it [catches up](Self::catch_up).
pub(super) struct SharedPool {
    capacity: u64,
    /// One for each class.
    policies: Vec<Arc<dyn Policy>>,
    /// The cells of each queue, output by output, and its packets.
    cells: Vec<u32>,
    packets: Vec<u32>,
    stored: u64,
    /// When each output next takes a packet out, and no later than the first of those.
    next_starts: Vec<f64>,
    first_start: f64,
}

impl SharedPool {
    pub fn new(pool: &Pool, outputs: usize, priorities: &[u8]) -> Self {
        let policy = |&priority: &u8| Arc::clone(&pool.policies[usize::from(priority)]);
        Self {
            capacity: pool.cells.into(),
            policies: priorities.iter().map(policy).collect(),
            cells: vec![0; outputs * priorities.len()],
            packets: vec![0; outputs * priorities.len()],
            stored: 0,
            next_starts: vec![f64::INFINITY; outputs],
            first_start: f64::INFINITY,
        }
    }

    /// Frees the cells of all packets that have started by `now`. The `met` outputs have been
    /// offered packets since it last looked.
    pub fn catch_up(
        &mut self,
        now: f64,
        met: impl Iterator<Item = usize>,
        ports: &mut [OutputPort],
        recorder: &mut impl Recorder,
    ) {
        for output in met {
            self.look_at(output, &ports[output]);
        }
        if is_before(now, self.first_start) {
            return;
        }
        self.first_start = f64::INFINITY;
        for (output, port) in ports.iter_mut().enumerate() {
            if !is_before(now, self.next_starts[output]) {
                port.advance(now, recorder);
                port.start_if_due(now, recorder);
                self.look_at(output, port);
            }
            self.first_start = self.first_start.min(self.next_starts[output]);
        }
    }

    fn look_at(&mut self, output: usize, port: &OutputPort) {
        for class in port.waiting.classes() {
            let queue = output * self.policies.len() + class;
            self.stored -= u64::from(self.cells[queue]);
            self.cells[queue] = port.waiting.cells_of(class) as u32;
            self.packets[queue] = port.waiting.len_of(class) as u32;
            self.stored += u64::from(self.cells[queue]);
        }
        self.next_starts[output] = port.next_start();
        self.first_start = self.first_start.min(self.next_starts[output]);
    }

    /// Takes `packet` into the queue of `class` at its output, or loses it or others.
    pub fn store(
        &mut self,
        class: usize,
        packet: Packet,
        ports: &mut [OutputPort],
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        let output = packet.output as usize;
        let port = &mut ports[output];
        if !self.admits(
            class,
            port.waiting.cells_of(class),
            port.waiting.cells_for(&packet),
        ) {
            recorder.lost(&packet);
            return;
        }
        port.join(class, packet);
        self.look_at(output, port);
        while self.stored > self.capacity {
            self.push_out(packet.time, ports, stream, recorder);
        }
        recorder.pooled(self.stored);
    }

    /// A packet gets in if its last cell would, once the others are in.
    fn admits(&self, class: usize, queue: u64, cells: u64) -> bool {
        let policy = &self.policies[class];
        if policy.pushes_out() {
            return cells <= self.capacity;
        }
        let free = self.capacity - self.stored;
        cells <= free && policy.admits((queue + cells - 1) as u32, (free - cells + 1) as u32)
    }

    /// A policy that draws evenly draws among the packets. Any other picks a queue by its cells,
    /// which loses its newest packet.
    fn push_out(
        &mut self,
        now: f64,
        ports: &mut [OutputPort],
        stream: &mut Stream,
        recorder: &mut impl Recorder,
    ) {
        let policy = &self.policies[0];
        let (queue, place) = if policy.pushes_out_evenly() {
            policy.push_out(&self.packets, self.packets.iter().sum(), stream)
        } else {
            let (queue, _) = policy.push_out(&self.cells, self.stored as u32, stream);
            (queue, self.packets[queue] - 1)
        };
        let output = queue / self.policies.len();
        let port = &mut ports[output];
        port.advance(now, recorder);
        if let Some(packet) = port.push_out(queue % self.policies.len(), place as usize) {
            recorder.lost(&packet);
        }
        self.look_at(output, port);
    }
}
