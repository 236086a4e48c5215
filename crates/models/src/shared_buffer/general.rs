//! The shared-buffer switch, cell by cell.

use std::collections::VecDeque;

use rand::seq::SliceRandom;
use switchlab_engine::slot::{SlotModel, run_slots};
use switchlab_engine::{Span, Stream, Work};

use super::{Cells, Observed, Order, Recording, Switch};
use crate::traffic::{Packet, Sources};

pub(super) fn replicate(
    switch: &Switch,
    recording: &Recording,
    stream: &mut Stream,
    span: Span,
) -> (Work, Observed) {
    let mut state = State::new(switch, recording, stream);
    let mut steps = run_slots(&mut state, stream, span);
    // A trace is followed until its last cell has left.
    while switch.traffic.trace.is_some() && state.stored > 0 {
        state.step(steps, stream);
        steps += 1;
    }
    state.observed.left = state.stored.into();
    (
        Work {
            steps,
            packets: state.warmup_cells + state.observed.pool.offered,
        },
        state.observed,
    )
}

/// The switch between two slots.
pub struct State<'a> {
    switch: &'a Switch,
    recording: &'a Recording,
    pub(super) sources: Sources<'a>,
    pub(super) queues: Vec<u32>,
    pub(super) stored: u32,
    /// The arrival slot of each stored cell; empty unless delays are followed.
    arrival_slots: Vec<VecDeque<u64>>,
    /// What each output can still send in the present slot.
    spare: Vec<u32>,
    arrivals: Vec<Packet>,
    warmup_cells: u64,
    pub(super) observed: Observed,
}

impl<'a> State<'a> {
    pub(super) fn new(switch: &'a Switch, recording: &'a Recording, stream: &mut Stream) -> Self {
        Self {
            sources: Sources::new(&switch.traffic, stream),
            queues: vec![0; switch.outputs()],
            stored: 0,
            arrival_slots: vec![
                VecDeque::new();
                if recording.delivered_delays {
                    switch.outputs()
                } else {
                    0
                }
            ],
            spare: vec![0; switch.outputs()],
            arrivals: Vec::new(),
            warmup_cells: 0,
            observed: Observed::blank(switch, recording),
            switch,
            recording,
        }
    }

    #[inline]
    fn count(&mut self, output: usize, update: impl Fn(&mut Cells)) {
        update(&mut self.observed.pool);
        self.observed
            .queues
            .get_mut(output)
            .into_iter()
            .for_each(update);
    }

    fn send_stored(&mut self, slot: u64) {
        for output in 0..self.queues.len() {
            let sent = self.queues[output].min(self.switch.wavelengths);
            self.queues[output] -= sent;
            self.stored -= sent;
            self.spare[output] = if self.switch.order == Order::ReceiveFirst {
                self.switch.wavelengths - sent
            } else {
                0
            };
            let delays: u64 = self.arrival_slots.get_mut(output).map_or(0, |cells| {
                cells
                    .drain(..sent as usize)
                    .map(|arrived| slot - arrived)
                    .sum()
            });
            self.count(output, |cells| {
                (cells.sent, cells.delay_sum) = (
                    cells.sent + u64::from(sent),
                    cells.delay_sum + delays as f64,
                )
            });
        }
    }

    fn receive(&mut self, slot: u64, stream: &mut Stream) {
        let policy = &*self.switch.policy;
        let pool = self.switch.pool;
        let takes_all = policy.pushes_out();
        self.arrivals.clear();
        self.sources.fill_slot(slot, stream, &mut self.arrivals);
        if !takes_all {
            self.arrivals.shuffle(stream);
        }
        for index in 0..self.arrivals.len() {
            let output = self.arrivals[index].output as usize;
            let passes = self.spare[output] > 0;
            let joins = !passes
                && (takes_all
                    || (self.stored < pool
                        && policy.admits(self.queues[output], pool - self.stored)));
            self.spare[output] -= u32::from(passes);
            self.queues[output] += u32::from(joins);
            self.stored += u32::from(joins);
            if let Some(cells) = self.arrival_slots.get_mut(output).filter(|_| joins) {
                cells.push_back(slot);
            }
            self.count(output, |cells| {
                cells.offered += 1;
                cells.sent += u64::from(passes);
                cells.dropped += u64::from(!passes && !joins);
            });
        }
        while self.stored > pool {
            let (output, place) = policy.push_out(&self.queues, self.stored, stream);
            self.queues[output] -= 1;
            self.stored -= 1;
            self.arrival_slots
                .get_mut(output)
                .and_then(|cells| cells.remove(place as usize));
            self.count(output, |cells| cells.dropped += 1);
        }
    }
}

impl SlotModel for State<'_> {
    fn step(&mut self, slot: u64, stream: &mut Stream) {
        self.send_stored(slot);
        self.receive(slot, stream);
        self.observed.slots += 1.0;
        let queues = self.observed.queues.iter_mut().zip(&self.queues);
        for (cells, &stored) in queues.chain([(&mut self.observed.pool, &self.stored)]) {
            cells.stored_sum += f64::from(stored);
            cells.stored.add(stored.into(), 1.0);
        }
    }

    fn start_measuring(&mut self) {
        self.warmup_cells = self.observed.pool.offered;
        self.observed = Observed::blank(self.switch, self.recording);
    }
}
