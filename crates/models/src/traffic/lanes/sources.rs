//! The sources of sixteen replications, slot by slot.

use fearless_simd::{mask32x16, prelude::*};
use switchlab_engine::slot::{LaneRandom, Row, Vector};
use switchlab_engine::{Clock, Stream};

use super::laws::{LaneArrivals, LaneTraffic};
use crate::lanes::{bits_of, load};
use crate::traffic::process::residual;

/// What one input brings in a slot. The output and the length mean something only where a packet
/// arrives.
pub(crate) struct LanePackets<S: Simd> {
    pub arrive: mask32x16<S>,
    pub output: Vector<S>,
    pub length: Vector<S>,
}

#[derive(Clone, Debug)]
pub(crate) struct LaneSources<'a> {
    traffic: &'a LaneTraffic,
    /// One for each input.
    bursts: Vec<Burst>,
}

/// Where an ON-OFF source stands.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Burst {
    /// 0 once a slot of its pause has passed.
    is_under_way: Row,
    output: Row,
    /// The further slots that its latest packet takes.
    slots_left: Row,
}

impl<'a> LaneSources<'a> {
    /// Each ON-OFF source is in a burst for its share of the time, and there at any place in a packet.
    pub fn new(traffic: &'a LaneTraffic, streams: &mut [Stream]) -> Self {
        let mut bursts = vec![Burst::default(); traffic.inputs()];
        for (input, (burst, arrivals)) in bursts.iter_mut().zip(&traffic.arrivals).enumerate() {
            if let LaneArrivals::OnOff { load, length, .. } = arrivals {
                for (lane, stream) in streams.iter_mut().enumerate() {
                    if load.happens(stream) {
                        burst.is_under_way[lane] = 1;
                        burst.output[lane] = traffic.routing.pick(input, stream) as u32;
                        burst.slots_left[lane] = residual(length, Clock::Slots, stream) as u32;
                    }
                }
            }
        }
        Self { traffic, bursts }
    }

    pub fn traffic(&self) -> &'a LaneTraffic {
        self.traffic
    }

    /// Draws the next slot, and gives the packets of each input to `take`, which must be inlined.
    /// A caller that knows the number of `inputs` as it is compiled gets that loop unrolled.
    #[inline(always)]
    pub fn draw_slot<S: Simd>(
        &mut self,
        simd: S,
        inputs: usize,
        random: &mut LaneRandom<S>,
        mut take: impl FnMut(usize, LanePackets<S>, &mut LaneRandom<S>),
    ) {
        let Some(chances) = &self.traffic.one_draw_chances else {
            for input in 0..inputs {
                take(input, self.draw(simd, input, random), random);
            }
            return;
        };
        let outputs = self.traffic.routing.outputs() as u32;
        let length = Vector::splat(simd, self.traffic.longest);
        for (input, &chance) in chances[..inputs].iter().enumerate() {
            let (output, arrive) = random.below_all_and_happens(outputs, chance);
            let packets = LanePackets {
                arrive,
                output,
                length,
            };
            take(input, packets, random);
        }
    }

    #[inline(always)]
    fn draw<S: Simd>(
        &mut self,
        simd: S,
        input: usize,
        random: &mut LaneRandom<S>,
    ) -> LanePackets<S> {
        let traffic = self.traffic;
        let length = traffic.length(simd, input, random);
        match traffic.arrivals[input] {
            LaneArrivals::Bernoulli(chance) => LanePackets {
                arrive: random.happens(chance),
                output: traffic.destination(simd, input, random),
                length,
            },
            LaneArrivals::OnOff {
                goes_on, starts, ..
            } => {
                let burst = &mut self.bursts[input];
                let is_under_way = load(simd, &burst.is_under_way).simd_gt(0);
                let slots_left = load(simd, &burst.slots_left);
                let is_free = slots_left.simd_eq(0);
                let arrive = is_free & random.happens_by(is_under_way, goes_on, starts);
                let new_output = traffic.destination(simd, input, random);
                let output = is_under_way.select(load(simd, &burst.output), new_output);
                burst.is_under_way = *bits_of(arrive | !is_free);
                burst.output = *output;
                burst.slots_left = *arrive.select(length, slots_left).saturating_sub(1);
                LanePackets {
                    arrive,
                    output,
                    length,
                }
            }
        }
    }
}
