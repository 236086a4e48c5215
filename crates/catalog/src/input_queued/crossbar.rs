//! The routing of the switch, as its solvers take it.

use switchlab_analytic::input_queued::Crossbar;
use switchlab_scenario::model::Skip;

use crate::traffic::theory::Shares;

pub(super) fn crossbar(shares: &Shares, inputs: usize) -> Result<Crossbar, Skip> {
    if shares.is_uniform() {
        return Ok(Crossbar::uniform(inputs as u32, shares.outputs as u32)?);
    }
    let row = |input| {
        (0..shares.outputs)
            .map(|output| shares.of(input, output))
            .collect()
    };
    Ok(Crossbar::new((0..inputs).map(row).collect())?)
}
