//! What is recorded for each metric, and how it is read.

use switchlab_models::Times;
use switchlab_models::output_queued::{Observed, Packets, Recording};
use switchlab_scenario::Named;
use switchlab_scenario::model::{Estimator, Histogram, Quantity, Ratio};

use crate::output_queued::metrics::Metric;
use crate::recording::{has, steps_of, times_wanted, xs_of};

/// One for each output, or one for all.
type Outputs = Vec<Observed>;

pub(super) fn recording(quantities: &[Quantity]) -> Recording {
    Recording {
        workload_levels: xs_of(quantities, Metric::WorkloadTail)
            .chain(steps_of(quantities, Metric::WorkloadPmf))
            .collect(),
        waits: times_wanted(
            quantities,
            Metric::MeanWait,
            Some(Metric::WaitTail),
            Metric::WaitQuantile,
        ),
        delays: times_wanted(
            quantities,
            Metric::MeanDelay,
            Some(Metric::DelayTail),
            Metric::DelayQuantile,
        ),
        deadline: has(quantities, Metric::DeadlineMissProbability),
    }
}

pub(super) fn estimator(&quantity: &Quantity) -> Option<Estimator<Outputs>> {
    let x = quantity.x;
    let mean = |times: &Times| Ratio::new(times.sum, times.count);
    let tail = move |times: &Times| Ratio::new(times.tail.at_least(x), times.count);
    Some(match Metric::named(quantity.metric) {
        Metric::MeanWorkload => over_time(quantity, |seen| seen.workload_sum),
        Metric::WorkloadPmf => over_time(quantity, move |seen| {
            seen.workload.at_least(x) - seen.workload.at_least(x + 1.0)
        }),
        Metric::WorkloadTail => over_time(quantity, move |seen| seen.workload.at_least(x)),
        Metric::Throughput => over_time(quantity, |seen| seen.busy),
        Metric::MeanWait => over_packets(quantity, move |seen| mean(&seen.waits)),
        Metric::WaitTail => over_packets(quantity, move |seen| tail(&seen.waits)),
        Metric::WaitQuantile => quantile(quantity, |seen| &seen.waits),
        Metric::MeanDelay => over_packets(quantity, move |seen| mean(&seen.delays)),
        Metric::DelayTail => over_packets(quantity, move |seen| tail(&seen.delays)),
        Metric::DelayQuantile => quantile(quantity, |seen| &seen.delays),
        Metric::DeadlineMissProbability => over_packets(quantity, |seen| {
            Ratio::new(seen.late + seen.lost, seen.delays.count + seen.lost)
        }),
        Metric::LossProbability => {
            over_packets(quantity, |seen| Ratio::new(seen.lost, seen.offered))
        }
        Metric::DecayRate | Metric::TailConstant | Metric::WorkloadPath | Metric::ResidualPath => {
            return None;
        }
    })
}

fn over_time(
    quantity: Quantity,
    amount: impl Fn(&Observed) -> f64 + Send + Sync + 'static,
) -> Estimator<Outputs> {
    Estimator::ratio(move |outputs: &Outputs| {
        outputs_of(outputs, quantity)
            .iter()
            .map(|seen| Ratio::new(amount(seen), seen.time))
            .sum()
    })
}

fn over_packets(
    quantity: Quantity,
    ratio: impl Fn(&Packets) -> Ratio + Send + Sync + 'static,
) -> Estimator<Outputs> {
    Estimator::ratio(move |outputs: &Outputs| classes_of(outputs, quantity).map(&ratio).sum())
}

fn quantile(quantity: Quantity, times: fn(&Packets) -> &Times) -> Estimator<Outputs> {
    Estimator::quantile(move |outputs: &Outputs| {
        Histogram::pooled(
            classes_of(outputs, quantity).filter_map(|seen| times(seen).histogram.as_ref()),
        )
    })
}

/// What the row of `quantity` pools.
fn outputs_of(outputs: &[Observed], quantity: Quantity) -> &[Observed] {
    quantity.port.map_or(outputs, |port| &outputs[port..=port])
}

fn classes_of(outputs: &[Observed], quantity: Quantity) -> impl Iterator<Item = &Packets> {
    let classes = outputs_of(outputs, quantity)
        .iter()
        .flat_map(|output| &output.classes);
    classes.filter(move |class| {
        quantity
            .class
            .is_none_or(|priority| priority == class.priority)
    })
}
