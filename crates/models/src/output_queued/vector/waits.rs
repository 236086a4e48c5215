//! The waits of packets of one length, in each lane.
//!
//! A slot's packets wait for W, W + length and so on, up to the workload that they leave. So it is
//! enough to count where such runs begin and end.

use fearless_simd::prelude::*;
use switchlab_engine::slot::{LANES, Vector};

use crate::output_queued::{Packets, Switch};

#[derive(Clone, Default)]
pub(super) struct WaitCounts {
    /// For each workload, the runs that began there less those that ended.
    runs: Vec<[i64; LANES]>,
}

impl WaitCounts {
    /// Counts the packets that raised the workload from `before` to `after`.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, before: Vector<S>, after: Vector<S>) {
        if after.simd_ge(self.runs.len() as u32).any_true() {
            self.make_room(after.reduce_max());
        }
        let runs = &mut self.runs[..];
        for (lane, (before, after)) in before.iter().zip(after.iter()).enumerate() {
            runs[*before as usize][lane] += 1;
            runs[*after as usize][lane] -= 1;
        }
    }

    #[cold]
    fn make_room(&mut self, workload: u32) {
        self.runs.resize(workload as usize + 1, [0; LANES]);
    }

    /// Fills in the times of `class`, whose packets have this `length`.
    pub fn report(&self, lane: usize, length: u32, switch: &Switch, class: &mut Packets) {
        let unhindered = switch.unhindered_delay(0, 0, length.into());
        let deadline = switch.deadlines[0];
        let mut under_way = vec![0; length as usize];
        for (wait, runs) in self.runs.iter().enumerate() {
            let packets = &mut under_way[wait % length as usize];
            *packets += runs[lane];
            if *packets > 0 {
                let wait = wait as f64;
                class.waits.record_many(wait, *packets as u64);
                class.record_delays(wait + unhindered, deadline, 0.0, *packets as u64);
            }
        }
        if deadline.is_finite() {
            class.due += class.lost;
            class.missed += class.lost;
        }
    }
}
