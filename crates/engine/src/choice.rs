//! A draw among weighted outcomes in constant time, by Walker's alias method.
//!
//! The table is our own because the vector path reads it too.

use rand::Rng;

use crate::Stream;
use crate::quantity::{InvalidParameter, ensure};

/// A distribution on 0, 1, ..., n − 1.
///
/// ```
/// # use switchlab_engine::{Choice, StreamFamily};
/// let output = Choice::new(&[3.0, 0.0, 1.0])?;
/// let mut stream = StreamFamily::new(1).stream(0);
/// let mut counts = [0; 3];
/// for _ in 0..10_000 {
///     counts[output.sample(&mut stream)] += 1;
/// }
/// assert!((7300..7700).contains(&counts[0]));
/// assert_eq!(counts[1], 0);
/// # Ok::<(), switchlab_engine::InvalidParameter>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    columns: Vec<Column>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Column {
    /// The column keeps a draw whose remainder is below this; the others go to `alias`.
    keep: u64,
    alias: u32,
}

impl Choice {
    /// Outcomes in proportion to `weights`, which need not sum to 1.
    pub fn new(weights: &[f64]) -> Result<Self, InvalidParameter> {
        let total: f64 = weights.iter().sum();
        ensure(
            weights.iter().all(|&weight| weight >= 0.0) && total > 0.0 && total.is_finite(),
            || "weights must be finite, at least 0 and not all 0".into(),
        )?;
        let heights = weights
            .iter()
            .map(|weight| weight / total * weights.len() as f64)
            .collect();
        Ok(Self {
            columns: level_columns(heights),
        })
    }

    /// One outcome, with probabilities resolved to 2^-64.
    #[inline]
    pub fn sample(&self, stream: &mut Stream) -> usize {
        self.outcome(stream.next_u64())
    }

    /// The outcome that 64 uniform bits stand for.
    #[inline(always)]
    pub fn outcome(&self, bits: u64) -> usize {
        let product = u128::from(bits) * self.columns.len() as u128;
        let index = (product >> 64) as usize;
        let column = self.columns[index];
        std::hint::select_unpredictable(
            (product as u64) < column.keep,
            index,
            column.alias as usize,
        )
    }
}

/// Brings columns whose mean height is 1 to that height: each short one is filled from a tall one.
fn level_columns(mut heights: Vec<f64>) -> Vec<Column> {
    // A column that is never filled is its own alias.
    let mut columns: Vec<Column> = (0..heights.len() as u32)
        .map(|alias| Column { keep: 0, alias })
        .collect();
    let (mut short, mut tall): (Vec<_>, Vec<_>) =
        (0..heights.len()).partition(|&index| heights[index] < 1.0);
    while let Some(low) = short.pop()
        && let Some(high) = tall.pop()
    {
        columns[low] = Column {
            keep: (heights[low] * 2f64.powi(64)) as u64,
            alias: high as u32,
        };
        heights[high] -= 1.0 - heights[low];
        if heights[high] < 1.0 {
            short.push(high);
        } else {
            tall.push(high);
        }
    }
    columns
}
