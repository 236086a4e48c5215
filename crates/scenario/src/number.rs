//! Numbers as people write and read them.

/// `value` to `digits` significant digits, in exponent form when it is very small or large.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    let decimals = digits.max(1) - 1;
    let scientific = format!("{value:.decimals$e}");
    match scientific
        .rsplit('e')
        .next()
        .and_then(|exponent| exponent.parse::<i32>().ok())
    {
        Some(exponent @ -3..=6) => {
            format!("{value:.*}", (decimals as i32 - exponent).max(0) as usize)
        }
        _ => scientific,
    }
}

/// Removes the dust of binary arithmetic: 0.1 + 0.2 becomes 0.3.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value)
}

/// Whether two numbers are the same but for rounding in a file.
pub fn nearly_equal(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs().max(b.abs())
}

/// A round step (1, 2 or 5 times a power of ten) that covers `span` in at most `steps` steps.
pub fn round_step(span: f64, steps: f64) -> f64 {
    let power = 10f64.powf((span / steps).log10().floor());
    let fits = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|factor| factor * power * steps >= span);
    tidy(fits.unwrap_or(10.0) * power)
}
