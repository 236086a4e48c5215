//! A simulator of packet switches that checks itself against queueing theory.
//!
//! # Run a scenario
//!
//! ```
//! use switchlab::results::{Conclusion, Summary};
//! use switchlab::{Options, Registry, Scenario};
//!
//! let text = r#"
//!     model = { kind = "output-queued", ports = 16 }
//!     traffic = { kind = "bernoulli", load = 0.8 }
//! "#;
//! let plan = Scenario::parse("switch", text)?.plan(&Registry::default())?;
//! let results = switchlab::run(&plan, &Options::default())?;
//!
//! let wait = results.points[0].row("mean_wait", None, None).and_then(|row|
//! row.simulation.as_ref()); assert!(wait.is_some_and(|slots| (slots.value - 1.875).abs() < 0.05));
//! assert_eq!(Summary::of(&results).conclusion(false), Conclusion::Agree);
//! # Ok::<(), switchlab::Error>(())
//! ```
//!
//! # Call a solver
//!
//! ```
//! use switchlab::analytic::{Rate, link::Link};
//!
//! // One burst is active on average, and the link carries one: P(2 or more) = 1 − 2 / e.
//! let link = Link::new(Rate::new(1.0)?, 1)?;
//! assert!((link.congestion_probability() - (1.0 - 2.0 / 1f64.exp())).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Add a model
//!
//! Write its dynamics for the [`engine`], declare it as a [`model::Model`], and hand a [`Registry`]
//! with it to [`main`]. `examples/erlang-loss` in the repository does all three.

mod arguments;
mod commands;
mod exit;
mod files;
mod folder;
mod interrupt;
mod output;
mod papers;
mod progress;
mod scenarios;
mod spread;

use std::process::ExitCode;

use clap::Parser;
pub use switchlab_analytic as analytic;
pub use switchlab_engine as engine;
pub use switchlab_experiment::{
    Error, Journal, Options, Plan, Progress, Registry, Scenario, model, results, run,
};

/// The whole command line, for the models of `registry`.
pub fn main(registry: &Registry) -> ExitCode {
    interrupt::exit_on_interrupt();
    let outcome = commands::execute(arguments::Arguments::parse().command, registry);
    let exit = outcome.unwrap_or_else(|error| {
        output::tell(&format!("error: {error}"));
        exit::Exit::from(&error)
    });
    ExitCode::from(exit as u8)
}
