//! The sizes of self-similar groups.

/// Shares out all nodes by largest remainders: group j gets ⌊N j^−β / ζ(β)⌋, and those that are
/// left go one each to the groups with the greatest fractions.
pub(super) fn sizes(nodes: u32, beta: f64) -> Vec<u32> {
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
    for (_, j) in by_fraction.into_iter().take(left) {
        sizes[j] += 1;
    }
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
            super::sizes(100, 2.0),
            [61, 15, 7, 4, 3, 2, 1, 1, 1, 1, 1, 1, 1, 1]
        );
        assert_eq!(super::sizes(1, 1.5), [1]);
    }
}
