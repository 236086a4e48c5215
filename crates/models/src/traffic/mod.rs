//! What arrives at the inputs of a switch, and where it goes. Each kind of source has a file.

mod arrivals;
mod bernoulli;
mod input;
mod lanes;
mod merged;
mod mmpp;
mod modulating_chain;
mod offered;
mod on_off;
mod periodic;
mod poisson;
mod process;
mod renewal;
mod routing;
mod saturated;
mod senders;
mod sources;
mod timetable;
mod trace;

pub use arrivals::Arrivals;
pub use bernoulli::Bernoulli;
pub use input::{Input, Priorities};
pub(crate) use lanes::{LanePackets, LaneSources, LaneTraffic, OutputArrivals};
pub(crate) use merged::{Merge, Superposition, Tournament};
pub use mmpp::Mmpp;
pub use offered::{Flow, Traffic};
pub use on_off::OnOff;
pub use periodic::Periodic;
pub use poisson::Poisson;
pub(crate) use process::{MOST_SQUARED_VARIATION, SourceState};
pub use renewal::Renewal;
pub use routing::Routing;
pub use saturated::Saturated;
pub use sources::Sources;
pub use trace::{Recorded, Trace};
