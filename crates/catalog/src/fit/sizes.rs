//! Lengths or gaps, as a few values with their counts.

use std::collections::BTreeMap;

/// A fitted distribution has no more values than this.
const MOST_VALUES: usize = 24;
/// While counting, lengths that share their exponent and this many bits lie in one group. Whole
/// lengths up to 512 are then apart, and others within 0.4%.
const KEPT_BITS: u32 = 8;

#[derive(Clone, Default)]
pub(super) struct Sizes(BTreeMap<u64, Group>);

#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    pub count: f64,
    sum: f64,
}

impl Group {
    pub fn mean(&self) -> f64 {
        self.sum / self.count
    }

    /// The sum of squares that is lost if the two become one (Ward, "Hierarchical grouping to
    /// optimize an objective function").
    fn cost_of_joining(&self, other: &Self) -> f64 {
        self.count * other.count / (self.count + other.count) * (self.mean() - other.mean()).powi(2)
    }
}

impl Sizes {
    pub fn add(&mut self, length: f64) {
        let key = length.to_bits() >> (f64::MANTISSA_DIGITS - 1 - KEPT_BITS);
        let group = self.0.entry(key).or_default();
        group.count += 1.0;
        group.sum += length;
    }

    /// In rising order, each within 0.4%.
    pub fn narrow_groups(&self) -> impl Iterator<Item = &Group> {
        self.0.values()
    }

    /// In rising order. They keep the mean, and as much of the variance as so few can.
    pub fn groups(&self) -> Vec<Group> {
        let mut groups: Vec<Group> = self.narrow_groups().copied().collect();
        while groups.len() > MOST_VALUES {
            let cost = |index: usize| groups[index - 1].cost_of_joining(&groups[index]);
            let cheapest = (1..groups.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
            let index = cheapest.unwrap_or(1);
            let joined = groups.remove(index);
            groups[index - 1].count += joined.count;
            groups[index - 1].sum += joined.sum;
        }
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers from 1 to n have the mean (n + 1) / 2 and the variance (n² − 1) / 12.
    #[test]
    fn few_groups_keep_the_mean_and_nearly_all_the_variance() {
        let mut sizes = Sizes::default();
        for length in 1..=1500 {
            sizes.add(f64::from(length));
        }
        let groups = sizes.groups();
        assert_eq!(groups.len(), MOST_VALUES);
        let mean_of = |of: fn(f64) -> f64| {
            groups
                .iter()
                .map(|group| group.count * of(group.mean()))
                .sum::<f64>()
                / 1500.0
        };
        assert!((mean_of(|length| length) - 750.5).abs() < 1e-9);
        let kept = mean_of(|length| (length - 750.5).powi(2)) / ((1500f64.powi(2) - 1.0) / 12.0);
        assert!((0.995..=1.0).contains(&kept), "{kept}");
    }
}
