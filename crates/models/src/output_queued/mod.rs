//! The output-queued switch of Manita, Simonot and Song, "Multi-Dimensional Markov Model for
//! Performance Evaluation of an Ethernet Switch".

mod general;
mod vector;

use switchlab_engine::{Pace, Path, Simulation, Span, Stream, Work};

use crate::traffic::Traffic;
use crate::{Exceedances, Levels, Paths};

/// A switch whose packets wait only at their outputs.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it is offered.
    pub traffic: Traffic,
}

impl Switch {
    /// Whether the workload of `output` has a steady state.
    pub fn is_stable(&self, output: usize) -> bool {
        // Sums of shares miss 1 by rounding, and a load of exactly 1 is already too much.
        self.traffic.load_on(output) < 1.0 - 1e-12 || self.never_queues(output)
    }

    /// Whether at most one slot's work can reach `output` in a slot.
    pub fn never_queues(&self, output: usize) -> bool {
        self.traffic.feeds(output).map(|(input, _)| input.length.range().1).sum::<f64>() <= 1.0
    }

    /// The variance of the work that reaches `output` in a slot.
    pub fn work_variance(&self, output: usize) -> f64 {
        let variances = self.traffic.feeds(output).map(|(input, share)| {
            let rate = share * input.arrivals.rate();
            rate * input.length.second_moment() - (rate * input.length.mean()).powi(2)
        });
        variances.sum()
    }

    /// The workload with which each output starts. An overloaded one gets a backlog that chance alone
    /// will not clear in `span`: from empty, at a load near 1, its early idling would outlast any warm-up.
    fn starting_workloads(&self, span: Span) -> Vec<f64> {
        let backlog =
            |output| (6.0 * (self.work_variance(output) * (span.warmup + span.length)).sqrt()).ceil();
        let distinct = self
            .traffic
            .distinct_outputs()
            .map(|output| if self.is_stable(output) { 0.0 } else { backlog(output) });
        distinct.collect::<Vec<_>>().into_iter().cycle().take(self.traffic.routing.outputs()).collect()
    }

    /// The relaxation time of the slowest output, from its Brownian approximation.
    fn memory(&self) -> f64 {
        let of_output = |output| {
            let sending = self
                .traffic
                .feeds(output)
                .map(|(input, _)| input.length.second_moment() / input.length.mean());
            let drift = 1.0 - self.traffic.load_on(output);
            let settling =
                if drift < 1e-12 { 0.0 } else { 2.0 * self.work_variance(output) / (drift * drift) };
            settling + sending.fold(1.0, f64::max)
        };
        self.traffic.distinct_outputs().map(of_output).fold(1.0, f64::max)
    }
}

/// What a run records beside throughput and mean workload.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// Keep the outputs apart; otherwise they are pooled.
    pub each_output: bool,
    /// Add up waiting times.
    pub waits: bool,
    /// The levels of the workload's tail.
    pub workload_levels: Levels,
}

/// What one output saw, or all outputs together.
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    /// Slots, summed over the outputs.
    pub time: f64,
    /// Slots in which something was sent.
    pub busy: f64,
    /// The workload at the end of each slot, summed.
    pub workload_sum: f64,
    /// Slots by the workload at their end.
    pub workload: Exceedances,
    /// Packets that arrived.
    pub packets: f64,
    /// Their waiting times, summed.
    pub wait_sum: f64,
}

impl Observed {
    fn blank(switch: &Switch, recording: &Recording) -> Vec<Self> {
        let workload = Exceedances::new(&recording.workload_levels);
        let blank = Self { time: 0.0, busy: 0.0, workload_sum: 0.0, workload, packets: 0.0, wait_sum: 0.0 };
        vec![blank; if recording.each_output { switch.traffic.routing.outputs() } else { 1 }]
    }
}

/// A [`Switch`] ready to run.
#[derive(Clone, Debug)]
pub struct Simulator {
    switch: Switch,
    recording: Recording,
    vector: Option<vector::Plan>,
}

impl Simulator {
    /// Takes the vector path where `paths` allows it and it fits.
    pub fn new(switch: Switch, recording: Recording, paths: Paths) -> Self {
        let vector = (paths == Paths::Auto).then(|| vector::Plan::new(&switch, &recording)).flatten();
        Self { switch, recording, vector }
    }
}

impl Simulation for Simulator {
    type Observed = Vec<Observed>;

    fn pace(&self) -> Pace {
        let ports = self.switch.traffic.routing.outputs();
        let (path, port_cost) =
            if self.vector.is_some() { (Path::Vector, 0.9) } else { (Path::General, 15.0) };
        let alike = if self.recording.each_output { 1 } else { ports };
        Pace::slots(self.switch.memory(), port_cost * ports as f64).on(path).with_queues(alike)
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Self::Observed)> {
        match &self.vector {
            Some(plan) => plan.replicate(&self.switch, &self.recording, &mut streams, span),
            None => streams
                .iter_mut()
                .map(|stream| general::replicate(&self.switch, &self.recording, stream, span))
                .collect(),
        }
    }
}
