//! The 1/N term of Gast and Van Houdt, "A Refined Mean Field Approximation".
//!
//! The state holds each class's tail at each level. With A the Jacobian of the drift, H its
//! Hessian, Q the covariance rate of the jumps and g the drift's own 1/N term,
//! A C + C Aᵀ + Q = 0 and the correction V solves A V + H : C / 2 + g = 0.
//!
//! Draws with replacement, a node's own included, follow the empirical distribution exactly, so
//! g is 0 unless the candidates are distinct.

use ndarray::{Array1, Array2};

use super::fixed_point::{arrivals, group_tails, solve};
use super::level::{Level, Variable};
use super::matrix::{inverse, lyapunov};
use super::mode::{ByMode, Mode};
use super::model::{Class, Model};
use super::network::Network;
use super::tails::Tails;
use crate::Error;
use crate::numerics::Budget;

const MAX_STATES: usize = 600;
/// The levels that the expansion is taken to need before the mean field is known.
const LEAST_LEVELS: usize = 3;

/// How a packet's candidates are drawn.
#[derive(Clone, Copy)]
enum Draws {
    WithReplacement,
    Distinct,
}

impl Network {
    /// [`Self::mean_field`] with its 1/N term, for `nodes` nodes in groups of fixed size.
    ///
    /// Far in the tail, where the term outweighs the limit, a value can be negative.
    ///
    /// # Errors
    /// [`Error::TooLarge`] past 600 states: one for each group, mode that it has, and level of the
    /// mean field. That is about 23 ON/OFF groups at load 0.6.
    pub fn refined_mean_field(&self, nodes: u64) -> Result<Tails, Error> {
        let least = if self.distinct {
            self.choices.max(1)
        } else {
            1
        };
        if nodes < u64::from(least) {
            return Err(Error::Invalid(format!(
                "nodes must be at least {least}, not {nodes}"
            )));
        }
        let model = Model::new(self)?;
        if self.choices == 1 || model.load() == 0.0 {
            return self.without_routing();
        }
        let classes = model.classes();
        check_size(classes.len() * LEAST_LEVELS)?;
        let mut tails = solve(&model)?;
        // The variance of the last level feeds one more.
        tails.push(ByMode::default());
        check_size(classes.len() * tails.len())?;
        Budget::new("the 1/N term").afford(30.0 * Level::cost(&model) * tails.len() as f64)?;
        let draws = if self.distinct {
            Draws::Distinct
        } else {
            Draws::WithReplacement
        };
        let correction = Expansion::new(&model, &classes, &tails).correction(draws)?;
        let levels = tails.len();
        for (c, class) in classes.iter().enumerate() {
            for (k, tail) in tails.iter_mut().enumerate().skip(1) {
                tail[class.mode] += correction[c * levels + k] / nodes as f64;
            }
        }
        Ok(Tails::table(tails))
    }
}

fn check_size(states: usize) -> Result<(), Error> {
    if states <= MAX_STATES {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "the 1/N term needs at least {states} states, and the limit is {MAX_STATES}"
    )))
}

/// A linear function of the state, as indices and their weights.
type Form = Vec<(usize, f64)>;

/// A variable of a level's arrival rates, and their derivative by it.
struct Dependency {
    variable: Variable,
    form: Form,
    slope: ByMode,
}

/// The fixed point that the drift is expanded around.
struct Expansion<'a> {
    classes: &'a [Class],
    levels: Vec<Level>,
    state: Vec<f64>,
}

impl<'a> Expansion<'a> {
    fn new(model: &Model, classes: &'a [Class], tails: &[ByMode]) -> Self {
        let arrivals = arrivals(model, tails);
        let mut state = Vec::new();
        let mut group = Vec::new();
        for class in classes {
            group_tails(&model.sources[class.source], &arrivals, &mut group);
            state.extend(group.iter().map(|tail| tail[class.mode]));
        }
        let levels = (0..tails.len())
            .map(|k| Level::new(model, tails, k))
            .collect();
        Self {
            classes,
            levels,
            state,
        }
    }

    fn index(&self, class: usize, k: usize) -> usize {
        class * self.levels.len() + k
    }

    /// The fraction of nodes that are in `class` and have length `k`.
    fn exactly(&self, class: usize, k: usize) -> Form {
        let terms = (k..self.levels.len()).zip([1.0, -1.0]);
        terms
            .map(|(k, sign)| (self.index(class, k), sign))
            .collect()
    }

    /// The value of `variable` at level `k`.
    fn variable(&self, variable: Variable, k: usize) -> Form {
        let level = match variable {
            Variable::AllUpper | Variable::OnUpper => k,
            Variable::AllLower | Variable::OnLower => k + 1,
        };
        let counts = |&class: &usize| match variable {
            Variable::AllUpper | Variable::AllLower => true,
            Variable::OnUpper | Variable::OnLower => self.classes[class].mode == Mode::On,
        };
        let members = (0..self.classes.len()).filter(counts);
        members
            .map(|class| (self.index(class, level), 1.0))
            .collect()
    }

