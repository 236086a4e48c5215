//! What theory says of the exchange.

use switchlab::engine::Rate;

/// The share of blocked calls, from the number of lines and the rate of calls.
pub type Formula = fn(u64, Rate) -> f64;

/// Erlang's B formula, by its recursion over the lines.
pub fn erlang_b(lines: u64, rate: Rate) -> f64 {
    let mut blocking = 1.0;
    for line in 1..=lines {
        let overflow = rate.get() * blocking;
        blocking = overflow / (line as f64 + overflow);
    }
    blocking
}
