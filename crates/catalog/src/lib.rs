//! The built-in models: how each is written in a scenario, simulated and solved.
//!
//! Each has a folder with the same files:
//!
//! | file | holds |
//! |---|---|
//! | `spec.rs` | Its keys, each declared once, and read into plain values in the user's terms |
//! | `metrics.rs`, `references.rs` | An enum each, matched with no catch-all |
//! | `simulation.rs` | From the spec to `switchlab_models`. It never sees the theory |
//! | `theory.rs` | From the spec to `switchlab_analytic`. It never sees the simulation |
//! | `mod.rs` | The `System` that passes each question to one of the two |

mod curve;
mod fit;
mod grids;
mod input_queued;
mod jsq;
mod limits;
mod link;
mod memo;
mod mesh;
mod mg1;
mod notes;
mod output_queued;
mod plug_in;
mod quantile;
mod queue;
mod recording;
mod shared_buffer;
mod traffic;

pub use fit::Fit;
pub use plug_in::{Packets, Traffic};
pub use switchlab_models::Packet;
use switchlab_scenario::Models;

/// The built-in models.
pub fn models() -> Models {
    let models = [
        output_queued::model(),
        shared_buffer::model(),
        input_queued::model(),
        jsq::model(),
        link::model(),
        queue::model(),
        mesh::model(),
    ];
    models
        .into_iter()
        .fold(Models::default(), |all, mut model| {
            model.meter = switchlab_analytic::within;
            all.with(model)
        })
}
