//! What recorders keep their observations in.

mod exceedances;
mod times;

pub use exceedances::{Exceedances, Levels};
pub(crate) use exceedances::{Falls, reaches};
pub use times::{Times, TimesWanted};
