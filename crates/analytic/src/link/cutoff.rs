//! How deep to cut off an infinite chain, so that each point of a tail is accurate.
//!
//! A depth is −ln of the chance that a period gets past the cut-off.

use crate::Error;
use crate::numerics::NEGLIGIBLE_DEPTH;

/// The depths to try in turn.
pub(super) const DEPTHS: [f64; 5] = [40.0, 60.0, 110.0, 280.0, NEGLIGIBLE_DEPTH];
/// The share of a tail that the cut-off may change.
const TOLERANCE: f64 = 1e-12;

/// The tail at one point.
pub(super) struct Solved {
    pub tail: f64,
    /// The depth that was enough, or `None` for a point that needs no solving.
    pub depth: Option<f64>,
}

/// The tail at each point. `solve(depth, points)` errs by less than e^(−depth), so points with a
/// small tail are solved again, deeper.
pub(super) fn deepen(
    points: &[f64],
    mut solve: impl FnMut(f64, &[f64]) -> Result<Vec<f64>, Error>,
) -> Result<Vec<Solved>, Error> {
    if points.iter().any(|x| x.is_nan()) {
        return Err(Error::Invalid(
            "a point of a tail must be a number, not NaN".into(),
        ));
    }
    let unsolved = |&x: &f64| Solved {
        tail: if x <= 0.0 { 1.0 } else { 0.0 },
        depth: None,
    };
    let mut found: Vec<Solved> = points.iter().map(unsolved).collect();
    let mut open: Vec<usize> = (0..points.len())
        .filter(|&i| points[i] > 0.0 && points[i].is_finite())
        .collect();
    for depth in DEPTHS {
        if open.is_empty() {
            break;
        }
        let open_points: Vec<f64> = open.iter().map(|&i| points[i]).collect();
        for (&i, tail) in open.iter().zip(solve(depth, &open_points)?) {
            found[i] = Solved {
                tail,
                depth: Some(depth),
            };
        }
        open.retain(|&i| TOLERANCE * found[i].tail < (-depth).exp());
    }
    Ok(found)
}

/// The tails alone of [`deepen`].
pub(super) fn converged(
    points: &[f64],
    solve: impl FnMut(f64, &[f64]) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let found = deepen(points, solve)?;
    Ok(found.into_iter().map(|point| point.tail).collect())
}
