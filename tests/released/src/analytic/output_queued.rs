//! `switchlab::analytic::output_queued`.

use std::fmt::Debug;

use switchlab::analytic::output_queued::{self, Asymptote, BernoulliOutput, Feed, FiniteOutput};
use switchlab::analytic::{Distribution, Error, Lengths, Probability, Rate};

use crate::{Auto, is};

fn functions() {
    let _: fn(Rate, u32) -> Result<Asymptote, Error> = output_queued::large_n;
    let _: fn(Rate, u32) -> Result<f64, Error> = output_queued::large_n_mean_wait;
}

fn asymptote(it: Asymptote) {
    implements!(Asymptote: Auto + Copy + Debug + PartialEq);
    is::<f64>(it.decay_rate);
    is::<f64>(it.constant);
    let _: fn(&Asymptote, f64) -> f64 = Asymptote::tail;
    let _: fn(&Asymptote, f64) -> f64 = Asymptote::pmf;
}

fn asymptote_literal(decay_rate: f64, constant: f64) -> Asymptote {
    Asymptote {
        decay_rate,
        constant,
    }
}

fn bernoulli_output() {
    implements!(BernoulliOutput: Auto + Clone + Debug + PartialEq);
    let _: fn(&[Feed]) -> Result<BernoulliOutput, Error> = BernoulliOutput::new;
    let _: fn(&[(Rate, Lengths)]) -> Result<BernoulliOutput, Error> = BernoulliOutput::poisson;
    let _: fn(&BernoulliOutput) -> f64 = BernoulliOutput::load;
    let _: fn(&BernoulliOutput) -> Result<f64, Error> = BernoulliOutput::mean_workload;
    let _: fn(&BernoulliOutput) -> Result<f64, Error> = BernoulliOutput::mean_wait;
    let _: fn(&BernoulliOutput, u64) -> Result<Distribution, Error> = BernoulliOutput::workload;
    let _: fn(&BernoulliOutput, u64) -> Result<Distribution, Error> = BernoulliOutput::wait;
    let _: fn(&BernoulliOutput, u32) -> Result<FiniteOutput, Error> = BernoulliOutput::with_buffer;
    let _: fn(&BernoulliOutput) -> Result<Option<Asymptote>, Error> =
        BernoulliOutput::large_deviation;
}

fn feed(it: Feed) {
    implements!(Feed: Auto + Clone + Debug + PartialEq);
    is::<u32>(it.inputs);
    is::<Probability>(it.rate);
    is::<Lengths>(it.lengths);
}

fn feed_literal(inputs: u32, rate: Probability, lengths: Lengths) -> Feed {
    Feed {
        inputs,
        rate,
        lengths,
    }
}

fn finite_output() {
    implements!(FiniteOutput: Auto + Clone + Debug + PartialEq);
    let _: fn(&FiniteOutput) -> f64 = FiniteOutput::loss_probability;
    let _: fn(&FiniteOutput) -> f64 = FiniteOutput::throughput;
    let _: fn(&FiniteOutput) -> f64 = FiniteOutput::mean_wait;
    let _: fn(&FiniteOutput) -> f64 = FiniteOutput::mean_workload;
    let _: fn(&FiniteOutput) -> Result<Distribution, Error> = FiniteOutput::workload;
    let _: fn(&FiniteOutput) -> Result<Distribution, Error> = FiniteOutput::wait;
}
