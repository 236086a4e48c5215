//! Importance sampling of long waits, high workloads and losses, one output at a time.
//!
//! A plain path counts time and packets. Whenever it finds the output empty, a second path starts there
//! under the [conjugate measure](Measure::conjugate), returns to the true one at the highest level of
//! interest, and ends when the output is empty again. What it sees counts with its likelihood ratio.

use std::collections::VecDeque;

use rand::seq::SliceRandom;
use switchlab_engine::{Clock, Pace, Simulation, Span, Stream, Work};

use super::tilt::Measure;
use super::{Observed, Recording, Setup, Switch};
use crate::exceedances::Falls;

/// A [`Switch`] whose rare events are estimated by importance sampling.
#[derive(Clone, Debug)]
pub struct Importance {
    setup: Setup,
    /// For each distinct output that can queue: the true measure, and the conjugate one.
    measures: Vec<Option<(Measure, Measure)>>,
    /// The workload, or with a buffer the waiting packets, at which a path returns to the true measure.
    top: f64,
}

/// One output along one path.
#[derive(Default)]
struct Queue {
    workload: f64,
    /// With a buffer: the work that is ahead of each packet's end.
    ends: VecDeque<f64>,
    lengths: Vec<f64>,
}

impl Importance {
    /// Whether the switch is one that it can do: independent arrivals, one class, and with a buffer one length.
    pub fn fits(switch: &Switch) -> bool {
        let is_one_class = switch.traffic.priorities().len() < 2;
        !switch.traffic.serial_inputs
            && switch.traffic.trace.is_none()
            && is_one_class
            && Self::measures(switch).is_some()
    }

    fn measures(switch: &Switch) -> Option<Vec<Option<(Measure, Measure)>>> {
        let of_output = |output| {
            let is_bounded = Switch { buffer: None, ..switch.clone() }.longest_wait(output) == 0.0
                && switch.traffic.clock == Clock::Slots;
            if !switch.traffic.reaches(output) || switch.traffic.load_on(output) >= 1.0 - 1e-9 || is_bounded {
                return Some(None);
            }
            let plain = Measure::plain(&switch.traffic, output)?;
            let has_one_length = plain.common_length().is_some_and(|length| length.as_constant().is_some());
            let conjugate = plain.conjugate().filter(|_| switch.buffer.is_none() || has_one_length)?;
            Some(Some((plain, conjugate)))
        };
        switch.traffic.distinct_outputs().map(of_output).collect()
    }

    /// Whether it says anything of `output`. It leaves out those that never queue, and the overloaded.
    pub fn covers(switch: &Switch, output: usize) -> bool {
        switch.traffic.load_on(output) < 1.0 - 1e-9
            && (switch.longest_wait(output) > 0.0
                || switch.can_lose(output)
                || !switch.traffic.reaches(output))
    }

    /// `None` unless the switch [fits](Self::fits).
    pub fn new(switch: Switch, recording: Recording) -> Option<Self> {
        let levels = [&recording.workload_levels, &recording.waits.levels, &recording.delays.levels]
            .map(|levels| levels.highest());
        let top =
            levels.into_iter().chain(switch.deadline.filter(|_| recording.deadline)).fold(0.0, f64::max);
        let top = switch.buffer.map_or(top, |buffer| f64::from(buffer) * switch.traffic.mean_length());
        Some(Self { measures: Self::measures(&switch)?, setup: Setup::new(switch, recording), top })
    }

    /// Plays one draw of `measure`. `on_packet` gets each packet's length, with its wait unless it is lost.
    /// Returns the work that was drawn, the workload after the arrivals, and the time that passed.
    #[inline]
    fn play(
        &self,
        queue: &mut Queue,
        measure: &Measure,
        stream: &mut Stream,
        mut on_packet: impl FnMut(f64, Option<f64>),
    ) -> [f64; 3] {
        let time = measure.draw(stream, &mut queue.lengths);
        if queue.lengths.len() > 1 && measure.common_length().is_none() {
            queue.lengths.shuffle(stream);
        }
        for &length in &queue.lengths {
            let is_lost = self.setup.switch.buffer.is_some_and(|buffer| queue.ends.len() > buffer as usize);
            on_packet(length, (!is_lost).then_some(queue.workload));
            if !is_lost {
                queue.workload += length;
                queue.ends.extend(self.setup.switch.buffer.map(|_| queue.workload));
            }
        }
        let peak = queue.workload;
        queue.workload = (peak - time).max(0.0);
        queue.ends.iter_mut().for_each(|end| *end -= time);
        while queue.ends.pop_front_if(|end| *end <= 0.0).is_some() {}
        [queue.lengths.iter().sum(), peak, time]
    }

