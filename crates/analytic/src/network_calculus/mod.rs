//! Worst-case delays and backlogs in one switch, for all offsets: the network calculus of Le Boudec
//! and Thiran, *Network Calculus: A Theory of Deterministic Queuing Systems for the Internet*.
//!
//! [`port_bounds`] analyses one port, given the jitter of each flow. [`bounds`] applies it to each
//! sender's line, which gives the jitters, and then to each output. Time is in any one unit, and
//! work is the time for which frames hold the port's line.
//!
//! Each argument bounds from above what joins a queue, so it holds as well when frames are lost.

mod arrivals;
mod backlog;
mod curve;
mod port;
mod results;
mod rounding;
mod schedulers;
mod service;
mod switch;
mod traffic;
mod validity;
mod waits;

pub use port::{Port, Room, Scheduler};
pub use results::{Backlog, Backlogs, Bounds, FlowBounds, PortBounds, Unbounded};
pub use switch::{Flow, Inputs, Switch, bounds};
pub use traffic::{CLASSES, Feed, Forwarding, Framing, Jittered, Line, Releases, Sizes, Traffic};
pub use waits::port_bounds;
