//! FIFO queues with random arbitration, in lanes.
//!
//! A packet draws its output when it reaches the head of the line. Each head draws a ticket, and
//! the highest ticket at an output wins.

use fearless_simd::{mask32x16, prelude::*};
use switchlab_engine::slot::{LANES, LaneRandom, Row, Vector};

use super::crossbar::{Crossbar, Intake};
use super::input::Input;
use crate::input_queued::observed::Observed;
use crate::input_queued::setup::Setup;
use crate::lanes::{add, bits_of, load, negated};
use crate::traffic::{LanePackets, LaneSources};

/// Up to this many inputs, comparing every pair of heads is faster than going through the outputs.
const MOST_FOR_PAIRS: usize = 8;
/// Up to this many ports, a head's output and ticket fit in one key, and comparing all keys is.
const PORT_BITS: u32 = 5;
const MOST_FOR_KEYS: usize = 1 << PORT_BITS;

pub(super) struct Fifo<'a> {
    intake: &'a Intake,
    sources: LaneSources<'a>,
    heads: Vec<Head>,
    outputs: usize,
    has_outputs: bool,
    contest: Contest,
}

/// The head of one line.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Head {
    /// The output of the packet that is there, or of the next one to get there.
    output: Row,
    /// The same for the one after it, should this one leave in the present slot.
    next_output: Row,
    ticket: Row,
    /// All bits where its packet lost the latest slot.
    is_blocked: Row,
    is_backlogged: bool,
}

/// What the first of two inputs has met in the second; see [`Stretch`](super::input::Stretch).
#[derive(Clone, Copy)]
struct Pair<S: Simd> {
    draws_lost: Vector<S>,
    clashes: Vector<S>,
}

/// The heads of one slot as a list, for switches with many inputs.
struct Contest {
    /// The highest ticket at each output and lane; 0 between slots.
    best: Vec<u32>,
    places: Vec<u32>,
    tickets: Vec<u32>,
}

impl Head {
    /// Takes the `packets` of its input, draws a ticket, and returns where it has a packet. The
    /// output that comes with an arrival is independent of it, so any packet may have it.
    #[inline(always)]
    fn receive<S: Simd>(
        &mut self,
        input: &mut Input,
        packets: LanePackets<S>,
        room: u32,
        random: &mut LaneRandom<S>,
    ) -> mask32x16<S> {
        let simd = packets.output.token();
        let admitted = input.offer(simd, packets.arrive, room);
        self.next_output = *packets.output;
        self.ticket = *random.bits();
        input.store(simd, admitted & self.takes_arrivals(simd))
    }

    #[inline(always)]
    fn send<S: Simd>(&mut self, simd: S, input: &mut Input, wins: mask32x16<S>) {
        input.send(simd, wins, wins & self.takes_arrivals(simd));
        self.output = *wins.select(load(simd, &self.next_output), load(simd, &self.output));
    }

    #[inline(always)]
    fn takes_arrivals<S: Simd>(&self, simd: S) -> mask32x16<S> {
        mask32x16::splat(simd, !self.is_backlogged)
    }
}

impl<'a> Fifo<'a> {
    pub fn new(intake: &'a Intake, setup: &Setup) -> Self {
        let head = |&is_backlogged| Head {
            is_backlogged,
            ..Head::default()
        };
        let contenders = vec![0; intake.traffic.inputs() * LANES];
        Self {
            intake,
            sources: LaneSources::new(&intake.traffic, &mut []),
            heads: setup.survey.backlogged.iter().map(head).collect(),
            outputs: setup.switch.fabric.outputs,
            has_outputs: false,
            contest: Contest {
                best: vec![0; setup.switch.fabric.outputs * LANES],
                places: contenders.clone(),
                tickets: contenders,
            },
        }
    }

