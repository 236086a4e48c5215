//! The checks of a port and of what it is fed.

use std::ops::RangeInclusive;

use super::port::{Port, Scheduler};
use super::traffic::{CLASSES, Feed, Forwarding, Framing, Jittered, Line, Releases};
use crate::Error;

/// The range of a time or a size, within which no product of several overflows.
pub(super) const MAGNITUDES: RangeInclusive<f64> = 1e-40..=1e40;
const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;

pub(super) fn check(port: &Port, framing: Framing, feeds: &[Feed]) -> Result<(), Error> {
    within(framing.overhead, 0.0..=*MAGNITUDES.end(), "the overhead")?;
    within(framing.gap, 0.0..=framing.overhead, "the gap")?;
    within(port.byte_time, MAGNITUDES, "a byte's time")?;
    for room in port.rooms {
        within(room.bytes, NOT_NEGATIVE, "the room for bytes")?;
        within(room.frames, NOT_NEGATIVE, "the room for frames")?;
    }
    for feed in feeds {
        if let Some(line) = feed.line {
            check_line(line)?;
        }
        for flow in &feed.flows {
            check_flow(flow)?;
            check_class(port.scheduler, flow.traffic.class)?;
        }
    }
    Ok(())
}

fn check_line(line: Line) -> Result<(), Error> {
    within(line.byte_time, MAGNITUDES, "a byte's time")?;
    match line.forwarding {
        Forwarding::StoreAndForward => Ok(()),
        Forwarding::CutThrough { header } => within(header, NOT_NEGATIVE, "a header"),
    }
}

fn check_flow(flow: &Jittered) -> Result<(), Error> {
    let sizes = flow.traffic.sizes;
    if sizes.most != f64::INFINITY {
        within(sizes.most, MAGNITUDES, "the largest frame")?;
    }
    if sizes.least != 0.0 {
        let range = *MAGNITUDES.start()..=sizes.most;
        within(sizes.least, range, "the smallest frame, unless it is 0,")?;
    }
    within(flow.jitter, NOT_NEGATIVE, "a jitter")?;
    match flow.traffic.releases {
        Releases::Periodic { period, burst } => {
            within(period, MAGNITUDES, "a period")?;
            within(burst as f64, 1.0..=f64::INFINITY, "a burst")
        }
        Releases::Unconstrained => Ok(()),
    }
}

fn check_class(scheduler: Scheduler, class: usize) -> Result<(), Error> {
    within(class as f64, 0.0..=(CLASSES - 1) as f64, "a class")?;
    match scheduler {
        Scheduler::Priority { idle_slopes } => idle_slopes[class].map_or(Ok(()), |slope| {
            within(slope, *MAGNITUDES.start()..=1.0, "an idle slope")
        }),
        Scheduler::Dwrr { quanta } => within(quanta[class], MAGNITUDES, "a quantum"),
    }
}

fn within(value: f64, range: RangeInclusive<f64>, name: &str) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name} must be from {:?} to {:?}, not {value:?}",
        range.start(),
        range.end()
    )))
}
