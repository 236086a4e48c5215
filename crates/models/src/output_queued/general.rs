//! The slotted switch, packet by packet.

use rand::seq::SliceRandom;
use switchlab_engine::slot::{SlotModel, run_slots};
use switchlab_engine::{Span, Stream, Work};

use super::{Observed, Recording, Switch};
use crate::traffic::Arrivals;

pub(super) fn replicate(
    switch: &Switch,
    recording: &Recording,
    stream: &mut Stream,
    span: Span,
) -> (Work, Vec<Observed>) {
    let mut state = State {
        switch,
        recording,
        workloads: switch.starting_workloads(span),
        arrivals: Vec::with_capacity(switch.traffic.inputs.len()),
        packets: 0,
        observed: Observed::blank(switch, recording),
    };
    let steps = run_slots(&mut state, stream, span);
    (Work { steps, packets: state.packets }, state.observed)
}

struct State<'a> {
    switch: &'a Switch,
    recording: &'a Recording,
    workloads: Vec<f64>,
    /// The output and length of each packet of the present slot.
    arrivals: Vec<(usize, f64)>,
    packets: u64,
    observed: Vec<Observed>,
}

impl SlotModel for State<'_> {
    fn step(&mut self, _slot: u64, stream: &mut Stream) {
        let traffic = &self.switch.traffic;
        for (index, input) in traffic.inputs.iter().enumerate() {
            let Arrivals::Bernoulli(probability) = input.arrivals;
            if probability.happens(stream) {
                self.arrivals.push((traffic.routing.pick(index, stream), input.length.sample(stream)));
            }
        }
        self.packets += self.arrivals.len() as u64;
        self.arrivals.shuffle(stream);
        let group = |output| if self.recording.each_output { output } else { 0 };
        for (output, length) in self.arrivals.drain(..) {
            let observed = &mut self.observed[group(output)];
            observed.packets += 1.0;
            observed.wait_sum += self.workloads[output];
            self.workloads[output] += length;
        }
        for (output, workload) in self.workloads.iter_mut().enumerate() {
            let observed = &mut self.observed[group(output)];
            observed.time += 1.0;
            observed.busy += workload.min(1.0);
            // Eq. 11.
            *workload = (*workload - 1.0).max(0.0);
            observed.workload_sum += *workload;
            observed.workload.add(*workload, 1.0);
        }
    }

    fn start_measuring(&mut self) {
        self.observed = Observed::blank(self.switch, self.recording);
    }
}
