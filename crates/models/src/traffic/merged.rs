//! The packets of all inputs in one sequence, as they reach a node in continuous time.

use std::hint::select_unpredictable;

use switchlab_engine::{Choice, Stream, exponential};

use super::arrivals::Arrivals;
use super::offered::Traffic;
use super::sources::Sources;
use crate::packet::Packet;

/// A way to merge inputs.
pub(crate) trait Merge {
    /// The next packet, with its time at the node and its length at its output.
    fn next(&mut self, stream: &mut Stream) -> Packet;
}

/// Poisson sources with no lines, which are one such source together.
#[derive(Clone, Debug)]
pub(crate) struct Superposition<'a> {
    traffic: &'a Traffic,
    mean_gap: f64,
    /// Which input a packet is from; `None` if the first stands for all.
    inputs: Option<Choice>,
    now: f64,
}

impl<'a> Superposition<'a> {
    /// `None` unless the sources are such.
    pub fn new(traffic: &'a Traffic) -> Option<Self> {
        let inputs = &traffic.inputs;
        let is_poisson = |input: &super::Input| matches!(input.arrivals, Arrivals::Poisson(_));
        if traffic.lines.are_serial() || !inputs.iter().all(is_poisson) {
            return None;
        }
        let rates: Vec<f64> = inputs.iter().map(|input| input.rate()).collect();
        let by_rate = Choice::new(&rates).ok()?;
        let are_alike = traffic.routing.treats_outputs_alike()
            && traffic.lines.are_alike()
            && inputs.iter().all(|input| *input == inputs[0]);
        Some(Self {
            traffic,
            mean_gap: 1.0 / traffic.total_rate(),
            inputs: (!are_alike).then_some(by_rate),
            now: 0.0,
        })
    }
}

impl Merge for Superposition<'_> {
    #[inline(always)]
    fn next(&mut self, stream: &mut Stream) -> Packet {
        let traffic = self.traffic;
        self.now += self.mean_gap * exponential(stream);
        let index = self
            .inputs
            .as_ref()
            .map_or(0, |by_rate| by_rate.sample(stream));
        let output = traffic.routing.pick(index, stream);
        let input = &traffic.inputs[index];
        let mut packet = Packet::cell(self.now, index as u32, output as u32);
        traffic.sign(&mut packet, index);
        let stretch = traffic.lines.stretch(packet.input as usize, output);
        packet.length = input.length.sample(stream) * stretch;
        packet.priority = input.priority(stream);
        packet
    }
}

/// Any sources, each on a line of its own. Their next packets meet in a tournament, which needs no
/// branch (Knuth, "The Art of Computer Programming", §5.4.1).
pub(crate) struct Tournament<'a> {
    sources: Sources<'a>,
    /// For each input, its next packet and the time at which its line can start another.
    heads: Vec<Packet>,
    free_at: Vec<f64>,
    /// A tree whose leaves are the inputs. Each node has the earliest below it.
    earliest: Vec<Entrant>,
}

#[derive(Clone, Copy)]
struct Entrant {
    /// Times that are not negative have the order of their bits.
    time_bits: u64,
    input: usize,
}

impl<'a> Tournament<'a> {
    /// The traffic has at least one input.
    pub fn new(traffic: &'a Traffic, stream: &mut Stream) -> Self {
        let inputs = traffic.inputs.len();
        let nobody = Entrant {
            time_bits: u64::MAX,
            input: 0,
        };
        let mut tournament = Self {
            sources: Sources::new(traffic, stream),
            heads: vec![Packet::cell(0.0, 0, 0); inputs],
            free_at: vec![0.0; inputs],
            earliest: vec![nobody; 2 * inputs.next_power_of_two()],
        };
        for input in 0..inputs {
            tournament.send_next(input, stream);
        }
        tournament
    }

    pub fn sources(&self) -> &Sources<'a> {
        &self.sources
    }

    /// The next packet of each input.
    pub fn heads(&self) -> &[Packet] {
        &self.heads
    }

    /// Takes on the state of another tournament of the same traffic.
    pub fn copy_from(&mut self, original: &Self) {
        self.sources.copy_from(&original.sources);
        self.heads.copy_from_slice(&original.heads);
        self.free_at.copy_from_slice(&original.free_at);
        self.earliest.copy_from_slice(&original.earliest);
    }

    #[inline(always)]
    fn send_next(&mut self, input: usize, stream: &mut Stream) {
        let lines = &self.sources.traffic().lines;
        let mut packet = self.sources.next_of(input, stream);
        packet.time = lines.enter(&packet, &mut self.free_at[input]);
        packet.length *= lines.stretch(packet.input as usize, packet.output as usize);
        self.heads[input] = packet;
        let mut time_bits = packet.time.to_bits();
        let mut winner = input;
        let tree = &mut self.earliest[..];
        let mut node = tree.len() / 2 + input;
        loop {
            tree[node] = Entrant {
                time_bits,
                input: winner,
            };
            if node == 1 {
                break;
            }
            let rival = tree[node ^ 1];
            winner = select_unpredictable(rival.time_bits < time_bits, rival.input, winner);
            time_bits =
                select_unpredictable(rival.time_bits < time_bits, rival.time_bits, time_bits);
            node /= 2;
        }
    }
}

impl Merge for Tournament<'_> {
    #[inline(always)]
    fn next(&mut self, stream: &mut Stream) -> Packet {
        let input = self.earliest[1].input;
        let packet = self.heads[input];
        self.send_next(input, stream);
        packet
    }
}
