//! What a class is sure to be served, and the wait and the backlog that follow.

use super::curve::{Curve, Piece};
use super::rounding::SAME_RATE;

/// A service curve, kept as its inverse. Its times count from an origin at which the class has no
/// frame waiting, so an arrival curve bounds all of the class's work since then.
pub(super) struct Service {
    /// When a frame starts at the latest, by the work of its class that is ahead of it.
    start: Curve,
    /// How long after the origin the class may still have a frame waiting. May be infinite.
    busy: f64,
}

impl Service {
    pub fn new(start: Curve) -> Self {
        Self {
            start,
            busy: f64::INFINITY,
        }
    }

    /// What is left by a frame that takes `blocking` and by `rivals`, the most work of other
    /// classes that starts within a time of the origin. The line is busy until a frame starts, so
    /// that is at the latest when t − blocking − rivals(t) first exceeds the work ahead of it.
    pub fn leftover(blocking: f64, rivals: &Curve) -> Self {
        let mut start = Curve::constant(f64::INFINITY);
        let mut served = 0.0;
        for (piece, end) in rivals.spans() {
            let rate = 1.0 - piece.slope;
            let left = piece.start - blocking - piece.value;
            let resumes = piece.start + ((served - left) / rate).max(0.0);
            if rate > SAME_RATE && resumes < end {
                start.push(Piece::new(served, resumes, 1.0 / rate));
                served += rate * (end - resumes);
            }
        }
        if served.is_finite() {
            start.push(Piece::new(served, f64::INFINITY, 0.0));
        }
        Self::new(start)
    }

    /// The same, knowing that the busy period is over when `all` the work in it has been sent.
    pub fn within_busy_period(self, blocking: f64, all: &Curve) -> Self {
        Self {
            busy: Self::leftover(blocking, all).latest_start(0.0),
            ..self
        }
    }

    /// The service behind a credit-based shaper: the min-plus convolution with the idle slope.
    ///
    /// When the line was last idle or began a lower class's frame, the credit was at most 0. So
    /// since it was last at rest before that, the class had sent at least at its idle slope. From
    /// then on the line was busy, as for a class with no shaper.
    pub fn shaped(self, idle_slope: f64) -> Self {
        let pace = 1.0 / idle_slope;
        let mut start = Curve::constant(0.0);
        for (piece, end) in self.start.spans() {
            let carried = start.last().at(piece.start).max(piece.value);
            start.push(Piece::new(piece.start, carried, pace));
            let crossing = piece.start + (carried - piece.value) / (piece.slope - pace);
            if piece.slope > pace && crossing < end {
                start.push(piece.from(crossing));
            }
        }
        Self::new(start)
    }

    /// The pieces that it takes work to go through.
    pub fn len(&self) -> usize {
        self.start.len()
    }

    pub fn latest_start(&self, ahead: f64) -> f64 {
        self.start.at(ahead)
    }

    /// The longest wait, if `ahead` is the most work ahead of a frame by the time of its arrival:
    /// the horizontal deviation. Arrivals count until `grace` after the busy period.
    pub fn wait(&self, ahead: &Curve, grace: f64) -> f64 {
        let last = self.busy + grace;
        let mut longest: f64 = 0.0;
        if last.is_finite() {
            longest = longest.max(self.start.at(ahead.at(last)) - last);
        } else if self.is_outrun_by(ahead) {
            return f64::INFINITY;
        }
        for piece in ahead.pieces().iter().take_while(|p| p.start <= last) {
            longest = longest.max(self.start.at(piece.value) - piece.start);
        }
        for piece in self.start.pieces() {
            let arrival = ahead.reach(piece.start);
            if arrival >= last {
                break;
            }
            longest = longest.max(piece.value - arrival);
        }
        longest.min(self.busy)
    }

    /// The most work that waits, if `work` is the class's arrival curve: the vertical deviation.
    pub fn backlog(&self, work: &Curve) -> f64 {
        if self.busy.is_infinite() && self.is_outrun_by(work) {
            return f64::INFINITY;
        }
        let arrivals = work.pieces().iter().map(|piece| piece.start);
        let resumptions = self.start.pieces().iter().map(|piece| piece.value);
        (arrivals.chain(resumptions).chain([self.busy]))
            .filter(|&time| time.is_finite() && time <= self.busy)
            .map(|time| work.at(time) - self.start.reach(time))
            .fold(0.0, f64::max)
    }

    fn is_outrun_by(&self, work: &Curve) -> bool {
        let served = self.start.last();
        let offered = work.last();
        served.value.is_infinite()
            || offered.value.is_infinite()
            || offered.slope > 1.0 / served.slope + SAME_RATE
    }
}
