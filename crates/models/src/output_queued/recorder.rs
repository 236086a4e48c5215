//! Turns what happens at the outputs into what was observed.

use switchlab_engine::Clock;

use super::node::classes_of;
use super::observed::{Observed, Packets};
use super::setup::Setup;
use crate::packet::{PRIORITIES, Packet};
use crate::parts::recorders::Falls;
use crate::parts::{Departure, Drain, Recorder};

pub(super) struct OutputRecorder<'a> {
    setup: &'a Setup,
    class_of_priority: [usize; PRIORITIES as usize],
    /// These two have an entry for each output, or one for all.
    observed: Vec<Observed>,
    workloads: Vec<Falls>,
}

impl<'a> OutputRecorder<'a> {
    pub fn new(setup: &'a Setup) -> Self {
        let observed = setup.blanks();
        let workloads = vec![Falls::new(&setup.recording.workload_levels); observed.len()];
        Self {
            setup,
            class_of_priority: classes_of(&setup.priorities),
            observed,
            workloads,
        }
    }

    pub fn into_observed(mut self) -> Vec<Observed> {
        let clock = self.setup.switch.traffic.clock;
        for (observed, falls) in self.observed.iter_mut().zip(self.workloads) {
            observed.workload = falls.into_times(observed.time, clock);
            if clock == Clock::Slots {
                // At the end of a slot the workload is half a slot under its mean over that slot.
                observed.workload_sum -= observed.busy / 2.0;
            }
        }
        self.observed
    }

    #[inline]
    fn group(&self, output: usize) -> usize {
        if self.observed.len() == 1 { 0 } else { output }
    }

    #[inline]
    fn class_of(&mut self, packet: &Packet) -> &mut Packets {
        let group = self.group(packet.output as usize);
        &mut self.observed[group].classes[self.class_of_priority[usize::from(packet.priority)]]
    }
}

impl Recorder for OutputRecorder<'_> {
    #[inline]
    fn arrived(&mut self, packet: &Packet) {
        self.class_of(packet).offered += 1.0;
    }

    #[inline]
    fn lost(&mut self, packet: &Packet) {
        self.class_of(packet).lost += 1.0;
    }

    #[inline]
    fn sent(&mut self, departure: &Departure) {
        let switch = &self.setup.switch;
        let delay = departure.wait + switch.unhindered_delay(departure.packet.length);
        let seen = self.class_of(&departure.packet);
        seen.waits.record(departure.wait);
        seen.delays.record(delay);
        seen.late += f64::from(switch.is_late(delay));
    }

    #[inline]
    fn drained(
        &mut self,
        Drain {
            output,
            time,
            from,
            to,
        }: Drain,
    ) {
        let group = self.group(output);
        let observed = &mut self.observed[group];
        observed.time += time;
        observed.busy += from - to;
        observed.workload_sum += (from - to) * (from + to) / 2.0;
        if !self.setup.recording.workload_levels.is_empty() {
            self.workloads[group].add(from, to);
        }
    }

    fn start_measuring(&mut self) {
        *self = Self::new(self.setup);
    }
}
