//! Virtual output queues, in lanes.
//!
//! The matching is found in vectors. Each cell then changes its own queue alone, so its cost does
//! not grow with the number of queues.

use fearless_simd::{mask32x16, prelude::*};
use switchlab_engine::Stream;
use switchlab_engine::slot::{LANES, LaneRandom, Row, Rows, Vector};

use super::crossbar::{Crossbar, Intake};
use super::input::Input;
use super::matching::Matching;
use crate::input_queued::observed::Observed;
use crate::input_queued::setup::Setup;
use crate::lanes::{add, bits_of, load};
use crate::traffic::LaneSources;

pub(super) struct Voq<'a> {
    intake: &'a Intake,
    sources: LaneSources<'a>,
    matching: Matching,
    lines: Vec<Line>,
}

/// The queues of one input.
struct Line {
    /// For each output, the cells that wait, and those that were sent.
    lengths: Rows,
    sent: Vec<[u64; LANES]>,
    /// The outputs for which it has a cell, and those whose queues are backlogged.
    wanted: Row,
    backlogged: u32,
}

impl<'a> Voq<'a> {
    pub fn new(intake: &'a Intake, setup: &Setup, streams: &mut [Stream]) -> Self {
        let fabric = setup.switch.fabric;
        let mut matching = Matching::new(fabric);
        let mut lines = Vec::new();
        for (input, backlogged) in setup.survey.backlogged.chunks(fabric.outputs).enumerate() {
            let mut line = Line {
                lengths: Rows::new(fabric.outputs),
                sent: vec![[0; LANES]; fabric.outputs],
                wanted: Row::default(),
                backlogged: 0,
            };
            for output in (0..fabric.outputs).filter(|&output| backlogged[output]) {
                line.backlogged |= 1 << output;
                line.lengths[output] = [1; LANES];
                matching.requests[output] = matching.requests[output].map(|set| set | 1 << input);
            }
            line.wanted = [line.backlogged; LANES];
            lines.push(line);
        }
        Self {
            intake,
            sources: LaneSources::new(&intake.traffic, streams),
            matching,
            lines,
        }
    }

    #[inline(always)]
    fn receive<S: Simd>(&mut self, simd: S, inputs: &mut [Input], random: &mut LaneRandom<S>) {
        let requests = &mut self.matching.requests[..];
        self.sources.draw_slot(
            simd,
            inputs.len(),
            random,
            #[inline(always)]
            |index, packets, _| {
                let input = &mut inputs[index];
                let line = &mut self.lines[index];
                let output = Vector::splat(simd, 1) << packets.output;
                let admitted = input.offer(simd, packets.arrive, self.intake.room);
                let join = admitted & line.takes_arrivals(output);
                input.store(simd, join);
                let wanted = load(simd, &line.wanted) | (output & bits_of(join));
                line.wanted = *wanted;
                add(&mut input.counts.heads, wanted.count_ones());
                // A lane with no cell adds 0, which costs less than a branch.
                let cells = bits_of(join) & 1;
                let lengths = &mut line.lengths[..];
                for (lane, (&output, &cell)) in packets.output.iter().zip(cells.iter()).enumerate()
                {
                    lengths[output as usize][lane] += cell;
                    requests[output as usize][lane] |= cell << index;
                }
            },
        );
    }

    #[inline(always)]
    fn send<S: Simd>(&mut self, simd: S, inputs: &mut [Input]) {
        let requests = &mut self.matching.requests[..];
        let lines = self.lines.iter_mut().zip(&*self.matching.matches);
        for (index, (input, (line, matched))) in inputs.iter_mut().zip(lines).enumerate() {
            let output = load(simd, matched);
            let cross = output.simd_ne(0);
            let leave = cross & line.takes_arrivals(output);
            input.send(simd, cross, leave);
            let numbers = ((output - 1) & bits_of(cross)).count_ones();
            let (crossing, leaving) = (bits_of(cross) & 1, bits_of(leave) & 1);
            let (lengths, sent) = (&mut line.lengths[..], &mut line.sent[..]);
            let mut left = Row::default();
            for (lane, &output) in numbers.iter().enumerate() {
                let length = &mut lengths[output as usize][lane];
                *length -= leaving[lane];
                left[lane] = *length;
                sent[output as usize][lane] += u64::from(crossing[lane]);
                requests[output as usize][lane] &= !(u32::from(*length == 0) << index);
            }
            let emptied = output & bits_of(load(simd, &left).simd_eq(0));
            line.wanted = *(load(simd, &line.wanted) ^ emptied);
        }
    }
}

impl Line {
    /// Where the queue of `output`, a set of one, is not backlogged.
    #[inline(always)]
    fn takes_arrivals<S: Simd>(&self, output: Vector<S>) -> mask32x16<S> {
        (output & self.backlogged).simd_eq(0)
    }
}

impl Crossbar for Voq<'_> {
    #[inline(always)]
    fn play<S: Simd>(
        &mut self,
        simd: S,
        inputs: &mut [Input],
        random: &mut LaneRandom<S>,
        slots: u32,
    ) {
        for _ in 0..slots {
            self.receive(simd, inputs, random);
            self.matching.schedule(simd, random);
            self.send(simd, inputs);
        }
    }

    fn report(&self, lane: usize, _: &[Input], observed: &mut Observed) {
        let lengths = self.lines.iter().flat_map(|line| line.lengths.iter());
        let sent = self.lines.iter().flat_map(|line| &line.sent);
        observed.left = lengths.map(|length| length[lane].into()).collect();
        observed.sent = sent.map(|cells| cells[lane]).collect();
    }

    fn start_measuring(&mut self) {
        for line in &mut self.lines {
            line.sent.fill([0; LANES]);
        }
    }
}
