//! What follows at once from the network's values.

use crate::jsq::spec::{Group, Spec};
use crate::traffic::spec::Intensity;

/// The packet rate of a source while it is on.
pub(super) fn peak_rate(spec: &Spec) -> f64 {
    match spec.intensity {
        Intensity::Load(load) => load / spec.service.mean(),
        Intensity::Rate(rate) => rate,
    }
}

/// The share of time in which a source is on.
pub(super) fn on_share(group: &Group) -> f64 {
    group.off_to_on.get() / (group.off_to_on.get() + group.on_to_off.get())
}

/// Packets in a unit of time at one node, on average.
pub(super) fn mean_rate(spec: &Spec) -> f64 {
    let of_group = |group: &Group| f64::from(group.nodes) * (peak_rate(spec) * on_share(group));
    spec.groups.iter().map(of_group).sum::<f64>() / f64::from(spec.nodes)
}

/// Whether packets can leave their node.
pub(super) fn has_routing(spec: &Spec) -> bool {
    spec.choices > 1 && spec.nodes > 1
}

/// The highest load on any set of nodes, from the packets whose every choice lies in that set. The
/// worst set of each size has the busiest sources.
pub(super) fn unavoidable_load(spec: &Spec) -> f64 {
    let mut groups = spec.groups.clone();
    groups.sort_by(|a, b| on_share(b).total_cmp(&on_share(a)));
    let mut size = 0.0;
    let mut sources_on = 0.0;
    let mut worst: f64 = 0.0;
    for group in &groups {
        size += f64::from(group.nodes);
        sources_on += f64::from(group.nodes) * on_share(group);
        let is_inside = |drawn: u32| {
            let taken = if spec.distinct { f64::from(drawn) } else { 0.0 };
            (size - taken).max(0.0) / (f64::from(spec.nodes) - taken)
        };
        let stays: f64 = (1..spec.choices).map(is_inside).product();
        worst = worst.max(sources_on / size * stays);
    }
    worst * peak_rate(spec) * spec.service.mean()
}

/// The group of a node that is counted from 1.
pub(super) fn group_of(spec: &Spec, node: f64) -> Option<&Group> {
    let mut last = 0.0;
    for group in &spec.groups {
        last += f64::from(group.nodes);
        if (1.0..=last).contains(&node) {
            return Some(group);
        }
    }
    None
}