    /// Slots of a switch with `N` inputs. The fixed size lets the comparisons be unrolled.
    #[inline(always)]
    fn play_in_pairs<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        inputs: &mut [Input],
        random: &mut LaneRandom<S>,
        slots: u32,
    ) {
        let inputs = &mut inputs[..N];
        let heads = &mut self.heads[..N];
        let room = self.intake.room;
        let outputs = self.outputs as u32;
        let zero = Vector::splat(simd, 0);
        let mut pairs = [[Pair {
            draws_lost: zero,
            clashes: zero,
        }; N]; N];
        for _ in 0..slots {
            let mut is_busy = [mask32x16::splat(simd, false); N];
            self.sources.draw_slot(
                simd,
                N,
                random,
                #[inline(always)]
                |own, packets, random| {
                    is_busy[own] = heads[own].receive(&mut inputs[own], packets, room, random);
                },
            );
            let mut wins = is_busy;
            for own in 1..N {
                for other in 0..own {
                    let (first, second) = (&heads[own], &heads[other]);
                    let are_busy = is_busy[own] & is_busy[other];
                    let have_one_output =
                        load(simd, &first.output).simd_eq(load(simd, &second.output));
                    let clash = are_busy & have_one_output;
                    let ticket = load(simd, &first.ticket).cast_signed();
                    let beats = ticket.simd_gt(load(simd, &second.ticket).cast_signed());
                    wins[other] &= !(clash & beats);
                    wins[own] &= !clash | beats;

                    let pair = &mut pairs[own][other];
                    // All bits are −1, so this is −1 where the first wins a clash, and 1 where not.
                    pair.draws_lost += bits_of(clash) & (bits_of(beats) | 1);
                    let have_met = load(simd, &first.is_blocked) & load(simd, &second.is_blocked);
                    let outputs_less_1_or_minus_1 = (bits_of(clash) & outputs) + bits_of(are_busy);
                    pair.clashes += outputs_less_1_or_minus_1 & !have_met;
                }
            }
            for own in 0..N {
                heads[own].send(simd, &mut inputs[own], wins[own]);
                heads[own].is_blocked = *bits_of(is_busy[own] & !wins[own]);
            }
        }
        for own in 1..N {
            for (other, pair) in pairs[own][..own].iter().enumerate() {
                add(&mut inputs[own].stretch.draws_won, negated(pair.draws_lost));
                add(&mut inputs[other].stretch.draws_won, pair.draws_lost);
                add(&mut inputs[own].stretch.clashes, pair.clashes);
                add(&mut inputs[other].stretch.clashes, pair.clashes);
            }
        }
    }

    /// One slot of a middle-sized switch. A key is an output above a ticket, and a head wins if the
    /// next higher key is of another output.
    #[inline(always)]
    fn step_by_keys<S: Simd>(&mut self, simd: S, inputs: &mut [Input], random: &mut LaneRandom<S>) {
        const TICKET_BITS: u32 = u32::BITS - PORT_BITS;
        let keys = &mut self.contest.tickets.as_chunks_mut::<LANES>().0[..inputs.len()];
        self.sources.draw_slot(
            simd,
            inputs.len(),
            random,
            #[inline(always)]
            |index, packets, random| {
                let head = &mut self.heads[index];
                let is_busy = head.receive(&mut inputs[index], packets, self.intake.room, random);
                // The input's number settles the one tie in four million. Key 0 is above no other.
                let drawn = load(simd, &head.ticket) >> (2 * PORT_BITS) << PORT_BITS;
                let key = (load(simd, &head.output) << TICKET_BITS) | drawn | index as u32;
                keys[index] = *(key & bits_of(is_busy));
            },
        );
        for ((input, head), key) in inputs.iter_mut().zip(&mut self.heads).zip(&*keys) {
            let key = load(simd, key);
            let mut least_step = Vector::splat(simd, u32::MAX);
            for other in &*keys {
                least_step = least_step.min(load(simd, other) - (key + 1));
            }
            let higher_tickets = !key & ((1 << TICKET_BITS) - 1);
            let is_busy = load(simd, &input.held).simd_ne(0);
            head.send(simd, input, is_busy & least_step.simd_ge(higher_tickets));
        }
    }

    /// One slot at a cost for each packet that does not depend on the number of ports.
    #[inline(always)]
    fn step_by_output<S: Simd>(
        &mut self,
        simd: S,
        inputs: &mut [Input],
        random: &mut LaneRandom<S>,
    ) {
        let best = &mut self.contest.best[..];
        let places = &mut self.contest.places[..];
        let tickets = &mut self.contest.tickets[..];
        let lane_numbers = Vector::from_fn(simd, |lane| lane as u32);
        let mut count = 0;
        self.sources.draw_slot(
            simd,
            inputs.len(),
            random,
            #[inline(always)]
            |index, packets, random| {
                let head = &mut self.heads[index];
                let is_busy = head.receive(&mut inputs[index], packets, self.intake.room, random);
                let ticket = load(simd, &head.ticket).max(1);
                let place = load(simd, &head.output) * LANES as u32 + lane_numbers;
                place
                    .compress(is_busy)
                    .store_slice(&mut places[count..count + LANES]);
                ticket
                    .compress(is_busy)
                    .store_slice(&mut tickets[count..count + LANES]);
                count += is_busy.to_bitmask().count_ones() as usize;
            },
        );
        for (&place, &ticket) in places[..count].iter().zip(&tickets[..count]) {
            best[place as usize] = best[place as usize].max(ticket);
        }
        // The winner's ticket becomes 0, and so does its output's: of two equal ones only one wins.
        for (&place, ticket) in places[..count].iter().zip(&mut tickets[..count]) {
            let highest = best[place as usize];
            *ticket ^= highest;
            best[place as usize] = std::hint::select_unpredictable(*ticket == 0, 0, highest);
        }
        count = 0;
        for (input, head) in inputs.iter_mut().zip(&mut self.heads) {
            let is_busy = load(simd, &input.held).simd_ne(0);
            let wins = Vector::from_slice(simd, &tickets[count..count + LANES])
                .expand(is_busy)
                .simd_eq(0)
                & is_busy;
            count += is_busy.to_bitmask().count_ones() as usize;
            head.send(simd, input, wins);
        }
    }
}

