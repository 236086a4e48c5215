//! Values of any scale, each kept to 0.1% of itself.
//!
//! A bin is the exponent and the first ten bits of a double, so no scale needs to be known
//! beforehand.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

/// The bits of a double's fraction that its bin keeps.
const KEPT_BITS: u32 = 10;
/// Those that it leaves out.
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - KEPT_BITS;
const BINS_IN_OCTAVE: u64 = 1 << KEPT_BITS;
/// The values that are listed one by one before octaves are opened.
const MOST_SINGLE_VALUES: usize = 512;

/// The values of one replication, kept to three significant digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    pub(crate) numbers: Numbers,
    zeros: u64,
    /// The first values, one by one: an octave is too much to clear and to scan for a few.
    first_values: Vec<Bin>,
    first_octave: u64,
    /// The counts in each octave from the first on; empty for one that has no value.
    octaves: VecDeque<Vec<u64>>,
}

/// The kind of numbers in a histogram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Numbers {
    Whole,
    #[default]
    Real,
}

/// The values above the edge of the bin before, up to its own. The first bin holds 0 alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Bin(u64);

impl Bin {
    const ZERO: Self = Self(0);

    #[inline]
    fn of(value: f64) -> Self {
        if value > 0.0 {
            Self(value.to_bits().div_ceil(1 << DROPPED_BITS))
        } else {
            Self::ZERO
        }
    }

    pub fn upper_edge(self) -> f64 {
        f64::from_bits(self.0 << DROPPED_BITS)
    }

    pub fn lower_edge(self, numbers: Numbers) -> f64 {
        let edge_before = Self(self.0.saturating_sub(1)).upper_edge();
        match numbers {
            Numbers::Whole => (edge_before.floor() + 1.0).min(self.upper_edge()),
            Numbers::Real => edge_before,
        }
    }
}

impl Histogram {
    /// For whole numbers, which are exact up to 2047.
    pub fn whole() -> Self {
        Self::of(Numbers::Whole)
    }

    /// For real numbers. They keep their digits at any scale, so `typical` may be anything.
    pub fn real(_typical: f64) -> Self {
        Self::of(Numbers::Real)
    }

    fn of(numbers: Numbers) -> Self {
        Self {
            numbers,
            zeros: 0,
            first_values: Vec::new(),
            first_octave: 0,
            octaves: VecDeque::new(),
        }
    }

    /// Adds a value, which is not negative.
    #[inline]
    pub fn record(&mut self, value: f64) {
        if self.first_values.len() < MOST_SINGLE_VALUES {
            self.first_values.push(Bin::of(value));
        } else {
            self.add(Bin::of(value), 1);
        }
    }

    /// Adds the same value `count` times.
    #[doc(hidden)]
    #[inline]
    pub fn record_many(&mut self, value: f64, count: u64) {
        if count == 1 {
            self.record(value);
        } else {
            self.add(Bin::of(value), count);
        }
    }

    #[inline]
    fn add(&mut self, bin: Bin, count: u64) {
        if bin == Bin::ZERO {
            self.zeros += count;
            return;
        }
        let octave = bin.0 / BINS_IN_OCTAVE;
        let place = (bin.0 % BINS_IN_OCTAVE) as usize;
        // An octave before the first wraps around, and is not found either.
        let counts = self
            .octaves
            .get_mut(octave.wrapping_sub(self.first_octave) as usize);
        match counts.and_then(|counts| counts.get_mut(place)) {
            Some(known) => *known += count,
            None => self.open(octave)[place] = count,
        }
    }

    /// Makes room for the first value of an octave.
    #[cold]
    fn open(&mut self, octave: u64) -> &mut [u64] {
        if self.octaves.is_empty() {
            self.first_octave = octave;
        }
        while self.first_octave > octave {
            self.octaves.push_front(Vec::new());
            self.first_octave -= 1;
        }
        let index = (octave - self.first_octave) as usize;
        self.octaves
            .resize(self.octaves.len().max(index + 1), Vec::new());
        self.octaves[index] = vec![0; BINS_IN_OCTAVE as usize];
        &mut self.octaves[index]
    }

    /// The bins that are not empty, rising, each with its count.
    pub(crate) fn counts(&self) -> Vec<(Bin, u64)> {
        let mut counts: Vec<(Bin, u64)> = self.first_values.iter().map(|&bin| (bin, 1)).collect();
        if self.zeros > 0 {
            counts.push((Bin::ZERO, self.zeros));
        }
        for (octave, bins) in (self.first_octave..).zip(&self.octaves) {
            for (bin, &count) in (octave * BINS_IN_OCTAVE..).zip(bins) {
                if count > 0 {
                    counts.push((Bin(bin), count));
                }
            }
        }
        counts.sort_by_key(|&(bin, _)| bin);
        // A bin may be listed several times, by the first values and by its octave.
        let mut totals: Vec<(Bin, u64)> = Vec::with_capacity(counts.len());
        for (bin, count) in counts {
            match totals.last_mut() {
                Some((last, total)) if *last == bin => *total += count,
                Some(_) | None => totals.push((bin, count)),
            }
        }
        totals
    }

    /// All the values of `parts`, which must be of one kind; `None` if there is no part.
    pub fn pooled<'a>(mut parts: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let mut pooled = parts.next()?.clone();
        for (bin, count) in parts.flat_map(Self::counts) {
            pooled.add(bin, count);
        }
        Some(pooled)
    }
}
