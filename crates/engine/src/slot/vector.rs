//! One number for each of sixteen replications.

use fearless_simd::u32x16;

/// Replications in a vector. It is the same on every processor, and so are the results.
pub const LANES: usize = 16;

/// One number for each replication, in memory.
pub type Row = [u32; LANES];

/// One number for each replication, in registers.
pub type Vector<S> = u32x16<S>;
