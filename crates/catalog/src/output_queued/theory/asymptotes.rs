//! The asymptotes of the slotted switch, and the limits of exact solutions that they are judged
//! against.

use switchlab_analytic::output_queued::{
    Asymptote, BernoulliOutput, Feed, large_n, large_n_mean_wait,
};
use switchlab_analytic::{Lengths, Probability, Rate};

use super::caches::Levels;
use super::question::Question;
use super::switch::{Curve, Theory};
use crate::output_queued::metrics::Metric;
use crate::traffic::spec::Source;
use crate::traffic::theory::Flow;
use switchlab_scenario::model::Limit;
use switchlab_scenario::model::{Claim, Skip, is_good};

/// The ports of the first exact solution on the way to many.
const FIRST_PORTS: f64 = 1024.0;
/// The exact tail is read at levels that rise by this factor. It is not whole, so that the levels
/// do not all meet a tail that ripples with the packet length in the same phase.
const LEVEL_RATIO: f64 = 1.43;
/// The highest of those levels, in the first try and in those that follow.
const REACHES: [f64; 3] = [1e3, 3e4, 1e6];
/// A further try is not made if its reach times the longest packet, which is about its work, is
/// above this.
const MOST_WORK: f64 = 1e7;
/// The tail keeps its digits down to here.
const LEAST_TAIL: f64 = 1e-280;
/// A tail is made by queueing once it is this many times that of packets which never meet.
const LEAST_QUEUEING: f64 = 4.0;
/// A change in its logarithm that is smaller than this is the solver's rounding.
const ROUNDING: f64 = 1e-10;

impl Theory {
    /// They need sources that turn into a Poisson stream when many are thinned and merged.
    fn has_asymptotes(&self, curve: Curve) -> bool {
        let traffic = &self.spec.traffic;
        let is_bursty = traffic.inputs().iter().any(|input| match input.source {
            Source::OnOff { .. }
            | Source::Mmpp(_)
            | Source::Saturated
            | Source::Periodic { .. } => true,
            Source::Bernoulli(_) | Source::Poisson(_) | Source::Renewal { .. } => false,
        });
        self.is_slotted()
            && !self.spec.buffer.is_finite()
            && traffic.trace().is_none()
            && !is_bursty
            && curve.class.is_none()
    }

    /// Eq. 19, judged against the geometric tail that the exact one turns into far out.
    pub(super) fn large_deviation(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
        if !self.has_asymptotes(curve) {
            return Ok(Vec::new());
        }
        let values = self.pooled(curve, &|curve, output| match self
            .answer(output, Question::DecayRate)?[0]
        {
            f64::INFINITY => self.exact_at(curve, output),
            decay_rate => {
                let constant = self.answer(output, Question::TailConstant)?[0];
                Ok(read(
                    Asymptote {
                        decay_rate,
                        constant,
                    },
                    curve,
                ))
            }
        })?;
        let limits = self
            .far_tail_limits(curve)
            .unwrap_or_else(|skip| vec![Err(skip); values.len()]);
        Ok(values
            .into_iter()
            .zip(limits)
            .map(|(value, limit)| Claim::in_limit(value, limit))
            .collect())
    }

    /// For each x of `curve`, the far tail continued back to there, as a mean over the row's
    /// outputs.
    fn far_tail_limits(&self, curve: Curve) -> Result<Vec<Result<Limit, Skip>>, Skip> {
        let outputs = self.outputs(curve.port);
        let mut sums = vec![0.0; curve.xs.len()];
        let mut corrections = vec![0.0f64; curve.xs.len()];
        let mut has_far_tail = false;
        for output in outputs.clone() {
            if self.answer(output, Question::DecayRate)?[0].is_infinite() {
                // A bounded workload stands for itself, here as in the asymptote.
                sums.iter_mut()
                    .zip(self.exact_at(curve, output)?)
                    .for_each(|(sum, value)| *sum += value);
                continue;
            }
            has_far_tail = true;
            let levels = self
                .solved
                .far_tails
                .of(output, || self.solve_far_tail(output))?;
            for (index, &x) in curve.xs.iter().enumerate() {
                let (value, correction) = continued(&levels, curve.metric, x)?;
                sums[index] += value;
                corrections[index] = corrections[index].max(correction);
            }
        }
        if !has_far_tail {
            return Err(Skip::because("the workload is bounded"));
        }
        let limit = |(sum, correction): (f64, f64)| {
            Limit::settled("x", sum / outputs.len() as f64, correction)
        };
        Ok(sums.into_iter().zip(corrections).map(limit).collect())
    }

    /// The exact tail out to where it has become geometric, or as far as it can be had.
    fn solve_far_tail(&self, output: usize) -> Result<Levels, Skip> {
        let longest = Some(self.length_range(output).1).filter(|longest| longest.is_finite());
        let longest = longest.unwrap_or(self.traffic.mean_length());
        let mut known = Levels::new();
        for reach in REACHES
            .into_iter()
            .filter(|&reach| reach == REACHES[0] || reach * longest <= MOST_WORK)
        {
            let levels =
                std::iter::successors(Some(4.0), |level| Some((level * LEVEL_RATIO).ceil()));
            let levels: Vec<f64> = levels.take_while(|&level| level <= reach).collect();
            let tails = match self.answer(output, Question::WorkloadTail(&levels)) {
                Ok(tails) => tails,
                Err(skip) if known.is_empty() => return Err(skip),
                Err(_) => break,
            };
            known = levels
                .iter()
                .copied()
                .zip(tails)
                .take_while(|&(_, tail)| tail > LEAST_TAIL)
                .collect();
            let (value, correction) = continued(&known, Metric::WorkloadTail, 0.0)?;
            if known.len() < levels.len() || is_good(&Limit::settled("x", value, correction)) {
                break;
            }
        }
        // Where single packets make the tail it is smooth, and has not begun to fall as it will.
        match known.iter().rev().nth(3) {
            Some(&(level, tail))
                if level > longest
                    && tail > LEAST_QUEUEING * self.tail_of_lone_packets(output, level) =>
            {
                Ok(known)
            }
            Some(_) | None => Err(Skip::because(
                "the exact tail cannot be followed past a few packets",
            )),
        }
    }

