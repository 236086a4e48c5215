//! Rounds of request, grant and accept in lanes. A set of ports is a word with a bit for each.

use fearless_simd::{mask32x16, prelude::*};
use switchlab_engine::slot::{LaneRandom, Row, Rows, Vector};

use crate::input_queued::Fabric;
use crate::lanes::{bits_of, load, negated};
use crate::parts::schedulers::Scheduler;

pub(super) const MOST_PORTS: usize = u32::BITS as usize;

pub(super) struct Matching {
    fabric: Fabric,
    /// For each output, the inputs that have a packet for it.
    pub requests: Rows,
    /// For each input, the output that it is matched to, or none.
    pub matches: Rows,
    /// For each output, the inputs from the one whose turn it is on; and the same for each input.
    inputs_in_turn: Rows,
    outputs_in_turn: Rows,
    /// For each output, the input that it has granted in this iteration.
    granted: Rows,
    /// For each input, the outputs that granted it. Their number is a power of two.
    grants: Rows,
}

impl Matching {
    pub fn new(fabric: Fabric) -> Self {
        Self {
            fabric,
            requests: Rows::new(fabric.outputs),
            matches: Rows::new(fabric.inputs),
            inputs_in_turn: Rows::new(fabric.outputs),
            outputs_in_turn: Rows::new(fabric.inputs),
            granted: Rows::new(fabric.outputs),
            grants: Rows::new(fabric.inputs.max(fabric.outputs).next_power_of_two()),
        }
    }

    /// Fills in the `matches`.
    #[inline(always)]
    pub fn schedule<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>) {
        let scheduler = self.fabric.scheduler;
        let none = Vector::splat(simd, 0);
        let mut matched_inputs = none;
        let mut matched_outputs = none;
        self.matches.fill(Row::default());
        for iteration in 0..self.fabric.iterations {
            let mut granted_inputs = none;
            let outputs = self.requests.iter().zip(self.inputs_in_turn.iter_mut());
            for (output, ((requests, turn), granted)) in outputs.zip(&mut *self.granted).enumerate()
            {
                let is_free = (matched_outputs & (1 << output)).simd_eq(0);
                let inputs = load(simd, requests) & !matched_inputs & bits_of(is_free);
                let input = choose(scheduler, inputs, turn, random);
                if scheduler == Scheduler::RoundRobin {
                    pass_turn(turn, input);
                }
                *granted = *input;
                granted_inputs |= input;
            }
            if granted_inputs.simd_eq(0).all_true() {
                break;
            }
            // Every input that has a grant accepts one.
            matched_inputs |= granted_inputs;
            matched_outputs |= self.accept(simd, iteration, random);
            if scheduler == Scheduler::Islip && iteration == 0 {
                let outputs = self.inputs_in_turn.iter_mut().zip(&*self.granted);
                for (output, (turn, granted)) in outputs.enumerate() {
                    let is_accepted = (matched_outputs & (1 << output)).simd_ne(0);
                    pass_turn(turn, load(simd, granted) & bits_of(is_accepted));
                }
            }
        }
    }

    /// Returns the outputs whose grants were accepted.
    #[inline(always)]
    fn accept<S: Simd>(
        &mut self,
        simd: S,
        iteration: u32,
        random: &mut LaneRandom<S>,
    ) -> Vector<S> {
        let scheduler = self.fabric.scheduler;
        let (own, spare) = self.grants.split_at_mut(self.fabric.outputs);
        own.copy_from_slice(&self.granted);
        spare.fill(Row::default());
        transpose(simd, &mut self.grants);
        let passes_turn = match scheduler {
            Scheduler::Pim => false,
            Scheduler::RoundRobin => true,
            Scheduler::Islip => iteration == 0,
        };
        let mut accepted = Vector::splat(simd, 0);
        let inputs = self.grants.iter().zip(self.outputs_in_turn.iter_mut());
        for ((grants, turn), matched) in inputs.zip(&mut *self.matches) {
            let output = choose(scheduler, load(simd, grants), turn, random);
            if passes_turn {
                pass_turn(turn, output);
            }
            *matched = *(load(simd, matched) | output);
            accepted |= output;
        }
        accepted
    }
}

/// One of the `ports`, or none if there is none.
#[inline(always)]
fn choose<S: Simd>(
    scheduler: Scheduler,
    ports: Vector<S>,
    in_turn: &Row,
    random: &mut LaneRandom<S>,
) -> Vector<S> {
    match scheduler {
        Scheduler::Pim => {
            let place = random.below_where(ports.simd_ne(0), ports.count_ones());
            let mut from_place = ports;
            let mut passed = Vector::splat(ports.token(), 0);
            while passed.simd_lt(place).any_true() {
                from_place = without_first(from_place, passed.simd_lt(place));
                passed += 1;
            }
            first(from_place)
        }
        Scheduler::RoundRobin | Scheduler::Islip => {
            let ahead = ports & load(ports.token(), in_turn);
            first(ahead.simd_eq(0).select(ports, ahead))
        }
    }
}

#[inline(always)]
fn first<S: Simd>(ports: Vector<S>) -> Vector<S> {
    ports & negated(ports)
}

/// Takes the first of the `ports` out, in these `lanes`.
#[inline(always)]
fn without_first<S: Simd>(ports: Vector<S>, lanes: mask32x16<S>) -> Vector<S> {
    ports & (ports + bits_of(lanes))
}

/// Gives the turn to the ports after `port`, where there is such a port.
#[inline(always)]
fn pass_turn<S: Simd>(in_turn: &mut Row, port: Vector<S>) {
    let after = negated(port << 1);
    *in_turn = *port.simd_eq(0).select(load(port.token(), in_turn), after);
}

/// Swaps the rows and the bits of a square matrix, by halves (Warren, "Hacker's Delight", §7-3).
#[inline(always)]
fn transpose<S: Simd>(simd: S, rows: &mut [Row]) {
    let mut half = rows.len() / 2;
    while half > 0 {
        // Runs of `half` bits that are set and clear in turn.
        let low_bits = u32::MAX / ((1 << half) + 1);
        for block in rows.chunks_exact_mut(2 * half) {
            let (upper, lower) = block.split_at_mut(half);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let (above, below) = (load(simd, upper), load(simd, lower));
                let differing = ((above >> half as u32) ^ below) & low_bits;
                *upper = *(above ^ (differing << half as u32));
                *lower = *(below ^ differing);
            }
        }
        half /= 2;
    }
}
