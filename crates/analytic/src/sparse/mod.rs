//! The steady state of any Markov chain that is small enough to be explored state by state.
//!
//! A slot may be split into several small moves, through states that take no time. That keeps the
//! moves few, and a model then reads its results from the states of one stage alone.

mod exploration;
mod forecast;
mod iteration;

use std::hash::Hash;

use exploration::Explored;
use forecast::Forecast;
use iteration::Equations;

use crate::Error;
use crate::numerics::{Budget, Limit};

/// The most moves of a chain, and the nominal nanoseconds for its solution.
pub(crate) const MOST_MOVES: f64 = 2e6;
const MOST_WORK: f64 = 3e9;
pub(crate) const MOST_LEVELS: usize = 1000;
/// A source that changes its phase more seldom in a unit of time would pass for settled.
pub(crate) const LEAST_TURNING_RATE: f64 = 1e-5;
/// With [`Reach::Likely`], the share of the moves that lead out of what was explored: the aim, and
/// the most that a solution may show.
const LEAK: f64 = 1e-10;
const MOST_LEAK: f64 = 1e-9;
/// A chain of few moves is explored further, down to this share.
const FEW_MOVES: usize = 60_000;
const LEAK_OF_FEW: f64 = 1e-13;
/// A probability that is this many times the leak has its first digits right.
const CLEAR_OF_LEAK: f64 = 1e5;
/// Each round explores the states with more than this share of the mean mass at the frontier.
const STRIDE: f64 = 1e-2;

pub(crate) trait Chain {
    type State: Copy + Eq + Hash;

    fn start(&self) -> Self::State;

    /// Gives each state that may follow, with its chance or its rate.
    fn moves(&self, state: &Self::State, add: impl FnMut(Self::State, f64));

    /// The nominal nanoseconds to make a move and look up its state.
    fn move_cost(&self) -> f64;

    /// The packets in the system, or any other number that changes slowly and by little.
    fn level(&self, state: &Self::State) -> usize;

    /// States are solved for in this order, so most moves should lead to a later one.
    fn order(&self, state: &Self::State) -> usize;
}

/// Which states are explored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    /// All of them, and the rarest level is as accurate as any other.
    All,
    /// Those that hold nearly all of the probability. The chain may be infinite.
    Likely,
}

pub(crate) struct Steady<S> {
    /// Each state, with a weight in proportion to its probability.
    pub states: Vec<(S, f64)>,
    /// A probability under this is not known.
    pub floor: f64,
}

pub(crate) fn budget() -> Budget {
    Budget::with_limits(
        Limit::new(
            MOST_WORK,
            "the chain does not settle within the limit of a few seconds",
        ),
        Limit::new(
            MOST_MOVES,
            format!("the chain would need more than the limit of {MOST_MOVES:e} moves"),
        ),
    )
}

pub(crate) fn solve<C: Chain>(
    chain: &C,
    reach: Reach,
    budget: &mut Budget,
) -> Result<Steady<C::State>, Error> {
    let mut explored = Explored::new(chain);
    match reach {
        Reach::All => {
            explored.grow(0.0, 1.0, budget)?;
            settle(&mut explored, budget)?;
        }
        // The estimates that guide the growth can be far too low, so only a solution ends it.
        Reach::Likely => loop {
            grow_over_likely_states(&mut explored, budget)?;
            settle(&mut explored, budget)?;
            if explored.frontier().mass <= MOST_LEAK {
                break;
            }
        },
    }
    Ok(Steady {
        floor: CLEAR_OF_LEAK * explored.frontier().mass,
        states: explored.into_weights(),
    })
}

/// Solves for the visits to the states that have been explored.
fn settle<C: Chain>(explored: &mut Explored<C>, budget: &mut Budget) -> Result<(), Error> {
    let equations = Equations::new(explored.graph(), budget)?;
    let recurrent = equations.reached_from_all().ok_or_else(|| {
        Error::Invalid("the long run depends on how the first slots happen to go".into())
    })?;
    explored.keep_those_after(recurrent);
    equations.solve(explored.visits_mut(), budget)
}

/// In turn explores further, and estimates what flows out of the explored states.
fn grow_over_likely_states<C: Chain>(
    explored: &mut Explored<C>,
    budget: &mut Budget,
) -> Result<(), Error> {
    let mut forecast = Forecast::default();
    loop {
        let frontier = explored.frontier();
        let moves = explored.graph().edges.len();
        let enough = if moves < FEW_MOVES { LEAK_OF_FEW } else { LEAK };
        if frontier.mass <= enough {
            return Ok(());
        }
        let depth = |mass: f64| mass.ln() / LEAK.ln();
        let expected = forecast.moves_in_the_end(depth(frontier.mass), moves);
        budget.store(expected)?;
        budget.afford(expected * explored.cost_of_move())?;
        let least_mass = STRIDE * frontier.mass / frontier.states as f64;
        // The moves grow at least as the square of the depth, so one round may take only its share.
        let share = depth(STRIDE * frontier.mass).powi(2).min(1.0);
        explored.grow(least_mass, share, budget)?;
        Equations::new(explored.graph(), budget)?.estimate(explored.visits_mut(), budget)?;
    }
}
