//! Which outputs of a crossbar with a speed-up have a steady state.
//!
//! An output has one if fewer than one cell a slot cross to it. That is its offered load, unless
//! some input loses packets or falls behind. Pilot runs measure it then.

use super::pilot::{GROWTH, Measured, Pilot, SIGNIFICANT};
use super::survey::Survey;
use super::switch::Switch;

/// A load this close to 1 is 1.
const ROUNDING: f64 = 1e-9;

/// What is known of the cells that cross to one output in a slot.
#[derive(Clone, Copy)]
struct Inflow {
    least: f64,
    most: f64,
}

impl Inflow {
    fn is_too_much(self) -> bool {
        self.least >= 1.0 - ROUNDING
    }

    fn is_bearable(self) -> bool {
        self.most < 1.0 - ROUNDING
    }

    fn is_decided(self) -> bool {
        self.is_too_much() || self.is_bearable()
    }
}

/// Adds the outputs to a `survey` of the inputs.
pub(super) fn survey_outputs(switch: &Switch, survey: &mut Survey, pilot: Pilot) {
    let unhindered = switch.unhindered_inputs();
    // An input that is held up elsewhere may bunch its packets, even if they came apart.
    let never_queues = |output| switch.senders_to(output).all(|input| unhindered[input]);
    let inflows = inflows(switch, survey, &never_queues, pilot);
    for (output, inflow) in inflows.into_iter().enumerate() {
        if never_queues(output) {
            continue;
        }
        if inflow.is_bearable() {
            let flows = switch.traffic.flows(output);
            let variance: f64 = flows.map(|flow| flow.work_variance()).sum();
            // The relaxation time of a reflected Brownian motion.
            let memory = 2.0 * variance / (1.0 - inflow.most).powi(2);
            survey.output_memory = survey.output_memory.max(memory);
        } else {
            survey.overloaded_outputs[output] = true;
            survey.is_close |= !inflow.is_decided();
        }
    }
}

fn inflows(
    switch: &Switch,
    survey: &Survey,
    never_queues: &dyn Fn(usize) -> bool,
    mut pilot: Pilot,
) -> Vec<Inflow> {
    let may_lose = switch.fabric.buffer.is_some() && !switch.clears_inputs_in_each_slot();
    let before_pilot_runs = |output: usize| {
        let offered = switch.traffic.load_on(output);
        let is_throttled = |input| survey.backlogged[switch.fabric.queue_of(input, output)];
        let gets_less = may_lose || switch.senders_to(output).any(is_throttled);
        Inflow {
            least: if gets_less { 0.0 } else { offered },
            most: offered,
        }
    };
    let outputs = switch.traffic.distinct_outputs();
    let bounds: Vec<Inflow> = outputs.map(before_pilot_runs).collect();
    if bounds.iter().all(|inflow| inflow.least == inflow.most) {
        return bounds;
    }
    let narrowed = |(bound, measured): (&Inflow, Measured)| {
        let within = |rate: f64| rate.clamp(bound.least, bound.most);
        Inflow {
            least: within(measured.rate - SIGNIFICANT * measured.error),
            most: within(measured.rate + SIGNIFICANT * measured.error),
        }
    };
    let mut slots = 0.0;
    loop {
        let (rates, measured_slots) = pilot.output_rates(switch, survey, slots);
        let inflows: Vec<Inflow> = bounds.iter().zip(rates).map(narrowed).collect();
        let is_settled =
            |(output, inflow): (usize, &Inflow)| inflow.is_decided() || never_queues(output);
        let is_spent = measured_slots < slots || pilot.span.is_overdue();
        if is_spent || inflows.iter().enumerate().all(is_settled) {
            return inflows;
        }
        slots = GROWTH * measured_slots;
    }
}
