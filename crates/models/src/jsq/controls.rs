//! Control variates of the uniformized chain: what its steps did, less what the nodes that they
//! picked led to expect.

use super::network::Network;
use super::node::Node;
use super::uniformized::Steps;

/// The control variates of a network.
pub type Controls = switchlab_engine::Controls<2, 4>;

/// The chances of each action in a step that picks a node which can take it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chances {
    sends: f64,
    serves: f64,
    /// To turn on, and off; `None` if groups differ in them.
    changes: Option<(f64, f64)>,
}

/// The whole network at a look.
#[derive(Clone, Copy, Debug)]
pub(super) struct Totals {
    pub packets: u64,
    pub sources_on: u64,
}

impl Totals {
    #[inline]
    pub fn of(nodes: &[Node]) -> Self {
        let mut words = 0;
        let mut sources_on = 0;
        for node in nodes {
            words += u64::from(node.0);
            sources_on += node.0 & Node::ON;
        }
        Self {
            packets: (words - u64::from(sources_on)) / u64::from(Node::PACKET),
            sources_on: sources_on.into(),
        }
    }
}

impl Chances {
    pub fn new(network: &Network, steps_per_time: f64) -> Self {
        let per_step = |rate: f64| rate * network.nodes() as f64 / steps_per_time;
        let changes = match network.groups[..] {
            [group] if group.on_to_off.get() > 0.0 => Some((
                per_step(group.off_to_on.get()),
                per_step(group.on_to_off.get()),
            )),
            _ => None,
        };
        Self {
            sends: per_step(network.rate.get()),
            serves: per_step(1.0 / network.service.mean()),
            changes,
        }
    }

    /// Adds the `steps` that led from `before` to `after`.
    #[inline]
    pub fn add(&self, controls: &mut Controls, steps: Steps, before: Totals, after: Totals) {
        let at_on = steps.at_on as f64;
        let served = (before.packets + steps.packets - after.packets) as f64;
        let turned_on = after.sources_on as f64 - before.sources_on as f64;
        let arrivals = steps.packets as f64 - self.sends * at_on;
        let services = served - self.serves * steps.at_busy as f64;
        let modes = self.changes.map_or(0.0, |(up, down)| {
            turned_on - up * (steps.count as f64 - at_on) + down * at_on
        });
        let queue = before.packets as f64;
        let terms = [
            arrivals,
            services,
            modes,
            arrivals * queue,
            services * queue,
            modes * queue,
        ];
        let sums = controls.of_draws.iter_mut().chain(&mut controls.by_state);
        for (sum, term) in sums.zip(terms) {
            *sum += term;
        }
    }
}
