//! What is recorded for each metric, and how it is read.

use switchlab_models::Times;
use switchlab_models::output_queued::{Controls, Observed, Packets, Queue, Recording, Switch};
use switchlab_models::parts::{Buffer, Watch};
use switchlab_scenario::Named;
use switchlab_scenario::model::{Estimator, Histogram, Quantity, Ratio};

use crate::output_queued::metrics::{Metric, Subject};
use crate::recording::{has, steps_of, times_wanted, xs_of};

/// One for each output, or one for all.
type Outputs = Vec<Observed>;

/// The means that grow with the workload. The throughput is left to test the sources.
const CONTROLLED: [Metric; 6] = [
    Metric::MeanWorkload,
    Metric::MeanWait,
    Metric::MeanDelay,
    Metric::MeanDeliveredDelay,
    Metric::MeanQueue,
    Metric::MeanOccupancy,
];

pub(super) fn recording(quantities: &[Quantity]) -> Recording {
    let mut delays = times_wanted(
        quantities,
        Metric::MeanDelay,
        Some(Metric::DelayTail),
        Metric::DelayQuantile,
    );
    delays.mean |= has(quantities, Metric::MeanDeliveredDelay);
    let is_of_queue =
        |quantity: &Quantity| Metric::named(quantity.metric).subject() == Subject::Queue;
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
        delays,
        deadline: has(quantities, Metric::DeadlineMissProbability),
        delay_range: has(quantities, Metric::MinDelay) || has(quantities, Metric::MaxDelay),
        watch: if quantities.iter().any(is_of_queue) {
            Watch::Queues
        } else {
            Watch::Nothing
        },
        queue_levels: xs_of(quantities, Metric::QueueTail).collect(),
    }
}

/// Reads quantities from what one switch observes.
pub(super) struct Estimators<'a> {
    switch: &'a Switch,
    /// For each named flow, its place among those to its output.
    flow_places: Vec<usize>,
}

/// What a row pools.
#[derive(Clone, Copy)]
struct Part {
    port: Option<usize>,
    class: Option<u8>,
    /// Its place among the flows to `port`.
    flow: Option<usize>,
}

impl<'a> Estimators<'a> {
    pub fn new(switch: &'a Switch) -> Self {
        Self {
            switch,
            flow_places: switch.traffic.routing.places_at_targets(),
        }
    }

    /// The same as [`of`](Self::of), with the controls of its outputs if they bear on it.
    pub fn controlled(&self, quantity: &Quantity) -> Option<Estimator<Outputs>> {
        let estimator = self.of(quantity)?;
        if !CONTROLLED.contains(&Metric::named(quantity.metric)) {
            return Some(estimator);
        }
        let port = output_of(self.switch, quantity);
        let controls = move |outputs: &Outputs| {
            let own = port.map_or(&outputs[..], |port| &outputs[port..=port]);
            Controls::pooled(own.iter().map(|seen| seen.controls))
        };
        Some(estimator.controlled_by("the arrivals", controls))
    }

    pub fn of(&self, quantity: &Quantity) -> Option<Estimator<Outputs>> {
        let part = Part {
            port: output_of(self.switch, quantity),
            class: quantity.class,
            flow: quantity.flow.map(|flow| self.flow_places[flow]),
        };
        let x = quantity.x;
        let mean = |times: &Times| Ratio::new(times.sum, times.count);
        let tail = move |times: &Times| Ratio::new(times.tail.at_least(x), times.count);
        Some(match Metric::named(quantity.metric) {
            Metric::MeanWorkload => part.over_time(|seen| seen.workload_sum),
            Metric::WorkloadPmf => part
                .over_time(move |seen| seen.workload.at_least(x) - seen.workload.at_least(x + 1.0)),
            Metric::WorkloadTail => part.over_time(move |seen| seen.workload.at_least(x)),
            Metric::Throughput if part.class.is_none() && part.flow.is_none() => {
                part.over_time(|seen| seen.busy)
            }
            Metric::Throughput => {
                part.over_time(move |seen| part.packets(seen).map(|own| own.sent_work).sum())
            }
            Metric::MeanWait => part.over_packets(move |seen| mean(&seen.waits)),
            Metric::WaitTail => part.over_packets(move |seen| tail(&seen.waits)),
            Metric::WaitQuantile => part.quantile(|seen| &seen.waits),
            Metric::MeanDelay | Metric::MeanDeliveredDelay => {
                part.over_packets(move |seen| mean(&seen.delays))
            }
            Metric::DelayTail => part.over_packets(move |seen| tail(&seen.delays)),
            Metric::DelayQuantile => part.quantile(|seen| &seen.delays),
            Metric::MinDelay => Estimator::least(move |outputs: &Outputs| {
                part.sent(outputs)
                    .map(|seen| seen.least_delay)
                    .reduce(f64::min)
            }),
            Metric::MaxDelay => Estimator::greatest(move |outputs: &Outputs| {
                part.sent(outputs)
                    .map(|seen| seen.greatest_delay)
                    .reduce(f64::max)
            }),
            Metric::DeadlineMissProbability => {
                part.over_packets(|seen| Ratio::new(seen.missed, seen.due))
            }
            Metric::LossProbability => {
                part.over_packets(|seen| Ratio::new(seen.lost, seen.offered))
            }
            Metric::MeanQueue => part.over_time(move |seen| part.queue(seen).packets_sum),
            Metric::QueueTail => part.over_time(move |seen| part.queue(seen).packets.at_least(x)),
            Metric::MeanOccupancy => {
                let outputs = part
                    .port
                    .map_or(self.switch.traffic.routing.outputs(), |_| 1);
                part.over_time(move |seen| outputs as f64 * part.queue(seen).cells_sum)
            }
            Metric::MaxBacklog => self.max_backlog(part),
            Metric::DecayRate
            | Metric::TailConstant
            | Metric::WorkloadPath
            | Metric::ResidualPath => {
                return None;
            }
        })
    }

