//! The link with a buffer: a fluid queue that the active bursts fill, and the capacity drains.
//!
//! The backlog leaves the bottom only as C + 1 bursts become active, and the top only as C − 1 do.
//! Those two events cut time into independent stretches, whose means give the steady state.

use super::slab::{AREA, MARKED_TIME, Phases, Side, Slab, TIME};
use crate::matrix_analytic::matrix::{Matrix, Vector};
use crate::numerics::{Budget, Limit};
use crate::{Error, Rate};

/// The number of active bursts is cut off this many standard deviations, and a few bursts, beyond
/// both the load and the capacity.
const SPREAD: f64 = 8.0;
const FEW_BURSTS: f64 = 16.0;
/// The cut-off is raised while the highest number has more than this share of the overflows.
const MOST_AT_CUT_OFF: f64 = 1e-11;
/// The phase changes in the thinnest slab with at most this chance.
const THINNESS: f64 = 1e-4;
/// The nominal nanoseconds for a solution, and again for its tail.
const MOST_WORK: f64 = 1.2e9;

/// The steady state. Time is in mean burst durations, and so is volume.
///
/// ```
/// use switchlab_analytic::Rate;
/// use switchlab_analytic::link::BufferedLink;
///
/// let link = BufferedLink::new(Rate::new(3.0)?, 5, 1.0)?;
/// assert!((link.loss_fraction() - 0.02058275).abs() < 1e-8);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
pub struct BufferedLink {
    bursts: Bursts,
    buffer: f64,
    means: Means,
}

/// The chain of the active bursts, from `least` to `most`.
#[derive(Clone, Copy)]
struct Bursts {
    load: f64,
    capacity: u32,
    least: u32,
    most: u32,
}

/// Long-run means in a unit of time.
#[derive(Clone, Copy)]
struct Means {
    backlog: f64,
    lost: f64,
    /// The share of the time in the marked part of the buffer, or at its top.
    marked: f64,
    /// The share of the overflows that begin with the most bursts.
    at_cut_off: f64,
}

impl BufferedLink {
    /// `load` is the mean number of active bursts. It, `capacity` and `buffer` are above 0.
    pub fn new(load: Rate, capacity: u32, buffer: f64) -> Result<Self, Error> {
        if load.get() == 0.0 || capacity == 0 || !(buffer > 0.0 && buffer.is_finite()) {
            return Err(Error::Invalid(
                "a buffered link needs a load, a capacity and a buffer above 0".into(),
            ));
        }
        let low = load.get().min(capacity.into());
        let high = load.get().max(capacity.into());
        let mut margin = SPREAD * high.sqrt() + FEW_BURSTS;
        let mut budget = budget();
        loop {
            let bursts = Bursts {
                load: load.get(),
                capacity,
                least: (low - SPREAD * low.sqrt() - FEW_BURSTS) as u32,
                most: (high + margin) as u32,
            };
            let means = bursts.means(&bursts.slab(buffer, &mut budget)?, buffer)?;
            if means.at_cut_off <= MOST_AT_CUT_OFF {
                return Ok(Self {
                    bursts,
                    buffer,
                    means,
                });
            }
            margin *= 1.5;
        }
    }

    /// The share of the offered volume that overflows.
    pub fn loss_fraction(&self) -> f64 {
        self.means.lost / self.bursts.load
    }

    /// The mean volume in the buffer.
    pub fn mean_backlog(&self) -> f64 {
        self.means.backlog
    }

    /// P(backlog ≥ x) for each of the rising `xs`.
    pub fn backlog_tail(&self, xs: &[f64]) -> Result<Vec<f64>, Error> {
        let inner = xs.iter().copied().filter(|&x| x > 0.0 && x < self.buffer);
        let cuts: Vec<f64> = [0.0]
            .into_iter()
            .chain(inner)
            .chain([self.buffer])
            .collect();
        let mut budget = budget();
        budget.spend(3.0 * cuts.len() as f64 * self.bursts.stacking_cost())?;
        let slabs = self.slabs_between(&cuts, &mut budget)?;
        // All that lies above each inner cut, the highest first.
        let mut uppers: Vec<Slab> = Vec::new();
        for slab in slabs[1..].iter().rev() {
            uppers.push(
                uppers
                    .last()
                    .map_or_else(|| slab.clone(), |upper| slab.under(upper)),
            );
        }
        let mut tails = vec![1.0; xs.iter().filter(|&&x| x <= 0.0).count()];
        let mut lower = slabs[0].clone();
        for (slab, upper) in slabs[1..].iter().zip(uppers.iter().rev()) {
            tails.push(
                self.bursts
                    .means(&lower.under(&upper.marked()), self.buffer)?
                    .marked,
            );
            lower = lower.under(slab);
        }
        let at_top = |&x: &f64| {
            if x == self.buffer {
                self.means.marked
            } else {
                0.0
            }
        };
        tails.extend(xs[tails.len()..].iter().map(at_top));
        Ok(tails)
    }

    /// Those of one height, as a grid gives them, are worked out once.
    fn slabs_between(&self, cuts: &[f64], budget: &mut Budget) -> Result<Vec<Slab>, Error> {
        let mut slabs: Vec<(f64, Slab)> = Vec::new();
        for height in cuts.windows(2).map(|ends| ends[1] - ends[0]) {
            let slab = match slabs
                .iter()
                .find(|(other, _)| (other - height).abs() <= 1e-12 * height)
            {
                Some((_, known)) => known.clone(),
                None => self.bursts.slab(height, budget)?,
            };
            slabs.push((height, slab));
        }
        Ok(slabs.into_iter().map(|(_, slab)| slab).collect())
    }
}

