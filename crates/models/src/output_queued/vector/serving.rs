//! One slot of one output in each lane, and the sums over such slots.

use fearless_simd::prelude::*;
use switchlab_engine::slot::{LANES, Vector};

use crate::lanes::{add_real, add_to_total, real, whole};
use crate::output_queued::observed::Arrived;
use crate::output_queued::{Observed, Packets, Switch};
use crate::traffic::LaneTraffic;

/// Only an overloaded output gets here, and then it only matters that it never idles.
const MOST_WORKLOAD: u32 = 1 << 30;
/// Up to here, a division in single precision tells exactly how many packets fit.
const MOST_BUFFERED_WORK: u64 = 1 << 23;

/// Which packets get in, and how long they are.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rules {
    /// All, of one length.
    OneLength(u32),
    /// Those of one `length` that keep the workload to `most_work`.
    Buffered { length: u32, most_work: u32 },
    /// All. A row of arrivals has their number in its low `count_bits`, and above them their work.
    ManyLengths { count_bits: u32 },
}

/// Sums over slots. Those of a few slots are kept in single precision, which is exact up to 2^24,
/// and beyond that to seven digits.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums<T> {
    busy: [T; LANES],
    workload: [T; LANES],
    /// Of the number of packets that arrive.
    packets: Moments<T>,
    /// Of those that get in; only with a buffer.
    admitted: Moments<T>,
    /// Of their work; only with many lengths.
    work: Moments<T>,
}

/// The sums of an amount in each slot: alone, times the new work, and times the workload before it.
#[derive(Clone, Copy, Default)]
struct Moments<T> {
    alone: [T; LANES],
    by_work: [T; LANES],
    by_workload: [T; LANES],
}

impl Moments<f32> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, amount: Vector<S>, work: Vector<S>, workload: Vector<S>) {
        let amount = real(amount);
        add_real(&mut self.alone, amount);
        add_real(&mut self.by_work, amount * real(work));
        add_real(&mut self.by_workload, amount * real(workload));
    }
}

impl Moments<f64> {
    #[inline(always)]
    fn add(&mut self, recent: &Moments<f32>) {
        add_to_total(&mut self.alone, &recent.alone);
        add_to_total(&mut self.by_work, &recent.by_work);
        add_to_total(&mut self.by_workload, &recent.by_workload);
    }

    /// Those of one `lane`, for an amount that is `factor` times as large.
    fn of(&self, lane: usize, factor: u32) -> LaneMoments {
        let factor = f64::from(factor);
        LaneMoments {
            alone: factor * self.alone[lane],
            by_work: factor * self.by_work[lane],
            by_workload: factor * self.by_workload[lane],
        }
    }
}

#[derive(Clone, Copy)]
struct LaneMoments {
    alone: f64,
    by_work: f64,
    by_workload: f64,
}

impl Rules {
    /// `None` for a buffer that the workload does not say is full.
    pub fn new(switch: &Switch, traffic: &LaneTraffic) -> Option<Self> {
        if !switch.buffer.is_finite() {
            let count_bits = traffic.count_bits();
            let length = traffic.common_length;
            return Some(length.map_or(Self::ManyLengths { count_bits }, Self::OneLength));
        }
        let length = traffic.common_length?;
        let most_work = (u64::from(switch.packet_limit()?) + 1) * u64::from(length);
        (most_work <= MOST_BUFFERED_WORK).then_some(Self::Buffered {
            length,
            most_work: most_work as u32,
        })
    }

    pub fn has_buffer(self) -> bool {
        matches!(self, Self::Buffered { .. })
    }

    /// The `workload` once the packets of a row have `arrived`.
    #[inline(always)]
    pub fn admit<S: Simd>(
        self,
        workload: Vector<S>,
        arrived: Vector<S>,
        sums: &mut Sums<f32>,
    ) -> Vector<S> {
        let admitted_work = match self {
            Self::OneLength(length) => {
                sums.packets.add(arrived, arrived * length, workload);
                arrived * length
            }
            Self::Buffered { length, most_work } => {
                let room = real(Vector::splat(arrived.token(), most_work) - workload);
                let admitted = arrived.min(whole(room / length as f32));
                sums.packets.add(arrived, arrived * length, workload);
                sums.admitted.add(admitted, admitted * length, workload);
                admitted * length
            }
            Self::ManyLengths { count_bits } => {
                let count = arrived & ((1 << count_bits) - 1);
                let work = arrived >> count_bits;
                sums.packets.add(count, work, workload);
                sums.work.add(work, work, workload);
                work
            }
        };
        (workload + admitted_work).min(MOST_WORKLOAD)
    }
}

/// The workload at the end of a slot in which it was `joined`.
#[inline(always)]
pub(super) fn send<S: Simd>(joined: Vector<S>, sums: &mut Sums<f32>) -> Vector<S> {
    let sent = joined.min(1);
    let left = joined - sent;
    add_real(&mut sums.busy, real(sent));
    add_real(&mut sums.workload, real(left));
    left
}

/// A `workload` as a lane holds it.
pub(super) fn held(workload: f64) -> u32 {
    (workload as u32).min(MOST_WORKLOAD)
}

impl Sums<f64> {
    #[inline(always)]
    pub fn add(&mut self, recent: &Sums<f32>) {
        add_to_total(&mut self.busy, &recent.busy);
        add_to_total(&mut self.workload, &recent.workload);
        self.packets.add(&recent.packets);
        self.admitted.add(&recent.admitted);
        self.work.add(&recent.work);
    }

    pub fn offered(&self, lane: usize) -> f64 {
        self.packets.alone[lane]
    }

    /// Fills in all but the times of packets.
    pub fn report(&self, lane: usize, rules: Rules, observed: &mut Observed) {
        let packets = self.packets.of(lane, 1);
        let work = match rules {
            Rules::OneLength(length) | Rules::Buffered { length, .. } => {
                self.packets.of(lane, length)
            }
            Rules::ManyLengths { .. } => self.work.of(lane, 1),
        };
        let (admitted, admitted_work) = self.admitted(lane, rules);
        observed.busy = self.busy[lane];
        observed.workload_sum = self.workload[lane];
        observed.arrived = Arrived {
            work_squares: work.by_work,
            packets_by_work: packets.by_work,
            packets_by_workload: packets.by_workload,
            work_by_workload: work.by_workload,
            lost_work: work.alone - admitted_work,
        };
        let class = &mut observed.classes[0];
        class.offered = packets.alone;
        class.offered_work = work.alone;
        class.lost = packets.alone - admitted.alone;
        class.sent_work = observed.busy;
    }

    /// Over all orders of a slot's packets, each waits for the old workload and for half of the
    /// others.
    pub fn report_times(&self, lane: usize, rules: Rules, latency: f64, class: &mut Packets) {
        let (packets, work) = self.admitted(lane, rules);
        class.waits.count = packets.alone;
        class.waits.sum = packets.by_workload + (packets.by_work - work) / 2.0;
        class.delays.count = packets.alone;
        class.delays.sum = class.waits.sum + work + latency * packets.alone;
    }

    /// The packets that got in, and their work.
    fn admitted(&self, lane: usize, rules: Rules) -> (LaneMoments, f64) {
        let (packets, work) = match rules {
            Rules::OneLength(length) => (&self.packets, self.packets.of(lane, length)),
            Rules::Buffered { length, .. } => (&self.admitted, self.admitted.of(lane, length)),
            Rules::ManyLengths { .. } => (&self.packets, self.work.of(lane, 1)),
        };
        (packets.of(lane, 1), work.alone)
    }
}
