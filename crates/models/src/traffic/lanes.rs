//! Bernoulli traffic for the vector paths.

use fearless_simd::{mask32x16, prelude::*};
use switchlab_engine::slot::{LANES, LaneChance, LaneRandom, Rows, Vector};
use switchlab_engine::{Choice, Clock, Law, Probability};

use super::arrivals::Arrivals;
use super::offered::Traffic;
use super::routing::Routing;

/// [`Traffic`] in the form that lanes draw from.
#[derive(Clone, Debug)]
pub(crate) struct LaneTraffic {
    chances: Vec<LaneChance>,
    lengths: Vec<LaneLength>,
    routing: Routing,
    /// The length of every packet, if they all have one.
    pub common_length: Option<u32>,
    pub longest: u32,
}

#[derive(Clone, Debug)]
enum LaneLength {
    Constant(u32),
    Drawn { values: Vec<u32>, choice: Choice },
}

impl LaneTraffic {
    /// `None` unless arrivals are Bernoulli, lengths bounded, and all probabilities fit 32 bits.
    pub fn new(traffic: &Traffic) -> Option<Self> {
        let fits = |share: f64| LaneChance::new(Probability::clamped(share)).is_some();
        let mut chances = Vec::new();
        let mut lengths = Vec::new();
        let mut longest = 0;
        for (index, input) in traffic.inputs.iter().enumerate() {
            let fills_each_slot = matches!(input.arrivals, Arrivals::Saturated(_))
                && input.length.as_constant() == Some(1.0);
            let probability = if fills_each_slot {
                Probability::clamped(1.0)
            } else {
                input.arrivals.chance_in_slot()?
            };
            chances.push(LaneChance::new(probability)?);
            lengths.push(match (input.length.as_constant(), input.length.law()) {
                (Some(length), _) => LaneLength::Constant(length as u32),
                (
                    None,
                    Law::Discrete {
                        values,
                        probabilities,
                    },
                ) if probabilities.iter().all(|&p| fits(p)) => {
                    let values = values
                        .iter()
                        .map(|value| (value + input.length.shift()) as u32)
                        .collect();
                    LaneLength::Drawn {
                        values,
                        choice: Choice::new(probabilities).ok()?,
                    }
                }
                _ => return None,
            });
            longest = longest.max(input.length.range().1 as u32);
            if !traffic
                .distinct_outputs()
                .all(|output| fits(traffic.routing.share(index, output)))
            {
                return None;
            }
        }
        let is_common = lengths
            .iter()
            .all(|length| matches!(length, LaneLength::Constant(n) if *n == longest));
        let routing = traffic.routing.clone();
        (!traffic.has_end() && traffic.clock == Clock::Slots && routing.outputs() <= 1 << 16).then(
            || Self {
                chances,
                lengths,
                routing,
                common_length: is_common.then_some(longest),
                longest,
            },
        )
    }

    pub fn inputs(&self) -> usize {
        self.chances.len()
    }

    /// The lanes in which a packet reaches `input`.
    #[inline(always)]
    pub fn arrives<S: Simd>(&self, input: usize, random: &mut LaneRandom<S>) -> mask32x16<S> {
        random.happens(self.chances[input])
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
    fn length<S: Simd>(&self, simd: S, input: usize, random: &mut LaneRandom<S>) -> Vector<S> {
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

/// What reaches each output in each of a few slots.
///
/// Packets are drawn in vectors and then added to their outputs one by one, so the cost of a packet
/// does not depend on the number of ports. Doing several slots at once lets the single stores
/// finish before vectors are loaded from the same place.
#[derive(Clone, Debug)]
pub(crate) struct OutputArrivals {
    /// A row for each slot and output: packets in the low `count_bits`, and above them their total
    /// length if lengths differ. Whoever reads a row sets it back to 0.
    pub rows: Rows,
    pub count_bits: u32,
    /// The most slots in one call of `draw`.
    pub slots: u32,
    places: Rows,
    amounts: Rows,
    /// Whether one draw says all about a packet: routing is uniform, and there is one length.
    takes_one_draw: bool,
}

impl OutputArrivals {
    /// Rows that, with their list of packets, stay in the first-level cache.
    const ROWS_AT_ONCE: usize = 128;

    pub fn new(traffic: &LaneTraffic) -> Self {
        let inputs = traffic.inputs();
        let outputs = traffic.routing.outputs();
        let slots = (Self::ROWS_AT_ONCE / inputs.max(outputs)).max(1);
        Self {
            rows: Rows::new(slots * outputs),
            count_bits: inputs.ilog2() + 1,
            slots: slots as u32,
            places: Rows::new(slots * inputs),
            amounts: Rows::new(slots * inputs),
            takes_one_draw: traffic.common_length.is_some()
                && traffic.chances.iter().enumerate().all(|(input, chance)| {
                    traffic.routing.choice(input).is_none() && chance.can_share_draw(outputs)
                }),
        }
    }

    /// Whether the packets and lengths of one slot always fit in a lane.
    pub fn can_hold(traffic: &LaneTraffic) -> bool {
        let most_work = traffic.inputs() as u64 * u64::from(traffic.longest);
        let spare_bits = if traffic.common_length.is_some() {
            28
        } else {
            31 - traffic.inputs().ilog2()
        };
        most_work < 1 << spare_bits.min(28)
    }

    /// Draws the arrivals of `slots` slots.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        traffic: &LaneTraffic,
        random: &mut LaneRandom<S>,
        slots: u32,
    ) {
        let lane_numbers = Vector::from_fn(simd, |lane| lane as u32);
        let places = self.places.as_flattened_mut();
        let amounts = self.amounts.as_flattened_mut();
        let mut count = 0;
        let outputs = traffic.routing.outputs() as u32;
        for slot in 0..slots {
            let first_place = lane_numbers + slot * outputs * LANES as u32;
            if self.takes_one_draw {
                for &chance in &traffic.chances {
                    let (output, arrives) =
                        random.below_and_happens(Vector::splat(simd, outputs), chance);
                    (first_place + output * LANES as u32)
                        .compress(arrives)
                        .store_slice(&mut places[count..count + LANES]);
                    count += arrives.to_bitmask().count_ones() as usize;
                }
                continue;
            }
            for (input, &chance) in traffic.chances.iter().enumerate() {
                let arrives = random.happens(chance);
                let place = first_place + traffic.destination(simd, input, random) * LANES as u32;
                place
                    .compress(arrives)
                    .store_slice(&mut places[count..count + LANES]);
                if traffic.common_length.is_none() {
                    let amount = (traffic.length(simd, input, random) << self.count_bits) + 1;
                    amount
                        .compress(arrives)
                        .store_slice(&mut amounts[count..count + LANES]);
                }
                count += arrives.to_bitmask().count_ones() as usize;
            }
        }
        let cells = self.rows.as_flattened_mut();
        if traffic.common_length.is_some() {
            let (fours, rest) = places[..count].as_chunks::<4>();
            fours
                .iter()
                .for_each(|four| four.iter().for_each(|&place| cells[place as usize] += 1));
            rest.iter().for_each(|&place| cells[place as usize] += 1);
        } else {
            places[..count]
                .iter()
                .zip(amounts)
                .for_each(|(&place, amount)| cells[place as usize] += *amount);
        }
    }
}
