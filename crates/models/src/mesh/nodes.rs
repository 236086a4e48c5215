//! The nodes of a mesh. Each sends its packets in order, a flit in a cycle.
//!
//! A packet is drawn only when the one before it has left, so a queue that grows takes no memory.
//! Only the packets of a trace must be kept while they wait.

use std::collections::VecDeque;

use switchlab_engine::Stream;

use super::channels::{Channels, Flit, LaneId};
use super::grid::{Direction, Grid};
use super::routing::{LaneSet, Place};
use super::shortlist::Shortlist;
use crate::packet::Packet;
use crate::traffic::{Sources, Traffic};

/// The packet that a node is sending, or will send next.
#[derive(Clone, Copy, Default)]
struct Sending {
    flit: Flit,
    flits_left: u64,
    holds: LaneSet,
}

pub(super) struct Nodes<'a> {
    sources: Sources<'a>,
    places: Box<[Place]>,
    /// For each node, the cycle in which its packet is made; infinite if it has none.
    made_at: Box<[f64]>,
    sending: Box<[Sending]>,
    /// The packets behind it: the next of each of its sources, or those of a trace so far.
    behind: Box<[VecDeque<Packet>]>,
    /// The next packet of a trace.
    recorded: Option<Packet>,
    /// The packets that have been sent whole, and all flits.
    pub packets: u64,
    pub flits: u64,
    /// Room to work in.
    ready: Shortlist<u32>,
    entered: Vec<LaneId>,
}

impl<'a> Nodes<'a> {
    /// No source of the `traffic` may draw anew in each slot.
    pub fn new(grid: Grid, traffic: &'a Traffic, stream: &mut Stream) -> Self {
        let count = grid.nodes();
        let mut sources = Sources::new(traffic, stream);
        let mut nodes = Self {
            recorded: sources.next_in_order(),
            sources,
            places: (0..count).map(|node| grid.short_place_of(node)).collect(),
            made_at: vec![f64::INFINITY; count].into(),
            sending: vec![Sending::default(); count].into(),
            behind: vec![VecDeque::new(); count].into(),
            packets: 0,
            flits: 0,
            ready: Shortlist::with_room(count),
            entered: Vec::new(),
        };
        if traffic.has_named_flows() {
            for flow in 0..traffic.inputs.len() {
                nodes.draw_behind(flow, stream);
            }
        }
        for node in 0..count {
            nodes.take_next(node, stream);
        }
        nodes
    }

    /// The cycle in which the oldest packet that has not left is made; infinite if there is none.
    pub fn oldest(&self) -> f64 {
        let recorded = self.recorded.map_or(f64::INFINITY, |packet| packet.time);
        self.made_at.iter().copied().fold(recorded, f64::min)
    }

    /// Each node sends a flit, if it has one that is made by `now` and there is room for it.
    #[inline(always)]
    pub fn inject(&mut self, now: f64, channels: &mut Channels, stream: &mut Stream) {
        while let Some(packet) = self.recorded.filter(|packet| packet.time <= now) {
            self.recorded = self.sources.next_in_order();
            let node = packet.input as usize;
            self.behind[node].push_back(packet);
            if self.made_at[node].is_infinite() {
                self.take_next(node, stream);
            }
        }
        self.ready.clear();
        let have_flits = self.made_at.iter().map(|&made_at| made_at <= now);
        self.ready.extend_where((0..).zip(have_flits));
        self.entered.clear();
        for index in 0..self.ready.len() {
            self.send_flit(self.ready[index] as usize, channels, stream);
        }
        channels.set_off(&self.entered);
    }

    #[inline(always)]
    fn send_flit(&mut self, node: usize, channels: &mut Channels, stream: &mut Stream) {
        let sending = &mut self.sending[node];
        let channel = Direction::Injection.channel_of(node);
        let usable = channels.usable(channel, sending.holds, LaneSet::MAX);
        if usable == 0 {
            return;
        }
        sending.flits_left -= 1;
        sending.flit.is_tail = sending.flits_left == 0;
        let (lane, holds) = channels.send(channel, usable, sending.flit);
        sending.holds = holds;
        self.entered.push(lane);
        self.flits += 1;
        if sending.flit.is_tail {
            self.packets += 1;
            self.take_next(node, stream);
        }
    }

    #[inline(always)]
    fn take_next(&mut self, node: usize, stream: &mut Stream) {
        let traffic = self.sources.traffic();
        let next = if traffic.has_end() {
            self.behind[node].pop_front()
        } else if traffic.has_named_flows() {
            let oldest = self.behind[node].pop_front();
            oldest.inspect(|packet| self.draw_behind(packet.tag as usize, stream))
        } else {
            Some(self.sources.next_of(node, stream))
        };
        let Some(packet) = next else {
            self.made_at[node] = f64::INFINITY;
            return;
        };
        self.made_at[node] = packet.time.floor();
        self.sending[node] = Sending {
            flit: Flit {
                made: packet.time as u64 as u32,
                flow: packet.tag,
                to: self.places[packet.output as usize],
                is_tail: false,
            },
            flits_left: packet.length as u64,
            holds: 0,
        };
    }

    /// Puts the next packet of `flow` in its place at its node.
    fn draw_behind(&mut self, flow: usize, stream: &mut Stream) {
        let packet = self.sources.next_of(flow, stream);
        let queue = &mut self.behind[packet.input as usize];
        let place = queue.partition_point(|other| other.time <= packet.time);
        queue.insert(place, packet);
    }
}
