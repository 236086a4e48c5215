//! Binomial probabilities. The methods round differently, so each is named for how it works.

use statrs::function::factorial::ln_binomial;

use super::pmf::from_mode;

/// The pmf as far as it is not negligible, from the ratios of neighbouring terms. It suits any
/// whole number of `trials`, however large.
pub(crate) fn binomial_pmf_by_ratios(trials: f64, p: f64) -> Vec<f64> {
    let mode = ((trials + 1.0) * p).min(trials) as usize;
    from_mode(mode, |k| {
        if k < trials {
            (trials - k) / (k + 1.0) * p / (1.0 - p)
        } else {
            0.0
        }
    })
}

/// The chance of `hits` in `trials`, as the exponential of a sum of logarithms.
pub(crate) fn binomial_by_logs(trials: u64, hits: u64, p: f64) -> f64 {
    // 0⁰ is 1, but 0 × ln 0 is NaN.
    let ln_power = |ln_base: f64, exponent: u64| {
        if exponent == 0 {
            0.0
        } else {
            ln_base * exponent as f64
        }
    };
    let ln_hits = ln_power(p.ln(), hits);
    let ln_misses = ln_power((-p).ln_1p(), trials - hits);
    (ln_binomial(trials, hits) + ln_hits + ln_misses).exp()
}

/// [`binomial_by_logs`] for 0 to `trials` hits.
pub(crate) fn binomial_pmf_by_logs(trials: usize, p: f64) -> Vec<f64> {
    let trials = trials as u64;
    (0..=trials)
        .map(|hits| binomial_by_logs(trials, hits, p))
        .collect()
}

/// Pascal's triangle, for inner loops that need many small binomials.
pub(crate) struct Pascal {
    columns: usize,
    ways: Vec<f64>,
}

impl Pascal {
    /// C(n, k) for n below `rows` and k below `columns`, or `None` if one overflows.
    pub fn new(rows: usize, columns: usize) -> Option<Self> {
        let mut ways = vec![0.0_f64; rows * columns];
        for at in 0..ways.len() {
            if at % columns == 0 {
                ways[at] = 1.0;
            } else if at > columns {
                ways[at] = ways[at - columns] + ways[at - columns - 1];
            }
        }
        let fits = ways.iter().all(|ways| ways.is_finite());
        fits.then_some(Self { columns, ways })
    }

    #[inline]
    pub fn choose(&self, from: usize, taken: usize) -> f64 {
        self.ways[from * self.columns + taken]
    }

    /// The chance of `hits` in `trials`, each with the odds `hit` to `miss`, as a product of
    /// powers.
    pub fn binomial_by_powers(&self, trials: usize, hits: usize, hit: f64, miss: f64) -> f64 {
        let both = hit + miss;
        self.choose(trials, hits)
            * (hit / both).powi(hits as i32)
            * (miss / both).powi((trials - hits) as i32)
    }
}
