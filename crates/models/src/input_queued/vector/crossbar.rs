//! What the two kinds of queues have in common.

use fearless_simd::prelude::*;
use switchlab_engine::slot::LaneRandom;

use super::input::Input;
use crate::input_queued::observed::Observed;
use crate::traffic::LaneTraffic;

/// What reaches the inputs, and what is kept of it.
#[derive(Clone, Debug)]
pub(super) struct Intake {
    pub traffic: LaneTraffic,
    /// The most packets at an input.
    pub room: u32,
}

/// The queues of a crossbar and its scheduler, in lanes.
pub(super) trait Crossbar {
    /// Plays `slots` slots.
    fn play<S: Simd>(
        &mut self,
        simd: S,
        inputs: &mut [Input],
        random: &mut LaneRandom<S>,
        slots: u32,
    );

    /// Fills in the cells that each queue has sent, and holds.
    fn report(&self, lane: usize, inputs: &[Input], observed: &mut Observed);

    fn start_measuring(&mut self);
}
