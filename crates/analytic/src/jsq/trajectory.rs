//! The mean field on its way from empty queues to the steady state.

use super::fixed_point::arrivals;
use super::level::Level;
use super::mode::ByMode;
use super::model::{Class, Model};
use super::network::Network;
use super::tails::Tails;
use crate::Error;
use crate::numerics::Budget;

/// The step times the fastest rate of the equations. RK4 is stable up to 2.78; at 0.1 it errs by
/// about 0.1⁴/120 < 1e-6 on the fastest component, and by far less on the others.
const STEP: f64 = 0.1;
/// A level is added while the last one holds more than this.
const EDGE: f64 = 1e-30;
/// A mean within this share of that of the fixed point has reached it.
const SETTLED: f64 = 1e-9;

/// A stage of a Runge-Kutta method.
struct Stage {
    /// The sixths of the step that follow its slope.
    weight: f64,
    /// The part of the step at which the next stage probes.
    reach: f64,
}

/// The classical method.
const STAGES: [Stage; 4] = [
    Stage {
        weight: 1.0,
        reach: 0.5,
    },
    Stage {
        weight: 2.0,
        reach: 0.5,
    },
    Stage {
        weight: 2.0,
        reach: 1.0,
    },
    Stage {
        weight: 1.0,
        reach: 0.0,
    },
];

impl Network {
    /// The mean field at rising `times`, from empty queues and sources in their stationary mode.
    ///
    /// The absolute error is below about 1e-6. Once the mean is within a relative 1e-9 of that of
    /// [`Self::mean_field`], the result is that fixed point.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if a few seconds of work reach neither a time nor the fixed point.
    pub fn trajectory(&self, times: &[f64]) -> Result<Vec<Tails>, Error> {
        if !times.is_sorted() || times.iter().any(|time| !(time.is_finite() && *time >= 0.0)) {
            return Err(Error::Invalid(
                "times must be finite, at least 0 and rising".into(),
            ));
        }
        let model = Model::new(self)?;
        let field = Field {
            classes: model.classes(),
            model: &model,
        };
        let step = field.step();
        let level_cost = 4.0 * (Level::cost(&model) + 8.0 * field.classes.len() as f64);
        // Without a fixed point to stop at, finite times still have an answer.
        let limit = self.mean_field().ok();
        let limit_mean = limit.as_ref().map(Tails::mean);
        let mut budget = Budget::new("the trajectory");
        let mut state: Vec<f64> = field.classes.iter().map(|class| class.mass).collect();
        let mut now = 0.0;
        let mut stored = 0.0;
        let mut results = Vec::new();
        for &time in times {
            let tails = loop {
                let mean: f64 = state[field.classes.len()..].iter().sum();
                // Queues that start empty only grow in distribution, so the mean bounds each tail.
                let is_settled = limit_mean.is_some_and(|end| (end - mean).abs() <= SETTLED * end);
                if is_settled && let Some(limit) = &limit {
                    break limit.clone();
                }
                if now >= time {
                    break Tails::table(field.totals(&state));
                }
                field.make_room(&mut state);
                budget.spend(500.0 + level_cost * (state.len() / field.classes.len()) as f64)?;
                let next = time.min(now + step);
                field.advance(&mut state, next - now);
                now = next;
            };
            stored += (state.len() / field.classes.len()) as f64;
            budget.store(stored)?;
            results.push(tails);
        }
        Ok(results)
    }
}

/// The equations. A state holds every class's tail at level 0, then at level 1, and so on.
struct Field<'a> {
    model: &'a Model,
    classes: Vec<Class>,
}

impl Field<'_> {
    /// The longest step in time.
    fn step(&self) -> f64 {
        let switching = self
            .classes
            .iter()
            .map(|class| class.leave)
            .fold(0.0, f64::max);
        STEP / (2.0 * (1.0 + self.model.rate * f64::from(self.model.choices) + switching))
    }

    fn totals(&self, state: &[f64]) -> Vec<ByMode> {
        let by_mode = |level: &[f64]| {
            let mut total = ByMode::default();
            for (tail, class) in level.iter().zip(&self.classes) {
                total[class.mode] += tail;
            }
            total
        };
        state.chunks(self.classes.len()).map(by_mode).collect()
    }

    /// Keeps four all but empty levels at the end: a step reaches that far.
    fn make_room(&self, state: &mut Vec<f64>) {
        let width = self.classes.len();
        let last = state.iter().rposition(|&tail| tail > EDGE).unwrap_or(0) / width;
        state.resize(state.len().max((last + 5) * width), 0.0);
    }

    fn drift(&self, state: &[f64]) -> Vec<f64> {
        let width = self.classes.len();
        let mut drift = vec![0.0; state.len()];
        let arrivals = arrivals(self.model, &self.totals(state));
        for (start, rates) in (width..state.len()).step_by(width).zip(arrivals) {
            for (i, class) in (start..).zip(&self.classes) {
                let joined = (state[i - width] - state[i]) * rates[class.mode];
                let served = state[i] - state.get(i + width).unwrap_or(&0.0);
                let switched_in = class.other.map_or(0.0, |other| {
                    self.classes[other].leave * state[start + other]
                });
                drift[i] = joined - served + switched_in - class.leave * state[i];
            }
        }
        drift
    }

    /// One step of the classical Runge-Kutta method.
    fn advance(&self, state: &mut [f64], step: f64) {
        let start = state.to_vec();
        let mut probe = start.clone();
        for Stage { weight, reach } in STAGES {
            for (i, slope) in self.drift(&probe).into_iter().enumerate() {
                state[i] += step * weight / 6.0 * slope;
                probe[i] = start[i] + step * reach * slope;
            }
        }
        for tail in state {
            *tail = tail.max(0.0);
        }
    }
}
