//! How near an output is to a high level, counting what its sources have in store.
//!
//! The chance of reaching the level is about e^(θ (work − level)). That work takes in the packets
//! and bursts that are on their way, less the output's time that passes before each source acts
//! again. It only steers splitting, so a poor figure costs time and no accuracy.

use super::fifo::Fifo;
use crate::output_queued::Switch;
use crate::packet::Packet;
use crate::traffic::{Input, Sources};

/// Loads are taken to lie between these.
const LIGHTEST: f64 = 0.01;
const HEAVIEST: f64 = 0.9;
/// A workload rises only while this many bursts meet.
const BURSTS_THAT_MEET: f64 = 2.0;

/// What must grow for the event to happen.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fill {
    Work,
    /// The number of packets.
    Packets,
}

#[derive(Clone, Debug)]
pub(super) struct Pressure {
    /// The mean length of a packet.
    length: f64,
    fill: Fill,
    /// The packets of a full buffer.
    full: f64,
    /// The packets that leave during a climb, for each that the queue gains.
    turnover: f64,
    /// How much longer than usual those packets are: 1 if lengths are constant.
    stretch: f64,
    /// About the time that a climb to the level takes. What comes later plays no part in it.
    horizon: f64,
    /// The work at which the event is at hand.
    goal: f64,
    inputs: Vec<InputPressure>,
}

#[derive(Clone, Debug)]
struct InputPressure {
    /// Its share of the load.
    share: f64,
    /// The work that a burst under way stands for, and its mean time.
    burst_work: f64,
    burst_time: f64,
    /// The work that each surplus packet of its source stands for.
    surplus_work: f64,
}

impl Pressure {
    /// For a workload of `level` at `output`, or at others like it.
    pub fn new(switch: &Switch, output: usize, level: f64, fill: Fill) -> Self {
        let traffic = &switch.traffic;
        let length = switch.mean_length(output);
        let load = traffic.load_on(output).clamp(LIGHTEST, HEAVIEST);
        // On the way up, exponential bursts last longer. This is ln E[e^(θ B)] / (θ E[B]).
        let lengthening = -load.ln() / (1.0 - load);
        let rate_to_output = |index| traffic.rate_of(index) * traffic.routing.share(index, output);
        let whole_rate: f64 = (0..traffic.inputs.len()).map(rate_to_output).sum();
        let of_input = |(index, input): (usize, &Input)| {
            let share = rate_to_output(index) / whole_rate;
            let burst_time = input.arrivals.burst_length().unwrap_or(0.0) * input.length.mean();
            InputPressure {
                share,
                burst_work: lengthening * (1.0 - share) * burst_time,
                burst_time,
                surplus_work: lengthening * traffic.routing.share(index, output) * length,
            }
        };
        let inputs: Vec<_> = traffic.inputs.iter().enumerate().map(of_input).collect();
        let horizon = level * load / (1.0 - load) + length;
        let of_sources = |(input, source): (&InputPressure, &Input)| {
            let surplus = input.surplus_work * source.arrivals.most_surplus();
            (BURSTS_THAT_MEET * input.burst_work).max(surplus)
        };
        let in_store = inputs.iter().zip(&traffic.inputs).map(of_sources);
        // The squared coefficient of variation of the lengths. At 1 they lengthen as bursts do.
        let variation = |(input, source): (&InputPressure, &Input)| {
            input.share * (source.length.second_moment() / source.length.mean().powi(2) - 1.0)
        };
        let variation: f64 = inputs.iter().zip(&traffic.inputs).map(variation).sum();
        Self {
            length,
            fill,
            full: level / length,
            turnover: load / (1.0 - load),
            stretch: 1.0 + (lengthening - 1.0) * variation.min(1.0),
            horizon,
            goal: level + in_store.fold(0.0, f64::max),
            inputs,
        }
    }

    pub fn goal(&self) -> f64 {
        self.closeness(self.goal)
    }

    /// From work to packets.
    #[inline]
    pub fn closeness(&self, work: f64) -> f64 {
        (work / self.length).max(0.0)
    }

    /// The work that `queue` stands for.
    #[inline]
    pub fn fill_of(&self, queue: &Fifo) -> f64 {
        match self.fill {
            Fill::Packets => {
                // Those that leave before the buffer is full count by how long they hold the line.
                let packets = queue.packets();
                let leaving = 1 + (self.turnover * (self.full - packets as f64)) as usize;
                let staying = packets.saturating_sub(leaving);
                queue.time_to_send(leaving) / self.stretch + staying as f64 * self.length
            }
            Fill::Work => queue.workload(),
        }
    }

    /// Tells `promise` of the work that is on its way to an output, and returns what counts at all
    /// outputs alike. `heads` are the packets on the input lines, if there are lines.
    #[inline]
    pub fn promise_work(
        &self,
        sources: &Sources,
        heads: &[Packet],
        now: f64,
        mut promise: impl FnMut(u32, f64),
    ) -> f64 {
        let mut at_every_output = 0.0;
        for (index, input) in self.inputs.iter().enumerate() {
            let Some(outlook) = sources.outlook(index) else {
                continue;
            };
            let mut pause = (outlook.next - now).max(0.0);
            // Work that comes later counts for less, and past the horizon for nothing.
            let nearness = |time: f64| (1.0 - (time - now) / self.horizon).clamp(0.0, 1.0);
            if let Some(head) = heads.get(index) {
                let work = match self.fill {
                    Fill::Work => head.length,
                    Fill::Packets => self.length,
                };
                promise(head.output, work * nearness(head.time));
            }
            if let Some(output) = outlook.burst_output {
                promise(output, input.burst_work * nearness(outlook.next));
                pause += input.burst_time;
            }
            at_every_output += input.surplus_work * outlook.surplus * nearness(outlook.next);
            at_every_output -= input.share * pause.min(self.horizon);
        }
        at_every_output
    }
}
