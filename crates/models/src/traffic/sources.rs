//! The inputs of one replication, each started in its steady state.

use std::iter::Peekable;

use switchlab_engine::{Clock, Distribution, Probability, Stream, exponential};

use super::{Arrivals, Input, Packet, Traffic};

pub(crate) struct Sources<'a> {
    traffic: &'a Traffic,
    states: Vec<SourceState>,
    /// The slot after the last that was filled.
    slot: u64,
    trace: Option<Peekable<Box<dyn Iterator<Item = Packet> + 'a>>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SourceState {
    /// When the next packet comes. Bernoulli sources draw in each slot instead.
    next: f64,
    /// The output of the burst that is under way.
    burst_output: Option<u32>,
}

impl<'a> Sources<'a> {
    pub fn new(traffic: &'a Traffic, stream: &mut Stream) -> Self {
        let states = traffic.inputs.iter().map(|input| SourceState {
            next: first_arrival(input, traffic.clock, stream),
            burst_output: None,
        });
        Self {
            traffic,
            states: states.collect(),
            slot: 0,
            trace: traffic
                .trace
                .as_ref()
                .map(|trace| trace.recorded.packets().peekable()),
        }
    }

    /// Adds the packets of `slot` to `packets`, input by input or in the order of the trace.
    #[inline]
    pub fn fill_slot(&mut self, slot: u64, stream: &mut Stream, packets: &mut Vec<Packet>) {
        let start = slot as f64;
        let end = slot as f64 + 1.0;
        self.slot = slot + 1;
        for (index, input) in self.traffic.inputs.iter().enumerate() {
            if let Arrivals::Bernoulli(probability) = input.arrivals {
                if probability.happens(stream) {
                    packets.push(Packet {
                        time: start,
                        ..self.next_of(index, stream)
                    });
                }
                continue;
            }
            while self.states[index].next < end {
                packets.push(Packet {
                    time: start,
                    ..self.next_of(index, stream)
                });
            }
        }
        if let Some(trace) = &mut self.trace {
            packets.extend(std::iter::from_fn(|| {
                trace.next_if(|packet| packet.time < end)
            }));
        }
    }

    /// The slot that is to be filled next.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// Takes on the state of other sources of the same traffic, which must not be a trace.
    pub fn copy_from(&mut self, original: &Self) {
        self.states.copy_from_slice(&original.states);
        self.slot = original.slot;
    }

    /// The outputs of the bursts that are under way.
    pub fn burst_outputs(&self) -> impl Iterator<Item = u32> {
        self.states.iter().filter_map(|state| state.burst_output)
    }

    /// The next packet of the trace.
    pub fn next_recorded(&mut self) -> Option<Packet> {
        self.trace.as_mut()?.next()
    }

    /// The next packet of one input; its time is infinite if there is none.
    #[inline]
    pub fn next_of(&mut self, index: usize, stream: &mut Stream) -> Packet {
        let input = &self.traffic.inputs[index];
        let state = &mut self.states[index];
        let output = state
            .burst_output
            .take()
            .unwrap_or_else(|| self.traffic.routing.pick(index, stream) as u32);
        let priority = input
            .priorities
            .as_ref()
            .map_or(0, |own| own.shares[own.choice.sample(stream)].0);
        let packet = Packet {
            time: state.next,
            length: input.length.sample(stream),
            input: index as u32,
            output,
            priority,
        };
        state.next += match &input.arrivals {
            Arrivals::Bernoulli(_) => 0.0,
            Arrivals::Poisson(rate) => exponential(stream) / rate.get(),
            Arrivals::Renewal(gap) => gap.sample(stream),
            Arrivals::OnOff { burst_ends, pause } if burst_ends.happens(stream) => {
                packet.length + pause.sample(stream)
            }
            Arrivals::OnOff { .. } => {
                state.burst_output = Some(output);
                packet.length
            }
            Arrivals::Saturated => packet.length,
        };
        packet
    }
}

fn first_arrival(input: &Input, clock: Clock, stream: &mut Stream) -> f64 {
    // In slots the residual time is one less than the rest of the gap: the paper's §2.3.1,
    // corrected.
    let residual = |gap: &Distribution, stream: &mut Stream| match clock {
        Clock::Slots => gap.sample_residual(stream).ceil() - 1.0,
        Clock::Events => gap.sample_residual(stream),
    };
    match &input.arrivals {
        Arrivals::Bernoulli(_) => 0.0,
        Arrivals::Poisson(rate) => exponential(stream) / rate.get(),
        Arrivals::Renewal(gap) => residual(gap, stream),
        Arrivals::Saturated => residual(&input.length, stream),
        Arrivals::OnOff { pause, .. } => {
            let load = input.arrivals.rate(input.length.mean()) * input.length.mean();
            if Probability::clamped(load).happens(stream) {
                residual(&input.length, stream)
            } else {
                pause.sample(stream)
            }
        }
    }
}
