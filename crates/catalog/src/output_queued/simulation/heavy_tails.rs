//! What a run of the output-queued switch may miss of heavy-tailed lengths and gaps.

use switchlab_models::output_queued::Switch;

use super::estimators::output_of;
use crate::output_queued::metrics::Metric;
use crate::traffic::simulation::missed_of_gaps;
use switchlab_scenario::Named;
use switchlab_scenario::model::Quantity;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen};

/// The load that stands in for a higher one, where only some class has a steady state.
const MOST_LOAD: f64 = 0.99;

/// How far the truth of `quantity` may be from its interval around `value`.
pub(super) fn unseen(
    switch: &Switch,
    quantity: &Quantity,
    value: f64,
    exposure: Exposure,
) -> Unseen {
    let traffic = &switch.traffic;
    let port = output_of(switch, quantity);
    let outputs = port.map_or(traffic.distinct_outputs(), |port| port..port + 1);
    let lengths: Draws = match port {
        Some(output) => traffic
            .flows(output)
            .map(|flow| (flow.rate, &flow.input.length))
            .collect(),
        None => traffic
            .inputs
            .iter()
            .enumerate()
            .map(|(index, input)| (traffic.rate_of(index), &input.length))
            .collect(),
    };
    let room = switch.room(outputs.start);
    let load = outputs
        .map(|output| traffic.load_on(output))
        .fold(0.0, f64::max)
        .min(MOST_LOAD);
    // A buffer bounds the queue that builds up behind a long packet.
    let queueing_load = if room.is_some() { 0.0 } else { load };
    let missed = lengths.missed(exposure, queueing_load);

    // A wait grows with the square of a length: so many more packets wait so much longer.
    let of_wait = |wait: f64| {
        let unlimited = Unseen::lacking(wait, missed.of_square).above;
        // With a buffer, no more packets than it holds wait for each long one.
        let behind_each = |room: f64| room * traffic.mean_length() * missed.of_mean;
        Unseen::up_to(room.map_or(unlimited, |room| unlimited.min(behind_each(room))))
    };
    let is_of_all_packets = port.is_none() && quantity.class.is_none() && traffic.lines.are_alike();
    let of_lengths = match Metric::named(quantity.metric) {
        Metric::Throughput
        | Metric::MinDelay
        | Metric::MaxDelay
        | Metric::MaxBacklog
        | Metric::DecayRate
        | Metric::TailConstant
        | Metric::WorkloadPath
        | Metric::ResidualPath => Unseen::default(),
        Metric::MeanWorkload | Metric::MeanQueue | Metric::MeanOccupancy => {
            Unseen::lacking(value, missed.of_square)
        }
        Metric::MeanDelay if is_of_all_packets => {
            of_wait(value - switch.unhindered_delay(0, 0, traffic.mean_length()))
        }
        Metric::MeanWait | Metric::MeanDelay | Metric::MeanDeliveredDelay => of_wait(value),
        Metric::LossProbability if room.is_none() => Unseen::default(),
        // These are shares of time or of packets, and may all be 1 while the queue is long.
        Metric::WorkloadPmf
        | Metric::WorkloadTail
        | Metric::QueueTail
        | Metric::WaitTail
        | Metric::WaitQuantile
        | Metric::DelayTail
        | Metric::DelayQuantile
        | Metric::DeadlineMissProbability
        | Metric::LossProbability => Unseen::up_to(missed.of_mean * load / (1.0 - queueing_load)),
    };
    of_lengths + Unseen::either_way(value, missed.of_mean.max(missed_of_gaps(traffic, exposure)))
}
