//! What one pass over a trace shows of each input.

use std::collections::BTreeMap;

use switchlab_scenario::model::{KeyError, Keys};
use switchlab_scenario::number::significant;

use super::gaps::{Gaps, TwoStates};
use super::sizes::Sizes;
use crate::output_queued::spec::Spec;
use crate::traffic::classes::ByClass;
use crate::traffic::spec::Traffic;

/// The fitted scenario has a matrix with this many rows at most.
pub(super) const MOST_PORTS: usize = 1024;

/// Gaps whose squared coefficient of variation is outside these factors of the fitted source's are
/// remarked on.
const LIKE_THE_SOURCE: std::ops::RangeInclusive<f64> = 0.67..=1.5;

pub(super) struct Measures {
    pub traffic: Traffic,
    pub inputs: Vec<InputMeasures>,
    /// The time over which its packets came.
    span: f64,
    /// Whether every time and length is a whole number.
    pub is_whole: bool,
}

#[derive(Clone, Default)]
pub(super) struct InputMeasures {
    pub packets: u64,
    /// For each output that it sends to, the time that this takes on the line of the first port.
    work: BTreeMap<usize, f64>,
    pub sizes: Sizes,
    pub of_class: ByClass<u64>,
    /// Whether two of its packets have one time.
    pub has_batches: bool,
    latest_time: f64,
    gaps: Gaps,
}

impl Measures {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let traffic = Spec::read(keys)?.traffic;
        let fail = |message: &str| KeyError::new("traffic.file", message);
        let Some(file) = traffic.trace() else {
            return Err(KeyError::new(
                "traffic.kind",
                "`fit` needs `kind = \"trace\"`",
            ));
        };
        if traffic.outputs > MOST_PORTS {
            return Err(KeyError::new(
                "model.ports",
                format!("`fit` takes at most {MOST_PORTS} ports"),
            ));
        }
        if file.last_time == 0.0 {
            return Err(fail(
                "all packets of the trace have one time, so it has no rate",
            ));
        }
        let mut inputs = vec![InputMeasures::default(); traffic.outputs];
        let mut is_whole = true;
        for packet in file.packets() {
            is_whole &= packet.time.fract() == 0.0 && packet.length.fract() == 0.0;
            let input = &mut inputs[packet.input as usize];
            input.add_time(packet.time);
            *input.work.entry(packet.output as usize).or_default() += packet.length;
            input.sizes.add(packet.length);
            input.of_class[usize::from(packet.priority)] += 1;
        }
        if let Some(fault) = file.fault() {
            return Err(fail(&fault));
        }
        // The packets have one gap fewer between them than there are packets.
        let span = match traffic.timing.is_slotted() {
            true => file.last_time + 1.0,
            false => file.last_time * file.count as f64 / (file.count - 1) as f64,
        };
        Ok(Self {
            traffic,
            inputs,
            span,
            is_whole,
        })
    }

    /// The load that `input` offers to `output`, as a share of the line of the first port.
    pub fn demand(&self, input: usize, output: usize) -> f64 {
        let work = self.inputs[input].work.get(&output);
        work.map_or(0.0, |work| work / self.span)
    }

    /// How much longer a packet takes at `port` than at the first.
    fn stretch(&self, port: usize) -> f64 {
        let lines = self.traffic.lines.as_ref();
        lines.map_or(1.0, |lines| {
            lines.of(port).byte_time / lines.of(0).byte_time
        })
    }

    pub fn input_loads(&self) -> Vec<f64> {
        let load = |(port, input): (usize, &InputMeasures)| {
            input.work.values().sum::<f64>() * self.stretch(port) / self.span
        };
        self.inputs.iter().enumerate().map(load).collect()
    }

    pub fn output_loads(&self) -> Vec<f64> {
        let mut loads = vec![0.0; self.inputs.len()];
        for (&output, work) in self.inputs.iter().flat_map(|input| &input.work) {
            loads[output] += work * self.stretch(output) / self.span;
        }
        loads
    }

    pub fn source(&self) -> Fitted {
        if self.inputs.iter().any(|input| self.bursts(input).is_some()) {
            Fitted::Mmpp
        } else if self.is_one_a_slot() {
            Fitted::Bernoulli
        } else {
            Fitted::Poisson
        }
    }

    fn is_one_a_slot(&self) -> bool {
        self.traffic.timing.is_slotted() && !self.inputs.iter().any(|input| input.has_batches)
    }

    /// For an input whose gaps vary too much for a source with no memory.
    pub fn bursts(&self, input: &InputMeasures) -> Option<TwoStates> {
        let is_bursty = input.gaps.variation()? > *LIKE_THE_SOURCE.end();
        is_bursty.then(|| input.gaps.mmpp())?
    }

    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        let loads = self.input_loads();
        let busiest = (0..loads.len()).max_by(|&a, &b| loads[a].total_cmp(&loads[b]));
        let busiest = busiest.unwrap_or(0);
        if loads[busiest] > 1.0 {
            remarks.push(format!(
                "Input {} has a load of {}, which `total_load` caps at 1.",
                busiest + 1,
                significant(loads[busiest], 3)
            ));
        }
        let input = &self.inputs[busiest];
        // Geometric gaps have 1 − p, and exponential ones 1.
        let fitted = match self.source() {
            Fitted::Bernoulli => 1.0 - input.packets as f64 / self.span,
            Fitted::Poisson | Fitted::Mmpp => 1.0,
        };
        if self.source() == Fitted::Mmpp && self.is_one_a_slot() {
            remarks.push(
                "This source can bring several packets in a slot, which the trace never does. \
                 Kind \"on-off\" may suit it better."
                    .into(),
            );
        }
        if let Some(own) = input.gaps.variation()
            && self.bursts(input).is_none()
            && !LIKE_THE_SOURCE.contains(&(own / fitted))
            && own != fitted
        {
            remarks.push(format!(
                "The trace is {} than this source: the gaps at input {} have a squared \
                 coefficient of variation of {}, against {}.",
                if own > fitted {
                    "burstier"
                } else {
                    "more regular"
                },
                busiest + 1,
                significant(own, 3),
                significant(fitted, 3)
            ));
        }
        remarks
    }
}

/// The kind of source for a trace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fitted {
    Bernoulli,
    Poisson,
    Mmpp,
}

impl InputMeasures {
    fn add_time(&mut self, time: f64) {
        if self.packets > 0 {
            self.has_batches |= time == self.latest_time;
            self.gaps.add(time - self.latest_time);
        }
        self.latest_time = time;
        self.packets += 1;
    }
}
