//! The channels of a mesh: their lanes, the flits in them, and the credits on their way back.
//!
//! A lane is one virtual channel, with its buffer at the channel's far end. A packet's head takes a
//! free lane, and its tail gives it up.

use std::collections::VecDeque;
use std::hint::select_unpredictable;

use super::fabric::Fabric;
use super::routing::{LaneSet, Place, lanes_up_to};
use super::shortlist::Shortlist;

/// What crosses a channel in a cycle.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Flit {
    /// The cycle in which its packet was made, wrapped around.
    pub made: u32,
    pub flow: u32,
    pub to: Place,
    pub is_tail: bool,
}

#[derive(Clone, Copy)]
struct Channel {
    /// The lanes that no packet holds, and those with a credit.
    free: LaneSet,
    credited: LaneSet,
    /// The search for a lane starts here.
    next_lane: u32,
    flits: u64,
}

#[derive(Clone, Copy, Default)]
struct Lane {
    /// The room that its sender knows of.
    credits: u16,
    /// The flits that were sent into it, have reached its end, and have left it. They wrap around.
    entered: u16,
    arrived: u16,
    left: u16,
}

/// A lane's number in the mesh: the number of its channel above its own.
pub(super) type LaneId = u32;

pub(super) struct Channels {
    fabric: Fabric,
    channels: Box<[Channel]>,
    lanes: Box<[Lane]>,
    /// A ring for each lane.
    buffers: Box<[Flit]>,
    /// The bits of a lane's own number, and of a place in its ring.
    lane_bits: u32,
    ring_bits: u32,
    /// For this cycle and each coming one, the lanes that a flit reaches the end of, and those that
    /// get a credit back.
    arrivals: VecDeque<Vec<LaneId>>,
    returns: VecDeque<Vec<LaneId>>,
}

impl Channels {
    pub fn new(fabric: Fabric) -> Self {
        let all = lanes_up_to(fabric.virtual_channels);
        let channel = Channel {
            free: all,
            credited: all,
            next_lane: 0,
            flits: 0,
        };
        let lane = Lane {
            credits: fabric.buffer,
            ..Lane::default()
        };
        let lane_bits = fabric.virtual_channels.next_power_of_two().ilog2();
        let ring_bits = fabric.buffer.next_power_of_two().ilog2();
        let lanes = fabric.grid.channels() << lane_bits;
        Self {
            fabric,
            channels: vec![channel; fabric.grid.channels()].into(),
            lanes: vec![lane; lanes].into(),
            buffers: vec![Flit::default(); lanes << ring_bits].into(),
            lane_bits,
            ring_bits,
            arrivals: vec![Vec::new(); fabric.hop_delay + 1].into(),
            returns: vec![Vec::new(); fabric.credit_loop + 1].into(),
        }
    }

    /// Every [`LaneId`] is under this.
    pub fn lane_ids(&self) -> usize {
        self.lanes.len()
    }

    /// The channel of a lane, and its number there.
    #[inline(always)]
    pub fn place_of(&self, lane: LaneId) -> (usize, u8) {
        let number = lane & ((1 << self.lane_bits) - 1);
        ((lane >> self.lane_bits) as usize, number as u8)
    }

    /// The flits that have been sent into each channel.
    pub fn flits_sent(&self) -> Vec<u64> {
        self.channels.iter().map(|channel| channel.flits).collect()
    }

    /// The flits that are in the lanes.
    pub fn flits_inside(&self) -> u64 {
        let inside = |lane: &Lane| u64::from(lane.entered.wrapping_sub(lane.left));
        self.lanes.iter().map(inside).sum()
    }

