//! What the built-in references say of one point.

use switchlab_scenario::model::{Claim, Curve, Model, Outlook, System};

/// For each quantity in order, the claims on it by name; and the notes on references that were
/// skipped.
pub(super) type Solved = (Vec<Vec<(&'static str, Claim)>>, Vec<String>);

/// The nominal seconds that the references of a point may take.
pub(super) struct Allowances {
    of_exact: f64,
    /// Theirs is apart, so that an exact solver which gives up late leaves them some.
    of_others: f64,
}

impl Allowances {
    pub fn new(is_brief: bool) -> Self {
        let seconds = |brief| if is_brief { brief } else { f64::INFINITY };
        Self {
            of_exact: seconds(0.45),
            of_others: seconds(0.2),
        }
    }

    fn of(&mut self, reference: &str) -> &mut f64 {
        if reference == "exact" {
            &mut self.of_exact
        } else {
            &mut self.of_others
        }
    }
}

pub(super) fn solve(
    model: &Model,
    system: &dyn System,
    curves: &[Curve],
    names: &[&str],
    mut allowances: Allowances,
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
            let mut answer = Ok(Vec::new());
            (model.meter)(allowances.of(reference.name), &mut || {
                answer = system.reference(reference.name, curve);
            });
            match answer {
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
