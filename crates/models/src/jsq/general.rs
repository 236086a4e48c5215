//! The network event by event, for any distribution of service times.

use rand::RngExt;
use switchlab_engine::continuous::{EventList, EventModel, Phase, run_events};
use switchlab_engine::{Growth, Pace, Simulation, Span, Stream, Work, exponential};

use super::{Network, Node, Observed, Recording};

/// The nominal nanoseconds of an event; large networks do not fit in the cache.
pub(super) fn event_cost(network: &Network) -> f64 {
    (if network.nodes() > 50_000 {
        200.0
    } else {
        50.0
    }) + 3.0 * f64::from(network.choices)
}

pub(super) fn replicate(
    network: &Network,
    recording: &Recording,
    stream: &mut Stream,
    span: Span,
) -> (Work, Observed) {
    let (mut state, mut events) = State::start(network, recording, stream);
    events.schedule(span.warmup, Phase::Beginning, Event::Look);
    let steps = run_events(&mut state, &mut events, stream, span);
    (
        Work {
            steps,
            packets: state.packets,
        },
        state.observed,
    )
}

#[derive(Clone, Copy)]
enum Event {
    /// A source sends a packet or changes its mode.
    Source(u32),
    Departure(u32),
    Look,
}

struct State<'a> {
    network: &'a Network,
    recording: &'a Recording,
    nodes: Vec<Node>,
    groups: Vec<u32>,
    /// When each node will have served the packets that it has. Service is in order of arrival.
    drained_at: Vec<f64>,
    drawn: Vec<usize>,
    packets: u64,
    observed: Observed,
}

impl<'a> State<'a> {
    fn start(
        network: &'a Network,
        recording: &'a Recording,
        stream: &mut Stream,
    ) -> (Self, EventList<Event>) {
        let nodes = network.empty_nodes(stream);
        let observed = Observed::blank(recording);
        let drained_at = vec![0.0; nodes.len()];
        let state = Self {
            network,
            recording,
            nodes,
            groups: network.group_of_nodes(),
            drained_at,
            drawn: Vec::new(),
            packets: 0,
            observed,
        };
        let mut events = EventList::default();
        (0..state.nodes.len())
            .for_each(|node| state.schedule_source(0.0, node, &mut events, stream));
        (state, events)
    }

    /// The rates at which the source of `node` now sends, and changes its mode.
    fn source_rates(&self, node: usize) -> (f64, f64) {
        let group = &self.network.groups[self.groups.get(node).map_or(0, |&group| group as usize)];
        if self.nodes[node].is_on() {
            (self.network.rate.get(), group.on_to_off.get())
        } else {
            (0.0, group.off_to_on.get())
        }
    }

    fn schedule_source(
        &self,
        now: f64,
        node: usize,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        let (sending, changing) = self.source_rates(node);
        events.schedule(
            now + exponential(stream) / (sending + changing),
            Phase::Beginning,
            Event::Source(node as u32),
        );
    }

    fn send(
        &mut self,
        now: f64,
        source: usize,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        let node = self
            .network
            .route(source, &self.nodes, &mut self.drawn, stream);
        self.nodes[node].0 += Node::PACKET;
        self.drained_at[node] =
            self.drained_at[node].max(now) + self.network.service.sample(stream);
        events.schedule(
            self.drained_at[node],
            Phase::Ending,
            Event::Departure(node as u32),
        );
        self.observed.sojourns.record(self.drained_at[node] - now);
        self.packets += 1;
    }
}

impl EventModel for State<'_> {
    type Event = Event;

    #[inline]
    fn handle(
        &mut self,
        now: f64,
        event: Event,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        match event {
            Event::Departure(node) => self.nodes[node as usize].0 -= Node::PACKET,
            Event::Source(node) => {
                let (sending, changing) = self.source_rates(node as usize);
                if stream.random::<f64>() * (sending + changing) < sending {
                    self.send(now, node as usize, events, stream);
                } else {
                    self.nodes[node as usize].0 ^= 1;
                }
                self.schedule_source(now, node as usize, events, stream);
            }
            Event::Look => {
                self.observed.look(&self.nodes, self.recording);
                events.schedule(
                    now + self.network.time_between_looks(),
                    Phase::Beginning,
                    Event::Look,
                );
            }
        }
    }

    fn start_measuring(&mut self, _now: f64) {
        self.observed = Observed::blank(self.recording);
    }

    fn stop_measuring(&mut self, _now: f64) {}
}

/// The network as it fills from empty queues.
#[derive(Clone, Debug)]
pub struct Filling {
    /// The network.
    pub network: Network,
    /// The rising times at which it is looked at.
    pub times: Vec<f64>,
}

impl Simulation for Filling {
    /// The mean queue at each time.
    type Observed = Vec<f64>;

    fn pace(&self) -> Pace {
        let length = self
            .times
            .last()
            .copied()
            .unwrap_or(0.0)
            .max(self.network.service.mean());
        let pace = Pace::events(length, self.network.event_rate(), event_cost(&self.network));
        pace.with_queues(self.network.nodes())
            .growing(Growth::Restart(length))
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Vec<f64>)> {
        let recording = Recording::default();
        let replicate = |stream: &mut Stream| {
            let (mut state, mut events) = State::start(&self.network, &recording, stream);
            let mut steps = 0;
            let mean_queue_at = |&time: &f64| {
                let mut until = span;
                until.warmup = 0.0;
                until.length = time;
                steps += run_events(&mut state, &mut events, stream, until);
                state
                    .nodes
                    .iter()
                    .map(|node| f64::from(node.queue()))
                    .sum::<f64>()
                    / state.nodes.len() as f64
            };
            let means = self.times.iter().map(mean_queue_at).collect();
            (
                Work {
                    steps,
                    packets: state.packets,
                },
                means,
            )
        };
        streams.iter_mut().map(replicate).collect()
    }
}
