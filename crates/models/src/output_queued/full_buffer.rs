//! Importance sampling of the loss from a buffer of packets whose lengths vary.
//!
//! Such a buffer fills when packets come fast and those that are sent are long. The lengths of
//! those that wait play no part, so each is drawn only as its packet starts. A plain path counts
//! packets. Whenever it finds the output empty, a second path starts there under the
//! [conjugate measure](Feeds::conjugate), returns to the true one with its first loss, and ends when
//! the output is empty again.

use switchlab_engine::{Clock, Distribution, Pace, Simulation, Span, Stream, Work};

use super::switch::Switch;
use super::tilt::{Feeds, Measure};
use super::tilted_length::tilted;

/// The nominal nanoseconds of a step, beside its draw in slotted time.
const STEP_COST: f64 = 25.0;
/// At a very light load a tilted packet lasts for more slots than this many true ones, and playing
/// them would take longer than splitting.
const MOST_LENGTHENING: f64 = 100.0;
const STEPS_BETWEEN_LOOKS: u64 = 4096;

/// The losses of a [`Switch`].
#[derive(Clone, Debug)]
pub struct FullBuffer {
    clock: Clock,
    memory: f64,
    /// The most packets at an output, the one being sent included.
    capacity: u64,
    /// For each distinct output; `None` for one that no packet reaches.
    outputs: Vec<Option<Output>>,
}

/// What one replication saw at an output.
#[derive(Clone, Copy, Debug, Default)]
pub struct Losses {
    /// The packets that were lost, each with its weight.
    pub lost: f64,
    /// Those that came.
    pub offered: f64,
}

#[derive(Clone, Debug)]
struct Output {
    plain: Laws,
    climb: Laws,
}

/// The arrivals and lengths under one measure.
#[derive(Clone, Debug)]
struct Laws {
    arrivals: Measure,
    length: Distribution,
    /// ln E[e^(θ × length)], for the measure's θ.
    log_moment: f64,
}

/// One output along one path.
#[derive(Default)]
struct Queue {
    packets: u64,
    /// What is left of the packet that is being sent.
    rest: f64,
    /// The logarithm of the path's likelihood ratio.
    log_weight: f64,
}

impl FullBuffer {
    /// `None` unless Bernoulli or Poisson sources with one law of lengths, which can be tilted,
    /// feed each FIFO queue directly and at a load under 1.
    pub fn new(switch: &Switch) -> Option<Self> {
        let traffic = &switch.traffic;
        if traffic.lines.are_serial() || traffic.has_end() || !switch.is_fifo() {
            return None;
        }
        let of_output = |output| match traffic.reaches(output) {
            true => Output::new(&Feeds::new(traffic, output)?, traffic.clock).map(Some),
            false => Some(None),
        };
        Some(Self {
            clock: traffic.clock,
            memory: switch.memory(),
            capacity: u64::from(switch.packet_limit()?) + 1,
            outputs: (traffic.distinct_outputs().map(of_output)).collect::<Option<_>>()?,
        })
    }

    fn follow_plain_path(
        &self,
        output: &Output,
        stream: &mut Stream,
        span: Span,
        work: &mut Work,
    ) -> Losses {
        let plain = &output.plain;
        let mut losses = Losses::default();
        let mut queue = Queue::default();
        let mut now = -span.warmup;
        let mut draws = 0u64;
        while now < span.length && !(draws.is_multiple_of(STEPS_BETWEEN_LOOKS) && span.is_overdue())
        {
            if now >= 0.0 {
                // The mean of a draw stands in for its count, which at a light load is all noise.
                losses.offered += plain.arrivals.packets_in_draw();
                if queue.packets == 0 {
                    losses.lost += self.follow_weighted_path(output, stream, span, work);
                }
            }
            self.admit(&mut queue, plain, stream);
            now += queue.serve(plain, plain, stream);
            draws += 1;
        }
        work.steps += draws;
        work.packets += losses.offered as u64;
        losses
    }

