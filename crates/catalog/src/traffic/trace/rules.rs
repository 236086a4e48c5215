//! What a trace is read by.

use crate::traffic::timing::Framing;

/// What the numbers of a trace must be, and what they mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TraceRules {
    pub inputs: usize,
    pub outputs: usize,
    pub lengths: LengthRule,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LengthRule {
    /// Slotted time, and every length is 1.
    Cells,
    /// Slotted time, and a length that is left out is 1.
    CellsByDefault,
    /// Slotted time.
    Slots,
    Time,
    /// Real units.
    Bytes {
        framing: Framing,
        /// The unit of the simulation's clock.
        clock_unit: &'static str,
        /// The unit of the times, if the scenario names one.
        stated_unit: Option<&'static str>,
    },
}

/// The units that a trace's header names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Headings {
    pub time_unit: Option<String>,
    pub length_unit: Option<String>,
}
