//! The departures of one node are the arrivals of another.

use std::sync::Arc;

use switchlab_engine::{Clock, Distribution, Probability, Rate, Stream, StreamFamily};
use switchlab_models::input_queued::{Crossbar, Fabric, Queues, Speedup};
use switchlab_models::output_queued::{OutputQueues, Outputs};
use switchlab_models::parts::disciplines::Scheduling;
use switchlab_models::parts::policies::LongestQueueDrop;
use switchlab_models::parts::schedulers::Scheduler;
use switchlab_models::parts::{Buffer, Departure, InputLines, Node, Recorder, Scope, Watch};
use switchlab_models::shared_buffer::{Identity, Order, Pool, SharedBuffer};
use switchlab_models::traffic::{Arrivals, Bernoulli, Input, Poisson, Routing, Sources, Traffic};
use switchlab_models::{Lines, Packet};

const PORTS: usize = 4;

fn output_queues(count: usize, buffer: &Buffer) -> OutputQueues {
    OutputQueues::new(Outputs {
        count,
        lines: &Lines::default(),
        buffer,
        scheduling: &Scheduling::Priority,
        priorities: &[0],
        watch: Watch::Nothing,
    })
}

/// Keeps what leaves a node.
#[derive(Default)]
struct Cable {
    departures: Vec<Departure>,
    lost: Vec<Packet>,
}

impl Recorder for Cable {
    fn lost(&mut self, packet: &Packet) {
        self.lost.push(*packet);
    }

    fn sent(&mut self, departure: &Departure) {
        self.departures.push(*departure);
    }
}

impl Cable {
    /// The packets whose last bit has left, as arrivals at the port of that number. Each then goes
    /// on to an output that its tag picks.
    fn deliver(&mut self, now: f64) -> Vec<Packet> {
        let arrival = |departure: Departure| {
            let mut packet = departure.packet;
            packet.time = departure.end();
            packet.input = packet.output;
            packet.output = packet.tag % PORTS as u32;
            packet
        };
        self.departures
            .extract_if(.., |departure| departure.end() <= now)
            .map(arrival)
            .collect()
    }
}

fn traffic(clock: Clock, arrivals: Arrivals, ports: usize) -> Traffic {
    let input = Input {
        arrivals,
        length: Distribution::constant(1.0).unwrap(),
        priorities: None,
    };
    Traffic::random(clock, vec![input; ports], Routing::uniform(ports))
}

fn stream(seed: u128) -> Stream {
    StreamFamily::new(seed).stream(0)
}

#[test]
fn each_cell_leaves_a_chain_of_three_switches_once_or_is_lost_once() {
    let traffic = traffic(
        Clock::Slots,
        Arrivals::Bernoulli(Bernoulli(Probability::clamped(0.9))),
        PORTS,
    );
    let fabric = Fabric {
        inputs: PORTS,
        outputs: PORTS,
        queues: Queues::Virtual,
        scheduler: Scheduler::Islip,
        iterations: 2,
        speedup: Speedup::NONE,
        buffer: Some(6),
    };
    let pool = Pool {
        cells: 3,
        wavelengths: 1,
        order: Order::ReceiveFirst,
        policy: Arc::new(LongestQueueDrop),
    };
    for seed in 0..8 {
        let stream = &mut stream(seed);
        let mut sources = Sources::new(&traffic, stream);
        let mut crossbar = Crossbar::new(fabric);
        let mut shared = SharedBuffer::new(&pool, PORTS, Identity::Kept);
        let mut queues = output_queues(PORTS, &Buffer::Packets(1, Scope::Output));
        let [mut first, mut second, mut last]: [Cable; 3] = Default::default();
        let mut made = 0;
        for slot in 0..600 {
            let now = f64::from(slot);
            let mut arrivals = Vec::new();
            if slot < 500 {
                sources.fill_slot(stream, &mut arrivals);
            }
            for packet in &mut arrivals {
                packet.tag = made;
                made += 1;
            }
            crossbar.receive(now, &mut arrivals, stream, &mut first);
            shared.receive(now, &mut first.deliver(now), stream, &mut second);
            queues.receive(now, &mut second.deliver(now), stream, &mut last);
            queues.advance(now, &mut last);
        }
        assert!(!crossbar.has_packets() && !shared.has_packets() && !queues.has_packets());
        assert!(!first.lost.is_empty() && !second.lost.is_empty());
        let delivered = last.departures.iter().map(|departure| &departure.packet);
        let all = delivered
            .chain(&first.lost)
            .chain(&second.lost)
            .chain(&last.lost);
        let mut tags: Vec<u32> = all.map(|packet| packet.tag).collect();
        tags.sort_unstable();
        assert_eq!(tags, (0..made).collect::<Vec<_>>());
    }
}

/// The first queue spaces packets of one length, so none waits in the second. The first is M/D/1,
/// with a mean wait of 0.5; the margin is over 6 standard errors.
#[test]
fn packets_of_one_length_wait_only_at_the_first_of_two_queues() {
    let traffic = traffic(
        Clock::Events,
        Arrivals::Poisson(Poisson(Rate::new(0.5).unwrap())),
        1,
    );
    let stream = &mut stream(1);
    let mut sources = Sources::new(&traffic, stream);
    let (mut lines, mut events) = InputLines::new(1);
    let mut nodes = [(); 2].map(|()| output_queues(1, &Buffer::Unlimited));
    let [mut first, mut second]: [Cable; 2] = Default::default();
    while let Some((now, event)) = events.pop_before(2e5) {
        if let Some(packet) = lines.handle(now, event, &mut sources, &mut events, stream) {
            nodes[0].offer(&[packet], stream, &mut first);
        }
    }
    let mean_wait = |cable: &Cable| {
        cable
            .departures
            .iter()
            .map(|departure| departure.wait)
            .sum::<f64>()
            / cable.departures.len() as f64
    };
    assert!((mean_wait(&first) - 0.5).abs() < 0.05);
    for packet in first.deliver(f64::INFINITY) {
        nodes[1].offer(&[packet], stream, &mut second);
    }
    assert!(mean_wait(&second) < 1e-9);
}
