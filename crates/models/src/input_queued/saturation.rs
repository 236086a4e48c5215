//! The total load at which each input saturates, by simulation.
//!
//! An input saturates at the load λ where, kept backlogged, it sends its own share ν of λ. The
//! inputs are taken from the last to saturate to the first, each with those before it backlogged.
//! Short runs bring λ near the root; the real run then gives one Newton step, which is linear in
//! what it measures.

use switchlab_engine::{Clock, Probability, Rate};
use switchlab_stats::Ratio;

use super::survey::Measured;
use super::{Observed, Probe, Survey, Switch};
use crate::traffic::Arrivals;

/// Inputs whose roots are closer than this many standard errors saturate together.
const TIED: f64 = 3.0;

/// The stages of a switch, the last to saturate first.
#[derive(Clone, Debug)]
pub struct Saturation(pub Vec<Stage>);

/// Inputs that saturate together, and the simulation that measures where.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The switch at a load near the root.
    pub switch: Switch,
    /// The queues that are backlogged there.
    pub survey: Survey,
    /// The inputs.
    pub inputs: Vec<usize>,
    total_load: f64,
    shares: Vec<f64>,
    /// For each input, the change of its service rate with the total load.
    slopes: Vec<f64>,
}

impl Stage {
    /// The saturation load of `input`, from one replication that measured `slots` slots.
    pub fn read(&self, input: usize, observed: &Observed, slots: f64) -> Ratio {
        let queues = self.switch.queues_at_input();
        let sent = observed.sent[input * queues..][..queues]
            .iter()
            .sum::<u64>() as f64;
        Ratio::new(
            sent - self.slopes[input] * self.total_load * slots,
            (self.shares[input] - self.slopes[input]) * slots,
        )
    }

    fn is_open(&self, input: usize) -> bool {
        self.survey.backlogged[input * self.switch.queues_at_input()]
    }

    /// The root of each open input, if it sends at `rates` here.
    fn roots(&self, rates: &[Measured]) -> Vec<(usize, Measured)> {
        let root = |input: usize| {
            let Measured { rate, error } = rates[input];
            let steepness = self.shares[input] - self.slopes[input];
            (
                input,
                Measured {
                    rate: (rate - self.slopes[input] * self.total_load) / steepness,
                    error: error / steepness,
                },
            )
        };
        (0..self.shares.len())
            .filter(|&input| self.is_open(input))
            .map(root)
            .collect()
    }

    /// Moves to `total_load`, and measures the rate at which each input sends there.
    fn measure(&mut self, total_load: f64, slots: f64, probe: &mut Probe) -> Vec<Measured> {
        self.total_load = total_load;
        for (input, share) in self.switch.traffic.inputs.iter_mut().zip(&self.shares) {
            input.arrivals = with_load(&input.arrivals, share * total_load);
        }
        let (rates, _) = probe.service_rates(&self.switch, &self.survey, slots);
        let of_input = |queues: &[Measured]| {
            queues.iter().fold(
                Measured {
                    rate: 0.0,
                    error: 0.0,
                },
                |sum, queue| Measured {
                    rate: sum.rate + queue.rate,
                    error: sum.error + queue.error,
                },
            )
        };
        rates
            .chunks(self.switch.queues_at_input())
            .map(of_input)
            .collect()
    }
}

fn with_load(arrivals: &Arrivals, load: f64) -> Arrivals {
    let scaled = match arrivals {
        Arrivals::Poisson(_) => Rate::new(load.min(1.0)).map(Arrivals::Poisson),
        Arrivals::OnOff { burst_ends, .. } => {
            let most = 1.0 / (1.0 + burst_ends.get());
            Arrivals::on_off(
                Probability::clamped(load.min(most)),
                1.0 / burst_ends.get(),
                1.0,
                Clock::Slots,
            )
        }
        _ => Ok(Arrivals::Bernoulli(Probability::clamped(load))),
    };
    scaled.unwrap_or_else(|_| arrivals.clone())
}

fn highest(roots: &[(usize, Measured)]) -> Option<Measured> {
    roots
        .iter()
        .map(|&(_, root)| root)
        .max_by(|a, b| a.rate.total_cmp(&b.rate))
}

impl Saturation {
    /// Finds the stages of `switch` when its inputs have these `shares` of the load. The short runs
    /// are long enough for their error to be small beside a relative `precision`.
    pub fn new(switch: &Switch, shares: &[f64], precision: f64, mut probe: Probe) -> Self {
        let mut survey = Survey::of_idle(switch);
        let slots = 8.0 / precision.powi(2);
        survey.backlogged = shares
            .iter()
            .flat_map(|&share| std::iter::repeat_n(share > 0.0, switch.queues_at_input()))
            .collect();
        let mut stage = Stage {
            switch: switch.clone(),
            survey,
            inputs: Vec::new(),
            total_load: 0.0,
            shares: shares.to_vec(),
            slopes: vec![0.0; shares.len()],
        };
        let mut rates = stage.measure(1.0, slots, &mut probe);
        let mut stages = Vec::new();
        while let Some(top) = highest(&stage.roots(&rates)) {
            let tied = stage.roots(&rates).into_iter().filter(|(_, root)| {
                top.rate - root.rate <= TIED * top.error.hypot(root.error) + 1e-12
            });
            let tied: Vec<usize> = tied.map(|(input, _)| input).collect();
            let are_twins = |a: usize, b: usize| {
                let routing = &switch.traffic.routing;
                shares[a] == shares[b]
                    && switch
                        .traffic
                        .distinct_outputs()
                        .all(|output| routing.share(a, output) == routing.share(b, output))
            };
            stage.inputs = (0..shares.len())
                .filter(|&input| {
                    stage.is_open(input) && tied.iter().any(|&other| are_twins(input, other))
                })
                .collect();
            stages.push(stage.clone());
            let rates_at_top: Vec<f64> = rates
                .iter()
                .zip(&stage.slopes)
                .map(|(at, slope)| at.rate + slope * (top.rate - stage.total_load))
                .collect();
            for &input in &stage.inputs {
                stage.survey.backlogged[input * switch.queues_at_input()..]
                    [..switch.queues_at_input()]
                    .fill(false);
            }
            let open: Vec<usize> = (0..shares.len())
                .filter(|&input| stage.is_open(input))
                .collect();
            let released_share = 1.0 - open.iter().map(|&input| shares[input]).sum::<f64>();
            // Service only gets faster as the load falls, so no root is below this.
            let Some(mut load) = open
                .iter()
                .map(|&input| rates_at_top[input] / shares[input])
                .reduce(f64::max)
            else {
                break;
            };
            for _ in 0..4 {
                let margin = stage
                    .inputs
                    .iter()
                    .map(|&input| shares[input] * (top.rate - load))
                    .fold(1.0, f64::min);
                // What a queue that is all but saturated has not yet built up hardly touches the
                // others.
                stage.survey.memory = Survey::of_idle(switch).memory
                    * (1.0 + 0.25 / (margin * margin)).min(slots / 32.0);
                rates = stage.measure(load, slots, &mut probe);
                for &input in &open {
                    let secant =
                        (rates_at_top[input] - rates[input].rate) / (top.rate - load).max(1e-9);
                    stage.slopes[input] = secant.clamp(-released_share.max(0.0), 0.0);
                }
                match highest(&stage.roots(&rates)) {
                    Some(root) if (root.rate - load).abs() > 4.0 * root.error => {
                        load = root.rate.min(top.rate)
                    }
                    _ => break,
                }
            }
        }
        Self(stages)
    }
}
