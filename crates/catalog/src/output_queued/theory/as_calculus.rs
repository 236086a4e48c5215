//! The switch and its flows in the terms of network calculus.

use switchlab_analytic::network_calculus::{
    self as calculus, Framing, Inputs, Port, Releases, Room, Sizes,
};

use super::switch::Theory;
use crate::output_queued::spec::{Buffer, Pool, PoolPolicy, Scheduler};
use crate::traffic::lines::Forwarding;
use crate::traffic::spec::{Input, Source};
use crate::traffic::theory::packet_rate;

impl Theory {
    pub(super) fn as_calculus(&self) -> calculus::Switch {
        let traffic = &self.spec.traffic;
        let line = traffic.timing.line();
        let ports = 0..traffic.outputs;
        let forwarding = traffic.lines.as_ref().and_then(|lines| lines.forwarding);
        let inputs = match forwarding.zip(line) {
            None => Inputs::Instant,
            Some((forwarding, line)) => Inputs::Lines {
                byte_times: ports.clone().map(|port| self.byte_time(port)).collect(),
                forwarding: match forwarding {
                    Forwarding::StoreAndForward => calculus::Forwarding::StoreAndForward,
                    Forwarding::CutThrough => calculus::Forwarding::CutThrough {
                        header: line.header(),
                    },
                },
            },
        };
        let flows = traffic.named_flows().iter().zip(traffic.inputs());
        let flows = flows
            .enumerate()
            .map(|(index, (flow, input))| calculus::Flow {
                input: flow.from,
                output: flow.to,
                traffic: calculus::Traffic {
                    class: flow.priority.into(),
                    sizes: self.sizes(index, input),
                    releases: releases(input),
                },
            });
        calculus::Switch {
            framing: Framing {
                overhead: line.map_or(0.0, |line| line.overhead()),
                gap: line.map_or(0.0, |line| line.gap),
            },
            inputs,
            outputs: ports.map(|output| self.port(output)).collect(),
            flows: flows.collect(),
        }
    }

    /// The bytes in the packets of `input`, which is at this `index`.
    pub(super) fn sizes(&self, index: usize, input: &Input) -> Sizes {
        let traffic = &self.spec.traffic;
        let bytes_in = |length| match &traffic.lines {
            Some(lines) => lines.of(traffic.port_of(index)).bytes_in(length),
            None => length,
        };
        let (shortest, longest) = input.length.range();
        Sizes {
            least: bytes_in(shortest),
            most: bytes_in(longest),
        }
    }

    fn port(&self, output: usize) -> Port {
        let scheduler = match self.spec.scheduler {
            Scheduler::Priority | Scheduler::Shaped { .. } => calculus::Scheduler::Priority {
                idle_slopes: std::array::from_fn(|class| self.slope(output, class as u8)),
            },
            Scheduler::Dwrr { quanta } => calculus::Scheduler::Dwrr { quanta },
        };
        let of_bytes = |bytes| Room {
            bytes,
            ..Room::UNLIMITED
        };
        let room = |class| match &self.spec.buffer {
            Buffer::Unlimited => Room::UNLIMITED,
            &Buffer::Packets(frames, _) => Room {
                frames: frames.into(),
                ..Room::UNLIMITED
            },
            &Buffer::Bytes(bytes, _) => of_bytes(bytes as f64),
            Buffer::Shared(pool) => of_bytes(most_cells(pool, class) * pool.cell_size),
        };
        Port {
            byte_time: self.byte_time(output),
            scheduler,
            rooms: std::array::from_fn(room),
        }
    }
}

/// The most that one queue of `class` can take of `pool`.
fn most_cells(pool: &Pool, class: usize) -> f64 {
    let all = f64::from(pool.cells);
    match &pool.policy {
        PoolPolicy::RandomPushout | PoolPolicy::TailDrop | PoolPolicy::LongestQueueDrop => all,
        &PoolPolicy::StaticThreshold { cells } => all.min(cells.into()),
        // Its last cell came in while the others were fewer than alpha times the free ones.
        PoolPolicy::DynamicThreshold { alphas } => {
            all.min(1.0 + all * alphas[class] / (1.0 + alphas[class]))
        }
    }
}

fn releases(input: &Input) -> Releases {
    /// Stands for the gaps of a flow that sends nothing.
    const NEVER: f64 = 1e39;
    let one_in = |period| Releases::Periodic { period, burst: 1 };
    match &input.source {
        _ if packet_rate(input) == 0.0 => one_in(NEVER),
        &Source::Periodic { period, burst, .. } => Releases::Periodic {
            period,
            burst: burst.into(),
        },
        Source::Renewal { gap } if gap.range().0 > 0.0 => one_in(gap.range().0),
        Source::Renewal { .. }
        | Source::Poisson(_)
        | Source::Mmpp(_)
        | Source::Bernoulli(_)
        | Source::OnOff { .. }
        | Source::Saturated => Releases::Unconstrained,
    }
}
