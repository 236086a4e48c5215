//! What arrives at one queue of an input.

use super::switch::Switch;

/// A queue is taken to grow if it ends with more than these packets and these standard deviations
/// of a random walk.
const MOST_LEFT: f64 = 10.0;
const MOST_LEFT_DEVIATIONS: f64 = 3.0;

/// In cells.
pub(super) struct Demand {
    pub rate: f64,
    /// A rough variance of the queue's change in a slot.
    pub variance: f64,
    /// The mean length of its packets.
    pub length: f64,
    /// The switch's [`Switch::holding_time`].
    holding_time: f64,
}

impl Demand {
    pub fn of_each_queue(switch: &Switch) -> Vec<Self> {
        let at_input = switch.fabric.queues_at_input();
        let holding_time = switch.holding_time();
        let of_queue = |queue: usize| {
            let index = queue / at_input;
            let input = &switch.traffic.inputs[index];
            let share = if switch.has_virtual_queues() {
                switch.traffic.routing.share(index, queue % at_input)
            } else {
                1.0
            };
            let rate = share * switch.load_of(input);
            let dispersion = input.arrivals.dispersion(share);
            Self {
                rate,
                variance: rate * (dispersion + 0.5 * dispersion.max(1.0)) * holding_time,
                length: input.length.mean(),
                holding_time,
            }
        };
        (0..switch.fabric.inputs * at_input).map(of_queue).collect()
    }

    /// Whether `packets` are too many for a stable queue that was empty `slots` ago.
    pub fn has_grown(&self, packets: f64, slots: f64) -> bool {
        let deviation = (self.variance * slots).sqrt();
        packets * self.length > MOST_LEFT * self.holding_time + MOST_LEFT_DEVIATIONS * deviation
    }
}