    /// One weighted cycle from an empty output. Returns its steps.
    fn cycle(
        &self,
        queue: &mut Queue,
        (plain, conjugate): &(Measure, Measure),
        seen: &mut (Observed, Falls),
        stream: &mut Stream,
    ) -> u64 {
        let (switch, (observed, falls)) = (&self.setup.switch, seen);
        let (mut log_weight, mut is_tilted, mut steps) = (0.0f64, true, 0);
        let mut packets: Vec<(f64, Option<f64>)> = Vec::new();
        loop {
            let measure = if is_tilted { conjugate } else { plain };
            packets.clear();
            let [work, peak, time] =
                self.play(queue, measure, stream, |length, wait| packets.push((length, wait)));
            log_weight += measure.log_ratio(work, time);
            let (weight, class) = (log_weight.exp(), &mut observed.classes[0]);
            for &(length, wait) in &packets {
                let Some(wait) = wait else {
                    class.lost += weight;
                    continue;
                };
                let delay = wait + switch.unhindered_delay(length);
                class.waits.tail.add(wait, weight);
                class.delays.tail.add(delay, weight);
                class.late += weight
                    * f64::from(switch.deadline.is_some_and(|deadline| delay > deadline * (1.0 + 1e-12)));
            }
            if switch.traffic.clock == Clock::Slots {
                observed.workload.add(queue.workload, weight);
            } else {
                falls.add_weighted(peak, queue.workload, weight);
            }
            (is_tilted, steps) = (is_tilted && queue.workload < self.top, steps + 1);
            if queue.workload == 0.0 {
                return steps;
            }
        }
    }

    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Vec<Observed>) {
        let mut work = Work::default();
        let outputs = self.measures.iter().zip(self.setup.blanks()).map(|(measures, blank)| {
            let mut seen = (blank, Falls::new(&self.setup.recording.workload_levels));
            seen.0.time = span.length;
            let Some(measures) = measures else { return seen.0 };
            let (mut main, mut side, mut now, mut offered, mut lost) =
                (Queue::default(), Queue::default(), -span.warmup, 0.0, 0.0);
            while now < span.length && !(work.steps % 4096 == 0 && span.is_overdue()) {
                let is_measured = now >= 0.0;
                if is_measured && main.workload == 0.0 {
                    work.steps += self.cycle(&mut side, measures, &mut seen, stream);
                }
                let count = |_, wait: Option<f64>| {
                    (offered, lost) =
                        (offered + f64::from(is_measured), lost + f64::from(is_measured && wait.is_none()))
                };
                now += self.play(&mut main, &measures.0, stream, count)[2];
                (work.steps, work.packets) = (work.steps + 1, work.packets + main.lengths.len() as u64);
            }
            let (mut observed, falls) = seen;
            if self.setup.switch.traffic.clock == Clock::Events {
                observed.workload = falls.into_times(span.length, false);
            }
            let class = &mut observed.classes[0];
            (class.offered, class.waits.count, class.delays.count) =
                (offered, offered - lost, offered - lost);
            observed
        });
        let outputs = outputs.collect();
        (work, outputs)
    }
}

impl Simulation for Importance {
    /// One for each output, or one for all if they are alike. Only tails, losses and late packets mean anything.
    type Observed = Vec<Observed>;

    fn pace(&self) -> Pace {
        let (switch, measures) = (&self.setup.switch, || self.measures.iter().flatten());
        let draws_per_time =
            |measure: &Measure| if switch.traffic.clock == Clock::Slots { 1.0 } else { measure.rate };
        // A cycle starts in a share 1 − load of the draws, and goes all the way up and down in about as many.
        let steps = |(plain, conjugate): &(Measure, Measure)| {
            let (idle, climb) = (1.0 - plain.load(), draws_per_time(conjugate) / (conjugate.load() - 1.0));
            draws_per_time(plain)
                * (2.0 + idle * idle.sqrt() * self.top * (climb + draws_per_time(plain) / idle))
        };
        let mut pace = Pace::events(
            switch.memory(),
            measures().map(steps).sum(),
            measures().map(|(plain, _)| 30.0 + plain.cost()).fold(1.0, f64::max),
        );
        pace.clock = switch.traffic.clock;
        pace
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        streams.iter_mut().map(|stream| self.replicate_one(stream, span)).collect()
    }
}
