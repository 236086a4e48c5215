//! Arrival curves: the most work that reaches a port in a time, both ends included.

use super::curve::{Curve, Stairs};
use super::rounding::MARGIN;
use super::traffic::{Feed, Framing, Jittered, Line, Releases, Sizes};
use super::validity::MAGNITUDES;

/// The steps of staircases that a port's flows share. After its share a flow is a token bucket.
const STEPS_OF_PORT: usize = 1024;
const LEAST_STEPS: usize = 4;
const MOST_STEPS: usize = 64;

/// A flow as a port sees it.
pub(super) struct Stream {
    /// Its place among the port's flows.
    pub index: usize,
    pub feed: usize,
    pub line: Option<Line>,
    pub class: usize,
    pub sizes: Sizes,
    pub releases: Releases,
    /// The most frames in a time, if anything but its line limits them.
    pub frames: Option<Stairs>,
    /// The work of its smallest frame.
    pub shortest: f64,
    /// The work of its largest frame.
    pub longest: f64,
    work: Curve,
}

/// The flows of a port, each with a largest frame.
pub(super) struct Arrivals {
    pub framing: Framing,
    /// The time of one byte on the port's line.
    pub byte_time: f64,
    /// How many steps of a staircase are kept.
    pub steps: usize,
    /// In the order of their feeds.
    pub streams: Vec<Stream>,
}

impl Arrivals {
    pub fn new(feeds: &[Feed], framing: Framing, byte_time: f64) -> Self {
        let count: usize = feeds.iter().map(|feed| feed.flows.len()).sum();
        let mut arrivals = Self {
            framing,
            byte_time,
            steps: (STEPS_OF_PORT / count.max(1)).clamp(LEAST_STEPS, MOST_STEPS),
            streams: Vec::with_capacity(count),
        };
        for (number, feed) in feeds.iter().enumerate() {
            for flow in &feed.flows {
                arrivals.add(flow, number, feed.line);
            }
        }
        arrivals
    }

    fn add(&mut self, flow: &Jittered, feed: usize, line: Option<Line>) {
        let sizes = flow.traffic.sizes;
        let longest = self.framing.hold(sizes.most, self.byte_time);
        let frames = self.frames(flow, line);
        let mut work = self.line_limit(line, longest);
        if let Some(frames) = frames {
            let whole = Stairs {
                height: frames.height * longest,
                ..frames
            };
            work = work.min(&Curve::staircase(whole, self.steps));
            if line.is_some() {
                // The frames that arrive in a time are on the line within that time and one frame
                // more. A burst fills the line no faster than back to back, whatever its sizes.
                let on_line = self.on_line(line, sizes.most);
                let serial = Stairs {
                    advance: flow.jitter + MARGIN * frames.period + on_line,
                    rise: frames.height * on_line,
                    ..whole
                };
                work = work.min(&Curve::staircase(serial, self.steps));
            }
        }
        self.streams.push(Stream {
            index: self.streams.len(),
            feed,
            line,
            class: flow.traffic.class,
            sizes,
            releases: flow.traffic.releases,
            frames,
            shortest: self.framing.hold(sizes.least, self.byte_time),
            longest,
            work,
        });
    }

    /// Frames at the same place in two bursts are nearer than their releases by at most the jitter
    /// and the difference between a burst of the largest frames and one of the smallest.
    fn frames(&self, flow: &Jittered, line: Option<Line>) -> Option<Stairs> {
        match flow.traffic.releases {
            Releases::Periodic { period, burst } => {
                let slowest = burst as f64 * self.on_line(line, flow.traffic.sizes.most);
                let quickest = burst as f64 * self.on_line(line, flow.traffic.sizes.least);
                let is_limited = flow.jitter <= *MAGNITUDES.end() && slowest <= period;
                is_limited.then_some(Stairs {
                    period,
                    advance: flow.jitter + MARGIN * period + (slowest - quickest),
                    height: burst as f64,
                    rise: 0.0,
                })
            }
            Releases::Unconstrained => None,
        }
    }

    /// How long a frame holds its input line.
    pub fn on_line(&self, line: Option<Line>, bytes: f64) -> f64 {
        line.map_or(0.0, |line| self.framing.hold(bytes, line.byte_time))
    }

    pub fn lead(&self, line: Option<Line>, bytes: f64) -> f64 {
        line.map_or(0.0, |line| line.lead(bytes, self.framing, self.byte_time))
    }

    /// Line shaping: `head_start`, and then work at the line's rate.
    fn line_limit(&self, line: Option<Line>, head_start: f64) -> Curve {
        match line {
            Some(line) => Curve::affine(head_start, self.byte_time / line.byte_time),
            None => Curve::constant(f64::INFINITY),
        }
    }

    pub fn select(&self, chosen: impl Fn(&Stream) -> bool) -> Vec<&Stream> {
        self.streams.iter().filter(|s| chosen(s)).collect()
    }

    /// The arrival curve of `streams` together.
    pub fn work(&self, streams: &[&Stream]) -> Curve {
        let of_feed = |streams: &[&Stream]| {
            let curves: Vec<&Curve> = streams.iter().map(|stream| &stream.work).collect();
            Curve::sum(&curves).min(&self.line_limit(streams[0].line, longest(streams)))
        };
        let feeds: Vec<Curve> = (streams.chunk_by(|a, b| a.feed == b.feed))
            .map(of_feed)
            .collect();
        Curve::sum(&feeds.iter().collect::<Vec<_>>())
    }

    /// The most work of `streams` that has arrived in a time at whose end a frame of `tagged`, one
    /// of them, arrives with `lead`. That frame is not counted.
    pub fn ahead(&self, streams: &[&Stream], tagged: &Stream, lead: f64) -> Curve {
        let (near, far): (Vec<&Stream>, Vec<&Stream>) =
            streams.iter().partition(|s| s.feed == tagged.feed);
        let line = tagged.line;
        // The frames before it on its line arrived earlier by at least `trail` and its lead.
        let sizes = sizes(&near);
        let trail = self.on_line(line, sizes.least) - self.lead(line, sizes.least);
        // Its flow's curve would hold as well if it were of the largest size, with the same start.
        let own = (tagged.work)
            .advanced(trail + self.lead(line, tagged.sizes.most))
            .raised(-tagged.longest);
        let others = near.iter().filter(|stream| stream.index != tagged.index);
        let curves: Vec<&Curve> = others.map(|stream| &stream.work).chain([&own]).collect();
        let first = trail + self.lead(line, sizes.most);
        let head_start = line.map_or(0.0, |line| first * self.byte_time / line.byte_time);
        let before = Curve::sum(&curves).min(&self.line_limit(line, head_start));
        before.advanced(-(trail + lead)).plus(&self.work(&far))
    }
}

/// The work of the largest frame of `streams`, or 0.
pub(super) fn longest(streams: &[&Stream]) -> f64 {
    streams.iter().map(|s| s.longest).fold(0.0, f64::max)
}

/// The work of the smallest frame of `streams`.
pub(super) fn shortest(streams: &[&Stream]) -> f64 {
    (streams.iter().map(|s| s.shortest)).fold(f64::INFINITY, f64::min)
}

pub(super) fn sizes(streams: &[&Stream]) -> Sizes {
    Sizes {
        least: (streams.iter().map(|s| s.sizes.least)).fold(f64::INFINITY, f64::min),
        most: streams.iter().map(|s| s.sizes.most).fold(0.0, f64::max),
    }
}

/// The pieces that it takes work to go through for a curve of `streams`.
pub(super) fn pieces(streams: &[&Stream]) -> usize {
    streams.iter().map(|stream| stream.work.len()).sum()
}
