//! Changes of measure for the packets that reach one output.
//!
//! They are found here, from the traffic alone. They steer the variance and never the mean: each
//! draw comes with its exact likelihood ratio.

use rand::RngExt;
use rand_distr::{Binomial, Poisson};
use switchlab_engine::{Choice, Clock, Distribution, Probability, Stream, exponential};

use super::tilted_length::{stretched, tilted};
use crate::traffic::{Arrivals, Traffic};

pub(super) const CLIMBS: usize = 3;

/// Identical flows into the output.
#[derive(Clone, Debug)]
struct Feed {
    senders: Senders,
    rate: f64,
    length: Distribution,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Senders {
    /// This many inputs, which each send with a probability of the feed's rate.
    Bernoulli(u64),
    Poisson,
}

/// The packets that reach one output.
#[derive(Clone, Debug)]
pub(super) struct Feeds {
    clock: Clock,
    feeds: Vec<Feed>,
}

/// Makes a packet of length ℓ more likely by the factor `boost` × e^(θℓ) + `extra`. At a rate of
/// 0.001, an `extra` of 1000 adds about one ordinary packet to each slot, and `boost` does the same
/// for tilted ones.
#[derive(Clone, Copy, Debug)]
struct Tilt {
    theta: f64,
    boost: f64,
    extra: f64,
}

/// The arrivals at one output under one tilt. A draw is a slot's packets, or in continuous time one
/// packet.
#[derive(Clone, Debug)]
pub(super) struct Measure {
    clock: Clock,
    tilt: Tilt,
    feeds: Vec<TiltedFeed>,
    /// In continuous time, which feed the next packet is from.
    next_feed: Choice,
    /// ln of the mean, under the true measure, of the product of the tilt's factors in a draw.
    log_scale: f64,
    /// Packets in a slot or time unit.
    pub rate: f64,
}

#[derive(Clone, Debug)]
struct TiltedFeed {
    /// How many packets a slot has.
    count: Count,
    rate: f64,
    tilted_length: Distribution,
    /// The extra packets keep their true lengths.
    true_length: Distribution,
    is_extra: Probability,
}

#[derive(Clone, Copy, Debug)]
enum Count {
    Binomial(Binomial),
    Poisson(Poisson<f64>),
}

/// Several measures, of which each draw takes one. Its likelihood ratio is that of the whole
/// mixture, so whatever one of them makes common is estimated well (the balance heuristic of Veach
/// and Guibas, "Optimally Combining Sampling Techniques for Monte Carlo Rendering").
#[derive(Clone, Debug)]
pub(super) struct Mixture {
    parts: Vec<(f64, Measure)>,
    choice: Choice,
}

impl Tilt {
    fn exponential(theta: f64) -> Self {
        Self {
            theta,
            boost: 1.0,
            extra: 0.0,
        }
    }

    #[inline]
    fn log_factor(self, length: f64) -> f64 {
        let exponent = self.theta * length;
        if self.extra == 0.0 && self.boost == 1.0 {
            return exponent;
        }
        exponent + (self.boost + self.extra * (-exponent).exp()).ln()
    }
}

impl Feed {
    /// The feed under `tilt`, with ln of the mean product of the tilt's factors in a slot.
    fn tilted_by(&self, tilt: Tilt) -> Option<(TiltedFeed, f64)> {
        let (moment, tilted_length) = tilted(&self.length, tilt.theta)?;
        let factor = tilt.boost * moment + tilt.extra;
        let added = self.rate * (factor - 1.0);
        let (count, rate, log_scale) = match self.senders {
            Senders::Poisson => {
                let rate = self.rate * factor;
                (Count::Poisson(Poisson::new(rate).ok()?), rate, added)
            }
            Senders::Bernoulli(inputs) => {
                let chance = (self.rate * factor / (1.0 + added)).min(1.0);
                let count = Count::Binomial(Binomial::new(inputs, chance).ok()?);
                (count, inputs as f64 * chance, inputs as f64 * added.ln_1p())
            }
        };
        let is_extra = Probability::clamped(tilt.extra / factor);
        Some((
            TiltedFeed {
                count,
                rate,
                tilted_length,
                true_length: self.length.clone(),
                is_extra,
            },
            log_scale,
        ))
    }
}

impl Feeds {
    /// `None` unless the flows are Bernoulli or Poisson.
    pub fn new(traffic: &Traffic, output: usize) -> Option<Self> {
        let mut feeds: Vec<Feed> = Vec::new();
        for flow in traffic.flows(output) {
            let senders = if flow.input.arrivals.chance_in_slot().is_some() {
                Senders::Bernoulli(1)
            } else if let Arrivals::Poisson(_) = flow.input.arrivals {
                Senders::Poisson
            } else {
                return None;
            };
            let length = stretched(&flow.input.length, flow.stretch)?;
            match feeds.last_mut().filter(|last| last.length == length) {
                Some(Feed {
                    senders: Senders::Poisson,
                    rate,
                    ..
                }) => *rate += flow.rate,
                Some(Feed {
                    senders: Senders::Bernoulli(inputs),
                    rate,
                    ..
                }) if *rate == flow.rate => *inputs += 1,
                _ => feeds.push(Feed {
                    senders,
                    rate: flow.rate,
                    length,
                }),
            }
        }
        Some(Self {
            clock: traffic.clock,
            feeds,
        })
    }

