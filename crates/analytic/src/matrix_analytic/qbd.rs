//! Quasi-birth-death chains: the level moves by one at a time. Names are those of Latouche and
//! Ramaswami, "Introduction to Matrix Analytic Methods in Stochastic Modeling".

use std::rc::Rc;

use super::matrix::{
    Matrix, Vector, expected_stays, inverse_cost, product_cost, row_sums, steady_state, times,
};
use crate::Error;
use crate::numerics::Budget;

/// A sum of powers ends once the rows of a power hold less than this.
const NEGLIGIBLE_POWER: f64 = 1e-30;
/// Each doubling reaches twice as many levels, and 2^64 are beyond any load under 1.
const MOST_DOUBLINGS: usize = 64;
/// Two matrices are one if their entries differ by no more than this share.
const ROUNDING: f64 = 4e-16;

/// The rates out of one level, from each of its phases to those of the next, itself and the last.
pub(crate) struct Level {
    pub up: Matrix,
    /// Its diagonal is ignored.
    pub within: Matrix,
    pub down: Matrix,
}

#[derive(Clone, Copy)]
pub(crate) enum Extent {
    /// The levels from 0 to this one, whose `up` is not used.
    Finite(usize),
    /// All levels above this one are alike. The chain must be stable.
    Repeating(usize),
}

/// The steady state.
#[derive(Clone, Debug)]
pub(crate) struct Stationary {
    /// The chance of each phase, up to the level of the [`Extent`].
    pub levels: Vec<Vector>,
    pub beyond: Option<Geometric>,
}

/// Each further level has the chances of the one before it times R.
#[derive(Clone, Debug)]
pub(crate) struct Geometric {
    pub ratio: Matrix,
    /// I + R + R² + ...
    pub sum: Matrix,
}

/// `level` gives the same `Rc` for levels that are alike, which are then reduced only until
/// nothing changes.
pub(crate) fn solve(
    level: impl Fn(usize) -> Rc<Level>,
    extent: Extent,
    budget: &mut Budget,
) -> Result<Stationary, Error> {
    let (top, mut above, beyond) = match extent {
        Extent::Finite(top) => (top, None, None),
        Extent::Repeating(top) => {
            let repeating = level(top + 1);
            let descent = first_descent(&repeating, budget)?;
            let reduced = Reduced::new(Rc::clone(&repeating), Some(&descent), budget)?;
            let beyond = Geometric::new(repeating.up.dot(&reduced.stays), budget)?;
            (top, Some(reduced), Some(beyond))
        }
    };
    // Linear level reduction: each level in turn is folded into the one below it.
    let mut ratios: Vec<Rc<Matrix>> = Vec::new();
    let mut is_settled = false;
    for index in (1..=top).rev() {
        let own = level(index);
        let is_alike = above
            .as_ref()
            .is_some_and(|above| Rc::ptr_eq(&above.level, &own));
        if let Some(latest) = ratios.last().filter(|_| is_alike && is_settled) {
            ratios.push(Rc::clone(latest));
            continue;
        }
        if let Some(above) = above.as_ref().filter(|_| index < top) {
            ratios.push(Rc::new(own.up.dot(&above.stays)));
        }
        let reduced = Reduced::new(own, above.as_ref().map(|above| &above.descent), budget)?;
        is_settled = is_alike && above.is_some_and(|above| is_same(&above.stays, &reduced.stays));
        above = Some(reduced);
    }
    let ground = level(0);
    let mut rates = ground.within.clone();
    if let Some(above) = above {
        rates += &ground.up.dot(&above.descent);
        ratios.extend((top > 0).then(|| Rc::new(ground.up.dot(&above.stays))));
    }
    budget.spend(ratios.iter().map(|ratio| 200.0 + ratio.len() as f64).sum())?;
    Ok(climb(
        steady_state(&rates),
        ratios.iter().rev().map(Rc::as_ref),
        beyond,
    ))
}

/// A level with all those above it folded in.
struct Reduced {
    level: Rc<Level>,
    /// The mean time in each of its phases before the chain first gets lower.
    stays: Matrix,
    /// G: the phase in which it gets there.
    descent: Matrix,
}

impl Reduced {
    /// `descent` is that of the level above, if there is one.
    fn new(level: Rc<Level>, descent: Option<&Matrix>, budget: &mut Budget) -> Result<Self, Error> {
        let size = level.within.nrows();
        budget.spend(inverse_cost(size) + 3.0 * product_cost(size))?;
        let mut within = level.within.clone();
        if let Some(descent) = descent {
            within += &level.up.dot(descent);
        }
        let stays = expected_stays(&within, &row_sums(&level.down));
        Ok(Self {
            descent: stays.dot(&level.down),
            stays,
            level,
        })
    }
}

