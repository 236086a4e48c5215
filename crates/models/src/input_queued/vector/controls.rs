//! Control variates: the luck of an input in a stretch of slots, times the queues at its start.

use fearless_simd::prelude::*;
use switchlab_engine::slot::Vector;

use super::input::{Input, Stretch};
use crate::lanes::{add_real, load, real};
use crate::traffic::Traffic;

/// Queues change little in this many slots, and the products then cost little.
pub(super) const STRETCH_SLOTS: u32 = 16;

/// What the traffic says of the means of a [`Stretch`].
#[derive(Clone, Debug)]
pub(super) struct Means {
    /// For each input, the chance of a packet in a slot.
    rates: Vec<f32>,
    /// Whether outputs are uniform, so that clashes have a mean of 0.
    counts_clashes: bool,
}

impl Means {
    pub fn new(traffic: &Traffic) -> Self {
        let rates = traffic.inputs.iter().map(|input| input.rate() as f32);
        Self {
            rates: rates.collect(),
            counts_clashes: traffic.routing.treats_outputs_alike(),
        }
    }

    /// Adds a stretch of this many `slots` to the controls of the `inputs`, and begins the next.
    #[inline(always)]
    pub fn end_stretch<S: Simd>(&self, simd: S, inputs: &mut [Input], slots: u32) {
        let mut all = Vector::splat(simd, 0);
        for input in inputs.iter() {
            all += load(simd, &input.stretch.held_before);
        }
        let all = real(all);
        for (input, rate) in inputs.iter_mut().zip(&self.rates) {
            let stretch = &input.stretch;
            let own = real(load(simd, &stretch.held_before));
            let offered = load(simd, &input.counts.offered) - load(simd, &stretch.offered_before);
            let arrivals = real(offered) - rate * slots as f32;
            let clashes = real(load(simd, &stretch.clashes)) * f32::from(self.counts_clashes);
            let terms = [
                arrivals,
                arrivals * own,
                arrivals * all,
                clashes,
                clashes * own,
                clashes * all,
                real(load(simd, &stretch.draws_won)) * own,
            ];
            for (control, term) in input.controls.iter_mut().zip(terms) {
                add_real(control, term);
            }
            input.stretch = Stretch {
                held_before: input.held,
                offered_before: input.counts.offered,
                ..Stretch::default()
            };
        }
    }
}
