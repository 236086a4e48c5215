//! The shared-buffer switch of Zhang and Yang, under uniform traffic.

mod aggregation;
mod exact;
mod light_traffic;
mod rivals;
mod switch;

pub use aggregation::{aggregation, aggregation_without_rewinding};
pub use exact::{exact, exact_states, semi_analytical};
pub use rivals::{Rival, rival};
pub use switch::{Order, Policy, Solution, Switch, Traffic};