    /// The true measure; `None` if no packet comes.
    pub fn plain(&self) -> Option<Measure> {
        self.under(Tilt::exponential(0.0))
            .map(|(measure, _)| measure)
    }

    /// The measure under `tilt`, with ln of the mean product of its factors in a slot or time unit.
    fn under(&self, tilt: Tilt) -> Option<(Measure, f64)> {
        let tilted: Option<Vec<_>> = self.feeds.iter().map(|feed| feed.tilted_by(tilt)).collect();
        let (feeds, growths): (Vec<TiltedFeed>, Vec<f64>) = tilted?.into_iter().unzip();
        let rates: Vec<f64> = feeds.iter().map(|feed| feed.rate).collect();
        let rate: f64 = rates.iter().sum();
        let growth: f64 = growths.iter().sum();
        let log_scale = match self.clock {
            Clock::Slots => growth,
            Clock::Events => (rate / self.feeds.iter().map(|feed| feed.rate).sum::<f64>()).ln(),
        };
        let next_feed = Choice::new(&rates).ok()?;
        Some((
            Measure {
                clock: self.clock,
                tilt,
                feeds,
                next_feed,
                log_scale,
                rate,
            },
            growth,
        ))
    }

    /// The measure with E[e^(θ (work − time))] = 1, under which the workload drifts up as it does
    /// on its likeliest way to a high level.
    pub fn conjugate(&self) -> Option<Measure> {
        let is_below = |theta: f64| {
            self.under(Tilt::exponential(theta))
                .is_some_and(|(_, growth)| growth < theta)
        };
        let plain = self.plain()?;
        let mut low = 0.0;
        let mut high = plain.rate / plain.load();
        while is_below(high) {
            low = high;
            high *= 2.0;
        }
        for _ in 0..60 {
            let middle = low.midpoint(high);
            if is_below(middle) {
                low = middle
            } else {
                high = middle
            }
        }
        let (measure, growth) = self.under(Tilt::exponential(low))?;
        (low > 0.0 && (growth / low - 1.0).abs() < 1e-6 && measure.load() > 1.0).then_some(measure)
    }

    /// `conjugate`, mixed with milder tilts under which packets of all lengths meet. At a light
    /// load the conjugate measure brings only the longest packets, though most that wait are short.
    pub fn mixture(&self, conjugate: &Measure) -> Option<Mixture> {
        const MILDER: [f64; 3] = [0.0, 0.5, 0.8];
        let plain = self.plain()?;
        let mut parts = vec![(0.5, conjugate.clone())];
        for share in MILDER {
            let mut tilt = Tilt::exponential(share * conjugate.theta());
            if self.clock == Clock::Slots {
                // About one tilted packet in a slot, and one of its true length.
                tilt.boost = (1.0 / self.under(tilt)?.0.rate).max(1.0);
                tilt.extra = 1.0 / plain.rate;
            }
            parts.push((0.5 / MILDER.len() as f64, self.under(tilt)?.0));
        }
        let shares: Vec<f64> = parts.iter().map(|&(share, _)| share).collect();
        Some(Mixture {
            choice: Choice::new(&shares).ok()?,
            parts,
        })
    }

    /// The measures of which a path takes one to climb: `conjugate`, and milder tilts. At a light
    /// load the conjugate measure overshoots, and hardly ever reaches a level just so.
    pub fn climbs(&self, conjugate: &Measure) -> Option<[Measure; CLIMBS]> {
        let milder = |share: f64| Some(self.under(Tilt::exponential(share * conjugate.theta()))?.0);
        Some([conjugate.clone(), milder(0.85)?, milder(0.7)?])
    }

    /// The law of all lengths, if they have one.
    pub fn common_length(&self) -> Option<&Distribution> {
        let first = &self.feeds.first()?.length;
        let is_common = self.feeds.iter().all(|feed| feed.length == *first);
        is_common.then_some(first)
    }

