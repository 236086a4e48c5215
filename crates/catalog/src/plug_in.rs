//! The built-in traffic, for a model outside this crate.

use std::collections::VecDeque;

use switchlab_engine::continuous::EventList;
use switchlab_engine::{Clock, Pace, Stream};
use switchlab_models::Packet;
use switchlab_models::parts::{InputLines, LineEvent};
use switchlab_models::traffic::{self as models, Sources};
use switchlab_scenario::model::{Key, KeyError, Keys};

use crate::recording::cannot_simulate;
use crate::traffic::theory::Offered;
use crate::traffic::timing::Timing;
use crate::traffic::{keys, simulation};

/// What `[traffic]` describes: any kind of source or a trace, with lengths, priorities and routing.
///
/// ```
/// # use switchlab_catalog::Traffic;
/// # use switchlab_engine::{Clock, StreamFamily};
/// # use switchlab_scenario::model::{KeyError, Keys};
/// /// A model lists `Traffic::keys()`, and reads them for its own ports.
/// fn work_in_100_slots(keys: &Keys) -> Result<f64, KeyError> {
///     let traffic = Traffic::read(keys, 4, 1, Clock::Slots)?;
///     let mut stream = StreamFamily::new(1).stream(0);
///     let mut packets = traffic.packets(&mut stream);
///     let mut work = 0.0;
///     while let Some(packet) = packets.next_before(100.0, &mut stream) {
///         work += packet.length;
///     }
///     Ok(work)
/// }
/// assert!(Traffic::keys().iter().any(|key| key.name == "traffic.load"));
/// ```
#[derive(Clone, Debug)]
pub struct Traffic {
    inputs: usize,
    offered: Offered,
    simulated: models::Traffic,
}

impl Traffic {
    /// The keys for the model to declare.
    pub fn keys() -> Vec<Key> {
        keys::of_packets()
    }

    /// Reads those keys for a model with these ports, at least one of each.
    pub fn read(
        keys: &Keys,
        inputs: usize,
        outputs: usize,
        clock: Clock,
    ) -> Result<Self, KeyError> {
        if inputs == 0 || outputs == 0 {
            return Err(KeyError::new(
                "traffic",
                "traffic needs an input and an output",
            ));
        }
        let timing = match clock {
            Clock::Slots => Timing::Slots,
            Clock::Events => Timing::Continuous,
        };
        let spec = keys::Reader::new(keys, inputs, outputs, timing).read()?;
        let simulated = simulation::traffic(&spec).map_err(cannot_simulate)?;
        Ok(Self {
            inputs,
            offered: Offered::new(&spec),
            simulated,
        })
    }

    /// The work that is offered to `output`, counted from 0, in a slot or time unit; `None` for a
    /// trace, or if there is no such output. It comes from the scenario's values and not from the
    /// sources, so a reference may use it.
    pub fn load_on(&self, output: usize) -> Option<f64> {
        let spec = &self.offered.spec;
        (spec.trace().is_none() && output < spec.outputs).then(|| self.offered.load_on(output))
    }

    /// The names of the flows, if the traffic is of that kind. A packet's `tag` is the place of its
    /// flow among them.
    pub fn flows(&self) -> Vec<String> {
        let flows = self.offered.spec.named_flows().iter();
        flows.map(|flow| flow.name.clone()).collect()
    }

    /// The pace of a model that is fed by this traffic, forgets its own state in `memory`, and
    /// takes `packet_cost` nominal nanoseconds for a packet.
    pub fn pace(&self, memory: f64, packet_cost: f64) -> Pace {
        const SOURCE_COST: f64 = 40.0;
        const INPUT_SLOT_COST: f64 = 5.0;
        let traffic = &self.simulated;
        let memory = memory + traffic.memory();
        let packet_cost = packet_cost + SOURCE_COST;
        let pace = match traffic.clock {
            Clock::Slots => Pace::slots(
                memory,
                INPUT_SLOT_COST * self.inputs as f64 + packet_cost * traffic.total_rate(),
            ),
            Clock::Events => Pace::events(memory, traffic.total_rate(), packet_cost),
        };
        pace.costing_more(traffic.extra_cost())
            .with_bursts(traffic.burst())
            .growing(traffic.growth())
    }

    /// The packets of one replication.
    pub fn packets(&self, stream: &mut Stream) -> Packets<'_> {
        let (lines, events) = InputLines::new(self.inputs);
        Packets {
            sources: Sources::new(&self.simulated, stream),
            lines,
            events,
            of_slot: VecDeque::new(),
        }
    }

    /// What the model's `System::fault` should give: a trace that changed while it was read.
    pub fn fault(&self) -> Option<String> {
        self.offered.spec.fault()
    }
}

/// The packets of some [`Traffic`] in order of time, from time 0.
pub struct Packets<'a> {
    sources: Sources<'a>,
    /// These two serve continuous time.
    lines: InputLines,
    events: EventList<LineEvent>,
    /// What is left of the latest slot.
    of_slot: VecDeque<Packet>,
}

impl Packets<'_> {
    /// The next packet, if it arrives before `end`, which must be finite.
    pub fn next_before(&mut self, end: f64, stream: &mut Stream) -> Option<Packet> {
        match self.sources.traffic().clock {
            Clock::Slots => self.next_in_slots(end, stream),
            Clock::Events => self.next_in_time(end, stream),
        }
    }

    fn next_in_slots(&mut self, end: f64, stream: &mut Stream) -> Option<Packet> {
        while self.of_slot.is_empty() && (self.sources.slot() as f64) < end {
            let mut packets = Vec::from(std::mem::take(&mut self.of_slot));
            self.sources.fill_slot(stream, &mut packets);
            self.of_slot = packets.into();
        }
        self.of_slot.pop_front_if(|packet| packet.time < end)
    }

    fn next_in_time(&mut self, end: f64, stream: &mut Stream) -> Option<Packet> {
        loop {
            let (now, event) = self.events.pop_before(end)?;
            let packet = self
                .lines
                .handle(now, event, &mut self.sources, &mut self.events, stream);
            if packet.is_some() {
                return packet;
            }
        }
    }
}
