//! Sources in slotted time, as Markov chains whose steps bring packets, and an output that they
//! feed.

mod joint;
mod output;
mod source;
mod sums;
mod workload;

pub(crate) use joint::Joint;
pub use output::{MarkovFeed, MarkovOutput};
pub use source::SlotArrivals;
pub(crate) use source::{Packets, Source};
