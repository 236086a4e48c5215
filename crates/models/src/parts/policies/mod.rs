//! Which cells a shared buffer drops.

mod dynamic_threshold;
mod longest_queue_drop;
mod policy;
mod random_pushout;
mod static_threshold;
mod tail_drop;

pub use dynamic_threshold::DynamicThreshold;
pub use longest_queue_drop::LongestQueueDrop;
pub use policy::Policy;
pub use random_pushout::RandomPushout;
pub use static_threshold::StaticThreshold;
pub use tail_drop::TailDrop;
