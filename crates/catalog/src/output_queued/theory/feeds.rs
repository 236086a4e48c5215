//! An output's flows, as the solvers take them.

use switchlab_analytic::Rate;
use switchlab_analytic::single_server::Class;
use switchlab_scenario::distribution::{DistributionSpec, LawSpec};
use switchlab_scenario::model::Skip;
use switchlab_scenario::number::nearly_equal;

use crate::traffic::spec::Source;
use crate::traffic::theory::{Flow, processes};

/// A flow is compared with this many groups before it, which keeps thousands of different inputs
/// cheap.
const GROUPS_SEARCHED: usize = 16;

/// The packets of one priority, or all, as one Poisson stream.
pub(super) fn class(flows: &[Flow], priority: Option<u8>) -> Result<Class, Skip> {
    let total = |of: fn(&DistributionSpec) -> f64| {
        flows
            .iter()
            .map(|flow| flow.rate_of(priority) * of(&flow.length()))
            .sum::<f64>()
    };
    let rate = total(|_| 1.0);
    let mean_of = |of| if rate > 0.0 { total(of) / rate } else { 1.0 };
    Ok(Class {
        rate: Rate::new(rate)?,
        mean: mean_of(DistributionSpec::mean),
        second_moment: mean_of(DistributionSpec::second_moment),
    })
}

/// A feed for each set of identical flows, which the solvers treat as one.
pub(super) fn grouped<T>(
    flows: &[Flow],
    feed: impl Fn(&Flow, u32) -> Result<T, Skip>,
) -> Result<Vec<T>, Skip> {
    let mut groups: Vec<(&Flow, u32)> = Vec::new();
    for flow in flows {
        match groups
            .iter_mut()
            .rev()
            .take(GROUPS_SEARCHED)
            .find(|(known, _)| are_alike(known, flow))
        {
            Some((_, count)) => *count += 1,
            None => groups.push((flow, 1)),
        }
    }
    groups
        .into_iter()
        .map(|(flow, count)| feed(flow, count))
        .collect()
}

/// The length of all packets of `flows`, if they have one.
pub(super) fn common_constant(flows: &[Flow]) -> Option<f64> {
    let mut lengths = flows.iter().map(|flow| flow.length().as_constant());
    let first = lengths.next()??;
    let is_first = |length| nearly_equal(length, first);
    lengths
        .all(|length| length.is_some_and(is_first))
        .then_some(first)
}

pub(super) fn is_poisson(flow: &Flow) -> bool {
    processes::is_poisson(&flow.input.source)
}

/// The gaps of a source that is written as a renewal process, or is one packet in each period at a
/// random offset.
pub(super) fn renewal_gap(source: &Source) -> Option<DistributionSpec> {
    match source {
        Source::Renewal { gap } => Some(gap.clone()),
        &Source::Periodic {
            period,
            offset: None,
            burst: 1,
        } => Some(LawSpec::Constant(period).into()),
        Source::Periodic { .. }
        | Source::Bernoulli(_)
        | Source::Poisson(_)
        | Source::Mmpp(_)
        | Source::OnOff { .. }
        | Source::Saturated => None,
    }
}

pub(super) fn are_alike(first: &Flow, second: &Flow) -> bool {
    first.share == second.share
        && first.rate == second.rate
        && first.input.source == second.input.source
        && first.input.priorities == second.input.priorities
        && first.length() == second.length()
}

/// A packet's work stays whole while it waits, and then shrinks (Brumelle, "On the relation between
/// customer and time averages in queues"). `throughput` is in packets.
pub(super) fn mean_workload(packets: Class, throughput: f64, mean_wait: f64) -> f64 {
    throughput * (packets.mean * mean_wait + packets.second_moment / 2.0)
}
