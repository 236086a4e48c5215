//! From a trace to the random traffic that has its rates, demands and sizes.

mod gaps;
mod measures;
mod sizes;
mod switch;
mod text;

use switchlab_scenario::{InputError, Models, Scenario};

use measures::Measures;

/// A scenario that replays a trace, and the traffic that can take the trace's place in it.
pub struct Fit {
    /// The given scenario, with the keys of `[model]` that it left to the trace.
    pub replay: Scenario,
    /// The lines of a `[traffic]` table.
    pub traffic: String,
    /// What was chosen, and what the traffic misses of the trace.
    pub remarks: Vec<String>,
}

impl Fit {
    /// `scenario` feeds a trace to an output-queued switch.
    pub fn new(mut scenario: Scenario, models: &Models) -> Result<Self, InputError> {
        let mut remarks = switch::complete(&mut scenario, models)?;
        let measures = scenario.read_keys(models, Measures::read)?;
        remarks.extend(measures.remarks());
        Ok(Self {
            replay: scenario,
            traffic: text::traffic(&measures),
            remarks,
        })
    }
}
