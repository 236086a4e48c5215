//! FIFO outputs with no buffer limit, in continuous time. Each wait follows from the one before
//! (Lindley's recursion), and all means from a few sums.

use super::observed::{Arrived, Observed};
use super::setup::Setup;
use crate::instant::queue_up;
use crate::packet::Packet;
use crate::parts::Watch;

pub(super) struct Lindley<'a> {
    setup: &'a Setup,
    /// When each output will have sent all that it has.
    drained_at: Vec<f64>,
    /// These two have an entry for each output, or one for all.
    sums: Vec<Sums>,
    observed: Vec<Observed>,
    measured_from: f64,
    needs_only_means: bool,
}

/// Sums over packets, of their length and their wait.
#[derive(Clone, Copy, Default)]
struct Sums {
    packets: f64,
    work: f64,
    waits: f64,
    work_squares: f64,
    work_by_wait: f64,
    /// The delays that they would have without waiting, if delays are wanted.
    unhindered: f64,
}

impl<'a> Lindley<'a> {
    pub fn fits(setup: &Setup) -> bool {
        let Setup {
            switch, recording, ..
        } = setup;
        switch.is_fifo()
            && !switch.buffer.is_finite()
            && !switch.traffic.has_named_flows()
            && !setup.is_overloaded()
            && recording.watch == Watch::Nothing
            && recording.workload_levels.is_empty()
    }

    /// Empty outputs of a switch that [fits](Self::fits).
    pub fn new(setup: &'a Setup) -> Self {
        Self {
            setup,
            drained_at: vec![0.0; setup.outputs()],
            sums: vec![Sums::default(); setup.stability.len()],
            observed: setup.blanks(),
            measured_from: 0.0,
            needs_only_means: setup.recording.needs_only_means(),
        }
    }

    #[inline(always)]
    pub fn offer(&mut self, packet: &Packet) {
        let output = packet.output as usize;
        let wait = queue_up(&mut self.drained_at[output], packet.time, packet.length);

        let group = output.min(self.sums.len() - 1);
        let sums = &mut self.sums[group];
        sums.packets += 1.0;
        sums.work += packet.length;
        sums.waits += wait;
        sums.work_squares += packet.length * packet.length;
        sums.work_by_wait += packet.length * wait;
        let switch = &self.setup.switch;
        let unhindered = || switch.unhindered_delay(packet.input as usize, output, packet.length);
        if !self.needs_only_means {
            let class = &mut self.observed[group].classes[0];
            class.waits.record(wait);
            class.record_delays(wait + unhindered(), switch.deadlines[0], packet.time, 1);
        } else if self.setup.recording.delays.mean {
            sums.unhindered += unhindered();
        }
    }

    /// Forgets what happened before `now`.
    pub fn start_measuring(&mut self, now: f64) {
        self.sums.fill(Sums::default());
        self.observed = self.setup.blanks();
        self.measured_from = now;
        self.count_workloads(now, 1.0);
    }

    /// Adds what the workloads at `now` bring to the time after it, with this `sign`.
    fn count_workloads(&mut self, now: f64, sign: f64) {
        for (output, drained_at) in self.drained_at.iter().enumerate() {
            let workload = (drained_at - now).max(0.0);
            let seen = &mut self.observed[output.min(self.sums.len() - 1)];
            seen.busy += sign * workload;
            seen.workload_sum += sign * workload * workload / 2.0;
        }
    }

    pub fn into_observed(mut self, now: f64) -> Vec<Observed> {
        self.count_workloads(now, -1.0);
        let outputs_in_group = (self.drained_at.len() / self.sums.len()) as f64;
        for (seen, sums) in self.observed.iter_mut().zip(&self.sums) {
            seen.time = outputs_in_group * (now - self.measured_from);
            seen.busy += sums.work;
            // A packet's work is all there while it waits, and half while it is sent (Brumelle).
            seen.workload_sum += sums.work_by_wait + sums.work_squares / 2.0;
            seen.arrived = Arrived {
                work_squares: sums.work_squares,
                packets_by_work: sums.work,
                packets_by_workload: sums.waits,
                work_by_workload: sums.work_by_wait,
                lost_work: 0.0,
            };
            let class = &mut seen.classes[0];
            class.offered = sums.packets;
            class.offered_work = sums.work;
            class.sent_work = sums.work;
            if self.needs_only_means {
                class.waits.count = sums.packets;
                class.waits.sum = sums.waits;
                class.delays.count = sums.packets;
                class.delays.sum = sums.waits + sums.unhindered;
            }
        }
        self.observed
    }
}