    fn max_backlog(&self, part: Part) -> Estimator<Outputs> {
        let cell_size = self.switch.buffer.cell_size();
        let is_whole = part.port.is_none() && part.class.is_none();
        if is_whole && matches!(self.switch.buffer, Buffer::Shared(_)) {
            return Estimator::greatest(move |outputs: &Outputs| {
                Some(cell_size * outputs[0].most_pooled)
            });
        }
        Estimator::greatest(move |outputs: &Outputs| {
            let of_output = |seen| cell_size * part.queue(seen).most_cells;
            part.outputs(outputs).iter().map(of_output).reduce(f64::max)
        })
    }
}

/// The one output behind `quantity`, if it has one.
pub(super) fn output_of(switch: &Switch, quantity: &Quantity) -> Option<usize> {
    let of_flow = |flow: usize| switch.traffic.routing.targets()[flow] as usize;
    quantity.flow.map(of_flow).or(quantity.port)
}

impl Part {
    fn over_time(
        self,
        amount: impl Fn(&Observed) -> f64 + Send + Sync + 'static,
    ) -> Estimator<Outputs> {
        Estimator::ratio(move |outputs: &Outputs| {
            let of_output = |seen: &Observed| Ratio::new(amount(seen), seen.time);
            self.outputs(outputs).iter().map(of_output).sum()
        })
    }

    fn over_packets(
        self,
        ratio: impl Fn(&Packets) -> Ratio + Send + Sync + 'static,
    ) -> Estimator<Outputs> {
        Estimator::ratio(move |outputs: &Outputs| self.all_packets(outputs).map(&ratio).sum())
    }

    fn quantile(self, times: fn(&Packets) -> &Times) -> Estimator<Outputs> {
        Estimator::quantile(move |outputs: &Outputs| {
            let packets = self.all_packets(outputs);
            Histogram::pooled(packets.filter_map(|seen| times(seen).histogram.as_ref()))
        })
    }

    fn outputs(self, outputs: &[Observed]) -> &[Observed] {
        self.port.map_or(outputs, |port| &outputs[port..=port])
    }

    fn packets(self, output: &Observed) -> impl Iterator<Item = &Packets> {
        let records = self
            .flow
            .map_or(&output.classes[..], |flow| &output.flows[flow..=flow]);
        let is_mine = move |seen: &&Packets| self.class.is_none_or(|class| class == seen.priority);
        records.iter().filter(is_mine)
    }

    fn all_packets(self, outputs: &[Observed]) -> impl Iterator<Item = &Packets> {
        let outputs = self.outputs(outputs).iter();
        outputs.flat_map(move |output| self.packets(output))
    }

    /// The records in which some packet was sent.
    fn sent(self, outputs: &[Observed]) -> impl Iterator<Item = &Packets> {
        self.all_packets(outputs)
            .filter(|seen| seen.least_delay.is_finite())
    }

    fn queue(self, output: &Observed) -> &Queue {
        let mut classes = output.classes.iter();
        let class = classes.position(|seen| Some(seen.priority) == self.class);
        &output.queues[class.unwrap_or(output.classes.len())]
    }
}