fn is_same(first: &Matrix, second: &Matrix) -> bool {
    let mut pairs = first.iter().zip(second);
    pairs.all(|(a, b)| (a - b).abs() <= ROUNDING * a.max(*b))
}

/// G of levels that repeat for ever, by logarithmic reduction. Each step leaves out every second
/// level (Ye, "High accuracy algorithms for solving nonlinear matrix equations in queueing
/// models").
fn first_descent(level: &Level, budget: &mut Budget) -> Result<Matrix, Error> {
    let size = level.within.nrows();
    let mut step = |within: &Matrix, up: &Matrix, down: &Matrix| {
        budget.spend(inverse_cost(size) + 8.0 * product_cost(size))?;
        let stays = expected_stays(within, &(row_sums(up) + row_sums(down)));
        Ok::<_, Error>((stays.dot(up), stays.dot(down)))
    };
    let (mut up, mut down) = step(&level.within, &level.up, &level.down)?;
    let mut descent = down.clone();
    // The paths that have climbed so far without getting lower.
    let mut climbed = up.clone();
    for _ in 0..MOST_DOUBLINGS {
        if is_negligible(&climbed) {
            return Ok(descent);
        }
        (up, down) = step(
            &(up.dot(&down) + down.dot(&up)),
            &up.dot(&up),
            &down.dot(&down),
        )?;
        descent += &climbed.dot(&down);
        climbed = climbed.dot(&up);
    }
    Err(too_near_saturation())
}

fn is_negligible(power: &Matrix) -> bool {
    row_sums(power).iter().all(|&sum| sum < NEGLIGIBLE_POWER)
}

fn too_near_saturation() -> Error {
    Error::TooLarge("the load is too near 1 for the chain to be solved".into())
}

impl Geometric {
    /// The sum is (I + R)(I + R²)(I + R⁴) and so on.
    fn new(ratio: Matrix, budget: &mut Budget) -> Result<Self, Error> {
        let mut sum = Matrix::eye(ratio.nrows());
        let mut power = ratio.clone();
        for _ in 0..MOST_DOUBLINGS {
            budget.spend(2.0 * product_cost(ratio.nrows()))?;
            sum += &sum.dot(&power);
            if is_negligible(&power) {
                return Ok(Self { ratio, sum });
            }
            power = power.dot(&power);
        }
        Err(too_near_saturation())
    }

    /// `level` times R to each of the `exponents`.
    pub fn further(&self, level: &Vector, exponents: &[u64]) -> Vec<Vector> {
        let mut levels = vec![level.clone(); exponents.len()];
        let mut power = self.ratio.clone();
        let bits = exponents
            .iter()
            .map(|exponent| u64::BITS - exponent.leading_zeros());
        for bit in 0..bits.max().unwrap_or(0) {
            for (level, exponent) in levels.iter_mut().zip(exponents) {
                if exponent >> bit & 1 == 1 {
                    *level = times(level, &power);
                }
            }
            power = power.dot(&power);
        }
        levels
    }
}

/// From the chances at level 0 to those of all levels. Each level is scaled to a sum of 1 on the
/// way, since the levels may differ by more than a double holds.
fn climb<'a>(
    ground: Vector,
    ratios: impl Iterator<Item = &'a Matrix>,
    beyond: Option<Geometric>,
) -> Stationary {
    let mut levels = vec![ground];
    let mut ln_weights = vec![0.0];
    for (below, ratio) in ratios.enumerate() {
        let level = times(&levels[below], ratio);
        let weight = level.sum();
        ln_weights.push(ln_weights[below] + weight.ln());
        levels.push(if weight > 0.0 { level / weight } else { level });
    }
    let heaviest = ln_weights.iter().copied().fold(0.0, f64::max);
    for (level, ln_weight) in levels.iter_mut().zip(ln_weights) {
        *level *= (ln_weight - heaviest).exp();
    }
    let last = &levels[levels.len() - 1];
    let further = beyond
        .as_ref()
        .map(|beyond| times(&times(last, &beyond.ratio), &beyond.sum).sum());
    let total = levels.iter().map(|level| level.sum()).sum::<f64>() + further.unwrap_or(0.0);
    for level in &mut levels {
        *level /= total;
    }
    Stationary { levels, beyond }
}