    /// Whether all packets have one length.
    pub fn have_one_length(&self) -> bool {
        let first = self
            .feeds
            .first()
            .and_then(|feed| feed.length.as_constant());
        first.is_some()
            && self
                .feeds
                .iter()
                .all(|feed| feed.length.as_constant() == first)
    }
}

impl Count {
    #[inline]
    fn sample(self, stream: &mut Stream) -> u64 {
        match self {
            Self::Binomial(count) => stream.sample(count),
            Self::Poisson(count) => stream.sample(count) as u64,
        }
    }
}

impl TiltedFeed {
    #[inline]
    fn length(&self, stream: &mut Stream) -> f64 {
        let is_extra = self.is_extra.get() > 0.0 && self.is_extra.happens(stream);
        if is_extra {
            self.true_length.sample(stream)
        } else {
            self.tilted_length.sample(stream)
        }
    }
}

impl Measure {
    pub fn theta(&self) -> f64 {
        self.tilt.theta
    }

    /// The work in a slot or time unit, leaving aside extra packets.
    pub fn load(&self) -> f64 {
        self.feeds
            .iter()
            .map(|feed| feed.rate * feed.tilted_length.mean())
            .sum()
    }

    /// The nominal nanoseconds of a call of [`draw`](Self::draw).
    pub fn cost(&self) -> f64 {
        30.0 + if self.clock == Clock::Slots {
            20.0 * self.feeds.len() as f64
        } else {
            0.0
        }
    }

    /// Fills `lengths` with those of one draw, feed by feed.
    #[inline]
    pub fn draw(&self, stream: &mut Stream, lengths: &mut Vec<f64>) {
        lengths.clear();
        if self.clock == Clock::Events {
            lengths.push(self.feeds[self.next_feed.sample(stream)].length(stream));
            return;
        }
        for feed in &self.feeds {
            let count = feed.count.sample(stream);
            lengths.extend((0..count).map(|_| feed.length(stream)));
        }
    }

    /// The number of packets in a draw, without their lengths.
    #[inline]
    pub fn count(&self, stream: &mut Stream) -> u64 {
        match self.clock {
            Clock::Slots => (self.feeds.iter().map(|feed| feed.count.sample(stream))).sum(),
            Clock::Events => 1,
        }
    }

    /// Its mean.
    pub fn packets_in_draw(&self) -> f64 {
        self.rate / self.draws_per_time()
    }

    fn draws_per_time(&self) -> f64 {
        match self.clock {
            Clock::Slots => 1.0,
            Clock::Events => self.rate,
        }
    }

    /// The time from one draw to the next.
    #[inline]
    pub fn gap(&self, stream: &mut Stream) -> f64 {
        match self.clock {
            Clock::Slots => 1.0,
            Clock::Events => exponential(stream) / self.rate,
        }
    }

    /// The draws in a unit of time, if a second path under `conjugate` starts whenever this true
    /// measure finds the output empty. That is in a share 1 − load of the draws, and the path goes
    /// all the way up to `top` and down in about as many.
    pub fn steps_with_climbs(&self, conjugate: &Self, top: f64) -> f64 {
        let idle = 1.0 - self.load();
        let climb = conjugate.draws_per_time() / (conjugate.load() - 1.0);
        let descent = self.draws_per_time() / idle;
        self.draws_per_time() * (2.0 + idle * idle.sqrt() * top * (climb + descent))
    }

    /// ln of the likelihood of a `gap` under the true measure, `plain`, over this measure's.
    #[inline]
    pub fn log_ratio_of_gap(&self, gap: f64, plain: &Self) -> f64 {
        match self.clock {
            Clock::Slots => 0.0,
            Clock::Events => (self.rate - plain.rate) * gap - self.log_scale,
        }
    }

    /// The same of a `count`, when ln of the tilt's mean factor for a packet is `log_moment`.
    #[inline]
    pub fn log_ratio_of_count(&self, count: u64, log_moment: f64) -> f64 {
        self.log_scale - count as f64 * log_moment
    }

    /// ln of the true likelihood of a draw over this measure's.
    #[inline]
    pub fn log_ratio(&self, lengths: &[f64]) -> f64 {
        self.log_scale
            - lengths
                .iter()
                .map(|&length| self.tilt.log_factor(length))
                .sum::<f64>()
    }
}

impl Mixture {
    /// Fills `lengths` with those of one draw, and returns ln of its true likelihood over the
    /// mixture's.
    #[inline]
    pub fn draw(&self, stream: &mut Stream, lengths: &mut Vec<f64>) -> f64 {
        self.parts[self.choice.sample(stream)]
            .1
            .draw(stream, lengths);
        let of_part =
            |(share, measure): &(f64, Measure)| share * (-measure.log_ratio(lengths)).exp();
        -self.parts.iter().map(of_part).sum::<f64>().ln()
    }
}
