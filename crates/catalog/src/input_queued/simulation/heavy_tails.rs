//! What a run of the input-queued switch may miss of heavy-tailed lengths.

use switchlab_models::input_queued::Switch;
use switchlab_scenario::Named;
use switchlab_scenario::model::Sampler;
use switchlab_scenario::model::unseen::{Draws, Exposure, Unseen};

use crate::input_queued::metrics::Metric;
use crate::traffic::simulation::{allowing_for_gaps, has_heavy_tails, missed_of_gaps};

/// The load that stands in for a higher one, where only some inputs have a steady state.
const MOST_LOAD: f64 = 0.99;

/// `sampler` with intervals that allow for lengths and gaps too rare for a run to meet.
pub(super) fn allowing_for_heavy_tails(sampler: Sampler, switch: &Switch) -> Sampler {
    if switch.has_only_cells() || !has_heavy_tails(&switch.traffic) {
        return allowing_for_gaps(sampler, &switch.traffic);
    }
    let switch = switch.clone();
    sampler.allowing_for(move |quantity, value, exposure| {
        unseen(&switch, Metric::named(quantity.metric), value, exposure)
    })
}

/// A long packet at any input can hold up all the others, so every row counts them all.
fn unseen(switch: &Switch, metric: Metric, value: f64, exposure: Exposure) -> Unseen {
    let traffic = &switch.traffic;
    let inputs = traffic.inputs.iter();
    let lengths: Draws = inputs.map(|input| (input.rate(), &input.length)).collect();
    let load = switch.highest_load().min(MOST_LOAD);
    let missed = lengths.missed(exposure, load);
    let of_lengths = match metric {
        Metric::Throughput | Metric::ServiceRate | Metric::SaturationLoad | Metric::FluidLevel => {
            Unseen::default()
        }
        // A wait grows with the square of a length: so many more packets wait so much longer.
        Metric::MeanWait | Metric::MeanSojourn => Unseen::lacking(value, missed.of_square),
        Metric::LossProbability if switch.fabric.buffer.is_none() => Unseen::default(),
        // These are shares of packets, and may all be 1 while the queues are long.
        Metric::SojournTail | Metric::SojournQuantile | Metric::LossProbability => {
            Unseen::up_to(missed.of_mean * load / (1.0 - load))
        }
    };
    of_lengths + Unseen::either_way(value, missed.of_mean.max(missed_of_gaps(traffic, exposure)))
}
