//! Importance sampling of long waits, high workloads and losses, one output at a time.
//!
//! A plain path counts time and packets. Whenever it finds the output empty, a second path starts
//! there under a [tilted measure](Feeds::climbs), returns to the true one at the highest level of
//! interest, and ends when the output is empty again. Each of its states counts with its likelihood
//! ratio. What packets meet in a state comes from a draw of its own, since the path's packets are
//! not typical.

use std::collections::VecDeque;

use rand::RngExt;
use rand::seq::SliceRandom;
use switchlab_engine::{Clock, Pace, Simulation, Span, Stream, Work, below};

use super::observed::{Observed, Packets, Recording, is_late};
use super::setup::Setup;
use super::switch::Switch;
use super::tilt::{CLIMBS, Feeds, Measure, Mixture};
use crate::parts::recorders::Falls;

/// A path that overshoots so far that it weighs under this share of an ordinary one goes on only by
/// chance.
const NEGLIGIBLE_WEIGHT: f64 = 1e-3;
/// A load of 1, less its rounding.
const FULL_LOAD: f64 = 1.0 - 1e-9;
/// The nominal nanoseconds of a draw from the mixture, as a multiple of a plain one's.
const MIXTURE_COST: f64 = 3.0;

/// A [`Switch`] whose rare events are estimated by importance sampling.
#[derive(Clone, Debug)]
pub struct Importance {
    setup: Setup,
    /// For each distinct output; `None` for one that it leaves out.
    measures: Vec<Option<Measures>>,
    /// The workload at which a path returns to the true measure.
    top: f64,
    /// The packets that may wait at an output.
    buffer: Option<u32>,
}

#[derive(Clone, Debug)]
struct Measures {
    plain: Measure,
    /// The conjugate measure comes first.
    climbs: [Measure; CLIMBS],
    mixture: Mixture,
    output: usize,
    /// That of its first flow.
    deadline: f64,
}

/// One output along one path.
#[derive(Default)]
struct Queue {
    workload: f64,
    /// With a buffer: the work that is ahead of each packet's end.
    ends: VecDeque<f64>,
}

impl Queue {
    /// Takes in the packets that there is room for, and returns how many are lost.
    #[inline]
    fn admit(&mut self, lengths: &[f64], buffer: Option<u32>) -> usize {
        let admitted = lengths.len().min(self.room(buffer));
        for length in &lengths[..admitted] {
            self.workload += length;
            self.ends.extend(buffer.map(|_| self.workload));
        }
        lengths.len() - admitted
    }

    #[inline]
    fn room(&self, buffer: Option<u32>) -> usize {
        buffer.map_or(usize::MAX, |buffer| buffer as usize + 1 - self.ends.len())
    }

    #[inline]
    fn serve(&mut self, time: f64) {
        self.workload = (self.workload - time).max(0.0);
        for end in &mut self.ends {
            *end -= time;
        }
        while self.ends.pop_front_if(|end| *end <= 0.0).is_some() {}
    }
}

/// The likelihood ratio of a path.
#[derive(Default)]
struct Weight {
    /// The logarithm of that of its first draw.
    log_first: f64,
    /// The same of the climb under each measure that it might have taken.
    log_climbs: [f64; CLIMBS],
}

impl Weight {
    /// The logarithm for the mixture of the climbs.
    #[inline]
    fn log(&self) -> f64 {
        let likelihood = self
            .log_climbs
            .iter()
            .map(|log_ratio| (-log_ratio).exp())
            .sum::<f64>();
        self.log_first - (likelihood / CLIMBS as f64).ln()
    }

    #[inline]
    fn climb(&mut self, climbs: &[Measure; CLIMBS], log_ratio: impl Fn(&Measure) -> f64) {
        for (sum, measure) in self.log_climbs.iter_mut().zip(climbs) {
            *sum += log_ratio(measure);
        }
    }
}

/// One replication of one output.
struct Run<'a> {
    importance: &'a Importance,
    measures: &'a Measures,
    stream: &'a mut Stream,
    observed: Observed,
    falls: Falls,
    /// The output along the weighted path.
    queue: Queue,
    /// The lengths of the latest draw.
    lengths: Vec<f64>,
    work: Work,
}

impl Importance {
    /// Whether the switch is one that it can do: independent arrivals in one FIFO queue, and with a
    /// buffer one length.
    pub fn fits(switch: &Switch) -> bool {
        !switch.traffic.lines.are_serial()
            && !switch.traffic.has_end()
            && switch.is_fifo()
            && switch.buffer.is_finite() == switch.packet_limit().is_some()
            && Self::measures(switch).is_some()
    }

