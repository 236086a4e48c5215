//! A few nodes whose packets join the shortest of some queues. Time is in mean service times, which
//! are exponential.

mod jumps;

use jumps::Jumps;

use super::{resolved, tally, too_many};
use crate::numerics::{bisect, ln_poisson, mean, normalize, sums_after};
use crate::sparse::{self, LEAST_TURNING_RATE, Reach};
use crate::{Error, Rate};

const MOST_NODES: usize = 20;

/// Nodes whose sources are alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Nodes {
    /// How many they are.
    pub count: u32,
    /// The rate at which a source turns on.
    pub off_to_on: Rate,
    /// The rate at which it turns off. The two are not both 0.
    pub on_to_off: Rate,
}

/// A stable network of at most 20 nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The packet rate of a source while it is on.
    pub rate: Rate,
    /// All of its nodes.
    pub groups: Vec<Nodes>,
    /// The queues that a packet compares, its own node's among them.
    pub choices: u32,
    /// Whether those are all different.
    pub distinct: bool,
}

/// The steady state of a [`Network`].
#[derive(Clone, Debug, PartialEq)]
pub struct JsqSolution {
    /// The chance that a node has each number of packets while its source is off, and on.
    off: Vec<f64>,
    on: Vec<f64>,
    /// The chance that a packet finds more than each number in the queue that it joins.
    finds_more: Vec<f64>,
    floor: f64,
}

impl JsqSolution {
    /// The mean packets at a node.
    pub fn mean(&self) -> f64 {
        mean(&self.off) + mean(&self.on)
    }

    /// The chance that a node has at least these `packets`, and that its source is on or off if
    /// that is given. NaN if it is too small to resolve.
    pub fn tail(&self, packets: usize, is_on: Option<bool>) -> f64 {
        let of = |chances: &[f64], own: bool| match is_on.is_none_or(|wanted| wanted == own) {
            true => chances.iter().skip(packets).sum(),
            false => 0.0,
        };
        resolved(of(&self.off, false) + of(&self.on, true), self.floor)
    }

    /// The least x with P(sojourn ≤ x) ≥ `level`; NaN if that is too far out to resolve.
    pub fn sojourn_quantile(&self, level: f64) -> f64 {
        // A packet is still there if it found no fewer than have been served since.
        let tail = |x: f64| {
            let at_least = [1.0].iter().chain(&self.finds_more);
            let terms = (0..).zip(at_least);
            terms
                .map(|(served, chance)| ln_poisson(served.into(), x).exp() * chance)
                .sum::<f64>()
        };
        let rest = resolved(1.0 - level, self.floor);
        if rest.is_nan() {
            return rest;
        }
        bisect(0.0, 1e3 + 10.0 * self.finds_more.len() as f64, |x| {
            tail(x) > rest
        })
    }
}

impl Network {
    /// Refuses a network of so many `nodes` if it is too large.
    pub fn check_nodes(nodes: usize) -> Result<(), Error> {
        if nodes > MOST_NODES {
            return Err(too_many(MOST_NODES, "nodes"));
        }
        Ok(())
    }

    /// Its steady state.
    pub fn solve(&self) -> Result<JsqSolution, Error> {
        Self::check_nodes(self.groups.iter().map(|group| group.count as usize).sum())?;
        let is_too_slow = |group: &Nodes| {
            let rates = [group.off_to_on, group.on_to_off].map(Rate::get);
            !rates.contains(&0.0) && rates[0] + rates[1] < LEAST_TURNING_RATE
        };
        if self.groups.iter().any(is_too_slow) {
            return Err(Error::TooLarge(format!(
                "its chain needs sources that turn at rates of {LEAST_TURNING_RATE:e} a service \
                 time or more"
            )));
        }
        let of_group = |(index, group): (usize, &Nodes)| vec![index; group.count as usize];
        let jumps = Jumps {
            network: self,
            groups: self.groups.iter().enumerate().flat_map(of_group).collect(),
        };
        let steady = sparse::solve(&jumps, Reach::Likely, &mut sparse::budget())?;
        let [mut off, mut on, mut found] = Default::default();
        let time: f64 = steady.states.iter().map(|(_, weight)| weight).sum();
        for (state, weight) in &steady.states {
            let chance = weight / time / jumps.groups.len() as f64;
            for (node, rate) in jumps.nodes(state).iter().zip(jumps.arrival_rates(state)) {
                let packets = usize::from(node.packets);
                tally(if node.is_on { &mut on } else { &mut off }, packets, chance);
                tally(&mut found, packets, chance * rate);
            }
        }
        normalize(&mut found);
        Ok(JsqSolution {
            off,
            on,
            finds_more: sums_after(&found),
            floor: steady.floor,
        })
    }
}
