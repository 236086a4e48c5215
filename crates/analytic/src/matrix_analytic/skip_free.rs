//! Chains of M/G/1 type, in slots: the level falls by at most one (Neuts, "Structured Stochastic
//! Matrices of M/G/1 Type and Their Applications").
//!
//! Often the level can fall into only a few phases, the landings. All matrices that follow the
//! chain down have a column for each of those alone (Pérez and Van Houdt, "Quasi-birth-and-death
//! processes with restricted transitions and its applications").

use std::collections::VecDeque;
use std::rc::Rc;

use ndarray::Axis;

use super::matrix::{Matrix, Vector, expected_stays, inverse_cost, row_sums, steady_state, times};
use crate::Error;
use crate::numerics::{Budget, NEGLIGIBLE, add_scaled};

/// G has settled when a level changes no entry by more than this share, or this much.
const SETTLED: f64 = 1e-13;
const UNNOTICED: f64 = 1e-40;
/// The levels have become geometric when all phases fall by the last level's ratio, to within this
/// share.
const GEOMETRIC: f64 = 1e-12;
/// All weights are divided by this once a level weighs more.
const HEAVY: f64 = 1e100;
/// The nominal nanoseconds of a multiplication in a matrix product, and elsewhere.
const PRODUCT_COST: f64 = 0.2;
const TERM_COST: f64 = 0.6;

/// A move of the phase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Move {
    pub from: usize,
    pub to: usize,
    pub chance: f64,
    /// The level rises by this and falls by 1, but not below 0.
    pub work: usize,
}

pub(crate) struct SkipFree<'a> {
    pub phases: usize,
    pub moves: &'a [Move],
    /// `None` for a chain without a highest level, which must be stable.
    pub ceiling: Option<Ceiling<'a>>,
}

pub(crate) struct Ceiling<'a> {
    pub top: usize,
    /// The part of some work that a level takes in. Levels far under the top take it all.
    pub admitted: &'a dyn Fn(usize, usize) -> usize,
}

/// The steady state.
pub(crate) struct Levels {
    /// The chance of each phase at each level.
    pub listed: Vec<Vector>,
    /// Each further level has the chances of the one before it times this, which may be 0.
    pub ratio: f64,
}

/// The moves out of one level.
struct Blocks {
    rises: Vec<Rise>,
    /// The mean visits to each phase until the level first changes.
    stays: Matrix,
    /// The chance that it then falls, into each landing.
    falls: Matrix,
}

#[derive(Clone, Copy)]
struct Rise {
    from: usize,
    to: usize,
    chance: f64,
    /// The levels that it passes over.
    skipped: usize,
}

/// A level with all those above it folded in.
struct Reduced {
    blocks: Rc<Blocks>,
    /// The chance that the level first changes by a rise, and the landing in which it is back.
    returns: Matrix,
    /// The mean number of such returns to each landing before a fall, from a return to each.
    repeats: Matrix,
    /// G: the landing in which the chain first gets lower.
    descent: Matrix,
}

impl SkipFree<'_> {
    pub fn solve(&self, budget: &mut Budget) -> Result<Levels, Error> {
        let mut solver = Solver::new(self, budget);
        let reduced = match &self.ceiling {
            Some(ceiling) => solver.reduce_from(ceiling.top)?,
            None => vec![solver.reduce_endless()?],
        };
        let ground = solver.ground()?;
        let levels = solver.climb(ground, &reduced)?;
        if levels
            .listed
            .iter()
            .flatten()
            .all(|chance| chance.is_finite())
        {
            return Ok(levels);
        }
        Err(Error::TooLarge(
            "its chain cannot be solved where the sources never let the queue shrink".into(),
        ))
    }

    /// The level after `step` from `level`.
    fn after(&self, level: usize, step: &Move) -> usize {
        let admitted = |ceiling: &Ceiling| (ceiling.admitted)(level, step.work);
        (level + self.ceiling.as_ref().map_or(step.work, admitted)).saturating_sub(1)
    }
}

struct Solver<'a> {
    chain: &'a SkipFree<'a>,
    landings: Vec<usize>,
    /// The most levels that a move rises by, and at least 1.
    jump: usize,
    /// For the levels above the one in hand, nearest first: the landing in which the chain gets
    /// down to that one.
    passages: VecDeque<Matrix>,
    budget: &'a mut Budget,
}

impl<'a> Solver<'a> {
    fn new(chain: &'a SkipFree<'a>, budget: &'a mut Budget) -> Self {
        let highest = chain
            .ceiling
            .as_ref()
            .map_or(1, |ceiling| ceiling.top.max(1));
        let mut landings: Vec<usize> = (chain.moves.iter())
            .filter(|step| chain.after(highest, step) < highest)
            .map(|step| step.to)
            .collect();
        landings.sort_unstable();
        landings.dedup();
        let jump = chain.moves.iter().map(|step| chain.after(0, step)).max();
        Self {
            chain,
            landings,
            jump: jump.unwrap_or(0).max(1),
            passages: VecDeque::new(),
            budget,
        }
    }