    fn measures(switch: &Switch) -> Option<Vec<Option<Measures>>> {
        let of_output = |output| {
            let is_bounded = switch.longest_wait_without_loss(output) == 0.0
                && switch.traffic.clock == Clock::Slots;
            if !switch.traffic.reaches(output)
                || switch.traffic.load_on(output) >= FULL_LOAD
                || is_bounded
            {
                return Some(None);
            }
            let feeds = Feeds::new(&switch.traffic, output)?;
            let conjugate = feeds
                .conjugate()
                .filter(|_| !switch.buffer.is_finite() || feeds.have_one_length())?;
            Some(Some(Measures {
                plain: feeds.plain()?,
                mixture: feeds.mixture(&conjugate)?,
                climbs: feeds.climbs(&conjugate)?,
                output,
                deadline: switch.first_deadline_at(output),
            }))
        };
        switch.traffic.distinct_outputs().map(of_output).collect()
    }

    /// Whether it says anything of `output`. It leaves out those that never queue, and the
    /// overloaded.
    pub fn covers(switch: &Switch, output: usize) -> bool {
        switch.traffic.load_on(output) < FULL_LOAD
            && (switch.longest_wait(output) > 0.0
                || switch.can_lose(output)
                || !switch.traffic.reaches(output))
    }

    /// Whether it can tell the delays at `output`, for which named flows must be alike in length
    /// and deadline.
    pub fn covers_delays(switch: &Switch, output: usize) -> bool {
        let traffic = &switch.traffic;
        let targets = traffic.routing.targets().iter().enumerate();
        let mut flows = targets
            .filter(|&(_, &target)| target as usize == output)
            .map(|(flow, _)| {
                let byte_time = traffic.lines.byte_time(traffic.port_of(flow));
                (
                    &traffic.inputs[flow].length,
                    byte_time,
                    switch.deadlines[flow],
                )
            });
        let first = flows.next();
        flows.all(|flow| Some(flow) == first)
    }

    /// `None` unless the switch [fits](Self::fits).
    pub fn new(switch: Switch, recording: Recording) -> Option<Self> {
        let levels = [
            &recording.workload_levels,
            &recording.waits.levels,
            &recording.delays.levels,
        ]
        .map(|levels| levels.highest());
        let deadlines = switch
            .deadlines
            .iter()
            .copied()
            .filter(|deadline| deadline.is_finite());
        let top = levels
            .into_iter()
            .chain(deadlines.filter(|_| recording.deadline))
            .fold(0.0, f64::max);
        let buffer = switch.packet_limit();
        let outputs = switch.traffic.distinct_outputs();
        let lengths = outputs.map(|output| switch.mean_length(output));
        let longest = lengths.fold(0.0, f64::max);
        let top = buffer.map_or(top, |buffer| f64::from(buffer) * longest);
        Some(Self {
            measures: Self::measures(&switch)?,
            setup: Setup::new(switch, recording),
            top,
            buffer,
        })
    }

    fn is_slotted(&self) -> bool {
        self.setup.switch.traffic.clock == Clock::Slots
    }

    fn watches_packets(&self) -> bool {
        let recording = &self.setup.recording;
        let has_levels = !recording.waits.levels.is_empty() || !recording.delays.levels.is_empty();
        has_levels || recording.deadline || self.buffer.is_some()
    }

    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Vec<Observed>) {
        let mut work = Work::default();
        let mut outputs = Vec::new();
        for (measures, blank) in self.measures.iter().zip(self.setup.blanks()) {
            let observed = Observed {
                time: span.length,
                ..blank
            };
            let Some(measures) = measures else {
                outputs.push(observed);
                continue;
            };
            let falls = Falls::new(&self.setup.recording.workload_levels);
            let queue = Queue::default();
            let mut run = Run {
                importance: self,
                measures,
                stream,
                observed,
                falls,
                queue,
                lengths: Vec::new(),
                work,
            };
            run.follow_plain_path(span);
            work = run.work;
            if !self.is_slotted() {
                run.observed.workload = run
                    .falls
                    .into_times(span.length, self.setup.switch.traffic.clock);
            }
            outputs.push(run.observed);
        }
        (work, outputs)
    }
}

