//! FIFO queues with random arbitration and no speed-up under Bernoulli traffic of cells, sixteen
//! replications at a time.
//!
//! Only queue lengths are kept. A packet draws its output when it reaches the head of the line, and
//! mean times follow from the lengths by Little's law. Each head draws a ticket, and the highest
//! ticket at an output wins.

use fearless_simd::{mask32x16, prelude::*};
use switchlab_engine::slot::{LANES, LaneModel, LaneRandom, Row, Vector, run_lanes};
use switchlab_engine::{Span, Stream, Work};

use super::observed::Observed;
use super::setup::Setup;
use super::switch::Switch;
use crate::parts::schedulers::Scheduler;
use crate::traffic::LaneTraffic;

/// Up to this many inputs, comparing every pair of heads is faster than going through the outputs.
const MOST_FOR_PAIRS: usize = 8;
/// Sums of lengths over one call of `advance` must fit in 32 bits.
const MOST_LENGTH: u32 = 1 << 21;

#[derive(Clone, Debug)]
pub(super) struct VectorPath {
    traffic: LaneTraffic,
    /// The most packets at an input.
    room: u32,
}

impl VectorPath {
    pub fn new(switch: &Switch) -> Option<Self> {
        let room = switch
            .fabric
            .buffer
            .map_or(MOST_LENGTH, |buffer| buffer + 1);
        let fits = !switch.has_virtual_queues()
            && switch.fabric.scheduler == Scheduler::Pim
            && !switch.has_speedup()
            && switch.has_only_cells()
            && room <= MOST_LENGTH;
        Some(Self {
            traffic: LaneTraffic::new(&switch.traffic).filter(|_| fits)?,
            room,
        })
    }

    pub fn replicate(
        &self,
        setup: &Setup,
        streams: &mut [Stream],
        span: Span,
    ) -> Vec<(Work, Observed)> {
        let mut results = Vec::with_capacity(streams.len());
        for streams in streams.chunks_mut(LANES) {
            let queues = setup.survey.backlogged.iter().map(|&is_backlogged| Queue {
                least: is_backlogged.into(),
                ..Queue::default()
            });
            let contenders = vec![0; self.traffic.inputs() * LANES];
            let mut state = State {
                path: self,
                queues: queues.collect(),
                totals: vec![[[0; LANES]; 5]; self.traffic.inputs()],
                warmup_packets: [0; LANES],
                has_heads: false,
                contest: Contest {
                    best: vec![0; setup.switch.fabric.outputs * LANES],
                    places: contenders.clone(),
                    tickets: contenders,
                },
            };
            let steps = run_lanes(&mut state, streams, span);
            results.extend((0..streams.len()).map(|lane| {
                (
                    Work {
                        steps,
                        packets: state.packets(lane),
                    },
                    state.observed(lane, span.length.floor(), setup.blank()),
                )
            }));
        }
        results
    }
}

/// The places of an input's counts.
const OFFERED: usize = 0;
const LOST: usize = 1;
const BUSY: usize = 2;
const HELD: usize = 3;
const SENT: usize = 4;

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Queue {
    length: Row,
    /// The output of the packet at the head, or of the next one to get there.
    output: Row,
    /// 0 where there is no packet.
    ticket: Row,
    /// In the present call of `advance`.
    counts: [Row; 5],
    /// 1 for a backlogged queue.
    least: u32,
}

/// The heads of one slot as a list, for switches with many inputs.
struct Contest {
    /// The highest ticket at each output and lane; 0 between slots.
    best: Vec<u32>,
    places: Vec<u32>,
    tickets: Vec<u32>,
}

struct State<'a> {
    path: &'a VectorPath,
    queues: Vec<Queue>,
    totals: Vec<[[u64; LANES]; 5]>,
    warmup_packets: [u64; LANES],
    has_heads: bool,
    contest: Contest,
}

impl State<'_> {
    fn packets(&self, lane: usize) -> u64 {
        self.warmup_packets[lane]
            + self
                .totals
                .iter()
                .map(|totals| totals[OFFERED][lane])
                .sum::<u64>()
    }

    fn observed(&self, lane: usize, slots: f64, mut observed: Observed) -> Observed {
        let groups = observed.inputs.len();
        for (input, (totals, queue)) in self.totals.iter().zip(&self.queues).enumerate() {
            let seen = &mut observed.inputs[input % groups];
            let count = |place: usize| totals[place][lane] as f64;
            seen.slots += slots;
            seen.busy_slots += count(BUSY);
            seen.offered += count(OFFERED);
            seen.lost += count(LOST);
            seen.crossed += count(SENT);
            seen.delivered += count(SENT);
            seen.wait_sum += count(HELD) - count(BUSY);
            seen.sojourns.sum += count(HELD);
            seen.sojourns.count += count(SENT);
            observed.sent[input] = totals[SENT][lane];
            observed.left[input] = queue.length[lane].into();
        }
        observed
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, row: &Row) -> Vector<S> {
    (*row).simd_into(simd)
}

#[inline(always)]
fn count<S: Simd>(simd: S, row: &mut Row, lanes: mask32x16<S>) {
    *row = *lanes.select(load(simd, row) + 1, load(simd, row));
}

impl Queue {
    #[inline(always)]
    fn receive<S: Simd>(
        &mut self,
        simd: S,
        path: &VectorPath,
        input: usize,
        random: &mut LaneRandom<S>,
    ) {
        let arrives = path.traffic.arrives(input, random);
        let before = load(simd, &self.length);
        let is_full = before.simd_ge(path.room);
        let length = (arrives & !is_full).select(before + 1, before);
        let length = if self.least > 0 {
            Vector::splat(simd, 1)
        } else {
            length
        };
        let is_busy = length.simd_gt(0);
        count(simd, &mut self.counts[OFFERED], arrives);
        count(simd, &mut self.counts[LOST], arrives & is_full);
        count(simd, &mut self.counts[BUSY], is_busy);
        self.counts[HELD] = *(load(simd, &self.counts[HELD]) + length);
        self.length = *length;
        self.ticket = *is_busy.select(random.bits().max(1), Vector::splat(simd, 0));
    }

