//! The asymptotes of the slotted switch, and the limits of exact solutions that they are judged against.

use switchlab_analytic::output_queued::{Asymptote, BernoulliOutput, Feed, large_n, large_n_mean_wait};
use switchlab_analytic::{Lengths, Probability, Rate};
use switchlab_models::traffic::Arrivals;

use super::OutputQueued;
use super::solvers::Question;
use crate::model::{Claim, Curve, Skip, is_good};
use crate::results::Limit;

/// The ports of the first exact solution on the way to many.
const FIRST_PORTS: f64 = 1024.0;
/// The exact tail is read at levels that rise by this factor. It is not whole, so that the levels do not
/// all meet a tail that ripples with the packet length in the same phase.
const LEVEL_RATIO: f64 = 1.43;
/// The highest of those levels, in the first try and in those that follow.
const REACHES: [f64; 3] = [1e3, 3e4, 1e6];
/// The tail keeps its digits down to here.
const LEAST_TAIL: f64 = 1e-280;

impl OutputQueued {
    fn has_asymptotes(&self, curve: &Curve) -> bool {
        let traffic = &self.switch.traffic;
        let is_bursty = traffic
            .inputs
            .iter()
            .any(|input| matches!(input.arrivals, Arrivals::OnOff { .. } | Arrivals::Saturated));
        self.is_slotted()
            && self.switch.buffer.is_none()
            && traffic.trace.is_none()
            && !is_bursty
            && curve.class.is_none()
    }

    /// Eq. 19, judged against the geometric tail that the exact one turns into far out.
    pub(super) fn large_deviation(&self, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        if !self.has_asymptotes(curve) {
            return Ok(Vec::new());
        }
        let values =
            self.pooled(curve, &|curve, output| match self.answer(output, Question::DecayRate)?[0] {
                f64::INFINITY => self.exact_at(curve, output),
                decay_rate => {
                    let constant = self.answer(output, Question::TailConstant)?[0];
                    Ok(read(Asymptote { decay_rate, constant }, curve))
                }
            })?;
        let of_outputs: Vec<_> =
            self.outputs(curve.port).map(|output| self.far_tail(curve, output)).collect();
        let limit = |index: usize| {
            mean(of_outputs.iter().map(|limits| limits[index].clone()).collect::<Result<_, _>>()?)
        };
        Ok(values
            .into_iter()
            .enumerate()
            .map(|(index, value)| Claim::in_limit(value, limit(index)))
            .collect())
    }

    /// For each x of `curve`, the far tail of `output` continued back to there.
    fn far_tail(&self, curve: &Curve, output: usize) -> Vec<Result<Limit, Skip>> {
        let failed = |skip| vec![Err(skip); curve.xs.len()];
        if self.answer(output, Question::DecayRate).is_ok_and(|rate| rate[0].is_infinite()) {
            // A bounded workload has no far tail, and stands for itself.
            let as_limits =
                |values: Vec<f64>| values.into_iter().map(|value| Limit::settled("x", value, 0.0)).collect();
            return self.exact_at(curve, output).map_or_else(failed, as_limits);
        }
        let mut limits = Vec::new();
        for reach in REACHES {
            let levels = std::iter::successors(Some(4.0), |level| Some((level * LEVEL_RATIO).ceil()));
            let levels: Vec<f64> = levels.take_while(|&level| level <= reach).collect();
            let tails = match self.answer(output, Question::WorkloadTail(&levels)) {
                Ok(tails) => tails,
                Err(skip) if limits.is_empty() => return failed(skip),
                Err(_) => break,
            };
            let known: Vec<(f64, f64)> =
                levels.iter().copied().zip(tails).take_while(|&(_, tail)| tail > LEAST_TAIL).collect();
            limits = continued(&known, curve);
            if known.len() < levels.len() || limits.iter().all(is_good) {
                break;
            }
        }
        limits
    }

