//! What a replication of the link records.

/// Time averages of one replication.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Observed {
    /// The time that was measured.
    pub time: f64,
    /// The integral of the number of active bursts.
    pub volume: f64,
    /// The time spent above the capacity.
    pub congested_time: f64,
    /// The integral of the excess over the capacity.
    pub lost_volume: f64,
    /// Congestion periods that began.
    pub periods: f64,
}

impl Observed {
    /// Observes a stay of `time` with `active` bursts.
    #[inline]
    pub(super) fn stay(&mut self, active: f64, capacity: f64, time: f64) {
        let excess = (active - capacity).max(0.0);
        self.time += time;
        self.volume += active * time;
        self.congested_time += excess.min(1.0) * time;
        self.lost_volume += excess * time;
    }
}
