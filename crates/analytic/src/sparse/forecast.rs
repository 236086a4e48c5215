//! How large a chain will grow, so that a hopeless one is given up early.
//!
//! A depth is the logarithm of the mass at the frontier, as a share of that which ends the growth.

/// Nothing is foretold from fewer moves, which cost little and say little.
const LEAST_MOVES: usize = 15_000;
/// The growth is measured from a depth of at most this share of the present one.
const EARLIER: f64 = 0.8;
/// Growth often slows, so a forecast is lessened by this factor.
const CAUTION: f64 = 0.7;

/// The depth and the moves after each round so far.
#[derive(Default)]
pub(super) struct Forecast(Vec<(f64, f64)>);

impl Forecast {
    /// Takes in a round, and gives the moves at a depth of 1 if they go on growing as a power of
    /// it.
    pub fn moves_in_the_end(&mut self, depth: f64, moves: usize) -> f64 {
        let is_telling = moves >= LEAST_MOVES && depth < 1.0;
        let moves = moves as f64;
        let earlier = self
            .0
            .iter()
            .rfind(|&&(earlier, _)| earlier > 0.0 && earlier <= EARLIER * depth);
        let forecast = earlier.filter(|_| is_telling).map(|(earlier, fewer)| {
            let power = (moves / fewer).ln() / (depth / earlier).ln();
            CAUTION * moves / depth.powf(power)
        });
        self.0.push((depth, moves));
        forecast.unwrap_or(0.0)
    }
}
