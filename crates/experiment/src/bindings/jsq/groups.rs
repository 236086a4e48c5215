//! The groups of sources.

use switchlab_engine::Rate;
use switchlab_models::jsq::Group;

use crate::model::{Field, KeyError, Keys};

/// Sources that are always on.
pub(super) fn poisson(nodes: u32) -> Vec<Group> {
    Rate::new(1.0)
        .into_iter()
        .zip(Rate::new(0.0))
        .map(|(off_to_on, on_to_off)| Group {
            nodes,
            off_to_on,
            on_to_off,
        })
        .collect()
}

/// The groups of ON/OFF sources, with β if they are self-similar.
pub(super) fn read(keys: &Keys, nodes: u32) -> Result<(Vec<Group>, Option<f64>), KeyError> {
    let scaled = |nodes, scale: f64| {
        let up = keys.get("traffic.off_to_on")?;
        let down = keys.get("traffic.on_to_off")?;
        group(
            nodes,
            up.non_negative()? * scale,
            down.non_negative()? * scale,
            &up,
        )
    };
    if !keys.has("traffic.groups") && !keys.has("traffic.self_similar") {
        return Ok((vec![scaled(nodes, 1.0)?], None));
    }
    let (name, field) = keys.one_of(&["traffic.groups", "traffic.self_similar"])?;
    if name == "traffic.self_similar" {
        let beta = field.number_that("a number from 1.05 to 20", |beta| {
            (1.05..=20.0).contains(&beta)
        })?;
        let groups = self_similar_sizes(nodes, beta)
            .into_iter()
            .zip(1..)
            .map(|(nodes, j)| scaled(nodes, f64::from(j).powf(-beta)));
        return Ok((groups.collect::<Result<_, _>>()?, Some(beta)));
    }
    let groups = field.list(|item| {
        let size = item.get("nodes")?.count(1..=nodes.into())? as u32;
        match item.optional("scale") {
            Some(scale) => item
                .only(&["nodes", "scale"])
                .and_then(|_| scaled(size, scale.positive()?)),
            None => {
                item.only(&["nodes", "off_to_on", "on_to_off", "scale"])?;
                group(
                    size,
                    item.get("off_to_on")?.non_negative()?,
                    item.get("on_to_off")?.non_negative()?,
                    item,
                )
            }
        }
    })?;
    let total: u64 = groups.iter().map(|group| u64::from(group.nodes)).sum();
    if total != u64::from(nodes) {
        return Err(field
            .error(format!(
                "has {total} nodes in all, but `model.nodes` is {nodes}"
            ))
            .help("make the two agree"));
    }
    Ok((groups, None))
}

fn group(nodes: u32, off_to_on: f64, on_to_off: f64, field: &Field) -> Result<Group, KeyError> {
    match (Rate::new(off_to_on), Rate::new(on_to_off)) {
        (Ok(off_to_on), Ok(on_to_off)) if off_to_on.get() + on_to_off.get() > 0.0 => Ok(Group {
            nodes,
            off_to_on,
            on_to_off,
        }),
        _ => Err(field
            .error("leaves a source with no way to change its mode")
            .help("make one of its two rates positive")),
    }
}

/// Shares out all nodes by largest remainders: group j gets ⌊N j^−β / ζ(β)⌋, and those that are
/// left go one each to the groups with the greatest fractions.
fn self_similar_sizes(nodes: u32, beta: f64) -> Vec<u32> {
    // Euler and Maclaurin's sum for ζ.
    let zeta = (1..100).map(|j| f64::from(j).powf(-beta)).sum::<f64>()
        + 100f64.powf(-beta) * (100.0 / (beta - 1.0) + 0.5 + beta / 1200.0);
    let quota = |j: usize| f64::from(nodes) * ((j + 1) as f64).powf(-beta) / zeta;
    let mut sizes: Vec<u32> = (0..)
        .map(|j| quota(j) as u32)
        .take_while(|&size| size > 0)
        .collect();
    let left = (nodes - sizes.iter().sum::<u32>()) as usize;
    sizes.resize(sizes.len() + left, 0);
    let mut by_fraction: Vec<(f64, usize)> =
        (0..sizes.len()).map(|j| (quota(j).fract(), j)).collect();
    by_fraction.sort_by(|a, b| b.0.total_cmp(&a.0));
    by_fraction
        .into_iter()
        .take(left)
        .for_each(|(_, j)| sizes[j] += 1);
    while sizes.pop_if(|size| *size == 0).is_some() {}
    sizes
}

#[cfg(test)]
mod tests {
    /// The quotas are 60.79, 15.20, 6.75, 3.80, 2.43, 1.69, 1.24, 0.95, 0.75, 0.61, 0.50, 0.42,
    /// 0.36, 0.31, 0.27.
    #[test]
    fn all_nodes_are_shared_out() {
        assert_eq!(
            super::self_similar_sizes(100, 2.0),
            [61, 15, 7, 4, 3, 2, 1, 1, 1, 1, 1, 1, 1, 1]
        );
        assert_eq!(super::self_similar_sizes(1, 1.5), [1]);
    }
}
