//! Algorithm 4.1: the queues start with their shares of the fluid, and empty one after another.

use super::saturation::Saturation;
use crate::Error;

/// Queues that empty within this relative time of each other empty together.
const TIE: f64 = 1e-9;

/// The course of Algorithm 4.1 at a total load of 1, with T = 1.
#[derive(Clone, Debug)]
pub(super) struct Drain {
    pub(super) shares: Vec<f64>,
    pub(super) saturation_loads: Vec<f64>,
    pub(super) phases: Vec<Phase>,
}

/// A stretch of time in which no queue empties.
#[derive(Clone, Debug)]
pub(super) struct Phase {
    pub(super) end: f64,
    pub(super) rates: Vec<f64>,
}

impl Drain {
    pub(super) fn run(shares: Vec<f64>, saturation: &mut Saturation) -> Result<Self, Error> {
        let mut levels = shares.clone();
        let mut backlogged: Vec<_> = (0..shares.len()).filter(|&i| shares[i] > 0.0).collect();
        let mut saturation_loads = vec![f64::INFINITY; shares.len()];
        let mut phases = Vec::new();
        let mut end = 0.0;
        while !backlogged.is_empty() {
            let rates = saturation.throughputs(&backlogged)?;
            let times = backlogged.iter().map(|&i| levels[i] / rates[i]);
            let length = times.fold(f64::INFINITY, f64::min);
            end += length;
            let mut remaining = Vec::new();
            for i in backlogged {
                levels[i] -= length * rates[i];
                if levels[i] > TIE * end * rates[i] {
                    remaining.push(i);
                } else {
                    saturation_loads[i] = 1.0 / end;
                }
            }
            backlogged = remaining;
            phases.push(Phase { end, rates });
        }
        Ok(Self {
            shares,
            saturation_loads,
            phases,
        })
    }

    /// The fluid that leaves a queue by time 1 (eq. 5.3a).
    pub(super) fn throughput(&self, input: usize, load: f64) -> f64 {
        if load <= self.saturation_loads[input] {
            return load * self.shares[input];
        }
        let mut drained = 0.0;
        let mut start = 0.0;
        for phase in &self.phases {
            let end = (load * phase.end).min(1.0);
            drained += (end - start) * phase.rates[input];
            start = end;
        }
        drained
    }
}
