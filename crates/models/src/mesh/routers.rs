//! All routers of a mesh, cycle by cycle.
//!
//! The first flit of each lane asks for its next channel, if a lane there can take it. Each input
//! then picks one of its flits, and each output one of the inputs: a separable allocator, input
//! first. Each of these steps is done for the whole mesh at once.

use super::channels::{Channels, Flit, LaneId};
use super::contest::{Bid, Contest, Ranking, Turn};
use super::fabric::Fabric;
use super::grid::{Direction, Grid};
use super::routing::{LaneSet, Place, Routes};
use super::shortlist::Shortlist;

/// The far end of a lane.
#[derive(Clone, Copy)]
struct LaneEnd {
    router: u32,
    place: Place,
    /// The lane that its first packet holds in the next channel; none until the head has left.
    holds: LaneSet,
    /// The direction of its channel, which is its seat at the router's outputs.
    seat: u8,
}

/// A flit's wish to cross its router.
#[derive(Clone, Copy, Default)]
struct Request {
    /// The lane that it is in, before and after it has crossed.
    lane: LaneId,
    output: u32,
    /// In the contest that is under way.
    bid: Bid,
    usable: LaneSet,
    is_head: bool,
    seat: u8,
    direction: Direction,
}

/// Where a channel meets the router at its end.
#[derive(Clone, Copy, Default)]
struct Input {
    contest: Contest,
    next_output: Turn,
    next_lane: Turn,
}

/// Where it leaves the router at its start.
#[derive(Clone, Copy, Default)]
struct Output {
    contest: Contest,
    next_input: Turn,
}

pub(super) struct Routers {
    pub channels: Channels,
    routes: Routes,
    ends: Box<[LaneEnd]>,
    has_several_lanes: bool,
    /// These two have an entry for each channel.
    inputs: Box<[Input]>,
    outputs: Box<[Output]>,
    /// The lanes with a flit at their end.
    waiting: Shortlist<LaneId>,
    /// Room to work in.
    requests: Shortlist<Request>,
    entered: Shortlist<LaneId>,
}

impl Routers {
    pub fn new(fabric: Fabric) -> Self {
        let grid = fabric.grid;
        let channels = Channels::new(fabric);
        let lanes = channels.lane_ids();
        let end_of = |lane: usize| {
            let (channel, _) = channels.place_of(lane as LaneId);
            let router = grid.end_of(channel);
            LaneEnd {
                router: router as u32,
                place: grid.short_place_of(router),
                holds: 0,
                seat: Grid::start_of(channel).1 as u8,
            }
        };
        Self {
            routes: Routes::new(grid, fabric.virtual_channels),
            ends: (0..lanes).map(end_of).collect(),
            has_several_lanes: fabric.virtual_channels > 1,
            inputs: vec![Input::default(); grid.channels()].into(),
            outputs: vec![Output::default(); grid.channels()].into(),
            waiting: Shortlist::with_room(lanes),
            requests: Shortlist::with_room(lanes),
            entered: Shortlist::with_room(lanes),
            channels,
        }
    }

    /// Plays the next cycle, and gives each flit that leaves for its node to `deliver`.
    #[inline(always)]
    pub fn play_cycle(&mut self, ranking: &mut impl Ranking, deliver: impl FnMut(Flit)) {
        self.channels.next_cycle(&mut self.waiting);
        self.ask();
        if self.has_several_lanes {
            self.choose_at_inputs(ranking);
        }
        self.choose_at_outputs(ranking);
        self.cross(deliver);
        self.waiting
            .retain(|&lane| self.channels.has_flit_at_end(lane));
    }

    #[inline(always)]
    fn ask(&mut self) {
        self.requests.clear();
        self.requests.extend_where(self.waiting.iter().map(|&from| {
            let end = &self.ends[from as usize];
            let hop = self.routes.hop(end.place, self.channels.first(from).to);
            let output = hop.direction.channel_of(end.router as usize);
            let usable = self.channels.usable(output, end.holds, hop.lanes);
            let request = Request {
                lane: from,
                output: output as u32,
                bid: Bid::default(),
                is_head: end.holds == 0,
                usable,
                seat: end.seat,
                direction: hop.direction,
            };
            (request, usable != 0)
        }));
    }

    #[inline(always)]
    fn choose_at_inputs(&mut self, ranking: &mut impl Ranking) {
        for request in self.requests.iter_mut() {
            let (channel, lane) = self.channels.place_of(request.lane);
            let input = &mut self.inputs[channel];
            let of_output = ranking.rank(request.direction as u8, input.next_output);
            let of_lane = ranking.rank(lane, input.next_lane);
            request.bid = Bid::new(request.is_head, [of_output, of_lane]);
            input.contest.enter(request.bid);
        }
        self.requests.retain(|request| {
            let (channel, _) = self.channels.place_of(request.lane);
            self.inputs[channel].contest.is_won_by(request.bid)
        });
    }

    #[inline(always)]
    fn choose_at_outputs(&mut self, ranking: &mut impl Ranking) {
        for request in self.requests.iter_mut() {
            let output = &mut self.outputs[request.output as usize];
            let of_input = ranking.rank(request.seat, output.next_input);
            request.bid = Bid::new(request.is_head, [0, of_input]);
            output.contest.enter(request.bid);
        }
        self.requests.retain(|request| {
            let output = &mut self.outputs[request.output as usize];
            output.contest.is_won_by(request.bid)
        });
    }

    /// Moves the flits of the requests that are left.
    #[inline(always)]
    fn cross(&mut self, deliver: impl FnMut(Flit)) {
        let channels = &mut self.channels;
        channels.return_credits(self.requests.iter().map(|request| request.lane));
        for request in self.requests.iter_mut() {
            let output = request.output as usize;
            let flit = channels.take(request.lane);
            let (to, holds) = channels.send(output, request.usable, flit);
            self.ends[request.lane as usize].holds = holds;
            self.outputs[output].next_input = Turn::after(request.seat);
            if self.has_several_lanes {
                let (input, number) = channels.place_of(request.lane);
                self.inputs[input].next_output = Turn::after(request.direction as u8);
                self.inputs[input].next_lane = Turn::after(number);
            }
            request.lane = to;
        }
        let moves = || {
            self.requests
                .iter()
                .map(|request| (request.lane, request.direction))
        };
        self.entered.clear();
        self.entered
            .extend_where(moves().map(|(to, way)| (to, way != Direction::Ejection)));
        channels.set_off(&self.entered);
        self.entered.clear();
        self.entered
            .extend_where(moves().map(|(to, way)| (to, way == Direction::Ejection)));
        channels.eject(&self.entered, deliver);
    }
}
