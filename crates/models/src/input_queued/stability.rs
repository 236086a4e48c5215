//! Which queues have a steady state, found by short simulations.
//!
//! A queue is stable if, kept backlogged, it is served faster than its packets arrive. All queues
//! start backlogged. Those that are clearly stable are let go, which leaves more room for the
//! others.

use super::demand::Demand;
use super::node::Fabric;
use super::outputs::survey_outputs;
use super::pilot::{GROWTH, Pilot, SIGNIFICANT};
use super::survey::Survey;
use super::switch::Switch;
use super::watching::watch;

/// The nominal nanoseconds, for each input and squared place of its buffer, that resolve a margin
/// as finely as that buffer can feel it.
const COST_OF_SQUARED_ROOM: f64 = 2e4;
/// The branch of the pilot's streams that the survey of the outputs takes.
const STREAMS_OF_OUTPUTS: u64 = 2;

/// Surveys `switch`. With a finite buffer no queue of an input is backlogged, and with traffic that
/// has an end none at all.
pub fn survey(switch: &Switch, pilot: Pilot) -> Survey {
    if switch.traffic.has_end() {
        return Survey::of_idle(switch);
    }
    let mut survey = match switch.fabric.buffer {
        None => without_limit(switch, pilot).survey,
        Some(buffer) => with_room(switch, f64::from(buffer) + 1.0, pilot),
    };
    if switch.has_speedup() {
        let streams = pilot.streams.branch(STREAMS_OF_OUTPUTS);
        survey_outputs(switch, &mut survey, Pilot { streams, ..pilot });
    }
    survey
}

/// The buffer bounds how slowly a queue can settle, so a small margin need not be resolved.
fn with_room(switch: &Switch, room: f64, pilot: Pilot) -> Survey {
    let holding_time = switch.holding_time();
    let enough = COST_OF_SQUARED_ROOM * room * room * switch.fabric.inputs as f64 * holding_time;
    let pilot = Pilot {
        most_cost: pilot.most_cost.min(enough),
        ..pilot
    };
    let fabric = Fabric {
        buffer: None,
        ..switch.fabric
    };
    let Found { survey, excess } = without_limit(
        &Switch {
            fabric,
            ..switch.clone()
        },
        pilot,
    );
    let filling = if survey.is_close {
        f64::INFINITY
    } else {
        holding_time * (room / excess + 2.0 / (excess * excess))
    };
    let idle = Survey::of_idle(switch);
    let diffusing = 4.0 * room * room * (idle.memory * holding_time).sqrt();
    Survey {
        memory: idle.memory + (survey.memory + filling).min(diffusing),
        ..idle
    }
}

struct Found {
    survey: Survey,
    /// The least rate at which a backlogged queue grows.
    excess: f64,
}

/// How much faster a backlogged queue is served than its packets arrive.
struct Margin {
    queue: usize,
    rate: f64,
    error: f64,
}

fn without_limit(switch: &Switch, mut pilot: Pilot) -> Found {
    let mut survey = Survey::of_idle(switch);
    let demands = Demand::of_each_queue(switch);
    let unhindered = switch.unhindered_inputs();
    let may_fall_behind = !switch.clears_inputs_in_each_slot();
    let queues = 0..survey.backlogged.len();
    for queue in queues.clone() {
        survey.backlogged[queue] = may_fall_behind
            && demands[queue].rate > 0.0
            && !unhindered[queue / switch.fabric.queues_at_input()];
    }
    if switch.may_keep_paths() && !switch.has_like_queues() && survey.backlogged.contains(&true) {
        let survey = watch(switch, &demands, pilot);
        // How fast they grow is not measured, so it is taken to be slowly.
        let has_growth = survey.backlogged.contains(&true);
        let excess = if has_growth { 0.0 } else { f64::INFINITY };
        return Found { survey, excess };
    }
    let mut slots = 0.0;
    let mut excess = f64::INFINITY;
    let mut has_released = false;
    while survey.backlogged.contains(&true) && !pilot.span.is_overdue() {
        let (rates, measured_slots) = pilot.service_rates(switch, &survey, slots);
        let margin = |queue: usize| Margin {
            queue,
            rate: rates[queue].rate - demands[queue].rate,
            error: rates[queue].error,
        };
        let margins: Vec<Margin> = queues
            .clone()
            .filter(|&queue| survey.backlogged[queue])
            .map(margin)
            .collect();
        if release_stable(&mut survey, &margins, &demands) {
            has_released = true;
            continue;
        }
        // A queue that gets a cell for every matching can never catch up on one that it loses.
        let is_clear = margins.iter().all(|margin| {
            margin.rate < -SIGNIFICANT * margin.error
                || demands[margin.queue].rate >= switch.fabric.speedup.get()
        });
        if is_clear || measured_slots < slots {
            survey.is_close = !is_clear;
            excess = margins
                .iter()
                .map(|margin| margin.rate.abs())
                .fold(f64::INFINITY, f64::min);
            break;
        }
        slots = GROWTH * measured_slots;
    }
    if switch.has_virtual_queues() && has_released {
        backlog_growing(switch, &mut survey, &demands, &mut pilot);
    }
    Found { survey, excess }
}

/// Lets go the queues with the widest margins, and says whether there were any. The tighter ones
/// wait for the next pass, which shows their true margin.
fn release_stable(survey: &mut Survey, margins: &[Margin], demands: &[Demand]) -> bool {
    let stable = || {
        margins
            .iter()
            .filter(|margin| margin.rate > SIGNIFICANT * margin.error)
    };
    let Some(widest) = stable().map(|margin| margin.rate).reduce(f64::max) else {
        return false;
    };
    for margin in stable().filter(|margin| margin.rate >= widest / 2.0) {
        let least_drift = margin.rate - 2.0 * margin.error;
        survey.backlogged[margin.queue] = false;
        survey.memory = survey
            .memory
            .max(2.0 * demands[margin.queue].variance / least_drift.powi(2));
    }
    true
}

/// A scheduler may match worse with fewer requests, so some released queues may grow after all.
fn backlog_growing(switch: &Switch, survey: &mut Survey, demands: &[Demand], pilot: &mut Pilot) {
    let (left, slots) = pilot.packets_left(switch, survey, 2.0 * survey.memory);
    for (queue, demand) in demands.iter().enumerate() {
        // The warm-up is twice as long as the measured slots.
        survey.backlogged[queue] |= demand.has_grown(left[queue], 3.0 * slots);
    }
}