    /// What the arrivals at level `k` depend on.
    fn dependencies(&self, k: usize) -> [Dependency; 4] {
        Variable::EACH.map(|variable| Dependency {
            variable,
            form: self.variable(variable, k),
            slope: self.levels[k].derivative(&[variable]),
        })
    }

    fn value(&self, form: &Form) -> f64 {
        form.iter().map(|&(i, weight)| weight * self.state[i]).sum()
    }

    /// Adds arrivals and departures to A and Q.
    fn add_packets(&self, jacobian: &mut Array2<f64>, noise: &mut Array2<f64>) {
        for (k, level) in self.levels[..self.levels.len() - 1].iter().enumerate() {
            let dependencies = self.dependencies(k);
            let rates = level.arrivals();
            for (c, class) in self.classes.iter().enumerate() {
                let row = self.index(c, k + 1);
                let mode = class.mode;
                let joined = self.exactly(c, k);
                let served = self.exactly(c, k + 1);
                let mass = self.value(&joined);
                noise[[row, row]] += mass * rates[mode] + self.value(&served);
                let mut add_to_row = |factor: f64, form: &Form| {
                    for &(i, weight) in form {
                        jacobian[[row, i]] += factor * weight;
                    }
                };
                for dependency in &dependencies {
                    add_to_row(mass * dependency.slope[mode], &dependency.form);
                }
                add_to_row(rates[mode], &joined);
                add_to_row(-1.0, &served);
            }
        }
    }

    /// Adds changes of mode to A and Q.
    fn add_switches(&self, jacobian: &mut Array2<f64>, noise: &mut Array2<f64>) {
        for (c, class) in self.classes.iter().enumerate() {
            // A group's size is constant. Pulling it to that constant makes A invertible, and
            // changes nothing else because no jump moves it.
            let top = self.index(c, 0);
            jacobian[[top, top]] -= 1.0;
            let Some(other) = class.other else { continue };
            jacobian[[top, self.index(other, 0)]] -= 1.0;
            for k in 0..self.levels.len() {
                let from = self.index(c, k);
                let to = self.index(other, k);
                jacobian[[from, from]] -= class.leave;
                jacobian[[to, from]] += class.leave;
                for l in 0..self.levels.len() {
                    let flow = class.leave * self.state[self.index(c, k.max(l))];
                    for (column, sign) in [(self.index(c, l), 1.0), (self.index(other, l), -1.0)] {
                        noise[[from, column]] += sign * flow;
                        noise[[to, column]] -= sign * flow;
                    }
                }
            }
        }
    }

    /// H : C / 2 + g. Only arrivals are not linear.
    fn forcing(&self, covariance: &Array2<f64>, draws: Draws) -> Array1<f64> {
        let between = |a: &Form, b: &Form| -> f64 {
            a.iter()
                .flat_map(|&(i, x)| b.iter().map(move |&(j, y)| x * y * covariance[[i, j]]))
                .sum()
        };
        let mut forcing = Array1::zeros(self.state.len());
        for (k, level) in self.levels[..self.levels.len() - 1].iter().enumerate() {
            let dependencies = self.dependencies(k);
            // The mean change of the arrival rates.
            let mut shift = match draws {
                Draws::Distinct => level.distinct_change(),
                Draws::WithReplacement => ByMode::default(),
            };
            for a in &dependencies {
                for b in &dependencies {
                    let bend = level.derivative(&[a.variable, b.variable]);
                    let spread = between(&a.form, &b.form);
                    shift += bend.map(|bend| bend * spread / 2.0);
                }
            }
            for (c, class) in self.classes.iter().enumerate() {
                let joined = self.exactly(c, k);
                let mode = class.mode;
                let mixed = dependencies
                    .iter()
                    .map(|a| a.slope[mode] * between(&joined, &a.form));
                forcing[self.index(c, k + 1)] =
                    self.value(&joined) * shift[mode] + mixed.sum::<f64>();
            }
        }
        forcing
    }

    fn correction(&self, draws: Draws) -> Result<Array1<f64>, Error> {
        let mut jacobian = Array2::zeros((self.state.len(), self.state.len()));
        let mut noise = jacobian.clone();
        self.add_packets(&mut jacobian, &mut noise);
        self.add_switches(&mut jacobian, &mut noise);
        let forcing = self.forcing(&lyapunov(&jacobian, &noise)?, draws);
        Ok(-inverse(jacobian)?.dot(&forcing))
    }
}
