//! The hops of a grid, as tables that a router can read with no branch.

use std::hint::select_unpredictable;

use super::grid::{Axis, Class, Direction, Grid};

/// A set of the lanes of one channel, with a bit for each.
pub(super) type LaneSet = u16;

/// A node's column and row.
pub(super) type Place = [u8; 2];

/// The channel that a packet takes next, and the lanes of it that it may use.
#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub direction: Direction,
    pub lanes: LaneSet,
}

pub(super) struct Routes([Table; 2]);

/// The hop from each position of an axis to each other.
struct Table {
    size: usize,
    hops: Box<[Hop]>,
}

/// The first `count` lanes.
pub(super) fn lanes_up_to(count: usize) -> LaneSet {
    ((1u32 << count) - 1) as LaneSet
}

impl Routes {
    pub fn new(grid: Grid, lanes: usize) -> Self {
        Self(grid.axes().map(|axis| Table::new(axis, lanes)))
    }

    #[inline(always)]
    pub fn hop(&self, from: Place, to: Place) -> Hop {
        let across = self.0[0].hop(from[0], to[0]);
        let down = self.0[1].hop(from[1], to[1]);
        select_unpredictable(from[0] == to[0], down, across)
    }
}

impl Table {
    fn new(axis: Axis, lanes: usize) -> Self {
        let size = axis.size;
        let hop = |entry: usize| {
            let hop = axis.hop(entry / size, entry % size);
            let (direction, class) = hop.unwrap_or((Direction::Ejection, Class::Any));
            let lanes = match class {
                Class::Any => lanes_up_to(lanes),
                Class::BeforeDateline => lanes_up_to(lanes / 2),
                Class::PastDateline => lanes_up_to(lanes) & !lanes_up_to(lanes / 2),
            };
            Hop { direction, lanes }
        };
        Self {
            size,
            hops: (0..size * size).map(hop).collect(),
        }
    }

    #[inline(always)]
    fn hop(&self, from: u8, to: u8) -> Hop {
        self.hops[usize::from(from) * self.size + usize::from(to)]
    }
}
