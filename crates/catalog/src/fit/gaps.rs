//! The gaps between an input's packets, and the MMPP of two states that has such gaps.

use std::collections::VecDeque;

use super::sizes::Sizes;

/// Fewer gaps than this say little of their variance.
const FEWEST_GAPS: u64 = 30;
const EM_STEPS: usize = 200;
/// Gaps of 0 would draw one rate to infinity, so they count as this share of the mean gap.
const LEAST_GAP: f64 = 1e-6;
/// The correlation of two gaps falls by at least this factor with each packet between them.
const MOST_PERSISTENCE: f64 = 0.9999;
/// That factor is read from gaps 1, 2, 4 and so on apart, at this many distances: from the furthest
/// that keep this share of the correlation, and of which the trace has this many times the
/// distance.
const LAGS: usize = 11;
const LEAST_KEPT: f64 = 0.4;
const GAPS_IN_LAG: u64 = 200;

#[derive(Clone, Default)]
pub(super) struct Gaps {
    count: u64,
    sum: f64,
    sum_of_squares: f64,
    /// Of each gap with the one 1, 2, 4 and so on before it.
    sums_of_products: [f64; LAGS],
    /// The latest first.
    recent: VecDeque<f64>,
    sizes: Sizes,
}

/// The burst first, and then the lull.
pub(super) struct TwoStates {
    pub rates: [f64; 2],
    /// The rate at which each state is left.
    pub leaving: [f64; 2],
}

impl Gaps {
    pub fn add(&mut self, gap: f64) {
        self.count += 1;
        self.sum += gap;
        self.sum_of_squares += gap * gap;
        for (doubling, sum) in self.sums_of_products.iter_mut().enumerate() {
            *sum += gap * self.recent.get((1 << doubling) - 1).unwrap_or(&0.0);
        }
        self.recent.truncate((1 << (LAGS - 1)) - 1);
        self.recent.push_front(gap);
        self.sizes.add(gap);
    }

    /// Their variance over their squared mean, if there are enough.
    pub fn variation(&self) -> Option<f64> {
        (self.count >= FEWEST_GAPS && self.sum > 0.0)
            .then(|| (self.sum_of_squares * self.count as f64 / self.sum.powi(2) - 1.0).max(0.0))
    }

    /// The gaps of such an MMPP are a mixture of two exponentials of rates u₁ and u₂, whose
    /// correlation falls by a factor γ from one to the next. Its generator without the arrivals has
    /// the eigenvalues −u₁ and −u₂, and γ is λ₁ λ₂ / (u₁ u₂) (Fischer and Meier-Hellstern, "The
    /// Markov-modulated Poisson process (MMPP) cookbook"). `None` unless they are bursty.
    pub fn mmpp(&self) -> Option<TwoStates> {
        let variation = self.variation().filter(|&variation| variation > 1.0)?;
        let rate = self.count as f64 / self.sum;
        let [fast, slow] = self.two_exponentials();
        let persistence = self.persistence(variation);
        let changes = fast * slow * (1.0 - persistence) / rate;
        let sum = fast + slow - changes;
        let product = persistence * fast * slow;
        let burst = (sum + (sum * sum - 4.0 * product).sqrt()) / 2.0;
        let lull = product / burst;
        let share_of_bursts = (rate - lull) / (burst - lull);
        (share_of_bursts > 0.0 && share_of_bursts < 1.0).then_some(TwoStates {
            rates: [burst, lull],
            leaving: [changes * (1.0 - share_of_bursts), changes * share_of_bursts],
        })
    }

    /// γ. The correlation of gaps k apart is γᵏ (1 − 1 / `variation`) / 2.
    fn persistence(&self, variation: f64) -> f64 {
        let mean = self.sum / self.count as f64;
        let kept = |doubling: usize| {
            let pairs = (self.count - (1 << doubling)) as f64;
            let covariance = self.sums_of_products[doubling] / pairs / (mean * mean) - 1.0;
            2.0 * covariance / (variation - 1.0)
        };
        let is_clear = |&doubling: &usize| {
            self.count >= GAPS_IN_LAG << doubling && kept(doubling) >= LEAST_KEPT
        };
        let doubling = (1..LAGS).take_while(is_clear).last().unwrap_or(0);
        kept(doubling)
            .max(0.0)
            .powf(0.5_f64.powi(doubling as i32))
            .min(MOST_PERSISTENCE)
    }

    /// The rates of the likeliest mixture, by expectation and maximisation.
    fn two_exponentials(&self) -> [f64; 2] {
        let mean = self.sum / self.count as f64;
        let mut rates = [4.0 / mean, 0.25 / mean];
        let mut counts = [1.0, 1.0];
        for _ in 0..EM_STEPS {
            let odds = (counts[1] * rates[1] / (counts[0] * rates[0])).ln();
            let mut sums = [0.0; 2];
            counts = [0.0; 2];
            for group in self.sizes.narrow_groups() {
                let gap = group.mean().max(LEAST_GAP * mean);
                let of_fast = 1.0 / (1.0 + (odds + (rates[0] - rates[1]) * gap).exp());
                for (part, share) in [of_fast, 1.0 - of_fast].into_iter().enumerate() {
                    counts[part] += share * group.count;
                    sums[part] += share * group.count * gap;
                }
            }
            rates = [0, 1].map(|part| counts[part] / sums[part]);
        }
        rates
    }
}