    /// Moves on a cycle. Lanes that had no flit at their end and now have one join the `waiting`.
    #[inline(always)]
    pub fn next_cycle(&mut self, waiting: &mut Shortlist<LaneId>) {
        for wheel in [&mut self.arrivals, &mut self.returns] {
            wheel[0].clear();
            wheel.rotate_left(1);
        }
        waiting.extend_where(self.arrivals[0].iter().map(|&id| {
            let lane = &mut self.lanes[id as usize];
            let was_empty = lane.arrived == lane.left;
            lane.arrived = lane.arrived.wrapping_add(1);
            (id, was_empty)
        }));
        for &id in &self.returns[0] {
            let (channel, number) = self.place_of(id);
            self.lanes[id as usize].credits += 1;
            self.channels[channel].credited |= 1 << number;
        }
    }

    /// The lanes of `channel` that can take a flit: the one that its packet `holds`, or for a head
    /// the free ones among those `allowed`.
    #[inline(always)]
    pub fn usable(&self, channel: usize, holds: LaneSet, allowed: LaneSet) -> LaneSet {
        let channel = &self.channels[channel];
        channel.credited & select_unpredictable(holds == 0, channel.free & allowed, holds)
    }

    /// Sends `flit` into the next of the `usable` lanes. Returns that lane, and what its packet
    /// then holds.
    #[inline(always)]
    pub fn send(&mut self, channel: usize, usable: LaneSet, flit: Flit) -> (LaneId, LaneSet) {
        let first_id = (channel as LaneId) << self.lane_bits;
        let channel = &mut self.channels[channel];
        // Lanes are given out in turn.
        let skipped = usable.rotate_right(channel.next_lane).trailing_zeros();
        let number = (channel.next_lane + skipped) % LaneSet::BITS;
        let id = first_id + number;
        let lane = &mut self.lanes[id as usize];
        self.buffers[place_in_ring(id, lane.entered, self.ring_bits)] = flit;
        lane.entered = lane.entered.wrapping_add(1);
        lane.credits -= 1;
        // A tail frees the lane, and any other flit holds it.
        let holds = LaneSet::from(!flit.is_tail) << number;
        channel.free = (channel.free | 1 << number) ^ holds;
        channel.credited ^= LaneSet::from(lane.credits == 0) << number;
        channel.next_lane = number + 1;
        channel.flits += 1;
        (id, holds)
    }

    /// Flits were sent into these lanes in this cycle, towards a router.
    #[inline(always)]
    pub fn set_off(&mut self, lanes: &[LaneId]) {
        self.arrivals[self.fabric.hop_delay].extend_from_slice(lanes);
    }

    /// The same towards a node, which takes each flit as it arrives.
    #[inline(always)]
    pub fn eject(&mut self, lanes: &[LaneId], mut deliver: impl FnMut(Flit)) {
        for &lane in lanes {
            deliver(self.take(lane));
        }
        self.returns[self.fabric.credit_loop].extend_from_slice(lanes);
    }

    #[inline(always)]
    pub fn has_flit_at_end(&self, lane: LaneId) -> bool {
        let lane = &self.lanes[lane as usize];
        lane.arrived != lane.left
    }

    /// The first flit of a lane that has one.
    #[inline(always)]
    pub fn first(&self, lane: LaneId) -> &Flit {
        &self.buffers[place_in_ring(lane, self.lanes[lane as usize].left, self.ring_bits)]
    }

    /// Takes it out.
    #[inline(always)]
    pub fn take(&mut self, lane: LaneId) -> Flit {
        let flit = *self.first(lane);
        let left = &mut self.lanes[lane as usize].left;
        *left = left.wrapping_add(1);
        flit
    }

    /// Routers took a flit from each of these lanes in this cycle.
    #[inline(always)]
    pub fn return_credits(&mut self, lanes: impl Iterator<Item = LaneId>) {
        self.returns[self.fabric.credit_loop - self.fabric.hop_delay].extend(lanes);
    }
}

#[inline(always)]
fn place_in_ring(lane: LaneId, count: u16, ring_bits: u32) -> usize {
    (lane as usize) << ring_bits | usize::from(count) & ((1 << ring_bits) - 1)
}
