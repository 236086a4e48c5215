//! What recorders keep their observations in.

mod exceedances;
mod times;

pub(crate) use exceedances::Falls;
pub use exceedances::{Exceedances, Levels};
pub use times::{Times, TimesWanted};
