//! A measured distribution: a CDF that is linear between its points.

use super::reading::discrete;
use super::spec::{LawSpec, Part};

/// With more pieces than this, neighbours are merged.
const MOST_PIECES: usize = 2000;
/// Merged values lie within this factor, which moves the second moment by under 3e-7 of itself.
const MERGED_SPAN: f64 = 1.001;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cdf {
    /// In rising order, with chances above 0 that sum to 1.
    pieces: Vec<Piece>,
}

/// Values that are spread evenly from `low` to `high`, which may be one value.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Piece {
    low: f64,
    high: f64,
    chance: f64,
}

/// Why some points are no CDF.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Flaw {
    /// The index of the point.
    pub at: usize,
    pub complaint: String,
}

impl Cdf {
    /// `samples` are at least one.
    pub fn of_samples(samples: Vec<f64>) -> Self {
        Self::of_atoms(samples.into_iter().map(|value| [value, 1.0]).collect())
    }

    /// Each pair is a value and its weight. `None` if no weight is above 0.
    pub fn of_weights(mut pairs: Vec<[f64; 2]>) -> Option<Self> {
        pairs.retain(|&[_, weight]| weight > 0.0);
        (!pairs.is_empty()).then(|| Self::of_atoms(pairs))
    }

    fn of_atoms(mut atoms: Vec<[f64; 2]>) -> Self {
        atoms.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let weight_of = |atoms: &[[f64; 2]]| atoms.iter().map(|[_, weight]| weight).sum::<f64>();
        let total = weight_of(&atoms);
        let piece = |alike: &[[f64; 2]]| Piece {
            low: alike[0][0],
            high: alike[0][0],
            chance: weight_of(alike) / total,
        };
        let pieces = atoms.chunk_by(|a, b| a[0] == b[0]).map(piece).collect();
        Self { pieces }
    }

    /// Each point is a value with the share of values up to it, in percent or as a fraction.
    pub fn of_points(points: &[[f64; 2]]) -> Result<Self, Flaw> {
        let flaw = |at, complaint: String| Err(Flaw { at, complaint });
        let Some(&[_, whole]) = points.last() else {
            return flaw(0, "a CDF needs at least one point".into());
        };
        let mut pieces = Vec::new();
        // The first point's share lies on its value.
        let mut before = [points[0][0], 0.0];
        for (at, &[value, share]) in points.iter().enumerate() {
            if value < 0.0 {
                return flaw(at, format!("the value {value} is negative"));
            }
            if value < before[0] {
                return flaw(at, format!("the value falls from {} to {value}", before[0]));
            }
            if share < before[1] {
                let complaint = format!("the share falls from {} to {share}", before[1]);
                return flaw(at, format!("{complaint}, but a CDF adds up"));
            }
            if share > before[1] {
                pieces.push(Piece {
                    low: before[0],
                    high: value,
                    chance: (share - before[1]) / whole,
                });
            }
            before = [value, share];
        }
        if !is_all(whole) {
            let complaint = format!("the last share is {whole}, but a CDF ends at 1 or at 100");
            return flaw(points.len() - 1, complaint);
        }
        Ok(Self { pieces })
    }

    /// The points from which [`of_points`](Self::of_points) makes it again.
    pub fn points(&self) -> Vec<[f64; 2]> {
        let mut points: Vec<[f64; 2]> = Vec::new();
        let mut share = 0.0;
        for piece in &self.pieces {
            if points.last() != Some(&[piece.low, share]) {
                points.push([piece.low, share]);
            }
            share += piece.chance;
            points.push([piece.high, share]);
        }
        points
    }

    pub fn mean(&self) -> f64 {
        weighted_sum(&self.pieces)
    }

    /// The same mean from no more pieces than a simulation needs.
    pub fn thinned(self) -> Self {
        if self.pieces.len() <= MOST_PIECES {
            return self;
        }
        let mut pieces = Vec::new();
        let mut rest = &self.pieces[..];
        while let Some(&first) = rest.first() {
            let is_near = |piece: &&Piece| piece.high <= first.low * MERGED_SPAN;
            let (near, others) = rest.split_at(rest.iter().take_while(is_near).count().max(1));
            pieces.push(if near.len() > 1 { merged(near) } else { first });
            rest = others;
        }
        Self { pieces }
    }

