//! Distributions of lengths, gaps and durations.

mod draw;
mod law;
mod mixture;
mod moments;
mod phase_type;
mod prepared;
mod sub_generator;
mod tail;

pub use law::Law;
use rand::RngExt;
use rand_distr::OpenClosed01;

use self::draw::Weighting;
use self::moments::Moments;
use self::prepared::PreparedLaw;
use crate::quantity::{InvalidParameter, ensure_above, ensure_at_least};
use crate::{Stream, exponential};

/// A validated [`Law`] plus a constant shift, ready to be sampled.
///
/// ```
/// # use switchlab_engine::{Distribution, Law, StreamFamily};
/// // A header of 20 bytes, and a payload of up to 1,480.
/// let length = Distribution::new(Law::Uniform { min: 0.0, max: 1480.0 }, 20.0)?;
/// assert_eq!(length.mean(), 760.0);
/// assert_eq!(length.range(), (20.0, 1500.0));
///
/// let padded = length.raised_to(64.0);
/// let mut stream = StreamFamily::new(1).stream(0);
/// assert!(padded.sample(&mut stream) >= 64.0);
/// # Ok::<(), switchlab_engine::InvalidParameter>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    law: Law,
    prepared: PreparedLaw,
    shift: f64,
    /// Values of the law under this are raised to it, before the shift.
    floor: f64,
    /// Those of the raised values, before the shift. They may take long to work out.
    unshifted_moments: Moments,
}

impl Distribution {
    /// The distribution of `shift` plus a value of `law`. No value is negative, and the mean is
    /// positive.
    pub fn new(law: Law, shift: f64) -> Result<Self, InvalidParameter> {
        ensure_at_least("shift", shift, 0.0)?;
        let prepared = PreparedLaw::new(&law)?;
        let distribution = Self {
            unshifted_moments: prepared.moments(),
            prepared,
            law,
            shift,
            floor: 0.0,
        };
        ensure_above("the mean", distribution.mean(), 0.0)?;
        Ok(distribution)
    }

    /// Always `value`.
    pub fn constant(value: f64) -> Result<Self, InvalidParameter> {
        Self::new(Law::Constant(value), 0.0)
    }

    /// Memoryless, with this mean.
    pub fn exponential(mean: f64) -> Result<Self, InvalidParameter> {
        Self::new(Law::Exponential { mean }, 0.0)
    }

    /// The same with `extra` added to every value.
    pub fn shifted(self, extra: f64) -> Result<Self, InvalidParameter> {
        Ok(Self {
            floor: self.floor,
            unshifted_moments: self.unshifted_moments,
            ..Self::new(self.law, self.shift + extra)?
        })
    }

    /// The same with every value under `least` raised to it.
    pub fn raised_to(mut self, least: f64) -> Self {
        let (present_least, _) = self.range();
        if least > present_least {
            self.floor = least - self.shift;
            self.unshifted_moments = self.raised_moments();
        }
        self
    }

    /// Whether some values of the law are [raised](Self::raised_to).
    pub fn is_raised(&self) -> bool {
        self.floor > 0.0
    }

    /// The law before its values are raised and shifted.
    pub fn law(&self) -> &Law {
        &self.law
    }

    /// The constant added to every value.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// The mean, shift included.
    pub fn mean(&self) -> f64 {
        self.shift + self.unshifted_moments.mean
    }

    /// The variance; infinite for a Pareto law of shape 2 or less.
    pub fn variance(&self) -> f64 {
        let Moments { mean, square, .. } = self.unshifted_moments;
        (square - mean * mean).max(0.0)
    }

    /// E\[X²\].
    pub fn second_moment(&self) -> f64 {
        self.variance() + self.mean().powi(2)
    }

    /// P(X > `level`), E\[X; X > `level`\] and E\[X²; X > `level`\].
    pub fn moments_above(&self, level: f64) -> [f64; 3] {
        let unshifted_level = level - self.shift;
        let unshifted = if unshifted_level < self.floor {
            self.raised_moments()
        } else {
            self.prepared.moments_above(unshifted_level)
        };
        let moments = unshifted.shifted(self.shift);
        [moments.chance, moments.mean, moments.square]
    }

    /// The moments of the law once the values under the floor are raised to it.
    fn raised_moments(&self) -> Moments {
        let above = self.prepared.moments_above(self.floor);
        let raised_share = 1.0 - above.chance;
        Moments {
            chance: 1.0,
            mean: above.mean + raised_share * self.floor,
            square: above.square + raised_share * self.floor * self.floor,
        }
    }

    /// The least and the greatest value, or the limits that values approach.
    pub fn range(&self) -> (f64, f64) {
        let range = self.prepared.range();
        (
            self.raise_and_shift(*range.start()),
            self.raise_and_shift(*range.end()),
        )
    }

    /// The one value, if there is only one.
    pub fn as_constant(&self) -> Option<f64> {
        let (least, most) = self.range();
        (least == most).then_some(least)
    }

    /// The values with their probabilities, if there are only finitely many.
    pub fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        if let Some(value) = self.as_constant() {
            return Some(vec![(value, 1.0)]);
        }
        let mut atoms = self.prepared.atoms()?;
        for (value, _) in &mut atoms {
            *value = self.raise_and_shift(*value);
        }
        Some(atoms)
    }

    /// Whether the distribution is memoryless in continuous time.
    pub fn is_exponential(&self) -> bool {
        self.shift == 0.0 && !self.is_raised() && self.prepared.is_exponential()
    }

    /// One value.
    #[inline]
    pub fn sample(&self, stream: &mut Stream) -> f64 {
        // The two commonest laws are inlined in the caller.
        let value = match self.prepared {
            PreparedLaw::Constant(value) => value,
            PreparedLaw::Exponential { mean } => mean * exponential(stream),
            PreparedLaw::Geometric { .. }
            | PreparedLaw::Uniform { .. }
            | PreparedLaw::Discrete(_)
            | PreparedLaw::Gamma { .. }
            | PreparedLaw::Hyperexponential(_)
            | PreparedLaw::Lognormal { .. }
            | PreparedLaw::Pareto { .. }
            | PreparedLaw::Weibull { .. }
            | PreparedLaw::Mixture(_)
            | PreparedLaw::PhaseType(_) => self.prepared.draw(stream, Weighting::Plain),
        };
        self.raise_and_shift(value)
    }

    /// What is left of the value that covers a random instant: the equilibrium residual life.
    pub fn sample_residual(&self, stream: &mut Stream) -> f64 {
        if self.is_exponential() {
            return self.sample(stream);
        }
        self.sample_by_size(stream) * stream.sample::<f64, _>(OpenClosed01)
    }

    /// A value with a chance in proportion to its size.
    fn sample_by_size(&self, stream: &mut Stream) -> f64 {
        // Values are drawn as if the floor were added to them, and at least half are then kept.
        let added = self.shift + self.floor;
        let mean = added + self.prepared.moments().mean;
        loop {
            let weighting = Weighting::for_sum(added, mean, stream);
            let drawn = self.prepared.draw(stream, weighting);
            let value = self.raise_and_shift(drawn);
            if !self.is_raised() || stream.random::<f64>() * (added + drawn) <= value {
                return value;
            }
        }
    }

    /// The value of the distribution that a value of its law stands for.
    #[inline]
    fn raise_and_shift(&self, value: f64) -> f64 {
        self.shift + value.max(self.floor)
    }
}
