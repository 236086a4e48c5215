//! The traffic's chances and lengths, in the form that lanes draw from.

use fearless_simd::prelude::*;
use switchlab_engine::slot::{LaneChance, LaneRandom, Vector};
use switchlab_engine::{Choice, Clock, Distribution, Law, Probability};

use crate::traffic::{Arrivals, Input, Routing, Traffic};

/// A lane draws an output among at most this many.
const MOST_OUTPUTS: usize = 1 << 16;
/// The nominal nanoseconds that an ON-OFF source adds to a slot.
const BURSTS_COST: f64 = 0.8;

/// [`Traffic`] in the form that lanes draw from.
#[derive(Clone, Debug)]
pub(crate) struct LaneTraffic {
    pub(super) arrivals: Vec<LaneArrivals>,
    lengths: Vec<LaneLength>,
    pub(super) routing: Routing,
    /// The length of every packet, if they all have one.
    pub common_length: Option<u32>,
    pub longest: u32,
    /// For each input, its chance of a packet, if one draw says all about that: routing is uniform,
    /// and there is one length.
    pub(super) one_draw_chances: Option<Vec<LaneChance>>,
}

#[derive(Clone, Debug)]
pub(super) enum LaneArrivals {
    Bernoulli(LaneChance),
    /// In a slot in which the source is free, the chance of a packet if the last slot had part of
    /// one, and if not.
    OnOff {
        goes_on: LaneChance,
        starts: LaneChance,
        /// These two give its start.
        load: Probability,
        length: Box<Distribution>,
    },
}

impl LaneArrivals {
    fn new(input: &Input) -> Option<Self> {
        let bernoulli = |probability| LaneChance::new(probability).map(Self::Bernoulli);
        if input.rate() == 0.0 {
            return bernoulli(Probability::clamped(0.0));
        }
        match &input.arrivals {
            Arrivals::Bernoulli(source) => bernoulli(source.0),
            Arrivals::Saturated(_) if input.length.as_constant() == Some(1.0) => {
                bernoulli(Probability::clamped(1.0))
            }
            Arrivals::OnOff(source) => {
                // Rounding must keep the chance of an end too, which is small in a long burst.
                LaneChance::new(source.burst_ends())?;
                Some(Self::OnOff {
                    goes_on: LaneChance::new(Probability::clamped(
                        1.0 - source.burst_ends().get(),
                    ))?,
                    starts: LaneChance::new(source.pause_ends_in_slot())?,
                    load: Probability::clamped(input.rate() * input.length.mean()),
                    length: Box::new(input.length.clone()),
                })
            }
            Arrivals::Saturated(_)
            | Arrivals::Poisson(_)
            | Arrivals::Renewal(_)
            | Arrivals::Periodic(_)
            | Arrivals::Mmpp(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
enum LaneLength {
    Constant(u32),
    Drawn { values: Vec<u32>, choice: Choice },
}

impl LaneLength {
    /// `None` unless it has a few values, whose chances fit a lane.
    fn new(length: &Distribution) -> Option<Self> {
        if let Some(length) = length.as_constant() {
            return Some(Self::Constant(length as u32));
        }
        let Law::Discrete {
            values,
            probabilities,
        } = length.law()
        else {
            return None;
        };
        let values = values.iter().map(|value| (value + length.shift()) as u32);
        probabilities
            .iter()
            .copied()
            .all(fits_lane)
            .then_some(Self::Drawn {
                values: values.collect(),
                choice: Choice::new(probabilities).ok()?,
            })
    }
}

fn fits_lane(chance: f64) -> bool {
    LaneChance::new(Probability::clamped(chance)).is_some()
}

impl LaneTraffic {
    /// `None` unless arrivals are Bernoulli or ON-OFF, lengths bounded, and all probabilities
    /// fit 32 bits.
    pub fn new(traffic: &Traffic) -> Option<Self> {
        let mut arrivals = Vec::new();
        let mut lengths = Vec::new();
        let mut longest = 0;
        for (index, input) in traffic.inputs.iter().enumerate() {
            arrivals.push(LaneArrivals::new(input)?);
            lengths.push(LaneLength::new(&input.length)?);
            longest = longest.max(input.length.range().1 as u32);
            let share = |output| traffic.routing.share(index, output);
            if !traffic.distinct_outputs().map(share).all(fits_lane) {
                return None;
            }
        }
        let is_common = lengths
            .iter()
            .all(|length| matches!(length, LaneLength::Constant(n) if *n == longest));
        let routing = traffic.routing.clone();
        let fits = !traffic.has_end()
            && !traffic.has_named_flows()
            && traffic.clock == Clock::Slots
            && routing.outputs() <= MOST_OUTPUTS;
        let in_one_draw = |source: &LaneArrivals| match *source {
            LaneArrivals::Bernoulli(chance) => {
                chance.can_share_draw(routing.outputs()).then_some(chance)
            }
            LaneArrivals::OnOff { .. } => None,
        };
        let one_draw_chances = arrivals.iter().map(in_one_draw).collect::<Option<_>>();
        fits.then(|| Self {
            one_draw_chances: one_draw_chances
                .filter(|_| is_common && routing.treats_outputs_alike()),
            arrivals,
            lengths,
            routing,
            common_length: is_common.then_some(longest),
            longest,
        })
    }

    pub fn inputs(&self) -> usize {
        self.arrivals.len()
    }

    /// The bits that hold the number of packets in a slot.
    pub fn count_bits(&self) -> u32 {
        self.inputs().ilog2() + 1
    }

    pub fn has_bursts(&self) -> bool {
        self.bursty_inputs() > 0
    }

    /// The nominal nanoseconds that its sources take in a slot, beyond Bernoulli ones.
    pub fn extra_cost(&self) -> f64 {
        BURSTS_COST * self.bursty_inputs() as f64
    }

    fn bursty_inputs(&self) -> usize {
        let has_bursts = |source: &&LaneArrivals| matches!(source, LaneArrivals::OnOff { .. });
        self.arrivals.iter().filter(has_bursts).count()
    }

    /// Draws the output of a packet of `input` in each lane.
    #[inline(always)]
    pub fn destination<S: Simd>(
        &self,
        simd: S,
        input: usize,
        random: &mut LaneRandom<S>,
    ) -> Vector<S> {
        match self.routing.choice(input) {
            None => random.below(Vector::splat(simd, self.routing.outputs() as u32)),
            Some(choice) => random.choose(choice),
        }
    }

    #[inline(always)]
    pub(super) fn length<S: Simd>(
        &self,
        simd: S,
        input: usize,
        random: &mut LaneRandom<S>,
    ) -> Vector<S> {
        match &self.lengths[input] {
            LaneLength::Constant(length) => Vector::splat(simd, *length),
            LaneLength::Drawn { values, choice } => {
                let mut drawn = random.choose(choice);
                drawn
                    .iter_mut()
                    .for_each(|lane| *lane = values[*lane as usize]);
                drawn
            }
        }
    }
}
