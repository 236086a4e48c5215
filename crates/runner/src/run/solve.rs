//! What the built-in references say of one point.

use switchlab_scenario::model::{Claim, Curve, Model, Outlook, System};

/// For each quantity in order, the claims on it by name; and the notes on references that were
/// skipped.
pub(super) type Solved = (Vec<Vec<(&'static str, Claim)>>, Vec<String>);

pub(super) fn solve(
    model: &Model,
    system: &dyn System,
    curves: &[Curve],
    names: &[&str],
) -> Solved {
    let mut claims = Vec::new();
    let mut skips: Vec<(&str, String, Vec<&str>)> = Vec::new();
    for curve in curves {
        let start = claims.len();
        claims.resize(start + curve.xs.len(), Vec::new());
        let is_path = model
            .metric(curve.metric)
            .is_some_and(|metric| metric.is_path);
        if is_path
            || curve
                .quantities()
                .any(|quantity| system.outlook(&quantity) == Outlook::NoSteadyState)
        {
            continue;
        }
        for reference in model
            .references
            .iter()
            .filter(|reference| names.contains(&reference.name) && reference.covers(curve.metric))
        {
            match system.reference(reference.name, curve) {
                Ok(values) => {
                    for (claims, claim) in claims[start..]
                        .iter_mut()
                        .zip(values)
                        .filter(|(_, claim)| claim.value.is_finite())
                    {
                        claims.push((reference.name, claim));
                    }
                }
                Err(skip) => match skips
                    .iter_mut()
                    .find(|(name, reason, _)| *name == reference.name && *reason == skip.reason())
                {
                    Some((.., metrics)) if metrics.contains(&curve.metric) => {}
                    Some((.., metrics)) => metrics.push(curve.metric),
                    None => skips.push((reference.name, skip.reason().into(), vec![curve.metric])),
                },
            }
        }
    }
    let notes = skips.into_iter().map(|(name, reason, metrics)| {
        format!("{name} skipped for {}: {reason}", metrics.join(", "))
    });
    (claims, notes.collect())
}