    /// Theorem 3, judged against exact solutions with ever more ports. The limit depends on the load and
    /// the length alone, so those solutions have Bernoulli inputs.
    pub(super) fn large_n(&self, curve: &Curve) -> Result<Vec<Claim>, Skip> {
        if !self.has_asymptotes(curve) {
            return Ok(Vec::new());
        }
        let values = self.with_like_packets(curve, |curve, load, length| match curve.metric {
            "mean_wait" => Ok(vec![large_n_mean_wait(Rate::new(load)?, length)?]),
            _ => Ok(read(large_n(Rate::new(load)?, length)?, curve)),
        })?;
        let exact = |ports: f64| {
            self.with_like_packets(curve, |curve, load, length| {
                let rate = Probability::new(load / f64::from(length) / ports)?;
                let chain = BernoulliOutput::new(&[Feed {
                    inputs: ports as u32,
                    rate,
                    lengths: Lengths::constant(length)?,
                }])?;
                match curve.metric {
                    "mean_wait" => Ok(vec![chain.mean_wait()?]),
                    _ => {
                        Ok(read(chain.large_deviation()?.ok_or(Skip::because("the tail is bounded"))?, curve))
                    }
                }
            })
        };
        let limits = Limit::by_doubling("ports", FIRST_PORTS, values.len(), exact);
        Ok(values.into_iter().zip(limits).map(|(value, limit)| Claim::in_limit(value, limit)).collect())
    }

    /// The row's values, when `solve` gives an output's from its load and its one packet length.
    fn with_like_packets(
        &self,
        curve: &Curve,
        solve: impl Fn(&Curve, f64, u32) -> Result<Vec<f64>, Skip>,
    ) -> Result<Vec<f64>, Skip> {
        self.pooled(curve, &|curve, output| match (
            self.switch.traffic.load_on(output),
            self.switch.length_range(output),
        ) {
            (0.0, _) => self.exact_at(curve, output),
            (load, (shortest, longest)) if shortest == longest => solve(curve, load, longest as u32),
            _ => Err(Skip::because("it needs packets of one length")),
        })
    }
}

/// What a geometric tail says of `curve`: eq. 19, or its difference from one level to the next.
fn read(tail: Asymptote, curve: &Curve) -> Vec<f64> {
    let at = |x: &f64| match curve.metric {
        "decay_rate" => tail.decay_rate,
        "tail_constant" => tail.constant,
        "workload_tail" => tail.tail(x.ceil()),
        _ => tail.pmf(x.ceil()),
    };
    curve.xs.iter().map(at).collect()
}

/// The values at `curve` of the geometric tail through the last two of the `known` levels and tails. The
/// error falls geometrically, so the tails through the levels before them bound it.
fn continued(known: &[(f64, f64)], curve: &Curve) -> Vec<Result<Limit, Skip>> {
    let through = |pair: &[(f64, f64)], x: f64| {
        let [(near, near_tail), (far, far_tail)] = [pair[0], pair[1]];
        let log_ratio = (far_tail / near_tail).ln() / (far - near);
        let share_at_x = if curve.metric == "workload_pmf" { -log_ratio.exp_m1() } else { 1.0 };
        far_tail.ln() + log_ratio * (x.ceil() - far) + share_at_x.ln()
    };
    let limit = |&x: &f64| {
        let logs: Vec<f64> = known.windows(2).map(|pair| through(pair, x)).collect();
        let [.., first, second, last] = logs[..] else {
            return Err(Skip::because("the exact tail is too small for a double"));
        };
        Limit::settled("x", last.exp(), (last - first).abs().max((last - second).abs()))
    };
    curve.xs.iter().map(limit).collect()
}

/// The limit of the mean over outputs.
fn mean(parts: Vec<Limit>) -> Result<Limit, Skip> {
    let value = parts.iter().map(|part| part.value).sum::<f64>() / parts.len() as f64;
    let uncertainty = parts.iter().map(|part| part.uncertainty).fold(0.0, f64::max);
    Ok(Limit { uncertainty, ..Limit::settled("x", value, 0.0)? })
}