    /// The rises from `level`, and the chances of the moves that stay there.
    fn sorted(&self, level: usize) -> (Vec<Rise>, Matrix) {
        let mut rises = Vec::new();
        let mut within = Matrix::zeros((self.chain.phases, self.chain.phases));
        for step @ &Move {
            from, to, chance, ..
        } in self.chain.moves
        {
            let next = self.chain.after(level, step);
            if next == level {
                within[[from, to]] += chance;
            } else if next > level {
                let skipped = next - level - 1;
                rises.push(Rise {
                    from,
                    to,
                    chance,
                    skipped,
                });
            }
        }
        (rises, within)
    }

    fn blocks(&mut self, level: usize) -> Result<Rc<Blocks>, Error> {
        let phases = self.chain.phases;
        self.budget
            .spend(inverse_cost(phases) + 20.0 * self.chain.moves.len() as f64)?;
        let (rises, within) = self.sorted(level);
        let mut down = Matrix::zeros((phases, self.landings.len()));
        for step in self.chain.moves {
            if self.chain.after(level, step) < level {
                let landing = self.landings.partition_point(|&phase| phase < step.to);
                down[[step.from, landing]] += step.chance;
            }
        }
        let mut exits = row_sums(&down);
        for rise in &rises {
            exits[rise.from] += rise.chance;
        }
        let stays = expected_stays(&within, &exits);
        Ok(Rc::new(Blocks {
            falls: stays.dot(&down),
            stays,
            rises,
        }))
    }

    /// The landing in which the chain is back after each phase's `rises`.
    fn come_back(&self, rises: &[Rise]) -> Matrix {
        let width = self.landings.len();
        let mut back = vec![0.0; self.chain.phases * width];
        let passages: Vec<&[f64]> = self
            .passages
            .iter()
            .filter_map(|passage| passage.as_slice())
            .collect();
        for rise in rises {
            let passage = &passages[rise.skipped][rise.to * width..][..width];
            add_scaled(&mut back[rise.from * width..], rise.chance, passage);
        }
        Matrix::from_shape_vec((self.chain.phases, width), back).expect("it has that shape")
    }

    /// Folds the levels above into that of `blocks`, and steps down to the next.
    fn reduce(&mut self, blocks: Rc<Blocks>) -> Result<Reduced, Error> {
        let (phases, width) = blocks.falls.dim();
        let products = phases * width * (phases + (self.jump + 2) * width);
        let terms = blocks.rises.len() * (width + 8);
        self.budget.spend(
            inverse_cost(width)
                + PRODUCT_COST * products as f64
                + TERM_COST * terms as f64
                + 700.0 * (self.jump + 4) as f64,
        )?;
        let of_landings = |matrix: &Matrix| matrix.select(Axis(0), &self.landings);
        let returns = blocks.stays.dot(&self.come_back(&blocks.rises));
        let falls = of_landings(&blocks.falls);
        let repeats = expected_stays(&of_landings(&returns), &row_sums(&falls));
        let onwards = repeats.dot(&falls);
        let descent = &blocks.falls + returns.dot(&onwards);
        self.passages.truncate(self.jump - 1);
        for passage in &mut self.passages {
            *passage = passage.dot(&onwards).as_standard_layout().into_owned();
        }
        self.passages
            .push_front(descent.as_standard_layout().into_owned());
        Ok(Reduced {
            blocks,
            returns,
            repeats,
            descent,
        })
    }

    /// The levels from 1 to `top`. Those that have settled are one.
    fn reduce_from(&mut self, top: usize) -> Result<Vec<Rc<Reduced>>, Error> {
        self.budget.store((top * self.chain.phases) as f64)?;
        let mut levels: Vec<Rc<Reduced>> = Vec::new();
        let mut stored = 0;
        let mut is_settled = false;
        for level in (1..=top).rev() {
            // Two levels are alike if both take in all that comes.
            let is_like_last = level + self.jump < top;
            let reduced = match levels.last().filter(|_| is_like_last) {
                Some(last) if is_settled => Rc::clone(last),
                Some(last) => {
                    let reduced = self.reduce(Rc::clone(&last.blocks))?;
                    is_settled = has_settled(last, &reduced);
                    stored += 3 * reduced.descent.len();
                    Rc::new(reduced)
                }
                None => {
                    let blocks = self.blocks(level)?;
                    stored += 3 * blocks.falls.len() + blocks.stays.len();
                    Rc::new(self.reduce(blocks)?)
                }
            };
            self.budget.store(stored as f64)?;
            levels.push(reduced);
        }
        levels.reverse();
        Ok(levels)
    }

