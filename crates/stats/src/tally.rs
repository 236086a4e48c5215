//! Sums over replications.

use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::amounts::Amounts;
use crate::estimate::Plateau;

/// Ratios that differ by less than this share differ by rounding alone.
const ROUNDING: f64 = 1e-7;
/// Stands in for the 0 degrees of freedom of a single replication, in a division.
const TINY_FREEDOM: f64 = 1e-9;

/// One replication's observation of a quantity: an amount, and what it is counted against.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ratio {
    /// For example the waiting time of all packets. Never negative.
    pub amount: f64,
    /// For example the number of packets.
    pub base: f64,
}

impl Ratio {
    /// `amount` over `base`.
    pub fn new(amount: f64, base: f64) -> Self {
        Self { amount, base }
    }
}

impl std::iter::Sum for Ratio {
    /// Pools the observations of several ports.
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| {
            Self::new(sum.amount + part.amount, sum.base + part.base)
        })
    }
}

/// How much one excursion of a model may weigh. It bounds what an event that was never seen could
/// add.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Excursion {
    /// Its share of all the time that was observed.
    pub share_of_time: f64,
    /// The packets that it takes in, however light the load.
    pub packets: f64,
    /// The size of the quantity while it lasts: 1 for a probability.
    pub height: f64,
}

/// The ratios of independent replications, which may differ in length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    replications: u64,
    /// Replications whose amount was not 0.
    hits: u64,
    /// Replications whose base was 0.
    empty: u64,
    /// Whether some base was not a whole number, so that the bases are times and not counts.
    has_fractions: bool,
    // Sums over the replications.
    amount: f64,
    base: f64,
    amount_squares: f64,
    /// Each amount times its base.
    products: f64,
    base_squares: f64,
    lowest: Extreme,
    highest: Extreme,
}

/// The lowest or the highest ratio, with the number of replications that had it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Extreme {
    ratio: f64,
    count: u64,
}

impl Extreme {
    /// Keeps the further of two ratios, or counts both if they are the same.
    fn merge(&mut self, other: Self, is_further: fn(&f64, &f64) -> bool) {
        if other.count == 0 {
            return;
        }
        if (self.ratio - other.ratio).abs() <= ROUNDING * self.ratio.abs() {
            self.count += other.count;
        } else if self.count == 0 || is_further(&other.ratio, &self.ratio) {
            *self = other;
        }
    }
}

impl Tally {
    /// Adds a replication.
    pub fn add(&mut self, Ratio { amount, base }: Ratio) {
        let extreme = if base > 0.0 {
            Extreme {
                ratio: amount / base,
                count: 1,
            }
        } else {
            Extreme::default()
        };
        self.merge(&Self {
            replications: 1,
            hits: u64::from(amount != 0.0),
            empty: 1 - extreme.count,
            has_fractions: base.fract() != 0.0,
            amount,
            base,
            amount_squares: amount * amount,
            products: amount * base,
            base_squares: base * base,
            lowest: extreme,
            highest: extreme,
        });
    }

    /// Adds other replications. The same order of merging gives the same bits.
    pub fn merge(&mut self, other: &Self) {
        self.replications += other.replications;
        self.hits += other.hits;
        self.empty += other.empty;
        self.has_fractions |= other.has_fractions;
        self.amount += other.amount;
        self.base += other.base;
        self.amount_squares += other.amount_squares;
        self.products += other.products;
        self.base_squares += other.base_squares;
        self.lowest.merge(other.lowest, f64::lt);
        self.highest.merge(other.highest, f64::gt);
    }

    /// These replications with other amounts.
    pub(crate) fn with_amounts(self, amounts: Amounts) -> Self {
        Self {
            hits: amounts.hits,
            amount: amounts.sum,
            amount_squares: amounts.squares,
            products: amounts.products,
            lowest: Extreme::default(),
            highest: Extreme::default(),
            ..self
        }
    }

    /// The ratio of the sums, with its standard error by the delta method; `None` while the base is
    /// 0.
    pub fn estimate(&self, excursion: Excursion) -> Option<Estimate> {
        if self.base <= 0.0 {
            return None;
        }
        let value = self.amount / self.base;
        let error = self.standard_error(value);
        Some(Estimate {
            value,
            error,
            effective: self.effective_replications(),
            hits: self.hits,
            replications: self.replications,
            least_clump: self.share_of(excursion) * excursion.height.max(value),
            plateau: self.plateau(value, error),
        })
    }

    /// Kish's effective number of replications, since long ones weigh more.
    fn effective_replications(&self) -> f64 {
        self.base * self.base / self.base_squares
    }

    fn standard_error(&self, value: f64) -> f64 {
        // The sum of (amount − value × base)².
        let residual_squares =
            self.amount_squares - 2.0 * value * self.products + value * value * self.base_squares;
        let effective = self.effective_replications();
        let freedom = (effective - 1.0).max(TINY_FREEDOM);
        (residual_squares.max(0.0) * effective / freedom).sqrt() / self.base
    }

    /// The share of all that was observed which one excursion takes.
    fn share_of(&self, excursion: Excursion) -> f64 {
        // At a light load, packets are fewer than relaxation times.
        let share_of_count = if self.has_fractions {
            0.0
        } else {
            excursion.packets / self.base
        };
        excursion.share_of_time.max(share_of_count)
    }

    /// The ratio above 0 that most replications share, if there is one.
    fn plateau(&self, value: f64, error: f64) -> Option<Plateau> {
        if error <= ROUNDING * value {
            return Some(Plateau {
                level: value,
                departures: 0,
            });
        }
        let observed = self.replications - self.empty;
        let is_common = |extreme: &Extreme| extreme.ratio > 0.0 && 2 * extreme.count > observed;
        let common = [self.lowest, self.highest].into_iter().find(is_common)?;
        Some(Plateau {
            level: common.ratio,
            departures: observed - common.count,
        })
    }
}
