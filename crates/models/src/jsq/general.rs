//! The network event by event, for any distribution of service times.

use rand::RngExt;
use switchlab_engine::continuous::{EventList, EventModel, Phase, run_events};
use switchlab_engine::{Growth, Pace, Simulation, Span, Stream, Work, exponential};

use super::controls::Totals;
use super::network::{Network, SourceRates};
use super::node::Node;
use super::observed::{Observed, Recording};

/// The nominal nanoseconds of an event.
pub(super) fn event_cost(network: &Network) -> f64 {
    /// The events of more nodes than this do not fit in the cache.
    const MOST_IN_CACHE: usize = 50_000;
    const IN_CACHE: f64 = 50.0;
    const OUT_OF_CACHE: f64 = 200.0;
    const PER_CHOICE: f64 = 3.0;

    let base = if network.nodes() > MOST_IN_CACHE {
        OUT_OF_CACHE
    } else {
        IN_CACHE
    };
    base + PER_CHOICE * f64::from(network.choices)
}

pub(super) fn replicate(
    network: &Network,
    recording: &Recording,
    stream: &mut Stream,
    span: Span,
) -> (Work, Observed) {
    let mut state = State::new(network, recording, stream);
    let mut events = state.first_events(stream);
    events.schedule(span.warmup, Phase::Beginning, Event::Look);
    let steps = run_events(&mut state, &mut events, stream, span);
    let work = Work {
        steps,
        packets: state.packets,
    };
    (work, state.observed)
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
    /// The group of each node; empty if there is only one.
    groups: Vec<u32>,
    /// When each node will have served the packets that it has. Service is in order of arrival.
    drained_at: Vec<f64>,
    /// Room for [`Network::route`] to work in.
    drawn: Vec<usize>,
    packets: u64,
    observed: Observed,
}

impl<'a> State<'a> {
    fn new(network: &'a Network, recording: &'a Recording, stream: &mut Stream) -> Self {
        Self {
            network,
            recording,
            nodes: network.empty_nodes(stream),
            groups: network.group_of_nodes(),
            drained_at: vec![0.0; network.nodes()],
            drawn: Vec::new(),
            packets: 0,
            observed: Observed::blank(recording),
        }
    }

    /// The first event of every source.
    fn first_events(&self, stream: &mut Stream) -> EventList<Event> {
        let mut events = EventList::default();
        for node in 0..self.nodes.len() {
            self.schedule_source(0.0, node, &mut events, stream);
        }
        events
    }

    fn mean_queue(&self) -> f64 {
        let packets: f64 = self.nodes.iter().map(|node| f64::from(node.queue())).sum();
        packets / self.nodes.len() as f64
    }

    /// The present rates of the source of `node`.
    fn source_rates(&self, node: usize) -> SourceRates {
        let group = &self.network.groups[self.groups.get(node).map_or(0, |&group| group as usize)];
        if self.nodes[node].is_on() {
            group.rates_when_on(self.network.rate)
        } else {
            group.rates_when_off()
        }
    }

    fn schedule_source(
        &self,
        now: f64,
        node: usize,
        events: &mut EventList<Event>,
        stream: &mut Stream,
    ) {
        let SourceRates { sending, changing } = self.source_rates(node);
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
        self.nodes[node].add_packet();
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
            Event::Departure(node) => self.nodes[node as usize].remove_packet(),
            Event::Source(node) => {
                let SourceRates { sending, changing } = self.source_rates(node as usize);
                if stream.random::<f64>() * (sending + changing) < sending {
                    self.send(now, node as usize, events, stream);
                } else {
                    self.nodes[node as usize].change_mode();
                }
                self.schedule_source(now, node as usize, events, stream);
            }
            Event::Look => {
                let packets = Totals::of(&self.nodes).packets;
                self.observed.look(&self.nodes, packets, self.recording);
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

impl Filling {
    fn replicate_one(&self, stream: &mut Stream, span: Span) -> (Work, Vec<f64>) {
        let recording = Recording::default();
        let mut state = State::new(&self.network, &recording, stream);
        let mut events = state.first_events(stream);
        let mut steps = 0;
        let mut means = Vec::with_capacity(self.times.len());
        for &time in &self.times {
            // The list keeps the later events, so each run goes on where the last one ended.
            let mut until = span;
            until.warmup = 0.0;
            until.length = time;
            steps += run_events(&mut state, &mut events, stream, until);
            means.push(state.mean_queue());
        }
        let work = Work {
            steps,
            packets: state.packets,
        };
        (work, means)
    }
}

impl Simulation for Filling {
    /// The mean queue at each time.
    type Observed = Vec<f64>;

    fn pace(&self) -> Pace {
        let last_time = self.times.last().copied().unwrap_or(0.0);
        let length = last_time.max(self.network.service.mean());
        let pace = Pace::events(length, self.network.event_rate(), event_cost(&self.network));
        pace.with_queues(self.network.nodes())
            .growing(Growth::Restart(length))
    }

    fn replicate(&self, mut streams: Vec<Stream>, span: Span) -> Vec<(Work, Vec<f64>)> {
        streams
            .iter_mut()
            .map(|stream| self.replicate_one(stream, span))
            .collect()
    }
}
