//! The rate at which packets join a queue of one length, for any number of choices.
//!
//! Break ties by a uniform mark t on each candidate. A queue of length k with mark t beats a
//! drawn one with probability s = t U(k) + (1 − t) U(k + 1), where U is the tail. With W the tail
//! of nodes that are on, w = t W(k) + (1 − t) W(k + 1) is that for a beaten node that is on. For d
//! choices, a node keeps λ ∫ s^(d−1) dt of its own packets and gets λ (d − 1) ∫ w s^(d−2) dt.

use super::mode::ByMode;
use super::model::Model;

/// The sum of a moment stops at terms that are this share of the first.
const LEAST_POWER: f64 = 1e-300;
/// −ln [`LEAST_POWER`], rounded up.
const POWER_DEPTH: f64 = 700.0;

/// One of the tails that the arrivals at a length k depend on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variable {
    /// U(k).
    AllUpper,
    /// U(k + 1).
    AllLower,
    /// W(k).
    OnUpper,
    /// W(k + 1).
    OnLower,
}

impl Variable {
    pub const EACH: [Self; 4] = [Self::AllUpper, Self::AllLower, Self::OnUpper, Self::OnLower];
}

/// A tail at k, and the lower one at k + 1.
#[derive(Clone, Copy)]
struct Span {
    upper: f64,
    lower: f64,
}

/// The tails that the arrivals at a length k depend on.
pub(super) struct Level {
    rate: f64,
    /// d − 1.
    others: i64,
    /// U.
    all: Span,
    /// W.
    on: Span,
}

impl Level {
    /// Level `k` of `tails`, which are 0 past their end.
    pub fn new(model: &Model, tails: &[ByMode], k: usize) -> Self {
        let upper = tails.get(k).copied().unwrap_or_default();
        let lower = tails.get(k + 1).copied().unwrap_or_default();
        Self {
            rate: model.rate,
            others: i64::from(model.choices) - 1,
            all: Span {
                upper: upper.total(),
                lower: lower.total(),
            },
            on: Span {
                upper: upper.on,
                lower: lower.on,
            },
        }
    }

    /// A bound on the budget steps of [`Self::arrivals`]: U(k + 1)/U(k) is at most the load.
    pub fn cost(model: &Model) -> f64 {
        60.0 + 20.0 * f64::from(model.choices).min(POWER_DEPTH / (1.0 - model.load()))
    }

    /// ∫ s^m t^i (1 − t)^j dt as a sum of positive terms; 0 for negative m.
    fn moment(&self, m: i64, i: i64, j: i64) -> f64 {
        if m < 0 {
            return 0.0;
        }
        let Span { upper, lower } = self.all;
        let ratio = if upper > 0.0 {
            (lower / upper).clamp(0.0, 1.0)
        } else {
            0.0
        };
        let mut total = 0.0;
        let mut power = 1.0;
        for l in 0..=m {
            total += power * falling(m - l + i, i) * falling(l + j, j);
            power *= ratio;
            if power < LEAST_POWER {
                break;
            }
        }
        let scale = i32::try_from(m).map_or_else(|_| upper.powf(m as f64), |m| upper.powi(m));
        scale * total / falling(m + i + j + 1, i + j + 1)
    }

    /// ∫ w s^m t^i (1 − t)^j dt.
    fn on_moment(&self, m: i64, i: i64, j: i64) -> f64 {
        self.on.upper * self.moment(m, i + 1, j) + self.on.lower * self.moment(m, i, j + 1)
    }

    fn by_mode(&self, own: f64, remote: f64) -> ByMode {
        ByMode {
            off: self.rate * remote,
            on: self.rate * (own + remote),
        }
    }

    /// The rate at which packets join one queue of this length.
    pub fn arrivals(&self) -> ByMode {
        let n = self.others;
        self.by_mode(self.moment(n, 0, 0), n as f64 * self.on_moment(n - 1, 0, 0))
    }

    /// The derivative of [`Self::arrivals`] by each of `variables` in turn.
    pub fn derivative(&self, variables: &[Variable]) -> ByMode {
        let order = |which| {
            variables
                .iter()
                .filter(|&&variable| variable == which)
                .count() as i64
        };
        let i = order(Variable::AllUpper);
        let j = order(Variable::AllLower);
        let upper = order(Variable::OnUpper);
        let lower = order(Variable::OnLower);
        let n = self.others;
        let m = n - i - j;
        // A node's own packets do not depend on W, and the others are linear in it.
        let own = if upper + lower == 0 {
            self.moment(m, i, j)
        } else {
            0.0
        };
        let remote = match upper + lower {
            0 => self.on_moment(m - 1, i, j),
            1 => self.moment(m - 1, i + upper, j + lower),
            _ => 0.0,
        };
        self.by_mode(falling(n, i + j) * own, falling(n, i + j + 1) * remote)
    }

    /// N times what distinct candidates add to [`Self::arrivals`], to first order.
    ///
    /// With replacement, each pair of candidates is one node with probability 1/N, and that node
    /// has the better of two marks. These draws give way to ordinary ones.
    pub fn distinct_change(&self) -> ByMode {
        let n = self.others;
        let count = n as f64;
        let pairs = falling(n, 2) / 2.0;
        let width = self.all.upper - self.all.lower;
        let on_width = self.on.upper - self.on.lower;
        let own_twice = self.by_mode(
            2.0 * self.moment(n - 1, 1, 0),
            (count - 1.0) * (self.on_moment(n - 2, 0, 0) - on_width * self.moment(n - 2, 1, 1)),
        );
        let beats_twice = self.on_moment(n - 2, 0, 0) - width * self.on_moment(n - 3, 1, 1);
        let other_twice = self.by_mode(
            self.moment(n - 1, 0, 0) - width * self.moment(n - 2, 1, 1),
            2.0 * self.on_moment(n - 2, 1, 0) + (count - 2.0) * beats_twice,
        );
        let plain = self.arrivals();
        ByMode::from_fn(|mode| {
            count * (plain[mode] - own_twice[mode]) + pairs * (plain[mode] - other_twice[mode])
        })
    }
}

/// n (n − 1) … to `factors` factors.
fn falling(n: i64, factors: i64) -> f64 {
    (0..factors).map(|i| (n - i) as f64).product()
}
