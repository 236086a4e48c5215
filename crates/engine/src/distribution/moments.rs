//! The moments of order 0, 1 and 2.

/// The moments of a value X over an event A: all values, or those above a level.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moments {
    /// P(A).
    pub chance: f64,
    /// E\[X; A\].
    pub mean: f64,
    /// E\[X²; A\].
    pub square: f64,
}

impl Moments {
    /// Those over all values.
    pub fn whole(mean: f64, square: f64) -> Self {
        Self {
            chance: 1.0,
            mean,
            square,
        }
    }

    /// From a formula for the moment of each order.
    pub fn by_order(moment: impl Fn(f64) -> f64) -> Self {
        let [chance, mean, square] = [0.0, 1.0, 2.0].map(moment);
        Self {
            chance,
            mean,
            square,
        }
    }

    /// Those of a mixture, from each branch's probability and moments.
    pub fn mixed(branches: impl Iterator<Item = (f64, Self)>) -> Self {
        let mut sum = Self::default();
        for (probability, branch) in branches {
            sum.chance += probability * branch.chance;
            sum.mean += probability * branch.mean;
            sum.square += probability * branch.square;
        }
        sum
    }

    /// Those of X + `shift`.
    pub fn shifted(self, shift: f64) -> Self {
        Self {
            chance: self.chance,
            mean: self.mean + shift * self.chance,
            square: self.square + 2.0 * shift * self.mean + shift * shift * self.chance,
        }
    }
}
