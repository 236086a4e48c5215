//! Service rates as a function of the total load (section 6).

use super::crossbar::Traffic;
use super::fluid::{Drain, Phase};
use super::saturation::Saturation;
use crate::Error;

const MAX_STABLE_RIVALS: usize = 12;

/// A parabola up to the first saturation load, then straight lines from each to the next.
#[derive(Clone, Debug)]
pub(super) struct ServiceCurve {
    contention: Vec<f64>,
    /// The distinct saturation loads, rising, each with the service rates there.
    knots: Vec<(f64, Vec<f64>)>,
}

impl ServiceCurve {
    pub(super) fn new(drain: &Drain, mut saturation: Saturation) -> Result<Self, Error> {
        let mut knots = Vec::new();
        for (index, phase) in drain.phases.iter().enumerate().rev() {
            let load = 1.0 / phase.end;
            let next = drain.phases[..index].last();
            knots.push((load, rates_at(load, next, drain, &mut saturation)?));
        }
        Ok(Self {
            contention: saturation.crossbar.contention(&drain.shares),
            knots,
        })
    }

    /// Eq. 6.7, 6.3 and 6.4.
    pub(super) fn at(&self, load: f64) -> Vec<f64> {
        let passed = self.knots.partition_point(|knot| knot.0 <= load);
        let rate = |input: usize| match (self.knots[..passed].last(), self.knots.get(passed)) {
            (None, _) => {
                let (first, rates) = &self.knots[0];
                let slope = self.contention[input] / 2.0;
                1.0 - slope * load + (slope * first + rates[input] - 1.0) * (load / first).powi(2)
            }
            (Some((low, from)), Some((high, to))) => {
                from[input] + (to[input] - from[input]) * (load - low) / (high - low)
            }
            (Some((_, last)), None) => last[input],
        };
        (0..self.contention.len())
            .map(|input| rate(input).min(1.0))
            .collect()
    }
}

/// Approximation 6.1 at one saturation load. The queues that saturate next empty as `next` ends.
fn rates_at(
    load: f64,
    next: Option<&Phase>,
    drain: &Drain,
    saturation: &mut Saturation,
) -> Result<Vec<f64>, Error> {
    let mut rates = vec![1.0; drain.shares.len()];
    let mut unknown = Vec::new();
    // Eq. 6.9 continues the slope of one queue. Tied queues have no such slope, and take eq. 6.10.
    let is_alone = |next: &&Phase| {
        drain
            .saturation_loads
            .iter()
            .filter(|&&limit| limit > load && limit <= 1.0 / next.end)
            .count()
            == 1
    };
    let next = next.filter(is_alone);
    for (input, &limit) in drain.saturation_loads.iter().enumerate() {
        if limit <= load {
            rates[input] = drain.throughput(input, load);
        } else if let Some(next) = next.filter(|next| limit <= 1.0 / next.end) {
            rates[input] = drain.shares[input] * load + (1.0 - load / limit) * next.rates[input];
        } else {
            unknown.push(Rivals::new(input, load, drain, saturation)?);
        }
    }
    // Eq. 6.10 by iteration from no contention, which rises to the least solution.
    loop {
        let mut change = 0.0_f64;
        for rivals in &unknown {
            saturation.budget.spend(rivals.cost())?;
            let occupied = |j: usize| (drain.shares[j] * load / rates[j]).min(1.0);
            let rate = 1.0 / rivals.mean_service_time(occupied);
            change = change.max((rate / rates[rivals.input] - 1.0).abs());
            rates[rivals.input] = rate;
        }
        if change < 1e-12 {
            return Ok(rates);
        }
    }
}

/// The stable queues that can slow one input down, and by how much.
struct Rivals {
    input: usize,
    stable: Vec<usize>,
    times: ServiceTimes,
}

/// 1/γ of eq. 6.10, according to which stable rivals are occupied.
enum ServiceTimes {
    ByCount(Vec<f64>),
    /// Bit k of the index stands for the k-th rival.
    BySubset(Vec<f64>),
}

impl Rivals {
    fn new(
        input: usize,
        load: f64,
        drain: &Drain,
        saturation: &mut Saturation,
    ) -> Result<Self, Error> {
        let crossbar = saturation.crossbar;
        let inputs = drain.shares.len();
        let grouping_cost = 100.0 * inputs as f64;
        saturation.budget.spend(grouping_cost)?;
        let used: Vec<_> = (0..inputs)
            .filter(|&j| j == input || drain.shares[j] > 0.0)
            .collect();
        let groups = crossbar.groups(&used).into_iter();
        let group: Vec<_> = groups
            .filter(|group| group.contains(&input))
            .flatten()
            .collect();
        let (stable, backlogged): (Vec<_>, Vec<_>) = group
            .iter()
            .partition(|&&j| j != input && drain.saturation_loads[j] > load);
        let times = if let Traffic::Uniform { outputs } = crossbar.traffic(&group) {
            let sizes = backlogged.len()..=group.len();
            let times = sizes.map(|size| Ok(1.0 / saturation.uniform(size, outputs)?));
            ServiceTimes::ByCount(times.collect::<Result<_, Error>>()?)
        } else if stable.len() <= MAX_STABLE_RIVALS {
            let times = (0..1_usize << stable.len()).map(|subset| {
                saturation.budget.spend(grouping_cost)?;
                let chosen = stable
                    .iter()
                    .enumerate()
                    .filter(|(k, _)| subset >> k & 1 == 1);
                let mut occupied: Vec<_> = chosen.map(|(_, &j)| j).collect();
                occupied.extend(&backlogged);
                occupied.sort_unstable();
                Ok(1.0 / saturation.throughputs(&occupied)?[input])
            });
            ServiceTimes::BySubset(times.collect::<Result<_, Error>>()?)
        } else {
            return Err(Error::TooLarge(format!(
                "the service rate of input {input} depends on {} stable inputs, more than the \
                 limit of {MAX_STABLE_RIVALS}",
                stable.len()
            )));
        };
        Ok(Self {
            input,
            stable,
            times,
        })
    }

    fn cost(&self) -> f64 {
        50.0 + match &self.times {
            ServiceTimes::ByCount(times) => times.len().pow(2) as f64,
            ServiceTimes::BySubset(times) => 2.0 * times.len() as f64,
        }
    }

    /// The right side of eq. 6.10, averaging out one rival at a time.
    fn mean_service_time(&self, occupied: impl Fn(usize) -> f64) -> f64 {
        let (ServiceTimes::ByCount(times) | ServiceTimes::BySubset(times)) = &self.times;
        let mut times = times.clone();
        for &rival in self.stable.iter().rev() {
            let busy = occupied(rival);
            let shift = match self.times {
                ServiceTimes::ByCount(_) => 1,
                ServiceTimes::BySubset(_) => times.len() / 2,
            };
            let kept = times.len() - shift;
            for k in 0..kept {
                times[k] += busy * (times[k + shift] - times[k]);
            }
            times.truncate(kept);
        }
        times[0]
    }
}