    /// The share of the time in which the workload would be above `level` if packets never met.
    fn tail_of_lone_packets(&self, output: usize, level: f64) -> f64 {
        let of_flow = |flow: Flow| flow.rate * flow.input.length.mean_excess(level);
        self.traffic.flows(output).map(of_flow).sum()
    }

    /// Theorem 3, judged against exact solutions with ever more ports. The limit depends on the
    /// load and the length alone, so those solutions have Bernoulli inputs.
    pub(super) fn large_n(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
        if !self.has_asymptotes(curve) {
            return Ok(Vec::new());
        }
        let values = self.with_like_packets(curve, |curve, load, length| {
            if curve.metric == Metric::MeanWait {
                Ok(vec![large_n_mean_wait(Rate::new(load)?, length)?])
            } else {
                Ok(read(large_n(Rate::new(load)?, length)?, curve))
            }
        })?;
        let exact = |ports: f64| {
            self.with_like_packets(curve, |curve, load, length| {
                let rate = Probability::new(load / f64::from(length) / ports)?;
                let chain = BernoulliOutput::new(&[Feed {
                    inputs: ports as u32,
                    rate,
                    lengths: Lengths::constant(length)?,
                }])?;
                if curve.metric == Metric::MeanWait {
                    return Ok(vec![chain.mean_wait()?]);
                }
                let tail = chain
                    .large_deviation()?
                    .ok_or(Skip::because("the tail is bounded"))?;
                Ok(read(tail, curve))
            })
        };
        let limits = Limit::by_doubling("ports", FIRST_PORTS, values.len(), exact);
        Ok(values
            .into_iter()
            .zip(limits)
            .map(|(value, limit)| Claim::in_limit(value, limit))
            .collect())
    }

    /// The row's values, when `solve` gives an output's from its load and its one packet length.
    fn with_like_packets(
        &self,
        curve: Curve,
        solve: impl Fn(Curve, f64, u32) -> Result<Vec<f64>, Skip>,
    ) -> Result<Vec<f64>, Skip> {
        self.pooled(curve, &|curve, output| match (
            self.traffic.load_on(output),
            self.length_range(output),
        ) {
            (0.0, _) => self.exact_at(curve, output),
            (load, (shortest, longest)) if shortest == longest => {
                solve(curve, load, longest as u32)
            }
            _ => Err(Skip::because("it needs packets of one length")),
        })
    }
}

/// What a geometric tail says of `curve`: eq. 19, or its difference from one level to the next.
fn read(tail: Asymptote, curve: Curve) -> Vec<f64> {
    let at = |x: &f64| match curve.metric {
        Metric::DecayRate => tail.decay_rate,
        Metric::TailConstant => tail.constant,
        Metric::WorkloadTail => tail.tail(x.ceil()),
        Metric::WorkloadPmf => tail.pmf(x.ceil()),
        Metric::MeanWorkload
        | Metric::MeanWait
        | Metric::WaitTail
        | Metric::WaitQuantile
        | Metric::MeanDelay
        | Metric::DelayTail
        | Metric::MeanDeliveredDelay
        | Metric::DelayQuantile
        | Metric::MinDelay
        | Metric::MaxDelay
        | Metric::MeanQueue
        | Metric::QueueTail
        | Metric::MaxBacklog
        | Metric::MeanOccupancy
        | Metric::DeadlineMissProbability
        | Metric::Throughput
        | Metric::LossProbability
        | Metric::WorkloadPath
        | Metric::ResidualPath => f64::NAN,
    };
    curve.xs.iter().map(at).collect()
}

/// `metric` at `x` by the geometric tail through the last two of the `known` levels, with how far
/// its logarithm is from those by the levels before. That bounds the error if it is falling, and
/// nothing does while it still grows.
fn continued(known: &[(f64, f64)], metric: Metric, x: f64) -> Result<(f64, f64), Skip> {
    let through = |&[(near, near_tail), (far, far_tail)]: &[(f64, f64); 2]| {
        let log_ratio = (far_tail / near_tail).ln() / (far - near);
        let share_at_x = if metric == Metric::WorkloadPmf {
            -log_ratio.exp_m1()
        } else {
            1.0
        };
        far_tail.ln() + log_ratio * (x.ceil() - far) + share_at_x.ln()
    };
    let logs: Vec<f64> = known.array_windows().rev().take(3).map(through).collect();
    let [last, second, third] = logs[..] else {
        return Err(Skip::because("the exact tail is too small for a double"));
    };
    let change = (last - second).abs();
    let is_settling = change <= (second - third).abs() || change < ROUNDING;
    let correction = if is_settling {
        change.max((last - third).abs())
    } else {
        f64::INFINITY
    };
    Ok((last.exp(), correction))
}
