//! Turns what happens at the outputs into what was observed.

use switchlab_engine::Clock;

use super::controls::Instant;
use super::node::classes_of;
use super::observed::{Observed, Packets};
use super::setup::Setup;
use crate::packet::{PRIORITIES, Packet};
use crate::parts::recorders::Falls;
use crate::parts::{Departure, Drain, Occupancy, Recorder};

pub(super) struct OutputRecorder<'a> {
    setup: &'a Setup,
    class_of_priority: [usize; PRIORITIES as usize],
    /// These two have an entry for each output, or one for all.
    observed: Vec<Observed>,
    workloads: Vec<Falls>,
    /// One for each output; none if there are no controls.
    instants: Vec<Instant>,
    needs_delays: bool,
}

impl<'a> OutputRecorder<'a> {
    pub fn new(setup: &'a Setup) -> Self {
        let observed = setup.blanks();
        let workloads = vec![Falls::new(&setup.recording.workload_levels); observed.len()];
        let watched = setup.outputs() * usize::from(setup.has_controls());
        Self {
            setup,
            class_of_priority: classes_of(&setup.priorities),
            observed,
            workloads,
            instants: vec![Instant::default(); watched],
            needs_delays: setup.recording.needs_delays(),
        }
    }

    pub fn into_observed(mut self) -> Vec<Observed> {
        let clock = self.setup.switch.traffic.clock;
        let outputs = self.observed.iter_mut().zip(&self.setup.stability);
        for ((observed, stability), falls) in outputs.zip(self.workloads) {
            observed.workload = falls.into_times(observed.time, clock);
            if clock == Clock::Slots {
                // At the end of a slot the workload is half a slot under its mean over that slot.
                observed.workload_sum -= observed.busy / 2.0;
            }
            for &class in &stability.overloaded {
                if let [only] = &mut observed.classes[..] {
                    // A lone FIFO queue reports each packet as it comes, however long it will wait.
                    only.sent_work = observed.busy;
                }
                share_out(&observed.classes[class], &mut observed.flows);
            }
        }
        self.observed
    }

    /// Takes in the extremes that an `earlier` stretch of the same run has seen.
    pub fn add_extremes(&mut self, earlier: &Self) {
        for (now, then) in self.observed.iter_mut().zip(&earlier.observed) {
            let packets = now.classes.iter_mut().chain(&mut now.flows);
            for (now, then) in packets.zip(then.classes.iter().chain(&then.flows)) {
                now.least_delay = now.least_delay.min(then.least_delay);
                now.greatest_delay = now.greatest_delay.max(then.greatest_delay);
            }
            for (now, then) in now.queues.iter_mut().zip(&then.queues) {
                now.most_cells = now.most_cells.max(then.most_cells);
            }
            now.most_pooled = now.most_pooled.max(then.most_pooled);
        }
    }

    #[inline]
    fn group(&self, output: usize) -> usize {
        if self.observed.len() == 1 { 0 } else { output }
    }

    /// Time has passed at `output`, and left this `workload`.
    #[inline(always)]
    fn begin_instant(&mut self, output: usize, workload: f64) {
        if let Some(instant) = self.instants.get_mut(output) {
            *instant = Instant {
                workload,
                ..Instant::default()
            };
        }
    }

    /// Updates the class of `packet`, and its flow if that has a name.
    #[inline(always)]
    fn count(&mut self, packet: &Packet, update: impl Fn(&mut Packets)) {
        let group = self.group(packet.output as usize);
        let observed = &mut self.observed[group];
        update(&mut observed.classes[self.class_of_priority[usize::from(packet.priority)]]);
        if let Some(&place) = self.setup.flow_places.get(packet.tag as usize) {
            update(&mut observed.flows[place]);
        }
    }
}

/// An overloaded class sends copies of a few of its packets. In order of arrival, its flows would
/// share what it sent as they share what it was offered.
fn share_out(class: &Packets, flows: &mut [Packets]) {
    let own = flows
        .iter_mut()
        .filter(|flow| flow.priority == class.priority && flow.offered_work > 0.0);
    for flow in own {
        flow.sent_work = class.sent_work * flow.offered_work / class.offered_work;
    }
}

impl Recorder for OutputRecorder<'_> {
    #[inline(always)]
    fn arrived(&mut self, packet: &Packet) {
        self.count(packet, |seen| {
            seen.offered += 1.0;
            seen.offered_work += packet.length;
        });
        let group = self.group(packet.output as usize);
        if let Some(instant) = self.instants.get_mut(packet.output as usize) {
            instant.add(packet.length, &mut self.observed[group].arrived);
        }
    }

    #[inline]
    fn lost(&mut self, packet: &Packet) {
        let group = self.group(packet.output as usize);
        self.observed[group].arrived.lost_work += packet.length;
        let is_due = self.setup.switch.deadline_of(packet).is_finite();
        self.count(packet, |seen| {
            seen.lost += 1.0;
            seen.due += f64::from(is_due);
            seen.missed += f64::from(is_due);
        });
    }

    #[inline(always)]
    fn sent(&mut self, &Departure { packet, wait, .. }: &Departure) {
        self.count(&packet, |seen| {
            seen.sent_work += packet.length;
            seen.waits.record(wait);
        });
        if self.needs_delays {
            let switch = &self.setup.switch;
            let input = packet.input as usize;
            let delay =
                wait + switch.unhindered_delay(input, packet.output as usize, packet.length);
            let deadline = switch.deadline_of(&packet);
            self.count(&packet, |seen| {
                seen.record_delays(delay, deadline, packet.time, 1)
            });
        }
    }

    #[inline(always)]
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
        if time > 0.0 {
            self.begin_instant(output, to);
        }
    }

    fn paused(&mut self, output: usize, time: f64, workload: f64) {
        let group = self.group(output);
        self.observed[group].time += time;
        self.observed[group].workload_sum += time * workload;
        self.workloads[group].hold(workload, time);
        if time > 0.0 {
            self.begin_instant(output, workload);
        }
    }

    #[inline]
    fn queued(&mut self, occupancy: Occupancy) {
        let group = self.group(occupancy.output);
        let class = occupancy.class.unwrap_or(self.setup.priorities.len());
        let queue = &mut self.observed[group].queues[class];
        let packets = occupancy.packets as f64;
        let cells = occupancy.cells as f64;
        queue.packets_sum += occupancy.time * packets;
        queue.packets.add(packets, occupancy.time);
        queue.cells_sum += occupancy.time * cells;
        queue.most_cells = queue.most_cells.max(cells);
    }

    #[inline]
    fn pooled(&mut self, cells: u64) {
        let most = &mut self.observed[0].most_pooled;
        *most = most.max(cells as f64);
    }

    fn start_measuring(&mut self) {
        *self = Self {
            instants: std::mem::take(&mut self.instants),
            ..Self::new(self.setup)
        };
    }
}
