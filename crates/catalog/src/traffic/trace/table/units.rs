//! The units of a table's times and lengths.

use switchlab_scenario::input::units::seconds_in;

use super::columns::Column;
use super::layout::Layout;
use crate::traffic::trace::record::{Headings, Source};
use crate::traffic::trace::rules::{LengthRule, RealUnits};

pub(super) fn source(layout: &Layout, lengths: LengthRule) -> Result<Source, String> {
    let unit_of = |column| layout.header.get(column)?.unit.as_deref();
    // `B` is a byte and `b` a bit, so that unit keeps its letter case.
    let lower = |unit: &str| {
        if unit == "B" {
            unit.into()
        } else {
            unit.to_lowercase()
        }
    };
    let mut source = Source {
        headings: Headings {
            time_unit: (layout.dates.as_ref().map(|_| "s"))
                .or(unit_of(Column::Time))
                .map(lower),
            length_unit: unit_of(Column::Length).map(lower),
            has_lengths: layout.header.has(Column::Length),
            ignored: layout
                .header
                .ignored()
                .into_iter()
                .map(String::from)
                .collect(),
        },
        is_captured: layout.is_export,
        ..Source::default()
    };
    let real_units = match layout.is_export {
        true => Some(lengths.for_capture()?),
        false => lengths.real_units(),
    };
    if let Some(units) = real_units {
        if layout.is_export && units.stated_unit.is_none() {
            source.headings.time_unit.get_or_insert("s".into());
        }
        source.time_exponent = time_exponent(layout, source.headings.time_unit.as_deref(), units)?;
        check_lengths(layout, source.headings.length_unit.as_deref())?;
    }
    Ok(source)
}

/// `own` is the unit that the file itself settles.
fn time_exponent(layout: &Layout, own: Option<&str>, units: RealUnits) -> Result<i32, String> {
    if own == Some("delta") {
        return Err("its times are the gaps between packets; export `frame.time_epoch`".into());
    }
    let exponent = units.exponent_from(own.or(units.stated_unit).unwrap_or(units.clock_unit))?;
    match (own, units.stated_unit, &layout.dates) {
        (Some(own), Some(stated), None) if seconds_in(own) != seconds_in(stated) => Err(format!(
            "the header has times in {own}, but `traffic.time_unit` is \"{stated}\""
        )),
        _ => Ok(exponent),
    }
}

fn check_lengths(layout: &Layout, unit: Option<&str>) -> Result<(), String> {
    if !layout.header.has(Column::Length) {
        return Err(Column::Length.why_missing());
    }
    match unit {
        None | Some("B" | "b" | "byte" | "bytes") => Ok(()),
        Some(_) => Err("lengths must be in bytes".into()),
    }
}
