//! From the mesh's values to what theory says of it.

use std::sync::OnceLock;

use switchlab_analytic::mesh::{ChannelLoads, Topology, wait_in_tree};
use switchlab_scenario::model::{Claim, ReferenceKind, Skip};

use super::metrics::Metric;
use super::references::Reference;
use super::spec::Spec;
use crate::traffic::spec::{Input, Source};
use crate::traffic::theory::Offered;

/// The cycles from a node to its router.
const INJECTION_DELAY: f64 = 2.0;
/// A channel whose load is within this share of its capacity is full.
const ROUNDING: f64 = 1e-9;

/// The packets that a row is about.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    /// All of them, on these links.
    Whole(&'a [(usize, usize)]),
    Flow(usize),
    /// Those from one router to the next.
    Link(usize, usize),
}

/// What is known of the steady state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Regime {
    Stable,
    /// No channel is full, and no pilot run was made.
    Unknown,
    Overloaded,
}

pub(super) struct Theory {
    spec: Spec,
    topology: Topology,
    traffic: Offered,
    loads: OnceLock<ChannelLoads>,
}

impl Theory {
    pub fn new(spec: &Spec) -> Self {
        Self {
            topology: Topology {
                columns: spec.columns,
                rows: spec.rows,
                is_torus: spec.wrap,
            },
            traffic: Offered::new(&spec.traffic),
            spec: spec.clone(),
            loads: OnceLock::new(),
        }
    }

    pub fn claim(
        &self,
        reference: Reference,
        metric: Metric,
        part: Part,
        regime: Regime,
    ) -> Result<Option<Claim>, Skip> {
        if self.spec.traffic.trace().is_some() {
            return Err(Skip::because("a trace has no theory"));
        }
        let bound = |kind, value| Claim::new(kind, value, 0.0);
        let is_whole = matches!(part, Part::Whole(_));
        let has_limit = metric == Metric::SaturationLoad || regime != Regime::Overloaded;
        Ok(match reference {
            Reference::Exact => self.exact(metric, part, regime),
            Reference::ZeroLoad => Some(bound(
                ReferenceKind::LowerBound,
                self.zero_load_latency(part),
            )),
            Reference::ChannelLimit => (is_whole && has_limit)
                .then(|| bound(ReferenceKind::UpperBound, self.channel_limit())),
        })
    }

    pub fn is_idle(&self) -> bool {
        self.traffic.is_idle()
    }

    /// Whether no packet belongs to `part`.
    pub fn is_vacant(&self, part: Part) -> bool {
        self.spec.traffic.trace().is_none() && self.flits(part) == 0.0
    }

    /// The load of the busiest channel and what it can carry, if that is no more.
    pub fn full_channel(&self) -> Option<(f64, f64)> {
        let load = self.loads().highest();
        (load >= self.capacity() * (1.0 - ROUNDING)).then(|| (load, self.capacity()))
    }

    /// The longest latency of a packet of the mean length that meets no other.
    pub fn longest_zero_load_latency(&self) -> f64 {
        let far = if self.spec.wrap {
            self.spec.rows / 2 * self.spec.columns + self.spec.columns / 2
        } else {
            self.spec.nodes() - 1
        };
        self.unhindered(0, far, self.traffic.mean_length())
    }

    fn exact(&self, metric: Metric, part: Part, regime: Regime) -> Option<Claim> {
        let value = match (metric, part) {
            (Metric::SaturationLoad, _) => {
                return self.is_tree().then(|| Claim::exact(self.channel_limit()));
            }
            (Metric::MeanLatency, Part::Whole(_)) => {
                self.zero_load_latency(part) + self.wait_in_tree()?
            }
            (Metric::Throughput, Part::Whole(_)) => self.flits(part) / self.spec.nodes() as f64,
            (Metric::ChannelLoad, Part::Whole(links)) => {
                self.loads().links.values().sum::<f64>() / links.len() as f64
            }
            (Metric::Throughput | Metric::ChannelLoad, Part::Flow(_) | Part::Link(..)) => {
                self.flits(part)
            }
            (Metric::MeanLatency, Part::Flow(_) | Part::Link(..))
            | (Metric::LatencyTail | Metric::LatencyQuantile, _) => return None,
        };
        match regime {
            Regime::Unknown if !self.is_tree() => Some(
                Claim::exact(value)
                    .unjudged("it holds below the saturation load, which no pilot run has found"),
            ),
            Regime::Stable | Regime::Unknown => Some(Claim::exact(value)),
            Regime::Overloaded => None,
        }
    }

