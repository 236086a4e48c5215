//! From the work that may wait to bytes and frames.

use super::arrivals::{Arrivals, Stream, shortest, sizes};
use super::results::Backlog;
use super::rounding::MARGIN;

pub(super) const EMPTY: Backlog = Backlog {
    bytes: 0.0,
    frames: 0.0,
};

/// The backlog of `streams`, of which at most `work` waits, which is finite. A frame that waits
/// arrived within its flow's longest wait, which `waits` has for each flow of the port.
pub(super) fn of(arrivals: &Arrivals, streams: &[&Stream], work: f64, waits: &[f64]) -> Backlog {
    if streams.is_empty() {
        return EMPTY;
    }
    let mut recent = EMPTY;
    for stream in streams {
        let frames = frames_within(arrivals, stream, waits[stream.index]);
        recent.frames += frames;
        recent.bytes += frames * stream.sizes.most;
    }
    let work = work * (1.0 + MARGIN);
    let most = sizes(streams).most;
    let frames = recent.frames.min((work / shortest(streams)).floor());
    let bytes = work / arrivals.framing.hold_per_byte(most, arrivals.byte_time);
    Backlog {
        bytes: bytes.min(recent.bytes).min(frames * most),
        frames,
    }
}

/// The most frames of `stream` that arrive in a time.
fn frames_within(arrivals: &Arrivals, stream: &Stream, time: f64) -> f64 {
    let time = time * (1.0 + MARGIN);
    let spacing = arrivals.on_line(stream.line, stream.sizes.least);
    let released = stream.frames.map_or(f64::INFINITY, |stairs| {
        stairs.height * (((time + stairs.advance) / stairs.period).floor() + 1.0)
    });
    released.min((time / spacing).floor() + 1.0)
}

pub(super) fn sum(a: Backlog, b: Backlog) -> Backlog {
    Backlog {
        bytes: a.bytes + b.bytes,
        frames: a.frames + b.frames,
    }
}

pub(super) fn least(a: Backlog, b: Backlog) -> Backlog {
    Backlog {
        bytes: a.bytes.min(b.bytes),
        frames: a.frames.min(b.frames),
    }
}
