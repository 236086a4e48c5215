//! Brute force: runs of a whole switch, and a search for the offsets that are worst for a flow.

use switchlab_analytic::network_calculus::{
    Backlog, Bounds, Flow, Forwarding, Inputs, Port, Releases, Switch,
};

use super::random::Random;
use super::server::{Frame, serve};

/// No flow starts before this, so that an offset can move either way.
const EPOCH: f64 = 65536.0;
/// A head start that breaks a tie. Like all times here it is a short binary fraction, so that ties
/// are exact.
const INSTANT: f64 = 1.0 / 64.0;
const MOST_BURSTS: usize = 24;

/// How a flow picks the sizes of its frames.
#[derive(Clone, Copy)]
enum Sizing {
    Largest,
    Smallest,
    Extremes,
    Any,
}

/// What a flow does in one run.
#[derive(Clone, Copy)]
struct Conduct {
    offset: f64,
    sizing: Sizing,
    /// One gap in so many is longer than the period.
    pauses: usize,
    seed: u64,
}

pub struct Search<'a> {
    pub switch: &'a Switch,
    /// Every frame and every backlog of every run is held to these.
    pub bounds: &'a Bounds,
    pub random: Random,
    /// How many bursts the slowest flow sends in a run.
    pub bursts: usize,
}