    /// With every value times `unit`.
    pub fn law(&self, unit: f64) -> LawSpec {
        let (atoms, spreads): (Vec<Piece>, Vec<Piece>) =
            (self.pieces.iter()).partition(|piece| piece.low == piece.high);
        let mut laws = Vec::new();
        let mut probabilities = Vec::new();
        for Piece { low, high, chance } in spreads {
            laws.push(LawSpec::Uniform {
                min: low * unit,
                max: high * unit,
            });
            probabilities.push(chance);
        }
        if !atoms.is_empty() {
            let values = atoms.iter().map(|atom| (atom.low * unit, atom.chance));
            laws.push(discrete(values.collect()));
            probabilities.push(atoms.iter().map(|atom| atom.chance).sum());
        }
        if laws.len() == 1 {
            return laws.remove(0);
        }
        let parts = laws.into_iter().map(|law| Part { law, shift: 0.0 });
        LawSpec::Mixture {
            parts: parts.collect(),
            probabilities,
        }
    }

    pub fn greatest(&self) -> f64 {
        self.pieces.last().map_or(0.0, |piece| piece.high)
    }

    /// With every value times `unit`, and rounded up to a whole number.
    pub fn whole_law(&self, unit: f64) -> LawSpec {
        // 3 × (1 / 3) may come out a hair above 1.
        let scaled = |value: f64| crate::number::tidy(value * unit);
        let mut atoms = Vec::new();
        for piece in &self.pieces {
            let low = scaled(piece.low);
            let high = scaled(piece.high);
            if low == high {
                atoms.push((high.ceil(), piece.chance));
                continue;
            }
            for whole in (low as u64 + 1..=high.ceil() as u64).map(|whole| whole as f64) {
                let overlap = whole.min(high) - low.max(whole - 1.0);
                atoms.push((whole, piece.chance * overlap / (high - low)));
            }
        }
        discrete(atoms)
    }
}

/// Whether `share` is 1 or 100, but for its rounding.
pub(super) fn is_all(share: f64) -> bool {
    [1.0, 100.0]
        .iter()
        .any(|all| (share / all - 1.0).abs() <= 1.001e-3)
}

fn weighted_sum(pieces: &[Piece]) -> f64 {
    let of_piece = |piece: &Piece| piece.chance * piece.low.midpoint(piece.high);
    pieces.iter().map(of_piece).sum()
}

/// One value at the mean of `pieces`, which are at least one.
fn merged(pieces: &[Piece]) -> Piece {
    let chance: f64 = pieces.iter().map(|piece| piece.chance).sum();
    let mean = (weighted_sum(pieces) / chance).clamp(pieces[0].low, pieces[pieces.len() - 1].high);
    Piece {
        low: mean,
        high: mean,
        chance,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::DistributionSpec;

    #[test]
    fn whole_numbers_take_the_share_of_the_step_below_them() {
        let cdf = Cdf::of_points(&[[0.5, 0.0], [2.5, 80.0], [2.5, 100.0]]).unwrap();
        let atoms = DistributionSpec::from(cdf.whole_law(1.0)).atoms().unwrap();
        let expected = [(1.0, 0.2), (2.0, 0.4), (3.0, 0.4)];
        assert_eq!(atoms.len(), expected.len());
        for (atom, (value, chance)) in atoms.into_iter().zip(expected) {
            assert!(atom.0 == value && (atom.1 - chance).abs() < 1e-12);
        }
    }

    /// The numbers from 1 to n have the mean (n + 1) / 2 and the mean square (n + 1)(2n + 1) / 6.
    #[test]
    fn thinning_keeps_the_moments() {
        let n = 100_000.0;
        let cdf = Cdf::of_samples((1..=100_000).map(f64::from).collect()).thinned();
        assert!(cdf.pieces.len() < 7000);
        let again = Cdf::of_points(&cdf.points()).unwrap();
        let spec = DistributionSpec::from(again.law(1.0));
        assert!((spec.mean() / ((n + 1.0) / 2.0) - 1.0).abs() < 1e-10);
        assert!((spec.second_moment() / ((n + 1.0) * (2.0 * n + 1.0) / 6.0) - 1.0).abs() < 3e-7);
    }
}
