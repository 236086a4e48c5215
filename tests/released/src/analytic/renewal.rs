//! `switchlab::analytic::renewal`.

use std::fmt::Debug;

use switchlab::analytic::renewal::{
    self, ContinuousFeed, Durations, Law, RenewalFeed, RenewalOutput, RenewalSolution,
};
use switchlab::analytic::{Distribution, Error, Lengths, Probability};

use crate::{Auto, is};

fn functions() {
    let _: fn(&[ContinuousFeed]) -> Result<Option<f64>, Error> = renewal::continuous_decay_rate;
}

fn continuous_feed(it: ContinuousFeed) {
    implements!(ContinuousFeed: Auto + Clone + Debug + PartialEq);
    is::<u32>(it.inputs);
    is::<Durations>(it.gaps);
    is::<Probability>(it.share);
    is::<Durations>(it.lengths);
}

fn continuous_feed_literal(
    inputs: u32,
    gaps: Durations,
    share: Probability,
    lengths: Durations,
) -> ContinuousFeed {
    ContinuousFeed {
        inputs,
        gaps,
        share,
        lengths,
    }
}

fn durations() {
    implements!(Durations: Auto + Clone + Debug + PartialEq);
    let _: fn(Law, f64) -> Result<Durations, Error> = Durations::new;
}

fn law(it: Law) {
    implements!(Law: Auto + Clone + Debug + PartialEq);
    match it {
        Law::Constant(value) => is::<f64>(value),
        Law::Exponential { mean } => is::<f64>(mean),
        Law::Geometric { mean } => is::<f64>(mean),
        Law::Uniform { min, max } => is::<(f64, f64)>((min, max)),
        Law::Discrete {
            values,
            probabilities,
        } => is::<(Vec<f64>, Vec<f64>)>((values, probabilities)),
        Law::Erlang { shape, mean } => is::<(u32, f64)>((shape, mean)),
        Law::Hyperexponential {
            means,
            probabilities,
        } => is::<(Vec<f64>, Vec<f64>)>((means, probabilities)),
        Law::Lognormal { mean, std_dev } => is::<(f64, f64)>((mean, std_dev)),
        Law::Pareto { mean, shape } => is::<(f64, f64)>((mean, shape)),
        _ => {}
    }
}

fn renewal_feed(it: RenewalFeed) {
    implements!(RenewalFeed: Auto + Clone + Debug + PartialEq);
    is::<u32>(it.inputs);
    is::<Lengths>(it.gaps);
    is::<Probability>(it.share);
    is::<Lengths>(it.lengths);
}

fn renewal_feed_literal(
    inputs: u32,
    gaps: Lengths,
    share: Probability,
    lengths: Lengths,
) -> RenewalFeed {
    RenewalFeed {
        inputs,
        gaps,
        share,
        lengths,
    }
}

fn renewal_output() {
    implements!(RenewalOutput: Auto + Clone + Debug + PartialEq);
    let _: fn(&[RenewalFeed]) -> Result<RenewalOutput, Error> = RenewalOutput::new;
    let _: fn(&RenewalOutput) -> Result<Option<f64>, Error> = RenewalOutput::decay_rate;
    let _: fn(&RenewalOutput, u64) -> Result<RenewalSolution, Error> = RenewalOutput::solve;
}

fn renewal_solution() {
    implements!(RenewalSolution: Auto + Clone + Debug + PartialEq);
    let _: fn(&RenewalSolution) -> &Distribution = RenewalSolution::workload;
    let _: fn(&RenewalSolution) -> Option<&Distribution> = RenewalSolution::wait;
    let _: fn(&RenewalSolution) -> f64 = RenewalSolution::mean_workload;
    let _: fn(&RenewalSolution) -> f64 = RenewalSolution::mean_wait;
    let _: fn(&RenewalSolution) -> Option<f64> = RenewalSolution::tail_constant;
}
