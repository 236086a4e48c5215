//! One input of a switch.

use switchlab_engine::{Choice, Distribution, InvalidParameter, Stream};

use super::arrivals::Arrivals;

/// The priorities of an input's packets.
#[derive(Clone, Debug, PartialEq)]
pub struct Priorities {
    /// Each priority with its probability.
    shares: Vec<(u8, f64)>,
    choice: Choice,
}

impl Priorities {
    /// Each priority with its probability.
    pub fn new(shares: Vec<(u8, f64)>) -> Result<Self, InvalidParameter> {
        Ok(Self {
            choice: Choice::new(&shares.iter().map(|share| share.1).collect::<Vec<_>>())?,
            shares,
        })
    }

    /// The share of packets that have `priority`; all of them for `None`.
    pub fn share(&self, priority: Option<u8>) -> f64 {
        priority.map_or(1.0, |wanted| {
            self.shares
                .iter()
                .filter(|share| share.0 == wanted)
                .map(|share| share.1)
                .sum()
        })
    }
}

/// One input of a switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    /// When its packets come.
    pub arrivals: Arrivals,
    /// How long each takes to send.
    pub length: Distribution,
    /// Their classes; `None` for priority 0.
    pub priorities: Option<Priorities>,
}

impl Input {
    /// Draws the priority of a packet.
    #[inline]
    pub(super) fn priority(&self, stream: &mut Stream) -> u8 {
        let draw = |own: &Priorities| own.shares[own.choice.sample(stream)].0;
        self.priorities.as_ref().map_or(0, draw)
    }

    /// The packets that it makes in a slot or time unit.
    pub fn rate(&self) -> f64 {
        self.arrivals.rate(self.length.mean())
    }

    /// The one priority of a named flow.
    pub(crate) fn flow_priority(&self) -> u8 {
        self.priorities.as_ref().map_or(0, |own| own.shares[0].0)
    }

    /// The share of its packets that have `priority`; all of them for `None`.
    pub fn share_of(&self, priority: Option<u8>) -> f64 {
        self.priorities.as_ref().map_or(
            f64::from(priority.is_none_or(|wanted| wanted == 0)),
            |own| own.share(priority),
        )
    }
}
