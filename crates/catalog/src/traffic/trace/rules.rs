//! What a trace is read by.

use switchlab_scenario::input::units::seconds_in;

use super::table::Choice;
use crate::traffic::addresses::{Layer, NamedPorts};
use crate::traffic::timing::Framing;

/// What the numbers of a trace must be, and what they mean.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TraceRules {
    pub inputs: usize,
    pub outputs: usize,
    pub lengths: LengthRule,
    /// Whether packets have an input and an output. Those of a lone queue have neither.
    pub has_ends: bool,
    pub columns: Vec<Choice>,
    pub ports: NamedPorts,
    pub layer: Layer,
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
    Bytes(RealUnits),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RealUnits {
    pub framing: Framing,
    /// The unit of the simulation's clock.
    pub clock_unit: &'static str,
    /// The unit of the times, if the scenario names one.
    pub stated_unit: Option<&'static str>,
    /// The most bytes that a frame of the captured network carried.
    pub mtu: f64,
}

impl LengthRule {
    pub fn real_units(self) -> Option<RealUnits> {
        match self {
            Self::Bytes(units) => Some(units),
            Self::Cells | Self::CellsByDefault | Self::Slots | Self::Time => None,
        }
    }

    /// The same for what was captured on a network, which has no other units.
    pub(super) fn for_capture(self) -> Result<RealUnits, String> {
        let complaint = "a capture has times in seconds and lengths in bytes, so it needs a \
                         switch with a `link_rate`, such as output-queued";
        self.real_units().ok_or(complaint.into())
    }

    pub(super) fn is_slotted(self) -> bool {
        match self {
            Self::Cells | Self::CellsByDefault | Self::Slots => true,
            Self::Time | Self::Bytes(_) => false,
        }
    }
}

impl RealUnits {
    /// The power of ten from times in `unit` to the simulation's.
    pub(super) fn exponent_from(&self, unit: &str) -> Result<i32, String> {
        let exponent = |unit: &str| {
            seconds_in(unit)
                .map(|seconds| seconds.log10().round() as i32)
                .ok_or_else(|| format!("`{unit}` is not a unit of time"))
        };
        Ok(exponent(unit)? - exponent(self.clock_unit)?)
    }
}
