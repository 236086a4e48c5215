//! Estimates, intervals, stopping rules and verdicts.
//!
//! Every simulated quantity is a [`Ratio`] of two sums, such as waiting time over packets. A
//! [`Tally`] gathers the ratios of independent replications and gives an [`Estimate`], whose
//! [`Interval`] a [`Band`] turns into a [`Verdict`]. A [`ControlTally`] may narrow the estimate.

mod amounts;
mod controls;
mod estimate;
mod histogram;
mod interval;
mod products;
mod quantile;
mod risk;
mod schedule;
mod tail;
mod tally;
mod verdict;
mod warmup;

pub use controls::{ControlTally, Correction};
pub use estimate::Estimate;
pub use histogram::Histogram;
pub use interval::Interval;
pub use quantile::{Quantile, TailTally};
pub use risk::Risk;
pub use schedule::{Round, Schedule, work_needed};
pub use tally::{Excursion, Ratio, Tally};
pub use verdict::{Band, Verdict};
pub use warmup::still_drifts;
