//! The state of all outputs, up to their order: a sorted list of groups of equal outputs.

use std::hash::{Hash, Hasher};

/// `count` outputs in the same state.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Group {
    pub queue: u16,
    /// The bursts that are aimed at the output.
    pub bursts: u16,
    /// The cells that have arrived, and are not yet admitted or refused.
    pub waiting: u16,
    pub count: u16,
}

impl Group {
    fn state(self) -> u64 {
        u64::from(self.queue) << 32 | u64::from(self.bursts) << 16 | u64::from(self.waiting)
    }
}

impl Hash for Group {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.state() << 16 | u64::from(self.count));
    }
}

/// The sum of a field over all outputs.
pub(super) fn total(groups: &[Group], field: impl Fn(&Group) -> u16) -> usize {
    groups
        .iter()
        .map(|group| usize::from(field(group)) * usize::from(group.count))
        .sum()
}

/// The cells in all queues.
pub(super) fn queued(groups: &[Group]) -> usize {
    total(groups, |group| group.queue)
}

/// Changes one output of the group at `index`.
pub(super) fn change_one(groups: &mut Vec<Group>, index: usize, change: impl Fn(&mut Group)) {
    let mut one = Group {
        count: 1,
        ..groups[index]
    };
    change(&mut one);
    groups[index].count -= 1;
    groups.push(one);
    tidy(groups);
}

/// Changes every output.
pub(super) fn change_all(groups: &mut Vec<Group>, change: impl Fn(&mut Group)) {
    for group in groups.iter_mut() {
        change(group);
    }
    tidy(groups);
}

/// Drops the empty groups, sorts the rest by queue length first, and joins equal ones.
fn tidy(groups: &mut Vec<Group>) {
    groups.retain(|group| group.count > 0);
    groups.sort_unstable_by_key(|group| group.state());
    groups.dedup_by(|next, kept| {
        let same = next.state() == kept.state();
        if same {
            kept.count += next.count;
        }
        same
    });
}
