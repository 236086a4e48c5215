//! Markov-modulated Poisson arrivals.

use switchlab_engine::{Choice, Clock, Distribution, InvalidParameter, Stream, exponential};

use super::modulating_chain::Chain;
use super::process::{Process, SourceState};
use crate::packet::Packet;

/// The most changes of state for each packet, on average. Every change is played.
const MOST_CHANGES: f64 = 1e4;
/// The nominal nanoseconds of one.
const CHANGE_COST: f64 = 20.0;

/// A Poisson stream whose rate follows the state of a Markov chain.
#[derive(Clone, Debug, PartialEq)]
pub struct Mmpp {
    states: Vec<State>,
    /// A state by its share of the time.
    steady: Choice,
    rate: f64,
    changes_per_packet: f64,
    dispersion: f64,
    memory: f64,
}

#[derive(Clone, Debug, PartialEq)]
struct State {
    /// The rate of packets and changes together.
    event_rate: f64,
    /// The next state. The state itself stands for a packet.
    event: Choice,
    /// The packets that a start in this state brings beyond the mean, in all.
    surplus: f64,
}

impl Mmpp {
    /// `transitions` have 0 on their diagonal, and lead from each state to every other. With a
    /// `mean_rate`, the `rates` are scaled to it.
    pub fn new(
        rates: &[f64],
        transitions: &[Vec<f64>],
        mean_rate: Option<f64>,
    ) -> Result<Self, InvalidParameter> {
        let Chain { shares, deviations } = Chain::of(transitions);
        let mean_of = |value: &dyn Fn(usize) -> f64| {
            (0..rates.len())
                .map(|state| shares[state] * value(state))
                .sum::<f64>()
        };
        let unscaled = mean_of(&|state| rates[state]);
        let rate = mean_rate.unwrap_or(unscaled);
        let rates: Vec<f64> = rates.iter().map(|own| own * (rate / unscaled)).collect();
        let changes_per_packet = mean_of(&|state| transitions[state].iter().sum()) / rate;
        if !(0.0..=MOST_CHANGES).contains(&changes_per_packet) {
            return Err(InvalidParameter(format!(
                "its state changes more than {MOST_CHANGES} times for each packet, and each \
                 change would have to be simulated"
            )));
        }
        let surplus = |state: usize| {
            deviations[state]
                .iter()
                .zip(&rates)
                .map(|(time, rate)| time * rate)
                .sum::<f64>()
        };
        let state = |(own, row): (usize, &Vec<f64>)| {
            let mut events = row.clone();
            events[own] = rates[own];
            Ok(State {
                event_rate: events.iter().sum(),
                event: Choice::new(&events)?,
                surplus: surplus(own),
            })
        };
        Ok(Self {
            states: transitions
                .iter()
                .enumerate()
                .map(state)
                .collect::<Result<_, _>>()?,
            steady: Choice::new(&shares)?,
            rate,
            changes_per_packet,
            dispersion: 1.0 + 2.0 * mean_of(&|state| rates[state] * surplus(state)).max(0.0) / rate,
            // The trace is the sum of the chain's relaxation times.
            memory: (0..rates.len())
                .map(|state| deviations[state][state])
                .sum::<f64>()
                .max(0.0),
        })
    }

    #[inline]
    fn wait_for_packet(&self, source: &mut SourceState, stream: &mut Stream) {
        loop {
            let state = &self.states[source.phase as usize];
            source.next += exponential(stream) / state.event_rate;
            let next = state.event.sample(stream) as u32;
            if next == source.phase {
                return;
            }
            source.phase = next;
        }
    }
}

impl Process for Mmpp {
    fn start(&self, _: &Distribution, _: Clock, stream: &mut Stream) -> SourceState {
        let mut source = SourceState {
            phase: self.steady.sample(stream) as u32,
            ..SourceState::default()
        };
        self.wait_for_packet(&mut source, stream);
        source
    }

    #[inline]
    fn advance(&self, state: &mut SourceState, _: &Packet, stream: &mut Stream) {
        self.wait_for_packet(state, stream);
    }

    fn rate(&self, _mean_length: f64) -> f64 {
        self.rate
    }

    fn dispersion(&self, share: f64) -> f64 {
        1.0 + share * (self.dispersion - 1.0)
    }

    fn memory(&self, _mean_length: f64) -> f64 {
        self.memory
    }

    fn surplus(&self, state: &SourceState) -> f64 {
        self.states[state.phase as usize].surplus
    }

    fn most_surplus(&self) -> f64 {
        let surpluses = self.states.iter().map(|state| state.surplus);
        surpluses.fold(0.0, f64::max)
    }

    fn extra_cost(&self) -> f64 {
        CHANGE_COST * self.changes_per_packet
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two states have the dispersion 1 + 2 r₁ r₂ (λ₁ − λ₂)² / ((r₁ + r₂)² (λ₁ r₂ + λ₂ r₁)) (Heffes
    /// and Lucantoni, "A Markov modulated characterization of packetized voice and data traffic").
    #[test]
    fn two_states_have_the_known_rate_dispersion_and_memory() {
        let mmpp = Mmpp::new(&[0.2, 1.5], &[vec![0.0, 0.1], vec![0.2, 0.0]], None).unwrap();
        let expected = [0.19 / 0.3, 1.0 + 0.04 * 1.69 / (0.09 * 0.19), 1.0 / 0.3];
        for (value, expected) in [mmpp.rate, mmpp.dispersion, mmpp.memory]
            .into_iter()
            .zip(expected)
        {
            assert!(
                (value / expected - 1.0).abs() < 1e-12,
                "{value} is not {expected}"
            );
        }
    }
}
