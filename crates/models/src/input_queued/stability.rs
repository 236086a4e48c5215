//! Which queues have a steady state, found by short simulations.
//!
//! A queue is stable if, kept backlogged, it is served faster than its packets arrive. All queues
//! start backlogged. Those that are clearly stable are let go, which leaves more room for the
//! others.

use switchlab_engine::slot::LANES;

use super::node::Fabric;
use super::pilot::Pilot;
use super::survey::Survey;
use super::switch::Switch;

/// Standard errors by which a service rate must differ from an arrival rate.
const SIGNIFICANT: f64 = 5.0;
/// A pilot run that decides nothing is followed by one this many times as long.
const GROWTH: f64 = 4.0;
/// The nominal nanoseconds, for each input and squared place of its buffer, that resolve a margin
/// as finely as that buffer can feel it.
const COST_OF_SQUARED_ROOM: f64 = 2e4;
/// A released queue is taken to grow if it ends with more than these packets and these standard
/// deviations of a random walk.
const MOST_LEFT: f64 = 10.0;
const MOST_LEFT_DEVIATIONS: f64 = 3.0;

/// Surveys `switch`. With a finite buffer, or traffic that has an end, no queue is backlogged.
pub fn survey(switch: &Switch, pilot: Pilot) -> Survey {
    if switch.traffic.has_end() {
        return Survey::of_idle(switch);
    }
    match switch.fabric.buffer {
        None => without_limit(switch, pilot).survey,
        Some(buffer) => with_room(switch, f64::from(buffer) + 1.0, pilot),
    }
}

/// The buffer bounds how slowly a queue can settle, so a small margin need not be resolved.
fn with_room(switch: &Switch, room: f64, pilot: Pilot) -> Survey {
    let enough = COST_OF_SQUARED_ROOM * room * room * switch.fabric.inputs as f64;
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
        room / excess + 2.0 / (excess * excess)
    };
    let idle = Survey::of_idle(switch);
    let diffusing = 4.0 * room * room * idle.memory.sqrt();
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

/// What arrives at one queue.
struct Demand {
    rate: f64,
    /// A rough variance of the queue's change in a slot.
    variance: f64,
}

/// How much faster a backlogged queue is served than its packets arrive.
struct Margin {
    queue: usize,
    rate: f64,
    error: f64,
}

fn demand(switch: &Switch, queue: usize) -> Demand {
    let index = queue / switch.fabric.queues_at_input();
    let output = queue % switch.fabric.queues_at_input();
    let input = &switch.traffic.inputs[index];
    let share = if switch.has_virtual_queues() {
        switch.traffic.routing.share(index, output)
    } else {
        1.0
    };
    let rate = share * switch.traffic.rate_of(input);
    let dispersion = input.arrivals.dispersion(share);
    Demand {
        rate,
        variance: rate * (dispersion + 0.5 * dispersion.max(1.0)),
    }
}

fn without_limit(switch: &Switch, mut pilot: Pilot) -> Found {
    let mut survey = Survey::of_idle(switch);
    let unhindered = switch.unhindered_inputs();
    let queues = 0..survey.backlogged.len();
    let demands: Vec<Demand> = queues.clone().map(|queue| demand(switch, queue)).collect();
    for queue in queues.clone() {
        survey.backlogged[queue] =
            demands[queue].rate > 0.0 && !unhindered[queue / switch.fabric.queues_at_input()];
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
        // A queue that gets a packet in every slot can never catch up on one that it loses.
        let is_clear = margins.iter().all(|margin| {
            margin.rate < -SIGNIFICANT * margin.error || demands[margin.queue].rate >= 1.0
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
    let (replications, slots) = pilot.observe(switch, survey, 2.0 * survey.memory);
    for (queue, demand) in demands.iter().enumerate() {
        let left = replications
            .iter()
            .map(|seen| seen.left[queue] as f64)
            .sum::<f64>()
            / LANES as f64;
        // The warm-up is twice as long as the measured slots.
        let deviation = (3.0 * demand.variance * slots).sqrt();
        survey.backlogged[queue] |= left > MOST_LEFT + MOST_LEFT_DEVIATIONS * deviation;
    }
}