impl Crossbar for Fifo<'_> {
    #[inline(always)]
    fn play<S: Simd>(
        &mut self,
        simd: S,
        inputs: &mut [Input],
        random: &mut LaneRandom<S>,
        slots: u32,
    ) {
        if !std::mem::replace(&mut self.has_outputs, true) {
            for (input, head) in self.heads.iter_mut().enumerate() {
                head.output = *self.intake.traffic.destination(simd, input, random);
            }
        }
        match inputs.len() {
            2 => self.play_in_pairs::<S, 2>(simd, inputs, random, slots),
            3 => self.play_in_pairs::<S, 3>(simd, inputs, random, slots),
            4 => self.play_in_pairs::<S, 4>(simd, inputs, random, slots),
            5 => self.play_in_pairs::<S, 5>(simd, inputs, random, slots),
            6 => self.play_in_pairs::<S, 6>(simd, inputs, random, slots),
            7 => self.play_in_pairs::<S, 7>(simd, inputs, random, slots),
            MOST_FOR_PAIRS => self.play_in_pairs::<S, MOST_FOR_PAIRS>(simd, inputs, random, slots),
            count if count.max(self.outputs) <= MOST_FOR_KEYS => {
                for _ in 0..slots {
                    self.step_by_keys(simd, inputs, random);
                }
            }
            _ => {
                for _ in 0..slots {
                    self.step_by_output(simd, inputs, random);
                }
            }
        }
    }

    fn report(&self, lane: usize, inputs: &[Input], observed: &mut Observed) {
        for (left, input) in observed.left.iter_mut().zip(inputs) {
            *left = input.held[lane].into();
        }
    }

    fn start_measuring(&mut self) {}
}
