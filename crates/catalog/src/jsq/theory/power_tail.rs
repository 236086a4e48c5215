//! The exact solution with infinitely many self-similar groups, which Theorem 5 is judged against.

use switchlab_analytic::jsq as theory;
use switchlab_analytic::{Probability, Rate};

use switchlab_scenario::model::Limit;
use switchlab_scenario::model::Skip;

/// The limit of k^(1 − 1/β) P(Q > k) with infinitely many groups, from Theorem 4 for each of them.
pub(super) fn far_constant(network: &theory::Network, beta: f64) -> Result<Limit, Skip> {
    /// A sum over groups ripples with k, the more so the further apart they are. With this many
    /// times β of them past their own decay at the first k, and never too few, the ripple is well
    /// under the least uncertainty.
    const FAST_GROUPS: f64 = 2.0;
    const FEWEST_FAST_GROUPS: f64 = 8.0;
    const LEAST_UNCERTAINTY: f64 = 1e-3;
    const MOST_LEVEL: f64 = 1e18;
    let first = network.groups[0];
    let groups = all_groups(beta).into_iter().map(|(share, slowness)| {
        Ok(theory::Group {
            share: Probability::new(share)?,
            off_to_on: Rate::new(first.off_to_on.get() / slowness)?,
            on_to_off: Rate::new(first.on_to_off.get() / slowness)?,
        })
    });
    let tails = theory::Network {
        groups: groups.collect::<Result<_, Skip>>()?,
        ..network.clone()
    }
    .without_routing()?;
    let exact = |k: f64| match k < MOST_LEVEL {
        true => Ok(vec![tails.total(k as u64 + 1) * k.powf(1.0 - 1.0 / beta)]),
        false => Err(Skip::because("the power tail begins too far out")),
    };
    // The first group's tail falls by about this for each packet, and that of group j by j^−β times
    // it.
    let decay = first.on_to_off.get() / (network.rate.get() - 1.0) - first.off_to_on.get();
    let first_level = ((FAST_GROUPS * beta).max(FEWEST_FAST_GROUPS).powf(beta) / decay)
        .max(64.0)
        .ceil();
    let mut limit = Limit::by_doubling("x", first_level, 1, exact).remove(0)?;
    limit.uncertainty = limit.uncertainty.max(LEAST_UNCERTAINTY);
    Ok(limit)
}

/// The shares of groups 1, 2, ... without end, each with j^β. Far groups are merged with their
/// neighbours.
fn all_groups(beta: f64) -> Vec<(f64, f64)> {
    const SINGLE_GROUPS: u32 = 1000;
    /// Merged groups differ in speed by up to this factor, and the slowest stand for all that are
    /// left.
    const SPEED_RATIO: f64 = 1.002;
    const MOST_SLOWNESS: f64 = 1e30;
    let single = (1..=SINGLE_GROUPS)
        .map(|j| f64::from(j).powf(beta))
        .take_while(|&slowness| slowness < MOST_SLOWNESS);
    let mut groups: Vec<(f64, f64)> = single.map(|slowness| (1.0 / slowness, slowness)).collect();
    // The sum of j^−β from some j on is all but the integral from half a step before it.
    let slower_than = |slowness: f64| slowness.powf(1.0 / beta - 1.0) / (beta - 1.0);
    let mut from = (groups.len() as f64 + 0.5).powf(beta);
    while from < MOST_SLOWNESS {
        let to = from * SPEED_RATIO;
        groups.push((slower_than(from) - slower_than(to), (from * to).sqrt()));
        from = to;
    }
    groups.push((slower_than(from), from));
    let total: f64 = groups.iter().map(|&(weight, _)| weight).sum();
    groups
        .into_iter()
        .map(|(weight, slowness)| (weight / total, slowness))
        .collect()
}
