//! The exponential change of measure for the packets that reach one output.
//!
//! Its parameter θ is found here, from the traffic alone. It steers the variance and never the mean:
//! each draw comes with its exact likelihood ratio.

use rand::RngExt;
use rand_distr::{Binomial, Poisson};
use switchlab_engine::{Choice, Clock, Distribution, Law, Stream, exponential};

use crate::traffic::{Arrivals, Traffic};

/// Identical flows into the output.
#[derive(Clone, Debug)]
struct Feed {
    /// The inputs that each send with probability `rate`; 0 for a Poisson stream of that rate.
    inputs: u64,
    rate: f64,
    length: Distribution,
}

/// The arrivals at one output under one measure.
#[derive(Clone, Debug)]
pub(super) struct Measure {
    clock: Clock,
    feeds: Vec<Feed>,
    /// For each feed, how many packets a slot has.
    counts: Vec<Count>,
    /// In continuous time, which feed the next packet is from.
    next_feed: Choice,
    pub rate: f64,
    pub theta: f64,
    /// ln E[e^(θ × the work of a slot or time unit)].
    pub growth: f64,
}

#[derive(Clone, Copy, Debug)]
enum Count {
    Binomial(Binomial),
    Poisson(Poisson<f64>),
}

/// E[e^(θX)] with the law of X weighted by e^(θX); `None` where that is infinite or has no simple form.
fn tilted(length: &Distribution, theta: f64) -> Option<(f64, Distribution)> {
    let (moment, law, shift) = match (length.atoms(), length.law()) {
        (Some(atoms), _) => {
            let (values, weights): (Vec<f64>, Vec<f64>) =
                atoms.iter().map(|&(value, share)| (value, share * (theta * value).exp())).unzip();
            let moment: f64 = weights.iter().sum();
            (
                moment,
                Law::Discrete {
                    values,
                    probabilities: weights.iter().map(|weight| weight / moment).collect(),
                },
                0.0,
            )
        }
        (_, &Law::Exponential { mean }) => (
            1.0 / (1.0 - theta * mean),
            Law::Exponential { mean: mean / (1.0 - theta * mean) },
            length.shift(),
        ),
        (_, &Law::Erlang { shape, mean }) => {
            let rest = 1.0 - theta * mean / f64::from(shape);
            (rest.powf(-f64::from(shape)), Law::Erlang { shape, mean: mean / rest }, length.shift())
        }
        (_, &Law::Geometric { mean }) => {
            let ends = 1.0 - (1.0 - 1.0 / mean) * theta.exp();
            (theta.exp() / (mean * ends), Law::Geometric { mean: 1.0 / ends }, length.shift())
        }
        _ => return None,
    };
    Some((moment * (theta * shift).exp(), Distribution::new(law, shift).ok()?))
        .filter(|(moment, _)| moment.is_finite())
}

impl Measure {
    /// The true measure; `None` unless the flows are Bernoulli or Poisson and there is one.
    pub fn plain(traffic: &Traffic, output: usize) -> Option<Self> {
        let mut feeds: Vec<Feed> = Vec::new();
        for flow in traffic.flows(output) {
            let inputs = match flow.input.arrivals {
                Arrivals::Bernoulli(_) => 1,
                Arrivals::Poisson(_) => 0,
                _ => return None,
            };
            match feeds
                .last_mut()
                .filter(|last| last.length == flow.input.length && (inputs == 0 || last.rate == flow.rate))
            {
                Some(last) if inputs == 0 => last.rate += flow.rate,
                Some(last) => last.inputs += 1,
                None => feeds.push(Feed { inputs, rate: flow.rate, length: flow.input.length.clone() }),
            }
        }
        Self::new(traffic.clock, feeds, 0.0, 0.0)
    }

    fn new(clock: Clock, feeds: Vec<Feed>, theta: f64, growth: f64) -> Option<Self> {
        let rates: Vec<f64> = feeds.iter().map(|feed| feed.rate * feed.inputs.max(1) as f64).collect();
        let count = |feed: &Feed| match feed.inputs {
            0 => Poisson::new(feed.rate).ok().map(Count::Poisson),
            inputs => Binomial::new(inputs, feed.rate).ok().map(Count::Binomial),
        };
        let counts = feeds.iter().map(count).collect::<Option<_>>()?;
        Some(Self {
            clock,
            counts,
            next_feed: Choice::new(&rates).ok()?,
            rate: rates.iter().sum(),
            feeds,
            theta,
            growth,
        })
    }

    fn tilted_by(&self, theta: f64) -> Option<Self> {
        let (mut feeds, mut growth) = (Vec::new(), 0.0);
        for feed in &self.feeds {
            let (moment, length) = tilted(&feed.length, theta)?;
            let extra = feed.rate * (moment - 1.0);
            growth += if feed.inputs == 0 { extra } else { feed.inputs as f64 * extra.ln_1p() };
            feeds.push(Feed {
                rate: feed.rate * moment / if feed.inputs == 0 { 1.0 } else { 1.0 + extra },
                length,
                ..*feed
            });
        }
        Self::new(self.clock, feeds, theta, growth)
    }

    /// The measure with E[e^(θ (work − time))] = 1, under which the workload drifts up as it does on
    /// its likeliest way to a high level.
    pub fn conjugate(&self) -> Option<Self> {
        let is_below = |theta: f64| self.tilted_by(theta).is_some_and(|measure| measure.growth < theta);
        let (mut low, mut high) = (0.0, 1.0 / self.mean_length());
        while is_below(high) {
            (low, high) = (high, 2.0 * high);
        }
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            if is_below(middle) { low = middle } else { high = middle }
        }
        self.tilted_by(low)
            .filter(|measure| low > 0.0 && (measure.growth / low - 1.0).abs() < 1e-6 && measure.load() > 1.0)
    }

    pub fn load(&self) -> f64 {
        self.feeds.iter().map(|feed| feed.rate * feed.inputs.max(1) as f64 * feed.length.mean()).sum()
    }

    pub fn mean_length(&self) -> f64 {
        self.load() / self.rate
    }

    /// The one distribution of all lengths, if there is one.
    pub fn common_length(&self) -> Option<&Distribution> {
        self.feeds
            .first()
            .map(|feed| &feed.length)
            .filter(|&first| self.feeds.iter().all(|feed| feed.length == *first))
    }

    /// The nominal nanoseconds of a call of [`draw`](Self::draw).
    pub fn cost(&self) -> f64 {
        30.0 + if self.clock == Clock::Slots { 20.0 * self.feeds.len() as f64 } else { 0.0 }
    }

    /// Draws a slot's packets, or in continuous time the next packet, and returns the time until the next draw.
    #[inline]
    pub fn draw(&self, stream: &mut Stream, lengths: &mut Vec<f64>) -> f64 {
        lengths.clear();
        if self.clock == Clock::Events {
            lengths.push(self.feeds[self.next_feed.sample(stream)].length.sample(stream));
            return exponential(stream) / self.rate;
        }
        for (feed, count) in self.feeds.iter().zip(&self.counts) {
            let count = match count {
                Count::Binomial(count) => stream.sample(count),
                Count::Poisson(count) => stream.sample(count) as u64,
            };
            lengths.extend((0..count).map(|_| feed.length.sample(stream)));
        }
        1.0
    }

    /// ln of the true likelihood over this measure's, for one draw of this much `work` and `time`.
    #[inline]
    pub fn log_ratio(&self, work: f64, time: f64) -> f64 {
        self.growth * time - self.theta * work
    }
}
