//! A simulator of packet switches that checks itself against queueing theory.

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