impl Run<'_> {
    fn follow_plain_path(&mut self, span: Span) {
        let plain = &self.measures.plain;
        let mut queue = Queue::default();
        let mut now = -span.warmup;
        let mut draws = 0u64;
        let mut lost = 0;
        while now < span.length && !(self.work.steps.is_multiple_of(4096) && span.is_overdue()) {
            let is_measured = now >= 0.0;
            if is_measured && queue.workload == 0.0 {
                self.follow_weighted_path();
            }
            plain.draw(self.stream, &mut self.lengths);
            let refused = queue.admit(&self.lengths, self.importance.buffer);
            if is_measured {
                draws += 1;
                lost += refused;
            }
            let gap = plain.gap(self.stream);
            queue.serve(gap);
            now += gap;
            self.work.steps += 1;
            self.work.packets += self.lengths.len() as u64;
        }
        // The mean of a draw stands in for its count, which at a light load would be most of the
        // noise.
        let offered = draws as f64 * plain.packets_in_draw();
        let class = &mut self.observed.classes[0];
        class.offered = offered;
        class.waits.count = offered - lost as f64;
        class.delays.count = class.waits.count;
        if self.measures.deadline.is_finite() {
            class.missed += class.lost;
            class.due = class.delays.count + class.lost;
        }
        // Poisson flows all find the same queue.
        self.observed.flows.fill(class.clone());
    }

    /// One cycle from an empty output until it is empty again.
    fn follow_weighted_path(&mut self) {
        let Some(log_weight) = self.climb() else {
            return;
        };
        let Measures {
            plain,
            climbs: [conjugate, ..],
            ..
        } = self.measures;
        // Russian roulette, which keeps the mean.
        let least =
            (NEGLIGIBLE_WEIGHT * plain.load()).ln() - conjugate.theta() * self.importance.top;
        if log_weight < least && self.stream.random::<f64>() >= (log_weight - least).exp() {
            self.queue = Queue::default();
            return;
        }
        self.descend(log_weight.max(least));
    }

    /// Returns ln of the path's weight if it reaches the top before the output is empty again.
    fn climb(&mut self) -> Option<f64> {
        let Measures {
            plain,
            climbs,
            mixture,
            ..
        } = self.measures;
        let measure = &climbs[below(self.stream, CLIMBS)];
        let mut weight = Weight::default();
        let mut log_weight = 0.0;
        loop {
            self.work.steps += 1;
            self.observe_packets(log_weight);
            if self.queue.workload == 0.0 {
                weight.log_first = mixture.draw(self.stream, &mut self.lengths);
            } else {
                measure.draw(self.stream, &mut self.lengths);
                weight.climb(climbs, |measure| measure.log_ratio(&self.lengths));
            }
            log_weight = weight.log();
            self.queue.admit(&self.lengths, self.importance.buffer);
            self.observe_workload(log_weight);
            let gap = measure.gap(self.stream);
            self.queue.serve(gap);
            if self.queue.workload == 0.0 {
                return None;
            }
            if !self.importance.is_slotted() {
                weight.climb(climbs, |measure| measure.log_ratio_of_gap(gap, plain));
                log_weight = weight.log();
            }
            if self.queue.workload >= self.importance.top {
                return Some(log_weight);
            }
        }
    }

    /// Goes on under the true measure until the output is empty.
    fn descend(&mut self, log_weight: f64) {
        let plain = &self.measures.plain;
        while self.queue.workload > 0.0 {
            self.work.steps += 1;
            self.observe_packets(log_weight);
            plain.draw(self.stream, &mut self.lengths);
            self.queue.admit(&self.lengths, self.importance.buffer);
            self.observe_workload(log_weight);
            let gap = plain.gap(self.stream);
            self.queue.serve(gap);
        }
    }

    /// Records what the packets of one draw would meet at the queue as it is.
    #[inline]
    fn observe_packets(&mut self, log_weight: f64) {
        if !self.importance.watches_packets() {
            return;
        }
        let switch = &self.importance.setup.switch;
        let weight =
            (log_weight + self.measures.mixture.draw(self.stream, &mut self.lengths)).exp();
        self.lengths.shuffle(self.stream);
        let admitted = self
            .lengths
            .len()
            .min(self.queue.room(self.importance.buffer));
        let Packets {
            lost,
            missed,
            waits,
            delays,
            ..
        } = &mut self.observed.classes[0];
        *lost += weight * (self.lengths.len() - admitted) as f64;
        let mut wait = self.queue.workload;
        for &length in &self.lengths[..admitted] {
            let delay = wait + switch.unhindered_delay(0, self.measures.output, length);
            waits.tail.add(wait, weight);
            delays.tail.add(delay, weight);
            *missed += weight * f64::from(is_late(delay, self.measures.deadline, 0.0));
            wait += length;
        }
    }

    /// Records the workload from the latest arrivals until the next, which come at their true rate.
    #[inline]
    fn observe_workload(&mut self, log_weight: f64) {
        if self.importance.setup.recording.workload_levels.is_empty() {
            return;
        }
        let peak = self.queue.workload;
        let left = (peak - self.measures.plain.gap(self.stream)).max(0.0);
        if self.importance.is_slotted() {
            self.observed.workload.add(left, log_weight.exp());
        } else {
            self.falls.add_weighted(peak, left, log_weight.exp());
        }
    }
}

impl Simulation for Importance {
    /// One for each output, or one for all if they are alike. Only tails, losses and late packets
    /// mean anything.
    type Observed = Vec<Observed>;

    fn pace(&self) -> Pace {
        let switch = &self.setup.switch;
        let steps = |measures: &Measures| {
            let [conjugate, ..] = &measures.climbs;
            measures.plain.steps_with_climbs(conjugate, self.top)
        };
        let draws_in_step = if self.watches_packets() {
            1.0 + MIXTURE_COST
        } else {
            1.0
        };
        let cost = |measures: &Measures| 40.0 + draws_in_step * measures.plain.cost();
        let measures = || self.measures.iter().flatten();
        let mut pace = Pace::events(
            switch.memory(),
            measures().map(steps).sum(),
            measures().map(cost).fold(1.0, f64::max),
        );
        pace.clock = switch.traffic.clock;
        pace
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        streams
            .iter_mut()
            .map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
