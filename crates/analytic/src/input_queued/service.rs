//! Service rates as a function of the total load (section 6).

use super::drain::{Drain, Phase};
use super::routing::Traffic;
use super::saturation::Saturation;
use crate::Error;

/// Unless routing is uniform, a saturated switch is solved for every subset of the stable rivals.
const MAX_STABLE_RIVALS: usize = 12;
/// The iteration of eq. 6.10 stops when no rate changes by this share.
const TOLERANCE: f64 = 1e-12;

/// A parabola up to the first saturation load, then straight lines from each to the next.
#[derive(Clone, Debug)]
pub(super) struct ServiceCurve {
    contention: Vec<f64>,
    /// One for each distinct saturation load, in rising order.
    knots: Vec<Knot>,
}

/// The service rates at one load.
#[derive(Clone, Debug)]
struct Knot {
    load: f64,
    rates: Vec<f64>,
}

impl ServiceCurve {
    pub(super) fn new(drain: &Drain, mut saturation: Saturation) -> Result<Self, Error> {
        let mut knots = Vec::new();
        for (index, phase) in drain.phases.iter().enumerate().rev() {
            let load = 1.0 / phase.end;
            let next = drain.phases[..index].last();
            let rates = rates_at(load, next, drain, &mut saturation)?;
            knots.push(Knot { load, rates });
        }
        Ok(Self {
            contention: saturation.routing.contention(&drain.shares),
            knots,
        })
    }

    /// Each input's service rate.
    pub(super) fn at(&self, load: f64) -> Vec<f64> {
        let inputs = 0..self.contention.len();
        inputs
            .map(|input| self.rate(input, load).min(1.0))
            .collect()
    }

    /// Eq. 6.7, 6.3 and 6.4.
    fn rate(&self, input: usize, load: f64) -> f64 {
        let passed = self.knots.partition_point(|knot| knot.load <= load);
        let Some(low) = self.knots[..passed].last() else {
            let first = &self.knots[0];
            let slope = self.contention[input] / 2.0;
            let bend = slope * first.load + first.rates[input] - 1.0;
            return 1.0 - slope * load + bend * (load / first.load).powi(2);
        };
        let Some(high) = self.knots.get(passed) else {
            return low.rates[input];
        };
        let rise = high.rates[input] - low.rates[input];
        low.rates[input] + rise * (load - low.load) / (high.load - low.load)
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
        if change < TOLERANCE {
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

impl ServiceTimes {
    /// The times of `input`, which is one of the `backlogged`.
    fn by_subset(
        input: usize,
        stable: &[usize],
        backlogged: &[usize],
        saturation: &mut Saturation,
    ) -> Result<Self, Error> {
        if stable.len() > MAX_STABLE_RIVALS {
            return Err(Error::TooLarge(format!(
                "the service rate of input {input} depends on {} stable inputs, more than the \
                 limit of {MAX_STABLE_RIVALS}",
                stable.len()
            )));
        }
        let cost = grouping_cost(saturation.routing.inputs());
        let mut times = Vec::new();
        for subset in 0..1_usize << stable.len() {
            saturation.budget.spend(cost)?;
            let chosen = (0..stable.len()).filter(|k| subset >> k & 1 == 1);
            let mut occupied: Vec<usize> = chosen.map(|k| stable[k]).collect();
            occupied.extend(backlogged);
            occupied.sort_unstable();
            times.push(1.0 / saturation.throughputs(&occupied)?[input]);
        }
        Ok(Self::BySubset(times))
    }
}

/// The steps that it takes to split a switch's inputs into groups.
fn grouping_cost(inputs: usize) -> f64 {
    100.0 * inputs as f64
}

impl Rivals {
    fn new(
        input: usize,
        load: f64,
        drain: &Drain,
        saturation: &mut Saturation,
    ) -> Result<Self, Error> {
        let routing = saturation.routing;
        let inputs = drain.shares.len();
        saturation.budget.spend(grouping_cost(inputs))?;
        let used: Vec<_> = (0..inputs)
            .filter(|&j| j == input || drain.shares[j] > 0.0)
            .collect();
        let groups = routing.groups(&used).into_iter();
        let group: Vec<_> = groups
            .filter(|group| group.contains(&input))
            .flatten()
            .collect();
        let (stable, backlogged): (Vec<_>, Vec<_>) = group
            .iter()
            .partition(|&&j| j != input && drain.saturation_loads[j] > load);
        let times = match routing.traffic(&group) {
            Traffic::Uniform { outputs } => {
                let mut times = Vec::new();
                for occupied in backlogged.len()..=group.len() {
                    times.push(1.0 / saturation.uniform(occupied, outputs)?);
                }
                ServiceTimes::ByCount(times)
            }
            Traffic::General(_) => {
                ServiceTimes::by_subset(input, &stable, &backlogged, saturation)?
            }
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
