//! Which solver fits one output.

use switchlab_scenario::model::Skip;

use super::feeds::common_constant;
use super::question::Question;
use super::service::Served;
use super::switch::Theory;
use crate::notes::no_solver;
use crate::output_queued::spec::{Buffer, Scheduler, Scope};
use crate::traffic::theory::{Flow, Spacing};

impl Theory {
    /// The exact answer for one output: one value, or one for each x.
    pub(super) fn answer(&self, output: usize, question: Question) -> Result<Vec<f64>, Skip> {
        let flows: Vec<Flow> = self.traffic.flows(output).collect();
        if let Some(values) = self.at_sight(output, &flows, question) {
            return Ok(values);
        }
        self.check_solvable(output, question)?;
        let buffer = self.packet_limit()?;
        if self.classes_at(output).len() > 1 && self.depends_on_order(output, &flows, question) {
            return self.of_classes(output, &flows, question);
        }
        if self.is_slotted() {
            self.slotted(output, &flows, buffer, question)
        } else {
            self.continuous(output, &flows, buffer, question)
        }
    }

    /// The packets that may wait at an output that has one class.
    fn packet_limit(&self) -> Result<Option<u32>, Skip> {
        match self.spec.buffer {
            Buffer::Unlimited => Ok(None),
            Buffer::Packets(packets, _) => Ok(Some(packets)),
            Buffer::Bytes(..) | Buffer::Shared(_) => Err(no_solver("a buffer in bytes")),
        }
    }

    /// The share of the time in which `output` sends, if it loses nothing.
    fn lossless_throughput(&self, output: usize) -> f64 {
        if self.is_shaped(output) {
            self.classes_at(output).iter().map(Served::sent).sum()
        } else {
            self.traffic.load_on(output).min(1.0)
        }
    }

    /// The answers that need no solver.
    fn at_sight(&self, output: usize, flows: &[Flow], question: Question) -> Option<Vec<f64>> {
        let sends_all = !self.can_lose(output);
        let never_waits = self.longest_wait(output) == 0.0;
        let at_zero = |xs: &[f64]| xs.iter().map(|&x| f64::from(x <= 0.0)).collect();
        match question {
            Question::Loss => sends_all.then(|| vec![0.0]),
            Question::Throughput => sends_all.then(|| vec![self.lossless_throughput(output)]),
            Question::MeanWait(_) => never_waits.then(|| vec![0.0]),
            Question::WaitTail(_, xs) => never_waits.then(|| at_zero(xs)),
            Question::MeanWorkload => flows.is_empty().then(|| vec![0.0]),
            Question::WorkloadTail(xs) | Question::WorkloadPmf(xs) | Question::QueueTail(xs) => {
                flows.is_empty().then(|| at_zero(xs))
            }
            Question::SojournTail(..) | Question::DecayRate | Question::TailConstant => None,
        }
    }

    /// Skips what no solver covers, whatever the sources.
    fn check_solvable(&self, output: usize, question: Question) -> Result<(), Skip> {
        let is_of_far_tail = matches!(question, Question::DecayRate | Question::TailConstant);
        let is_sojourn = matches!(question, Question::SojournTail(..));
        if self.spec.buffer.is_finite() && is_of_far_tail {
            Err(Skip::because("a finite buffer has no tail"))
        } else if self.is_shaped(output) {
            Err(no_solver("a shaper"))
        } else if is_sojourn && self.spec.traffic.has_input_lines() {
            Err(no_solver("the delay of frames of several sizes"))
        } else {
            Ok(())
        }
    }

    /// Whether the answer for several classes differs from that for one.
    fn depends_on_order(&self, output: usize, flows: &[Flow], question: Question) -> bool {
        let is_by_priority = self.spec.scheduler == Scheduler::Priority;
        // A packet that follows another at once tells of that one's length.
        let tells_of_length = |flow: &Flow| Spacing::of(&flow.input.source) == Spacing::BackToBack;
        // Packets are as many in any order that is blind to their lengths.
        let is_blind = common_constant(flows).is_some()
            || (is_by_priority
                && self.has_one_law_of_lengths(output)
                && !flows.iter().any(tells_of_length));
        let loses_alike = match self.spec.buffer {
            Buffer::Unlimited => true,
            Buffer::Packets(_, Scope::Output) => is_blind && is_by_priority,
            Buffer::Packets(_, Scope::Class) | Buffer::Bytes(..) | Buffer::Shared(_) => false,
        };
        match question {
            Question::MeanWait(Some(_)) | Question::WaitTail(..) | Question::SojournTail(..) => {
                true
            }
            Question::MeanWait(None) | Question::QueueTail(_) => !(is_blind && loses_alike),
            Question::Loss
            | Question::Throughput
            | Question::MeanWorkload
            | Question::WorkloadTail(_)
            | Question::WorkloadPmf(_)
            | Question::DecayRate
            | Question::TailConstant => !loses_alike,
        }
    }
}
