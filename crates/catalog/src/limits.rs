//! The largest switches that scenarios may describe.

pub(crate) const MOST_PORTS: u32 = 65_536;
/// The most packets in a buffer.
pub(crate) const MOST_BUFFER: u32 = 10_000_000;
/// Quantiles are kept for at most this many ports that differ.
pub(crate) const MOST_PORTS_WITH_QUANTILES: usize = 256;
