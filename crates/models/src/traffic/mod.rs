//! What arrives at the inputs of a switch, and where it goes.

mod lanes;
mod routing;

pub(crate) use lanes::{LaneTraffic, OutputArrivals};
pub use routing::Routing;
use switchlab_engine::{Distribution, Probability};

/// When packets reach one input.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Arrivals {
    /// In each slot with this probability.
    Bernoulli(Probability),
}

impl Arrivals {
    /// Packets in a slot or time unit, in the long run.
    pub fn rate(&self) -> f64 {
        match self {
            Self::Bernoulli(probability) => probability.get(),
        }
    }
}

/// One input of a switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    /// When its packets come.
    pub arrivals: Arrivals,
    /// How long each takes to send.
    pub length: Distribution,
}

/// The traffic into a switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Traffic {
    /// One for each input.
    pub inputs: Vec<Input>,
    /// Where packets go.
    pub routing: Routing,
}

impl Traffic {
    /// The inputs that send to `output`, each with the share of its packets that go there.
    pub fn feeds(&self, output: usize) -> impl Iterator<Item = (&Input, f64)> {
        (self.inputs.iter().enumerate())
            .map(move |(index, input)| (input, self.routing.share(index, output)))
            .filter(|(input, share)| *share > 0.0 && input.arrivals.rate() > 0.0)
    }

    /// The work that is offered to `output` in a slot or time unit.
    pub fn load_on(&self, output: usize) -> f64 {
        self.feeds(output).map(|(input, share)| share * input.arrivals.rate() * input.length.mean()).sum()
    }

    /// The outputs that stand for all: the first alone if they are alike.
    pub fn distinct_outputs(&self) -> std::ops::Range<usize> {
        0..if self.routing.treats_outputs_alike() { 1 } else { self.routing.outputs() }
    }
}
