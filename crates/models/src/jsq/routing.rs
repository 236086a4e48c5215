//! The forms of the routing rule for the uniformized chain. The commonest have no branch.

use rand::Rng;
use switchlab_engine::Stream;

use super::actions::Action;
use super::network::Network;
use super::node::Node;

/// A uniform index, and the bits of its draw that are left for other uses.
pub(super) struct Pick {
    pub index: usize,
    pub rest: u64,
}

impl Pick {
    #[inline(always)]
    pub fn new(draw: u64, count: usize) -> Self {
        let product = u128::from(draw) * count as u128;
        Self {
            index: (product >> 64) as usize,
            rest: product as u64,
        }
    }
}

/// A node that a packet may go to.
pub(super) struct Route {
    pub node: usize,
    /// Whether it goes there, or stays at its source.
    pub is_taken: bool,
}

/// A routing rule, in the two parts that come before and after a step's action is known.
pub(super) trait Routing {
    /// What is drawn in every step, whether or not the node sends.
    type Rival;

    /// Draws among `count` nodes. It may use some of `bits`, and leaves the rest there.
    fn draw_rival(&self, bits: &mut u64, count: usize, stream: &mut Stream) -> Self::Rival;

    /// The route of the packet that `source` sends. If `action` sends none, any route will do.
    fn route(
        &mut self,
        source: usize,
        action: Action,
        rival: Self::Rival,
        nodes: &[Node],
        stream: &mut Stream,
    ) -> Route;
}

/// Every packet stays at its source.
pub(super) struct OneChoice;

impl Routing for OneChoice {
    type Rival = ();

    #[inline(always)]
    fn draw_rival(&self, _: &mut u64, _: usize, _: &mut Stream) {}

    #[inline(always)]
    fn route(&mut self, source: usize, _: Action, (): (), _: &[Node], _: &mut Stream) -> Route {
        Route {
            node: source,
            is_taken: false,
        }
    }
}

/// The second of two choices.
pub(super) struct Rival {
    node: usize,
    /// 1 if it wins a tie, or 0.
    coin: u32,
}

impl Rival {
    /// Takes a node and a coin from `bits`, and leaves the rest there.
    #[inline(always)]
    fn take_from(bits: &mut u64, count: usize) -> Self {
        let Pick { index, rest } = Pick::new(*bits, count);
        *bits = rest << 1;
        Self {
            node: index,
            coin: (rest >> 63) as u32,
        }
    }

    #[inline(always)]
    fn against(self, source: usize, nodes: &[Node]) -> Route {
        Route {
            node: self.node,
            is_taken: nodes[self.node].queue() < nodes[source].queue() + self.coin,
        }
    }
}

/// Two choices that may be the same node, both from the step's own draw.
pub(super) struct TwoByOneDraw;

impl TwoByOneDraw {
    /// Two of this many nodes, and a coin, leave 41 of 64 random bits.
    pub const MOST_NODES: usize = 2048;
}

impl Routing for TwoByOneDraw {
    type Rival = Rival;

    #[inline(always)]
    fn draw_rival(&self, bits: &mut u64, count: usize, _: &mut Stream) -> Rival {
        Rival::take_from(bits, count)
    }

    #[inline(always)]
    fn route(
        &mut self,
        source: usize,
        _: Action,
        rival: Rival,
        nodes: &[Node],
        _: &mut Stream,
    ) -> Route {
        rival.against(source, nodes)
    }
}

/// The same in a larger network, where the second choice needs a draw of its own.
pub(super) struct TwoByTwoDraws;

impl Routing for TwoByTwoDraws {
    type Rival = Rival;

    #[inline(always)]
    fn draw_rival(&self, _: &mut u64, count: usize, stream: &mut Stream) -> Rival {
        Rival::take_from(&mut stream.next_u64(), count)
    }

    #[inline(always)]
    fn route(
        &mut self,
        source: usize,
        _: Action,
        rival: Rival,
        nodes: &[Node],
        _: &mut Stream,
    ) -> Route {
        rival.against(source, nodes)
    }
}

/// The rule as [`Network::route`] defines it, which draws only when there is a packet.
pub(super) struct AnyChoices<'a> {
    pub network: &'a Network,
    /// Room to work in.
    pub drawn: &'a mut Vec<usize>,
}

impl Routing for AnyChoices<'_> {
    type Rival = ();

    #[inline(always)]
    fn draw_rival(&self, _: &mut u64, _: usize, _: &mut Stream) {}

    #[inline(always)]
    fn route(
        &mut self,
        source: usize,
        action: Action,
        (): (),
        nodes: &[Node],
        stream: &mut Stream,
    ) -> Route {
        let node = if action.sent() > 0 {
            self.network.route(source, nodes, self.drawn, stream)
        } else {
            source
        };
        Route {
            node,
            is_taken: true,
        }
    }
}