fn budget() -> Budget {
    let too_long = "the buffered link has too many states to be solved within a second";
    Budget::with_limits(
        Limit::new(MOST_WORK, too_long),
        Limit::new(f64::INFINITY, ""),
    )
}

impl Bursts {
    fn stacking_cost(self) -> f64 {
        Phases::stacking_cost(
            (self.capacity - self.least) as usize,
            (self.most - self.capacity) as usize,
        )
    }

    /// A thin slab, doubled until it has this `height`.
    fn slab(self, height: f64, budget: &mut Budget) -> Result<Slab, Error> {
        budget.spend(2.0 * self.stacking_cost())?;
        let phases = self.phases();
        let doublings = (height * phases.fastest() / THINNESS)
            .log2()
            .ceil()
            .max(0.0);
        budget.spend(doublings * self.stacking_cost())?;
        let mut slab = Slab::thin(&phases, height / doublings.exp2());
        for _ in 0..doublings as u32 {
            slab = slab.under(&slab);
        }
        Ok(slab)
    }

    /// With C bursts the backlog stands still, so the chain is watched only outside that state.
    fn phases(self) -> Phases {
        let counts: Vec<u32> = (self.least..=self.most)
            .filter(|&count| count != self.capacity)
            .collect();
        let falling = (self.capacity - self.least) as usize;
        let capacity = f64::from(self.capacity);
        let stay_at_capacity = 1.0 / (self.load + capacity);
        let mut changes = Matrix::zeros((counts.len(), counts.len()));
        let mut times = Vector::zeros(counts.len());
        for (phase, &count) in counts.iter().enumerate() {
            let active = f64::from(count);
            let mut up = if count < self.most { self.load } else { 0.0 };
            let mut down = if count > self.least { active } else { 0.0 };
            let mut time = 1.0;
            if count + 1 == self.capacity {
                time += up * stay_at_capacity;
                up *= self.load * stay_at_capacity;
            } else if count == self.capacity + 1 {
                time += down * stay_at_capacity;
                down *= capacity * stay_at_capacity;
            }
            let speed = (active - capacity).abs();
            times[phase] = time / speed;
            if up > 0.0 {
                changes[[phase, phase + 1]] = up / speed;
            }
            if down > 0.0 {
                changes[[phase, phase - 1]] = down / speed;
            }
        }
        Phases {
            falling,
            changes,
            times,
        }
    }

    /// For each falling phase, the mean time until C + 1 bursts are active.
    fn times_at_bottom(self) -> Vector {
        let mut steps = Vec::new();
        for count in self.least..=self.capacity {
            let from_below = steps.last().map_or(0.0, |before| f64::from(count) * before);
            steps.push((1.0 + from_below) / self.load);
        }
        let mut times: Vec<f64> = steps.into_iter().rev().scan(0.0, add_up).skip(1).collect();
        times.reverse();
        times.into()
    }

    /// For each rising phase, the mean of the integral of `rate` until C − 1 bursts are active.
    fn sums_at_top(self, rate: impl Fn(f64) -> f64) -> Vector {
        let mut steps = Vec::new();
        for active in (self.capacity..=self.most).rev().map(f64::from) {
            let from_above = steps.last().map_or(0.0, |before| self.load * before);
            steps.push((rate(active) + from_above) / active);
        }
        steps.into_iter().rev().scan(0.0, add_up).skip(1).collect()
    }

    /// `slab` is the whole buffer.
    fn means(self, slab: &Slab, buffer: f64) -> Result<Means, Error> {
        let from_bottom = Stretch::of(&slab.from_below, 0);
        let from_top = Stretch::of(&slab.from_above, slab.from_above.back.nrows() - 1);
        // As many stretches cross the buffer upwards as downwards.
        let crossings = [from_top.through.sum(), from_bottom.through.sum()];
        let [rises, falls] = crossings.map(|chance| chance / (crossings[0] + crossings[1]));
        let to_top = from_bottom.through * rises + from_top.back * falls;
        let to_bottom = from_bottom.back * rises + from_top.through * falls;
        let inside = from_bottom.sums * rises + from_top.sums * falls;
        let full = to_top.dot(&self.sums_at_top(|_| 1.0));
        let time = inside[TIME] + full + to_bottom.dot(&self.times_at_bottom());
        let excess = |active| active - f64::from(self.capacity);
        Ok(Means {
            backlog: (inside[AREA] + buffer * full)
                / crate::checks::representable(time, "the time between two congestions")?,
            lost: to_top.dot(&self.sums_at_top(excess)) / time,
            marked: (inside[MARKED_TIME] + full) / time,
            at_cut_off: to_top[to_top.len() - 1] / to_top.sum().max(f64::MIN_POSITIVE),
        })
    }
}

/// One row of a [`Side`].
struct Stretch {
    through: Vector,
    back: Vector,
    sums: Vector,
}

impl Stretch {
    fn of(side: &Side, phase: usize) -> Self {
        Self {
            through: side.through.row(phase).to_owned(),
            back: side.back.row(phase).to_owned(),
            sums: side.sums.row(phase).to_owned(),
        }
    }
}

fn add_up(total: &mut f64, step: f64) -> Option<f64> {
    *total += step;
    Some(*total)
}
