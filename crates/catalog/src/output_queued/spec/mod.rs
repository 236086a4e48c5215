//! The keys of the output-queued switch, and their values.

mod buffer;
mod scheduler;

use strum::{VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::declared::{Count, Declared, Word};
use switchlab_scenario::model::{Key, KeyError, Keys, Shape};

use crate::limits::MOST_PORTS;
use crate::traffic::keys::{self as traffic, Reader};
use crate::traffic::lines::{self, LINK_RATE};
use crate::traffic::spec::{NamedFlow, Source, Traffic};
use crate::traffic::timing::Timing;
pub(crate) use buffer::{Buffer, Pool, PoolPolicy, Scope};
pub(crate) use scheduler::Scheduler;

const PORTS: Declared<Count> = Declared::new(
    "model.ports",
    Count(1, MOST_PORTS),
    "The number of inputs, and of outputs.",
);
const TIME: Declared<Word<Time>> = Declared::new(
    "model.time",
    Word::ANY,
    "How time moves; continuous with a link rate.",
)
.or("\"slotted\"");
const LATENCY: Declared<Shape> = Declared::new(
    "model.latency",
    Shape::Amount,
    "The switch's own latency, part of every delay.",
)
.or("0");
const DEADLINE: Declared<Shape> = Declared::new(
    "model.deadline",
    Shape::Amount,
    "The longest delay that is acceptable, for packets whose flow has no deadline of its own.",
);

pub(super) fn keys() -> Vec<Key> {
    let own = vec![PORTS.key(), TIME.key()];
    [own, buffer::keys(), keys_beside_buffer()].concat()
}

/// The keys that a switch with a shared pool has too.
pub(crate) fn keys_beside_buffer() -> Vec<Key> {
    [
        lines::keys(),
        scheduler::keys(),
        vec![LATENCY.key(), DEADLINE.key()],
        traffic::of_frames(),
    ]
    .concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Time {
    Slotted,
    Continuous,
}

#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub traffic: Traffic,
    pub buffer: Buffer,
    pub scheduler: Scheduler,
    pub latency: f64,
    deadline: Option<f64>,
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let ports = PORTS.read(keys)? as usize;
        let traffic = traffic_reader(keys, ports)?.read()?;
        let buffer = Buffer::read(keys, traffic.timing)?;
        Self::read_rest(keys, traffic, buffer)
    }

    /// A switch in real units whose outputs share `pool`.
    pub fn read_with_pool(keys: &Keys, ports: usize, pool: Pool) -> Result<Self, KeyError> {
        let traffic = Reader::on_lines(keys, ports)?.read()?;
        Self::read_rest(keys, traffic, Buffer::Shared(pool))
    }

    fn read_rest(keys: &Keys, traffic: Traffic, buffer: Buffer) -> Result<Self, KeyError> {
        let time = |field| traffic.timing.time(&field);
        let mut lengths = traffic.inputs().iter().map(|input| &input.length);
        if lengths.any(|length| length.variance().is_infinite()) {
            let means = if buffer.is_finite() {
                "mean workloads"
            } else {
                "mean waits and workloads"
            };
            keys.note(format!(
                "packet lengths have an infinite variance, so {means} are infinite"
            ));
        }
        let spec = Self {
            latency: time(LATENCY.field(keys)?)?,
            deadline: DEADLINE.given(keys).map(time).transpose()?,
            scheduler: Scheduler::read(keys, &traffic)?,
            buffer,
            traffic,
        };
        if spec.has_deadline_behind_sender() {
            keys.note(
                "a deadline counts from the first bit that is sent: the wait at a sender, behind \
                 a burst or its other flows, comes on top",
            );
        }
        Ok(spec)
    }

    /// Whether a flow that has a deadline can be kept waiting by a burst or another flow at its
    /// port.
    fn has_deadline_behind_sender(&self) -> bool {
        let flows = self.traffic.named_flows();
        let mut at_port = vec![0; self.traffic.outputs];
        for flow in flows {
            at_port[flow.from] += 1;
        }
        let may_wait = |(index, flow): (usize, &NamedFlow)| {
            let source = &self.traffic.inputs()[index].source;
            let has_bursts = matches!(source, Source::Periodic { burst: 2.., .. });
            self.deadline_of(index).is_some() && (has_bursts || at_port[flow.from] > 1)
        };
        self.traffic.has_input_lines() && flows.iter().enumerate().any(may_wait)
    }

    /// That of the packets of one of the traffic's inputs.
    pub fn deadline_of(&self, input: usize) -> Option<f64> {
        let flow = self.traffic.named_flows().get(input);
        flow.and_then(|flow| flow.deadline).or(self.deadline)
    }

    pub fn has_deadline(&self) -> bool {
        let mut flows = self.traffic.named_flows().iter();
        self.deadline.is_some() || flows.any(|flow| flow.deadline.is_some())
    }
}

fn traffic_reader<'a>(keys: &'a Keys<'a>, ports: usize) -> Result<Reader<'a>, KeyError> {
    let time = TIME.read(keys)?;
    let Some(rate) = LINK_RATE.given(keys) else {
        let timing = match time {
            Time::Slotted => Timing::Slots,
            Time::Continuous => Timing::Continuous,
        };
        return Ok(Reader::new(keys, ports, ports, timing));
    };
    if time == Time::Slotted && TIME.is_given(keys) {
        return Err(rate
            .error("needs continuous time")
            .help("remove `time = \"slotted\"`"));
    }
    keys.settle(TIME.name, Time::Continuous.name().into());
    Reader::on_lines(keys, ports)
}
