//! Which virtual output queues of long packets have a steady state, found by watching them grow.
//!
//! Keeping them all backlogged tells nothing: some queues keep their paths for ever, and the rest
//! never send.

use super::demand::Demand;
use super::pilot::{GROWTH, Pilot};
use super::survey::Survey;
use super::switch::Switch;

/// A port has settled if its queues hold under this many standard deviations of a random walk. At
/// its limit they would hold 0.8, or 0.5 with the variance as overstated as [`Demand`] has it.
const MOST_SETTLED_DEVIATIONS: f64 = 0.15;
/// Nothing is taken to have settled in fewer than this many times the traffic's memory.
const FEWEST_MEMORIES: f64 = 64.0;

/// The queues of one input, or those for one output.
#[derive(Clone, Copy, Default)]
struct Port {
    cells: f64,
    variance: f64,
}

impl Port {
    fn has_settled(self, slots: f64) -> bool {
        self.cells <= MOST_SETTLED_DEVIATIONS * (self.variance * slots).sqrt()
    }

    /// A reflected Brownian motion of drift −μ has the mean σ² / 2μ, and relaxes in 2σ² / μ².
    fn memory(self) -> f64 {
        if self.variance > 0.0 {
            8.0 * self.cells * self.cells / self.variance
        } else {
            0.0
        }
    }
}

/// Runs the switch from empty for ever longer, until each queue has grown or has settled.
pub(super) fn watch(switch: &Switch, demands: &[Demand], mut pilot: Pilot) -> Survey {
    let mut survey = Survey::of_idle(switch);
    let mut slots = FEWEST_MEMORIES * survey.memory;
    loop {
        let (left, measured_slots) = pilot.packets_left(switch, &survey, slots);
        let mut has_grown = false;
        for (queue, demand) in demands.iter().enumerate() {
            // The warm-up is shorter than the measured slots.
            if !survey.backlogged[queue] && demand.has_grown(left[queue], 2.0 * measured_slots) {
                survey.backlogged[queue] = true;
                has_grown = true;
            }
        }
        if has_grown && !pilot.span.is_overdue() {
            continue;
        }
        let ports = ports(switch, &survey, demands, &left);
        let has_settled = |port: usize| ports[port].has_settled(measured_slots);
        let is_spent = measured_slots < slots || pilot.span.is_overdue();
        if !is_spent && !(0..ports.len()).all(has_settled) {
            slots = (GROWTH * measured_slots).ceil();
            continue;
        }
        for (queue, demand) in demands.iter().enumerate() {
            let is_open = demand.rate > 0.0 && !survey.backlogged[queue];
            if is_open && !ports_of(switch, queue).into_iter().all(has_settled) {
                survey.backlogged[queue] = true;
                survey.is_close = true;
            }
        }
        let settled = ports.iter().filter(|port| port.has_settled(measured_slots));
        survey.memory += settled.map(|port| port.memory()).fold(0.0, f64::max);
        return survey;
    }
}

/// The input and the output of `queue`, where outputs are numbered after the inputs.
fn ports_of(switch: &Switch, queue: usize) -> [usize; 2] {
    let outputs = switch.fabric.outputs;
    [queue / outputs, switch.fabric.inputs + queue % outputs]
}

/// The queues of a port stand in for each other, so it is their sum that wanders.
fn ports(switch: &Switch, survey: &Survey, demands: &[Demand], left: &[f64]) -> Vec<Port> {
    let mut ports = vec![Port::default(); switch.fabric.inputs + switch.fabric.outputs];
    for queue in (0..demands.len()).filter(|&queue| !survey.backlogged[queue]) {
        for port in ports_of(switch, queue) {
            ports[port].cells += left[queue] * demands[queue].length;
            ports[port].variance += demands[queue].variance;
        }
    }
    ports
}
