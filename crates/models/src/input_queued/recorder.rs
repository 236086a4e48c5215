//! From what happens in the crossbar to what is observed of it.

use super::observed::{Observed, Packets};
use super::setup::Setup;
use crate::packet::Packet;
use crate::parts::{Departure, Recorder};

/// Counts packets for each input, or for all together if they are alike.
pub struct InputRecorder<'a> {
    setup: &'a Setup,
    pub(super) observed: Observed,
    /// For each overloaded output, the cells that crossed to it from each group of inputs.
    kept: Vec<Vec<f64>>,
}

impl<'a> InputRecorder<'a> {
    pub(super) fn new(setup: &'a Setup) -> Self {
        let outputs = setup.survey.overloaded_outputs.iter();
        let counts = |&is_overloaded| vec![0.0; if is_overloaded { setup.groups } else { 0 }];
        Self {
            setup,
            observed: setup.blank(),
            kept: outputs.map(counts).collect(),
        }
    }

    /// An overloaded output sends in every slot, and in the order of crossing. Each input therefore
    /// has the same share of what it sends as of what it gets.
    pub(super) fn finish(mut self) -> Observed {
        let fabric = self.setup.switch.fabric;
        let inputs = &mut self.observed.inputs;
        let slots = inputs.iter().map(|seen| seen.slots).sum::<f64>() / fabric.inputs as f64;
        for (group, seen) in inputs.iter_mut().enumerate() {
            let kept: f64 = self.kept.iter().filter_map(|cells| cells.get(group)).sum();
            seen.delivered = seen.crossed - kept;
        }
        for (cells, &received) in self.kept.iter().zip(&self.observed.received) {
            let sent = slots * (fabric.outputs / self.kept.len()) as f64;
            for (seen, cells) in inputs.iter_mut().zip(cells) {
                seen.delivered += sent * (cells / received.max(1) as f64);
            }
        }
        self.observed
    }

    #[inline]
    fn group_of(&self, input: usize) -> usize {
        if self.setup.groups == 1 { 0 } else { input }
    }

    #[inline]
    fn of_input(&mut self, input: usize) -> &mut Packets {
        let group = self.group_of(input);
        &mut self.observed.inputs[group]
    }
}

impl Recorder for InputRecorder<'_> {
    #[inline]
    fn arrived(&mut self, packet: &Packet) {
        self.of_input(packet.input as usize).offered += 1.0;
    }

    #[inline]
    fn lost(&mut self, packet: &Packet) {
        self.of_input(packet.input as usize).lost += 1.0;
    }

    #[inline]
    fn sent(&mut self, departure: &Departure) {
        let packet = &departure.packet;
        let seen = self.of_input(packet.input as usize);
        seen.wait_sum += departure.wait - departure.blocked;
        seen.sojourns.record(departure.wait + packet.length);
    }

    #[inline]
    fn crossed(&mut self, packet: &Packet) {
        let input = packet.input as usize;
        let output = packet.output as usize;
        self.observed.sent[self.setup.switch.fabric.queue_of(input, output)] += 1;
        self.of_input(input).crossed += 1.0;
        let place = match self.kept.len() {
            0 => return,
            1 => 0,
            _ => output,
        };
        self.observed.received[place] += 1;
        let group = self.group_of(input);
        if let Some(cells) = self.kept[place].get_mut(group) {
            *cells += 1.0;
        }
    }

    #[inline]
    fn queue_lengths(&mut self, held: &[u32]) {
        for (input, &held) in held.iter().enumerate() {
            let seen = self.of_input(input);
            seen.slots += 1.0;
            seen.busy_slots += f64::from(held > 0);
        }
    }

    fn start_measuring(&mut self) {
        *self = Self::new(self.setup);
    }
}