    /// The losses from an empty output until it is empty again.
    fn follow_weighted_path(
        &self,
        output: &Output,
        stream: &mut Stream,
        span: Span,
        work: &mut Work,
    ) -> f64 {
        let mut queue = Queue::default();
        let mut laws = &output.climb;
        let mut lost = 0;
        loop {
            work.steps += 1;
            lost += self.admit(&mut queue, laws, stream);
            if lost > 0 {
                // The weight no longer changes.
                laws = &output.plain;
            }
            queue.serve(laws, &output.plain, stream);
            let is_look = work.steps.is_multiple_of(STEPS_BETWEEN_LOOKS);
            if queue.packets == 0 || (is_look && span.is_overdue()) {
                break;
            }
        }
        if lost > 0 {
            lost as f64 * queue.log_weight.exp()
        } else {
            0.0
        }
    }

    /// Takes in the packets of one draw, and returns how many are lost.
    #[inline]
    fn admit(&self, queue: &mut Queue, laws: &Laws, stream: &mut Stream) -> u64 {
        let count = laws.arrivals.count(stream);
        queue.log_weight += laws.arrivals.log_ratio_of_count(count, laws.log_moment);
        if queue.packets == 0 && count > 0 {
            queue.start(laws, stream);
        }
        let admitted = count.min(self.capacity - queue.packets);
        queue.packets += admitted;
        count - admitted
    }
}

impl Output {
    fn new(feeds: &Feeds, clock: Clock) -> Option<Self> {
        let laws = |arrivals: Measure| {
            let (moment, length) = tilted(feeds.common_length()?, arrivals.theta())?;
            Some(Laws {
                arrivals,
                length,
                log_moment: moment.ln(),
            })
        };
        let plain = laws(feeds.plain().filter(|plain| plain.load() < 1.0)?)?;
        let climb = laws(feeds.conjugate()?)?;
        let is_quick =
            clock == Clock::Events || climb.length.mean() <= MOST_LENGTHENING * plain.length.mean();
        is_quick.then_some(Self { plain, climb })
    }
}

impl Queue {
    #[inline]
    fn start(&mut self, laws: &Laws, stream: &mut Stream) {
        self.rest = laws.length.sample(stream);
        self.log_weight += laws.log_moment - laws.arrivals.theta() * self.rest;
    }

    /// Sends until the next draw, and returns that time.
    #[inline]
    fn serve(&mut self, laws: &Laws, plain: &Laws, stream: &mut Stream) -> f64 {
        let gap = laws.arrivals.gap(stream);
        self.log_weight += laws.arrivals.log_ratio_of_gap(gap, &plain.arrivals);
        let mut left = gap;
        while self.packets > 0 && self.rest <= left {
            left -= self.rest;
            self.packets -= 1;
            if self.packets > 0 {
                self.start(laws, stream);
            }
        }
        self.rest -= left;
        gap
    }
}

impl Simulation for FullBuffer {
    /// One for each output, or one for all if they are alike.
    type Observed = Vec<Losses>;

    fn pace(&self) -> Pace {
        let outputs = || self.outputs.iter().flatten();
        let steps = |Output { plain, climb }: &Output| {
            let top = self.capacity as f64 * plain.length.mean() + climb.length.mean();
            plain.arrivals.steps_with_climbs(&climb.arrivals, top)
        };
        let cost = |output: &Output| match self.clock {
            Clock::Slots => STEP_COST + output.plain.arrivals.cost(),
            Clock::Events => STEP_COST,
        };
        let cost = outputs().map(cost).fold(1.0, f64::max);
        let mut pace = Pace::events(self.memory, outputs().map(steps).sum(), cost);
        pace.clock = self.clock;
        pace
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Vec<Losses>)> {
        let replicate = |stream: &mut Stream| {
            let mut work = Work::default();
            let mut follow = |output| self.follow_plain_path(output, stream, span, &mut work);
            let outputs = self.outputs.iter().map(Option::as_ref);
            let losses = outputs
                .map(|output| output.map_or(Losses::default(), &mut follow))
                .collect();
            (work, losses)
        };
        streams.iter_mut().map(replicate).collect()
    }
}
