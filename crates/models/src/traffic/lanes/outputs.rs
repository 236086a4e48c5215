//! The packets of a few slots, added up by output.

use fearless_simd::prelude::*;
use switchlab_engine::Stream;
use switchlab_engine::slot::{LANES, LaneRandom, Rows, Vector};

use super::laws::LaneTraffic;
use super::sources::LaneSources;
use crate::lanes::{bits_of, load};

/// Counts are packed into bytes for up to this many outputs, and as many inputs as a byte counts.
const MOST_PACKED_OUTPUTS: usize = 32;
const COUNTS_IN_WORD: usize = 4;
/// A slot's work must leave room in a lane for the workload that it joins.
const MOST_WORK_BITS: u32 = 28;

/// What reaches each output in each of a few slots.
#[derive(Clone, Debug)]
pub(crate) struct OutputArrivals<'a> {
    sources: LaneSources<'a>,
    /// A row for each slot and output: packets in the traffic's `count_bits`, and above them their
    /// total length if lengths differ.
    pub rows: Rows,
    /// The most slots in one call of `draw`.
    pub slots: u32,
    /// Room to work in: where packets go, and what they add there.
    places: Rows,
    amounts: Rows,
}

impl<'a> OutputArrivals<'a> {
    /// Rows that, with their list of packets, stay in the first-level cache.
    const ROWS_AT_ONCE: usize = 128;

    pub fn new(traffic: &'a LaneTraffic, streams: &mut [Stream]) -> Self {
        let inputs = traffic.inputs();
        let outputs = traffic.routing.outputs();
        let slots = (Self::ROWS_AT_ONCE / inputs.max(outputs)).max(1);
        Self {
            rows: Rows::new(slots * outputs),
            sources: LaneSources::new(traffic, streams),
            slots: slots as u32,
            places: Rows::new(slots * inputs),
            amounts: Rows::new(slots * inputs),
        }
    }

    /// Whether the packets and lengths of one slot always fit in a lane.
    pub fn can_hold(traffic: &LaneTraffic) -> bool {
        let most_work = traffic.inputs() as u64 * u64::from(traffic.longest);
        let work_bits = match traffic.common_length {
            Some(_) => MOST_WORK_BITS,
            None => MOST_WORK_BITS.min(u32::BITS - traffic.count_bits()),
        };
        most_work < 1 << work_bits
    }

    /// Draws the arrivals of `slots` slots.
    #[inline(always)]
    pub fn draw<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32) {
        let traffic = self.sources.traffic();
        let is_small =
            traffic.routing.outputs() <= MOST_PACKED_OUTPUTS && traffic.inputs() <= u8::MAX.into();
        if is_small && traffic.common_length.is_some() {
            self.count_in_bytes(simd, random, slots);
        } else {
            self.add_one_by_one(simd, random, slots);
        }
    }

    /// A word holds the counts of four outputs, so each packet visits a quarter of them.
    #[inline(always)]
    fn count_in_bytes<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32) {
        let traffic = self.sources.traffic();
        let words = &mut self.places[..traffic.inputs()];
        let ones = &mut self.amounts[..traffic.inputs()];
        let slots = self
            .rows
            .chunks_exact_mut(traffic.routing.outputs())
            .take(slots as usize);
        for rows in slots {
            self.sources.draw_slot(
                simd,
                traffic.inputs(),
                random,
                #[inline(always)]
                |input, packets, _| {
                    let shift = (packets.output & (COUNTS_IN_WORD as u32 - 1)) << u8::BITS.ilog2();
                    words[input] = *(packets.output >> COUNTS_IN_WORD.ilog2());
                    ones[input] = *((bits_of(packets.arrive) & 1) << shift);
                },
            );
            for (word, rows) in (0..).zip(rows.chunks_mut(COUNTS_IN_WORD)) {
                let mut counts = Vector::splat(simd, 0);
                for (own_word, one) in words.iter().zip(&*ones) {
                    counts += load(simd, one) & bits_of(load(simd, own_word).simd_eq(word));
                }
                for row in rows {
                    *row = *(counts & u32::from(u8::MAX));
                    counts >>= u8::BITS;
                }
            }
        }
    }

    /// The cost of a packet does not depend on the number of ports. Doing several slots at once
    /// lets the single stores finish before vectors are loaded from the same place.
    #[inline(always)]
    fn add_one_by_one<S: Simd>(&mut self, simd: S, random: &mut LaneRandom<S>, slots: u32) {
        self.rows.fill([0; LANES]);
        let traffic = self.sources.traffic();
        let count_bits = traffic.count_bits();
        let lane_numbers = Vector::from_fn(simd, |lane| lane as u32);
        let places = self.places.as_flattened_mut();
        let amounts = self.amounts.as_flattened_mut();
        let mut count = 0;
        let outputs = traffic.routing.outputs() as u32;
        for slot in 0..slots {
            let first_place = lane_numbers + slot * outputs * LANES as u32;
            self.sources.draw_slot(
                simd,
                traffic.inputs(),
                random,
                #[inline(always)]
                |_, packets, _| {
                    (first_place + packets.output * LANES as u32)
                        .compress(packets.arrive)
                        .store_slice(&mut places[count..count + LANES]);
                    if traffic.common_length.is_none() {
                        ((packets.length << count_bits) + 1)
                            .compress(packets.arrive)
                            .store_slice(&mut amounts[count..count + LANES]);
                    }
                    count += packets.arrive.to_bitmask().count_ones() as usize;
                },
            );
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