impl Search<'_> {
    /// The longest delay of `target` that is found by hill climbing, from random offsets and from
    /// those that bring all bursts to their outputs together.
    pub fn worst_delay(&mut self, target: usize, starts: usize, steps: usize) -> f64 {
        let mut worst: f64 = 0.0;
        for start in 0..starts {
            let flows = self.switch.flows.iter();
            let mut conducts: Vec<Conduct> = match start % 2 {
                0 => flows.map(|flow| self.aligned(flow)).collect(),
                _ => flows.map(|flow| self.arbitrary(flow)).collect(),
            };
            let mut best = self.run(&conducts)[target];
            for _ in 0..steps {
                let changed = self.changed(&conducts);
                let delay = self.run(&changed)[target];
                if delay >= best {
                    best = delay;
                    conducts = changed;
                }
            }
            worst = worst.max(best);
        }
        worst
    }

    fn aligned(&mut self, flow: &Flow) -> Conduct {
        let lead = self.lead(flow, flow.traffic.sizes.most);
        Conduct {
            offset: EPOCH - lead
                + INSTANT * self.random.below(2) as f64 * flow.traffic.class as f64,
            sizing: Sizing::Largest,
            pauses: usize::MAX,
            seed: self.random.bits(),
        }
    }

    fn arbitrary(&mut self, flow: &Flow) -> Conduct {
        use Sizing::{Any, Extremes, Largest, Smallest};
        Conduct {
            offset: EPOCH + self.random.between(0.0, self.period(flow)).floor(),
            sizing: self.random.pick(&[Largest, Smallest, Extremes, Any]),
            pauses: self.random.pick(&[3, usize::MAX, usize::MAX]),
            seed: self.random.bits(),
        }
    }

    fn changed(&mut self, conducts: &[Conduct]) -> Vec<Conduct> {
        let flows = &self.switch.flows;
        let mut changed = conducts.to_vec();
        let index = self.random.below(flows.len());
        let step = self.random.pick(&[-INSTANT, INSTANT]) * f64::from(1 << self.random.below(17));
        match self.random.below(8) {
            0 => changed[index] = self.arbitrary(&flows[index]),
            1 => changed[index] = self.aligned(&flows[index]),
            2 => {
                changed[index] = Conduct {
                    offset: conducts[index].offset,
                    ..self.arbitrary(&flows[index])
                }
            }
            3 => changed[index].offset = self.random.pick(conducts).offset + step,
            4 => {
                for (conduct, flow) in changed.iter_mut().zip(flows) {
                    if flow.input == flows[index].input {
                        conduct.offset += step;
                    }
                }
            }
            _ => changed[index].offset += step,
        }
        changed
    }

    /// The period, or the mean gap that is given to an unconstrained flow.
    fn period(&self, flow: &Flow) -> f64 {
        match flow.traffic.releases {
            Releases::Periodic { period, .. } => period,
            Releases::Unconstrained => 4.0 * flow.traffic.sizes.most,
        }
    }

    fn releases(&self, index: usize, conduct: Conduct, duration: f64) -> Vec<Frame> {
        let flow = &self.switch.flows[index];
        let sizes = flow.traffic.sizes;
        let period = self.period(flow);
        let mut random = Random(conduct.seed);
        let mut frames = Vec::new();
        let mut time = conduct.offset.max(0.0);
        for _ in 0..MOST_BURSTS.min((duration / period).ceil() as usize) {
            let burst = match flow.traffic.releases {
                Releases::Periodic { burst, .. } => burst,
                Releases::Unconstrained => random.pick(&[0, 0, 1, 1, 2, 8]),
            };
            frames.extend((0..burst).map(|_| Frame {
                flow: index,
                class: flow.traffic.class,
                bytes: match conduct.sizing {
                    Sizing::Largest => sizes.most,
                    Sizing::Smallest => sizes.least,
                    Sizing::Extremes => random.pick(&[sizes.least, sizes.most]),
                    Sizing::Any => random.between(sizes.least, sizes.most).round(),
                },
                entry: time,
                arrival: time,
            }));
            time += period;
            if random.one_in(conduct.pauses) {
                time += random.between(0.0, period).floor();
            }
        }
        frames
    }

    fn lead(&self, flow: &Flow, bytes: f64) -> f64 {
        let framing = self.switch.framing;
        let Inputs::Lines {
            byte_times,
            forwarding,
        } = &self.switch.inputs
        else {
            return 0.0;
        };
        let whole = bytes + framing.overhead - framing.gap;
        let byte_time = byte_times[flow.input];
        let speeds_up = self.switch.outputs[flow.output].byte_time < byte_time;
        match *forwarding {
            Forwarding::CutThrough { header } if !speeds_up => whole.min(header) * byte_time,
            Forwarding::CutThrough { .. } | Forwarding::StoreAndForward => whole * byte_time,
        }
    }

    /// The frames as they come off the senders' lines.
    fn through_senders(&self, released: Vec<Frame>) -> Vec<Frame> {
        let switch = self.switch;
        let Inputs::Lines { byte_times, .. } = &switch.inputs else {
            return released;
        };
        let mut frames = Vec::with_capacity(released.len());
        for (input, &byte_time) in byte_times.iter().enumerate() {
            let is_own = |frame: &Frame| switch.flows[frame.flow].input == input;
            let own = released.iter().copied().filter(is_own).collect();
            let served = serve(&Port::strict_priority(byte_time), switch.framing, own);
            frames.extend(served.sent.into_iter().map(|(frame, entry)| Frame {
                entry,
                arrival: entry + self.lead(&switch.flows[frame.flow], frame.bytes),
                ..frame
            }));
        }
        frames
    }

    /// The longest delay of each flow in one run.
    fn run(&self, conducts: &[Conduct]) -> Vec<f64> {
        let switch = self.switch;
        let periods = switch.flows.iter().map(|flow| self.period(flow));
        let duration = self.bursts as f64 * periods.fold(0.0, f64::max);
        let released = (conducts.iter().enumerate())
            .flat_map(|(index, &conduct)| self.releases(index, conduct, duration))
            .collect();
        let mut frames = self.through_senders(released);
        frames.sort_by_key(|frame| conducts[frame.flow].seed);
        let mut delays = vec![0.0; conducts.len()];
        for (output, port) in switch.outputs.iter().enumerate() {
            let is_own = |frame: &Frame| switch.flows[frame.flow].output == output;
            let own = frames.iter().copied().filter(is_own).collect();
            let served = serve(port, switch.framing, own);
            for (frame, start) in served.sent {
                let bytes = frame.bytes + switch.framing.overhead - switch.framing.gap;
                let delay = start - frame.entry + bytes * port.byte_time;
                delays[frame.flow] = delay.max(delays[frame.flow]);
                if let Ok(bound) = self.bounds.flows[frame.flow] {
                    self.hold(start - frame.arrival, bound.wait, "wait", frame.flow);
                    self.hold(delay, bound.delay, "delay", frame.flow);
                }
            }
            let bounds = &self.bounds.outputs[output];
            let seen = served.classes.into_iter().chain([served.total]);
            for (seen, bound) in seen.zip(bounds.classes.into_iter().chain([bounds.total])) {
                if let Ok(Backlog { bytes, frames }) = bound {
                    self.hold(seen.bytes, bytes, "bytes", output);
                    self.hold(seen.frames, frames, "frames", output);
                }
            }
        }
        delays
    }

    fn hold(&self, seen: f64, bound: f64, name: &str, index: usize) {
        let switch = self.switch;
        assert!(
            seen <= bound,
            "{name} {index}: {seen} > {bound} in {switch:?}"
        );
    }
}