    /// Any level of an endless chain, as the limit of those far under some ceiling.
    fn reduce_endless(&mut self) -> Result<Rc<Reduced>, Error> {
        let blocks = self.blocks(1)?;
        let width = self.landings.len();
        self.budget
            .store((self.jump * self.chain.phases * width) as f64)?;
        let anywhere = Matrix::from_elem((self.chain.phases, width), 1.0 / width as f64);
        self.passages = vec![anywhere; self.jump].into();
        let mut last = self.reduce(Rc::clone(&blocks))?;
        let mut settled = 0;
        // The passages from further up follow G with a delay.
        while settled < self.jump {
            let reduced = self.reduce(Rc::clone(&blocks))?;
            settled = if has_settled(&last, &reduced) {
                settled + 1
            } else {
                0
            };
            last = reduced;
        }
        Ok(Rc::new(last))
    }

    /// The weights of the phases at level 0, and its rises.
    fn ground(&mut self) -> Result<(Vector, Vec<Rise>), Error> {
        self.budget.spend(inverse_cost(self.chain.phases))?;
        let (rises, mut within) = self.sorted(0);
        let back = self.come_back(&rises);
        for (column, &phase) in back.columns().into_iter().zip(&self.landings) {
            within.column_mut(phase).scaled_add(1.0, &column);
        }
        Ok((steady_state(&within), rises))
    }

    /// `level` plus `arriving`, which is over the landings.
    fn landed(&self, mut level: Vector, arriving: &Vector) -> Vector {
        for (&phase, chance) in self.landings.iter().zip(arriving) {
            level[phase] += chance;
        }
        level
    }

    /// The recursion of Ramaswami, "A stable recursion for the steady state vector in Markov chains
    /// of M/G/1 type". An endless chain has one of `reduced` for all levels.
    fn climb(
        &mut self,
        ground: (Vector, Vec<Rise>),
        reduced: &[Rc<Reduced>],
    ) -> Result<Levels, Error> {
        let phases = self.chain.phases;
        let is_endless = self.chain.ceiling.is_none();
        let at = |level: usize| &reduced[(level - 1).min(reduced.len() - 1)];
        let (weights, mut rises) = (ground.0, &ground.1);
        let mut listed = vec![weights];
        // What enters each of the next levels from the levels so far.
        let mut entering: VecDeque<Vector> = vec![Vector::zeros(phases); self.jump].into();
        let mut geometric_levels = 0;
        let mut ratio = 0.0;
        for level in 1..=if is_endless {
            usize::MAX
        } else {
            reduced.len()
        } {
            let terms =
                3 * rises.len() + phases * (phases + (self.jump + 2) * (self.landings.len() + 20));
            self.budget
                .spend(TERM_COST * terms as f64 + 200.0 * (self.jump + 4) as f64)?;
            self.budget.store((level * phases) as f64)?;
            let below = &listed[level - 1];
            for rise in rises {
                entering[rise.skipped][rise.to] += below[rise.from] * rise.chance;
            }
            let mut reaching = Vector::zeros(phases);
            for (above, entering) in entering.iter().enumerate().rev() {
                let descending = times(&reaching, &at(level + above + 1).descent);
                reaching = self.landed(entering.clone(), &descending);
            }
            let own = at(level);
            let returning = times(&times(&reaching, &own.returns), &own.repeats);
            let weights = times(&self.landed(reaching, &returning), &own.blocks.stays);
            if weights.sum() < NEGLIGIBLE * 1e16 {
                return Ok(normalized(listed, 0.0));
            }
            let falls_alike = |(own, below): (&f64, &f64)| {
                (own - ratio * below).abs() <= GEOMETRIC * own + UNNOTICED * weights.sum()
            };
            let is_geometric = ratio < 1.0 && weights.iter().zip(below).all(falls_alike);
            geometric_levels = if is_geometric {
                geometric_levels + 1
            } else {
                0
            };
            ratio = weights.sum() / below.sum();
            listed.push(weights);
            if is_endless && geometric_levels > self.jump + 1 {
                break;
            }
            // In overload the levels may differ by more than a double holds.
            if listed[level].sum() > HEAVY {
                self.budget.spend((level * (phases + 20)) as f64)?;
                for weights in listed.iter_mut().chain(&mut entering) {
                    *weights /= HEAVY;
                }
            }
            rises = &own.blocks.rises;
            entering.pop_front();
            entering.push_back(Vector::zeros(phases));
        }
        Ok(normalized(listed, if is_endless { ratio } else { 0.0 }))
    }
}

fn has_settled(last: &Reduced, next: &Reduced) -> bool {
    let mut pairs = last.descent.iter().zip(&next.descent);
    // NaN has settled too, and is refused at the end.
    !pairs.any(|(last, next)| (last - next).abs() > SETTLED * next + UNNOTICED)
}

fn normalized(mut listed: Vec<Vector>, ratio: f64) -> Levels {
    let further = listed[listed.len() - 1].sum() * ratio / (1.0 - ratio);
    let total = listed.iter().map(|level| level.sum()).sum::<f64>() + further;
    for level in &mut listed {
        *level /= total;
    }
    Levels { listed, ratio }
}
