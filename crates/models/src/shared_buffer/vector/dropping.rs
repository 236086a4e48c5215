//! The cells that a policy drops in a slot, in each lane.

use fearless_simd::prelude::*;
use switchlab_engine::slot::{LANES, LaneRandom, Row, Vector};
use switchlab_engine::{Stream, below};

use crate::lanes::{load, numbers_of, own_streams};
use crate::shared_buffer::{Order, Pool};

/// So many copies of an output are listed whether or not it has that many cells, to save a branch.
const COPIES: usize = 4;

pub(super) struct Dropping<'a> {
    pool: &'a Pool,
    rule: Rule,
    streams: [Stream; LANES],
    /// Room for one lane to work in: its queues, what each output can still send, and the outputs
    /// of its new cells.
    lengths: Vec<u32>,
    spare: Vec<u32>,
    cells: Vec<u32>,
}

enum Rule {
    PushOutEvenly,
    PushOut,
    Refuse {
        /// For each number of free places, the shortest queue that is refused a cell.
        limits: Vec<u32>,
        /// The queues before the slot.
        before: Vec<Row>,
    },
}

impl<'a> Dropping<'a> {
    pub fn new(pool: &'a Pool, outputs: usize, streams: &mut [Stream]) -> Self {
        let policy = &*pool.policy;
        let rule = if policy.pushes_out_evenly() {
            Rule::PushOutEvenly
        } else if policy.pushes_out() {
            Rule::PushOut
        } else {
            let mut limit = 0;
            let limits = (0..=pool.cells).map(|free| {
                while free > 0 && limit < pool.cells && policy.admits(limit, free) {
                    limit += 1;
                }
                limit
            });
            Rule::Refuse {
                limits: limits.collect(),
                before: vec![Row::default(); outputs],
            }
        };
        Self {
            pool,
            rule,
            streams: own_streams(streams),
            lengths: vec![0; outputs],
            spare: vec![0; outputs],
            cells: Vec::new(),
        }
    }

    /// Is told the `queues` as a slot begins.
    #[inline(always)]
    pub fn remember(&mut self, queues: &[Row]) {
        if let Rule::Refuse { before, .. } = &mut self.rule {
            before.copy_from_slice(queues);
        }
    }

    /// The `queues` have taken all that `arrived`, and hold `stored` cells. Takes out those that
    /// the pool does not keep, and returns how many it does.
    #[inline(always)]
    pub fn drop<S: Simd>(
        &mut self,
        queues: &mut [Row],
        arrived: &[Row],
        stored: Vector<S>,
        random: &mut LaneRandom<S>,
    ) -> Vector<S> {
        let simd = stored.token();
        let room = self.pool.cells;
        match &self.rule {
            Rule::PushOutEvenly => push_out_evenly(queues, stored, room, random),
            Rule::PushOut => {
                for lane in numbers_of(stored.simd_gt(room)) {
                    self.push_out(lane, queues, stored[lane]);
                }
            }
            Rule::Refuse { limits, .. } => {
                // All cells get in if the longest queue that has one would take it last.
                let mut longest = Vector::splat(simd, 0);
                for (queue, arrived) in queues.iter().zip(arrived) {
                    let has_new = load(simd, arrived).simd_ne(0);
                    longest = has_new.select(longest.max(load(simd, queue)), longest);
                }
                let free = Vector::splat(simd, room + 1)
                    .saturating_sub(stored)
                    .min(room);
                let limit = Vector::from_fn(simd, |lane| limits[free[lane] as usize]);
                let mut kept = *stored;
                for lane in numbers_of(longest.simd_gt(limit)) {
                    kept[lane] = self.admit(lane, queues, arrived);
                }
                return load(simd, &kept);
            }
        }
        stored.min(room)
    }

    fn push_out(&mut self, lane: usize, queues: &mut [Row], stored: u32) {
        for (length, queue) in self.lengths.iter_mut().zip(&*queues) {
            *length = queue[lane];
        }
        for stored in (self.pool.cells + 1..=stored).rev() {
            let policy = &self.pool.policy;
            let (output, _) = policy.push_out(&self.lengths, stored, &mut self.streams[lane]);
            self.lengths[output] -= 1;
            queues[output][lane] -= 1;
        }
    }

    /// Plays the slot of one lane again, with its cells in random order. Returns the cells that it
    /// then stores.
    fn admit(&mut self, lane: usize, queues: &mut [Row], arrived: &[Row]) -> u32 {
        let Rule::Refuse { limits, before } = &self.rule else {
            unreachable!("only a policy that refuses cells is asked to admit them");
        };
        let Pool {
            wavelengths, order, ..
        } = *self.pool;
        let mut free = self.pool.cells;
        let mut count = 0;
        for (output, (before, arrived)) in before.iter().zip(arrived).enumerate() {
            let sent = before[lane].min(wavelengths);
            self.lengths[output] = before[lane] - sent;
            free -= before[lane] - sent;
            self.spare[output] = (wavelengths - sent) * u32::from(order == Order::ReceiveFirst);
            let new = arrived[lane] as usize;
            if self.cells.len() < count + new + COPIES {
                self.cells.resize(count + new + COPIES, 0);
            }
            self.cells[count..count + COPIES].fill(output as u32);
            if new > COPIES {
                self.cells[count..count + new].fill(output as u32);
            }
            count += new;
        }
        // Local copies stay in registers.
        let mut stream = self.streams[lane].clone();
        let (cells, lengths, spare) = (
            &mut self.cells[..],
            &mut self.lengths[..],
            &mut self.spare[..],
        );
        for left in (1..=count).rev() {
            let place = below(&mut stream, left);
            let output = cells[place] as usize;
            cells[place] = cells[left - 1];
            let passes = spare[output] > 0;
            let is_stored = !passes & (lengths[output] < limits[free as usize]);
            spare[output] -= u32::from(passes);
            lengths[output] += u32::from(is_stored);
            free -= u32::from(is_stored);
        }
        self.streams[lane] = stream;
        for (queue, &length) in queues.iter_mut().zip(&*lengths) {
            queue[lane] = length;
        }
        self.pool.cells - free
    }
}

/// Brings the `stored` cells down to `room`, in all lanes at once.
#[inline(always)]
fn push_out_evenly<S: Simd>(
    queues: &mut [Row],
    mut stored: Vector<S>,
    room: u32,
    random: &mut LaneRandom<S>,
) {
    let simd = stored.token();
    while stored.simd_gt(room).any_true() {
        // The place of the cell falls through the queues, and wraps around once it has hit one.
        let overfull = stored.simd_gt(room);
        let mut place = overfull.select(
            random.below_where(overfull, stored),
            Vector::splat(simd, u32::MAX),
        );
        for queue in &mut *queues {
            let length = load(simd, queue);
            *queue = *place.simd_lt(length).select(length - 1, length);
            place -= length;
        }
        stored = overfull.select(stored - 1, stored);
    }
}