    #[inline(always)]
    fn send<S: Simd>(&mut self, simd: S, wins: mask32x16<S>, next_output: Vector<S>) {
        count(simd, &mut self.counts[SENT], wins);
        self.length = *wins.select(load(simd, &self.length) - 1, load(simd, &self.length));
        self.output = *wins.select(next_output, load(simd, &self.output));
    }
}

/// Slots of a switch with `N` inputs. The fixed size lets the comparisons be unrolled, and the
/// queues stay in registers.
#[inline(always)]
fn advance_in_pairs<S: Simd, const N: usize>(
    simd: S,
    path: &VectorPath,
    stored: &mut [Queue],
    random: &mut LaneRandom<S>,
    slots: u32,
) {
    let mut queues: [Queue; N] = std::array::from_fn(|input| stored[input]);
    for _ in 0..slots {
        let mut wins = [mask32x16::splat(simd, false); N];
        for input in 0..N {
            queues[input].receive(simd, path, input, random);
            let output = load(simd, &queues[input].output);
            let ticket = load(simd, &queues[input].ticket);
            wins[input] = ticket.simd_gt(0);
            for other in 0..input {
                let meets = output.simd_eq(load(simd, &queues[other].output));
                let beats = ticket.simd_gt(load(simd, &queues[other].ticket));
                wins[other] &= !(meets & beats);
                wins[input] &= !meets | beats;
            }
        }
        for input in 0..N {
            queues[input].send(
                simd,
                wins[input],
                path.traffic.destination(simd, input, random),
            );
        }
    }
    stored.copy_from_slice(&queues);
}

/// One slot at a cost for each packet that does not depend on the number of ports.
#[inline(always)]
fn step_by_output<S: Simd>(
    simd: S,
    path: &VectorPath,
    queues: &mut [Queue],
    contest: &mut Contest,
    random: &mut LaneRandom<S>,
) {
    let best = &mut contest.best[..];
    let places = &mut contest.places[..];
    let tickets = &mut contest.tickets[..];
    let lane_numbers = Vector::from_fn(simd, |lane| lane as u32);
    let mut heads = 0;
    for (input, queue) in queues.iter_mut().enumerate() {
        queue.receive(simd, path, input, random);
        let ticket = load(simd, &queue.ticket);
        let place = load(simd, &queue.output) * LANES as u32 + lane_numbers;
        let is_busy = ticket.simd_gt(0);
        place
            .compress(is_busy)
            .store_slice(&mut places[heads..heads + LANES]);
        ticket
            .compress(is_busy)
            .store_slice(&mut tickets[heads..heads + LANES]);
        heads += is_busy.to_bitmask().count_ones() as usize;
    }
    for (&place, &ticket) in places[..heads].iter().zip(&tickets[..heads]) {
        best[place as usize] = best[place as usize].max(ticket);
    }
    // The winner's ticket becomes 0, and so does its output's: of two equal tickets only one wins.
    for (&place, ticket) in places[..heads].iter().zip(&mut tickets[..heads]) {
        let highest = best[place as usize];
        *ticket ^= highest;
        best[place as usize] = std::hint::select_unpredictable(*ticket == 0, 0, highest);
    }
    heads = 0;
    for (input, queue) in queues.iter_mut().enumerate() {
        let is_busy = load(simd, &queue.ticket).simd_gt(0);
        let wins = Vector::from_slice(simd, &tickets[heads..heads + LANES])
            .expand(is_busy)
            .simd_eq(0)
            & is_busy;
        heads += is_busy.to_bitmask().count_ones() as usize;
        queue.send(simd, wins, path.traffic.destination(simd, input, random));
    }
}

impl LaneModel for State<'_> {
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32) {
        let path = self.path;
        let queues = &mut self.queues[..];
        if !std::mem::replace(&mut self.has_heads, true) {
            for (input, queue) in queues.iter_mut().enumerate() {
                queue.output = *path.traffic.destination(simd, input, random);
            }
        }
        match queues.len() {
            2 => advance_in_pairs::<S, 2>(simd, path, queues, random, slots),
            3 => advance_in_pairs::<S, 3>(simd, path, queues, random, slots),
            4 => advance_in_pairs::<S, 4>(simd, path, queues, random, slots),
            5 => advance_in_pairs::<S, 5>(simd, path, queues, random, slots),
            6 => advance_in_pairs::<S, 6>(simd, path, queues, random, slots),
            7 => advance_in_pairs::<S, 7>(simd, path, queues, random, slots),
            MOST_FOR_PAIRS => {
                advance_in_pairs::<S, MOST_FOR_PAIRS>(simd, path, queues, random, slots)
            }
            _ => {
                for _ in 0..slots {
                    step_by_output(simd, path, queues, &mut self.contest, random);
                }
            }
        }
        for (totals, queue) in self.totals.iter_mut().zip(queues) {
            for (total, count) in totals
                .as_flattened_mut()
                .iter_mut()
                .zip(queue.counts.as_flattened_mut())
            {
                *total += u64::from(std::mem::take(count));
            }
        }
    }

    fn start_measuring(&mut self) {
        self.warmup_packets = std::array::from_fn(|lane| self.packets(lane));
        self.totals.fill([[0; LANES]; 5]);
    }
}
