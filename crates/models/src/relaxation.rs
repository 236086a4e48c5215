//! How long a queue remembers its start.

/// The time in which a Brownian queue forgets its state, erring on the long side. It changes by
/// `drift` in a unit of time, with this `variance`, and holds at most `room`, which may be
/// infinite.
pub(crate) fn relaxation(drift: f64, variance: f64, room: f64) -> f64 {
    let settling = 2.0 * variance / (drift * drift);
    let filling = if drift > 0.0 { room / drift } else { 0.0 };
    // With no drift and no noise both are 0 / 0, and there is nothing to forget.
    let time = (settling + filling).min(room * room / variance);
    if time.is_finite() { time } else { 0.0 }
}
