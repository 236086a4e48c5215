//! Markovian arrival processes (Neuts, "A versatile Markovian point process").

use ndarray::linalg::kron;

use super::MOST_PHASES;
use super::compositions::Compositions;
use super::matrix::{Matrix, product_cost, row_sums, steady_state};
use super::phase_type::PhaseType;
use crate::numerics::{Budget, poisson_pmf};
use crate::{Error, Probability, Rate};

/// A Markov chain, some of whose moves bring a packet.
#[derive(Clone, Debug, PartialEq)]
pub struct MarkovArrivals {
    /// The rates of the moves that bring none. Its diagonal means nothing.
    pub(crate) silent: Matrix,
    /// The rates of those that bring one, also from a phase to itself.
    pub(crate) arriving: Matrix,
}

impl MarkovArrivals {
    /// A Poisson stream.
    pub fn poisson(rate: Rate) -> Self {
        Self {
            silent: Matrix::zeros((1, 1)),
            arriving: Matrix::from_elem((1, 1), rate.get()),
        }
    }

    /// A Poisson stream with a rate for each state of a chain. `transitions` are that chain's
    /// rates; their diagonal is ignored.
    pub fn modulated(rates: &[Rate], transitions: &[Vec<Rate>]) -> Result<Self, Error> {
        let size = rates.len();
        if size == 0 || transitions.len() != size || transitions.iter().any(|row| row.len() != size)
        {
            return Err(Error::Invalid(
                "the transitions need a row and a column for each rate".into(),
            ));
        }
        Ok(Self {
            silent: Matrix::from_shape_fn((size, size), |(from, to)| transitions[from][to].get()),
            arriving: Matrix::from_diag(
                &rates
                    .iter()
                    .map(|rate| rate.get())
                    .collect::<ndarray::Array1<_>>(),
            ),
        })
    }

    /// Independent gaps.
    pub fn renewal(gaps: &PhaseType) -> Self {
        let size = gaps.phases();
        Self {
            silent: gaps.moves.clone(),
            arriving: Matrix::from_shape_fn((size, size), |(from, to)| {
                gaps.exits[from] * gaps.start[to]
            }),
        }
    }

    /// The packets that are kept, each with the chance `share`.
    pub fn thinned(&self, share: Probability) -> Self {
        Self {
            silent: &self.silent + &self.arriving * (1.0 - share.get()),
            arriving: &self.arriving * share.get(),
        }
    }

    /// The packets of this many independent copies.
    pub fn copies(&self, count: u32) -> Result<Self, Error> {
        check_phases(Compositions::count(count, self.phases()))?;
        let states = Compositions::new(count, self.phases());
        Ok(Self {
            silent: states.moves(&self.silent),
            arriving: states.moves(&self.arriving),
        })
    }

    /// Its packets with those of an independent process.
    pub fn merged(&self, other: &Self) -> Result<Self, Error> {
        check_phases((self.phases() * other.phases()) as f64)?;
        Ok(Self {
            silent: side_by_side(&self.silent, &other.silent),
            arriving: side_by_side(&self.arriving, &other.arriving),
        })
    }

    /// The number of the chain's states.
    pub fn phases(&self) -> usize {
        self.silent.nrows()
    }

    /// The rate of packets in the busiest phase.
    pub(crate) fn peak_rate(&self) -> f64 {
        row_sums(&self.arriving).into_iter().fold(0.0, f64::max)
    }

    /// For each number of packets up to `most`: the chance of it in a unit of time, and of the
    /// phase at its end (column), from each phase (row). By uniformization.
    pub(crate) fn counts_in_unit_time(&self, most: usize) -> Result<Vec<Matrix>, Error> {
        let events = row_sums(&self.silent) + row_sums(&self.arriving);
        let pace = events.iter().copied().fold(0.0, f64::max);
        let budget = &mut Budget::new("a slot of the MMPP");
        budget.store(pace)?;
        let steps = poisson_pmf(pace);
        budget.spend(2.0 * (steps.len() * (most + 1)) as f64 * product_cost(self.phases()))?;
        let silent = (&self.silent + Matrix::from_diag(&(pace - events))) / pace;
        let arriving = &self.arriving / pace;
        let mut counts = vec![Matrix::zeros(silent.dim()); most + 1];
        let mut after_steps = counts.clone();
        after_steps[0] = Matrix::eye(self.phases());
        for chance in steps {
            for count in (0..=most).rev() {
                counts[count].scaled_add(chance, &after_steps[count]);
                after_steps[count] = after_steps[count].dot(&silent);
                if count > 0 {
                    after_steps[count] =
                        &after_steps[count] + after_steps[count - 1].dot(&arriving);
                }
            }
        }
        Ok(counts)
    }

    /// Packets in a unit of time, in the long run.
    pub fn rate(&self) -> f64 {
        steady_state(&(&self.silent + &self.arriving)).dot(&row_sums(&self.arriving))
    }
}

/// The rates of two independent chains as one: their Kronecker sum.
pub(crate) fn side_by_side(first: &Matrix, second: &Matrix) -> Matrix {
    kron(first, &Matrix::eye(second.nrows())) + kron(&Matrix::eye(first.nrows()), second)
}

fn check_phases(phases: f64) -> Result<(), Error> {
    if phases > MOST_PHASES as f64 {
        return Err(Error::TooLarge(format!(
            "the arrivals would need more than the limit of {MOST_PHASES} phases"
        )));
    }
    Ok(())
}
