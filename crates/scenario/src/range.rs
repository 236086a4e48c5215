//! Lists of numbers written as ranges.

use crate::error::KeyError;
use crate::model::field::Field;
use crate::number::tidy;

/// The most values in a range, and the most points in a sweep.
pub(crate) const MOST_VALUES: usize = 100_000;

pub(crate) const RANGE_KEYS: [&str; 5] = ["from", "to", "step", "points", "spacing"];

/// `{ from, to, step }` or `{ from, to, points, spacing }`, both ends included.
pub(crate) fn range(
    field: &Field,
    read: &dyn Fn(&Field) -> Result<f64, KeyError>,
) -> Result<Vec<f64>, KeyError> {
    let from = read(&field.get("from")?)?;
    let to = read(&field.get("to")?)?;
    if let Some(points) = field.optional("points") {
        if let Some(step) = field.optional("step") {
            return Err(step
                .error("cannot stand beside `points`")
                .help("keep one of them"));
        }
        let last = points.count(2..=MOST_VALUES as u64)? - 1;
        let is_log = field
            .optional("spacing")
            .map_or(Ok("linear"), |word| word.word(&["linear", "log"]))?
            == "log";
        if is_log && from.min(to) <= 0.0 {
            return Err(field.error("has a log spacing, so both ends must be above 0"));
        }
        let at = |share: f64| {
            if is_log {
                from * (to / from).powf(share)
            } else {
                from + (to - from) * share
            }
        };
        return Ok((0..=last)
            .map(|index| tidy(at(index as f64 / last as f64)))
            .collect());
    }
    if let Some(spacing) = field.optional("spacing") {
        return Err(spacing
            .error("needs `points`")
            .help("write `points = 10` in place of `step`"));
    }
    let step = read(&field.get("step")?)?;
    if step == 0.0 || (to - from) / step < 0.0 {
        return Err(field
            .get("step")?
            .expected("a step other than 0 that leads from `from` to `to`"));
    }
    let last = ((to - from) / step + 1e-9).floor();
    if last >= MOST_VALUES as f64 {
        return Err(field
            .error(format!("has more than the limit of {MOST_VALUES} values"))
            .help("take a larger step"));
    }
    let at = |index: f64| from + index * step;
    Ok((0..=last as u32)
        .map(f64::from)
        .map(|index| {
            if at(index).abs() < 1e-12 * step.abs() && index > 0.0 {
                0.0
            } else {
                tidy(at(index))
            }
        })
        .collect())
}
