//! A fluid queue between two levels, seen from outside.
//!
//! The backlog enters at the bottom in a phase in which it rises, or at the top in one in which it
//! falls, and leaves in the same ways. Slabs are stacked as layers are in radiative transfer (Grant
//! and Hunt, "Discrete space theory of radiative transfer"), with sums and products alone.

use ndarray::{Axis, s};

use crate::matrix_analytic::matrix::{
    Matrix, Vector, expected_stays, inverse_cost, product_cost, row_sums,
};

/// The columns of what is added up along a path: its time, the integral of its height above the
/// slab's bottom, and its time in the part of the slab that is marked.
pub(super) const TIME: usize = 0;
pub(super) const AREA: usize = 1;
pub(super) const MARKED_TIME: usize = 2;
/// Smaller chances are taken as 0, since their products would be slow to work with.
const NEGLIGIBLE: f64 = 1e-150;

#[derive(Clone)]
pub(super) struct Slab {
    height: f64,
    pub from_below: Side,
    pub from_above: Side,
}

/// The fate of a path that enters on one side, with a row for each phase.
#[derive(Clone)]
pub(super) struct Side {
    /// The chance of leaving on the other side, and on its own, in each phase.
    pub through: Matrix,
    pub back: Matrix,
    /// The means of its sums until it leaves.
    pub sums: Matrix,
}

/// The phases in which the backlog moves, those in which it falls first.
pub(super) struct Phases {
    pub falling: usize,
    /// The rates between them, for each unit of height that the backlog moves. The diagonal is 0.
    pub changes: Matrix,
    /// The time for each unit of height.
    pub times: Vector,
}

impl Phases {
    /// The highest rate at which one is left.
    pub fn fastest(&self) -> f64 {
        row_sums(&self.changes).iter().copied().fold(0.0, f64::max)
    }

    /// The nominal nanoseconds to stack two slabs.
    pub fn stacking_cost(falling: usize, rising: usize) -> f64 {
        let cost = |size| inverse_cost(size) + 2.0 * product_cost(size);
        cost(falling) + cost(rising) + product_cost(falling + rising)
    }
}

impl Slab {
    /// One so thin that the phase seldom changes in it. The trapezoid rule gives its matrix
    /// (I − hQ/2)⁻¹ (I + hQ/2), with an error in the square of the height.
    pub fn thin(phases: &Phases, height: f64) -> Self {
        let half = &phases.changes * (height / 2.0);
        let visits = expected_stays(&half, &Vector::ones(half.nrows()));
        let unchanged = row_sums(&half).mapv(|changing| 1.0 - changing);
        let fates = visits.dot(&(half + Matrix::from_diag(&unchanged)));
        let times = visits.dot(&phases.times) * height;
        let mut sums = Matrix::zeros((times.len(), 3));
        sums.column_mut(AREA).assign(&(&times * (height / 2.0)));
        sums.column_mut(TIME).assign(&times);
        let falling = 0..phases.falling;
        let rising = phases.falling..times.len();
        let side = |own: std::ops::Range<usize>, other| Side {
            through: fates.slice(s![own.clone(), own.clone()]).to_owned(),
            back: fates.slice(s![own.clone(), other]).to_owned(),
            sums: sums.slice(s![own, ..]).to_owned(),
        };
        Self {
            height,
            from_below: side(rising.clone(), falling.clone()).tidied(),
            from_above: side(falling, rising).tidied(),
        }
    }

    /// The same with all of its time added to the marked time, of which it has none yet.
    pub fn marked(&self) -> Self {
        self.with_sums(MARKED_TIME, 1.0)
    }

    /// This slab with `upper` on top of it.
    pub fn under(&self, upper: &Self) -> Self {
        let upper = upper.with_sums(AREA, self.height);
        Self {
            height: self.height + upper.height,
            from_below: self
                .from_below
                .with_next(&self.from_above, &upper.from_below),
            from_above: upper
                .from_above
                .with_next(&upper.from_below, &self.from_above),
        }
    }

    /// The same with `factor` times the time added to one `column` of its sums.
    fn with_sums(&self, column: usize, factor: f64) -> Self {
        let mut slab = self.clone();
        for side in [&mut slab.from_below, &mut slab.from_above] {
            let times = side.sums.column(TIME).to_owned();
            side.sums.column_mut(column).scaled_add(factor, &times);
        }
        slab
    }
}

impl Side {
    /// The side of two slabs, of which the path enters this one first. `returning` is the first
    /// slab's other side, and `next` the second's side that faces it.
    fn with_next(&self, returning: &Self, next: &Self) -> Self {
        let leaving = row_sums(&next.through) + next.back.dot(&row_sums(&returning.through));
        // The mean numbers of crossings into the second slab, and back from it.
        let onward = self
            .through
            .dot(&expected_stays(&next.back.dot(&returning.back), &leaving));
        let back = onward.dot(&next.back);
        let side = Self {
            through: onward.dot(&next.through),
            back: &self.back + back.dot(&returning.through),
            sums: &self.sums + onward.dot(&next.sums) + back.dot(&returning.sums),
        };
        side.tidied()
    }

    /// Each stacking would double an error in the sum of a row's chances.
    fn tidied(mut self) -> Self {
        let totals = (row_sums(&self.through) + row_sums(&self.back)).insert_axis(Axis(1));
        for chances in [&mut self.through, &mut self.back] {
            *chances /= &totals;
            chances.mapv_inplace(|chance| if chance < NEGLIGIBLE { 0.0 } else { chance });
        }
        self
    }
}
