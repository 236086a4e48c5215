//! The inputs of one replication, each started in its steady state.

use std::iter::Peekable;

use rand::RngExt;
use switchlab_engine::Stream;

use super::offered::Traffic;
use super::periodic::Periodic;
use super::process::SourceState;
use super::timetable::Timetable;
use crate::packet::Packet;
use crate::snapshot::Snapshot;

/// The packets of some [`Traffic`], as they come.
pub struct Sources<'a> {
    traffic: &'a Traffic,
    /// One for each input.
    states: Vec<SourceState>,
    /// The slot after the last that was filled.
    slot: u64,
    trace: Option<Peekable<Box<dyn Iterator<Item = Packet> + 'a>>>,
}

/// What is already drawn of a source's future.
pub(crate) struct Outlook {
    /// When it makes its next packet.
    pub next: f64,
    /// The output of that packet, if it goes on with a burst.
    pub burst_output: Option<u32>,
    /// See [`Process::surplus`](super::process::Process::surplus).
    pub surplus: f64,
}

impl<'a> Sources<'a> {
    /// The sources at a random instant, which is then time 0. Periodic ones keep the distances that
    /// their offsets give.
    pub fn new(traffic: &'a Traffic, stream: &mut Stream) -> Self {
        let mut sources = Self::at_time_0(traffic, stream);
        if traffic.periodic().all(|source| source.offset.is_none()) {
            return sources;
        }
        let timetable = Timetable::new(traffic.periodic(), traffic.clock);
        let start = stream.random();
        for (state, input) in sources.states.iter_mut().zip(&traffic.inputs) {
            if let Some(source) = input.arrivals.as_periodic()
                && let Some(offset) = source.offset
            {
                *state = Periodic::starting_at(timetable.phase(source.period, offset, start));
            }
        }
        sources
    }

    /// The sources at the instant from which offsets count.
    pub fn at_time_0(traffic: &'a Traffic, stream: &mut Stream) -> Self {
        let states = traffic
            .inputs
            .iter()
            .map(|input| input.arrivals.start(&input.length, traffic.clock, stream));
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

    /// What they offer.
    pub fn traffic(&self) -> &'a Traffic {
        self.traffic
    }

    /// Adds the packets of the next slot to `packets`, input by input or in the order of the trace.
    #[inline]
    pub fn fill_slot(&mut self, stream: &mut Stream, packets: &mut Vec<Packet>) {
        let start = self.slot as f64;
        let end = start + 1.0;
        self.slot += 1;
        for (index, input) in self.traffic.inputs.iter().enumerate() {
            if let Some(chance) = input.arrivals.chance_in_slot() {
                if chance.happens(stream) {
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

    /// Takes on the state of other sources of the same traffic, which must have no end.
    pub(crate) fn copy_from(&mut self, original: &Self) {
        self.states.copy_from_slice(&original.states);
        self.slot = original.slot;
    }

    /// Adds to `state` where each periodic source stands at `now`.
    pub(crate) fn describe(&self, now: f64, state: &mut Snapshot) {
        for source in &self.states {
            state.add_time(source.next - now);
            state.add_count(source.sent_of_burst as usize);
        }
    }

    /// `None` for an input that draws anew in each slot.
    #[inline]
    pub(crate) fn outlook(&self, index: usize) -> Option<Outlook> {
        let arrivals = &self.traffic.inputs[index].arrivals;
        let state = &self.states[index];
        arrivals.chance_in_slot().is_none().then(|| Outlook {
            next: state.next,
            burst_output: state.burst_output,
            surplus: arrivals.surplus(state),
        })
    }

    /// The outputs of the bursts that are under way.
    pub(crate) fn burst_outputs(&self) -> impl Iterator<Item = u32> {
        self.states.iter().filter_map(|state| state.burst_output)
    }

    /// The next of the packets that come in one order for all inputs, as those of a trace do.
    pub(crate) fn next_in_order(&mut self) -> Option<Packet> {
        self.trace.as_mut()?.next()
    }

    /// The next packet of an input that draws its own; its time is infinite if there is none.
    #[inline(always)]
    pub(crate) fn next_of(&mut self, index: usize, stream: &mut Stream) -> Packet {
        let input = &self.traffic.inputs[index];
        let state = &mut self.states[index];
        let output = state
            .burst_output
            .take()
            .unwrap_or_else(|| self.traffic.routing.pick(index, stream) as u32);
        let priority = input.priority(stream);
        let length = input.length.sample(stream);
        let mut packet = Packet {
            length,
            priority,
            ..Packet::cell(state.next, index as u32, output)
        };
        self.traffic.sign(&mut packet, index);
        input.arrivals.advance_inline(state, &packet, stream);
        packet
    }
}
