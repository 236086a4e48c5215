//! The schedulers of a crossbar, each in a file under its name.

mod arbiter;
mod islip;
mod matcher;
mod pim;
mod port_set;
mod round_robin;
mod scheduler;

pub(crate) use matcher::Matcher;
pub use scheduler::Scheduler;
