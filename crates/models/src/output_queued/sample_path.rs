//! One path of the switch through time, from empty.

use switchlab_engine::{Span, Stream};

use super::general::{State, goes_by_slots};
use super::observed::Recording;
use super::setup::Setup;
use super::switch::Switch;
use crate::packet::Packet;
use crate::traffic::Sources;

impl Switch {
    /// The workload of `output` at each of the rising `times`, along one path from an empty switch.
    pub fn workload_path(&self, output: usize, times: &[f64], stream: &mut Stream) -> Vec<f64> {
        self.play(
            times,
            stream,
            |_, _| (),
            |state, now| state.switch.node.workload(output, now),
        )
    }

    /// The paper's r(t) for `input` at each of the rising `times`, along the same path: the time
    /// until its next packet reaches an output. NaN where that is later than twice the last time.
    pub fn residual_path(&self, input: usize, times: &[f64], stream: &mut Stream) -> Vec<f64> {
        let mut residuals = Vec::new();
        let on_arrival = |now, packet: Packet| {
            while packet.input as usize == input
                && times.get(residuals.len()).is_some_and(|&time| time <= now)
            {
                residuals.push(now - times[residuals.len()]);
            }
        };
        self.play(
            &[2.0 * times.last().unwrap_or(&0.0) + 1.0],
            stream,
            on_arrival,
            |_, _| 0.0,
        );
        residuals.resize(times.len(), f64::NAN);
        residuals
    }

    /// Plays all that happens before each of `times`, and then looks at the state.
    fn play(
        &self,
        times: &[f64],
        stream: &mut Stream,
        mut on_arrival: impl FnMut(f64, Packet),
        look: impl Fn(&State, f64) -> f64,
    ) -> Vec<f64> {
        let setup = Setup::new(self.clone(), Recording::default());
        let sources = Sources::at_time_0(&self.traffic, stream);
        let (mut state, mut events) = State::new(&setup, sources, stream, Span::new(0.0, 0.0));
        let look_at = |&time: &f64| {
            if goes_by_slots(&self.traffic) {
                while (state.switch.sources.slot() as f64) < time {
                    state.switch.play_slot(stream);
                    for &packet in &state.switch.arrivals {
                        on_arrival(packet.time, packet);
                    }
                }
            } else {
                state.play_until(time, &mut events, stream, &mut on_arrival);
            }
            look(&state, time)
        };
        times.iter().map(look_at).collect()
    }
}
