//! Control variates, as a replication hands them in.

/// Terms that cancel to this share of their size leave only rounding.
const ROUNDING: f64 = 1e-9;

/// Sums whose mean is zero by the distributions of a model's draws alone. No reference enters them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Controls<const DRAWS: usize, const STATES: usize> {
    /// Of the draws themselves. If a mean is not zero, their source is at fault.
    pub of_draws: [f64; DRAWS],
    /// Of draws that are weighted by the state which they met. A mean may seem not to be zero only
    /// because some state was never reached.
    pub by_state: [f64; STATES],
}

impl<const DRAWS: usize, const STATES: usize> Controls<DRAWS, STATES> {
    /// These sums.
    pub fn new(of_draws: [f64; DRAWS], by_state: [f64; STATES]) -> Self {
        Self { of_draws, by_state }
    }

    /// The controls of several ports together. A total that is fixed comes to exactly 0.
    pub fn pooled(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let total = |term: &dyn Fn(Self) -> f64| {
            let sum: f64 = parts.clone().map(term).sum();
            let size: f64 = parts.clone().map(|part| term(part).abs()).sum();
            if sum.abs() <= ROUNDING * size {
                0.0
            } else {
                sum
            }
        };
        Self {
            of_draws: std::array::from_fn(|index| total(&|part| part.of_draws[index])),
            by_state: std::array::from_fn(|index| total(&|part| part.by_state[index])),
        }
    }
}

/// All 0, which corrects nothing.
impl<const DRAWS: usize, const STATES: usize> Default for Controls<DRAWS, STATES> {
    fn default() -> Self {
        Self::new([0.0; DRAWS], [0.0; STATES])
    }
}