    /// The flits of `part` in a cycle.
    fn flits(&self, part: Part) -> f64 {
        match part {
            Part::Whole(_) => self.loads().injected.iter().sum(),
            Part::Flow(flow) => self.traffic.rate(flow) * self.inputs()[flow].length.mean(),
            Part::Link(from, to) => self.loads().links.get(&(from, to)).copied().unwrap_or(0.0),
        }
    }

    fn inputs(&self) -> &[Input] {
        self.spec.traffic.inputs()
    }

    /// The two nodes and the packet rate of each route of one of the `inputs`.
    fn routes_of(&self, input: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let traffic = &self.spec.traffic;
        let flow = traffic.named_flows().get(input);
        let ends = flow.map_or(0..self.spec.nodes(), |flow| flow.to..flow.to + 1);
        ends.map(move |to| {
            let rate = self.traffic.rate(input) * self.traffic.shares().of(input, to);
            (traffic.port_of(input), to, rate)
        })
    }

    fn loads(&self) -> &ChannelLoads {
        self.loads.get_or_init(|| {
            let demands = self.inputs().iter().enumerate().flat_map(|(index, input)| {
                let length = input.length.mean();
                let routes = self.routes_of(index);
                routes.map(move |(from, to, rate)| (from, to, rate * length))
            });
            self.topology.channel_loads(demands)
        })
    }

    /// A virtual channel carries its buffer once in a credit loop.
    fn capacity(&self) -> f64 {
        let room = self.spec.virtual_channels * self.spec.buffer;
        (f64::from(room) / f64::from(self.spec.credit_loop)).min(1.0)
    }

    fn channel_limit(&self) -> f64 {
        let load = self.loads().injected.iter().sum::<f64>() / self.spec.nodes() as f64;
        load * self.capacity() / self.loads().highest()
    }

    fn unhindered(&self, from: usize, to: usize, length: f64) -> f64 {
        let routers = self.topology.distance(from, to) + 1;
        INJECTION_DELAY + f64::from(self.spec.hop_delay) * routers as f64 + length - 1.0
    }

    fn zero_load_latency(&self, part: Part) -> f64 {
        let inputs = match part {
            Part::Flow(flow) => flow..flow + 1,
            Part::Whole(_) | Part::Link(..) => 0..self.inputs().len(),
        };
        let mut packets = 0.0;
        let mut cycles = 0.0;
        for input in inputs {
            let length = self.inputs()[input].length.mean();
            for (from, to, rate) in self.routes_of(input) {
                packets += rate;
                cycles += rate * self.unhindered(from, to, length);
            }
        }
        cycles / packets
    }

    /// Whether all packets go to one node, and no channel on the way ever idles while one waits.
    fn is_tree(&self) -> bool {
        let receivers = self.loads().ejected.iter().filter(|&&load| load > 0.0);
        // With several virtual channels, longer packets may be interleaved.
        let is_flit = |input: &Input| input.length.as_constant() == Some(1.0);
        let stay_whole = self.spec.virtual_channels == 1 || self.inputs().iter().all(is_flit);
        receivers.count() == 1 && self.spec.buffer >= self.spec.credit_loop && stay_whole
    }

    /// `None` unless it is a tree with independent cycles, and packets of one length.
    fn wait_in_tree(&self) -> Option<f64> {
        let senders = || (0..self.inputs().len()).filter(|&input| self.traffic.rate(input) > 0.0);
        let length = self.inputs()[senders().next()?].length.as_constant()?;
        if !self.is_tree() {
            return None;
        }
        let mean = self.traffic.total_rate();
        let mut pairs = mean * mean;
        for index in senders() {
            let input = &self.inputs()[index];
            input.length.as_constant().filter(|&own| own == length)?;
            match input.source {
                Source::Bernoulli(_) => pairs -= self.traffic.rate(index).powi(2),
                Source::Poisson(_) => {}
                Source::OnOff { .. }
                | Source::Renewal { .. }
                | Source::Mmpp(_)
                | Source::Saturated
                | Source::Periodic { .. } => return None,
            }
        }
        wait_in_tree(mean, pairs.max(0.0), length)
    }
}
