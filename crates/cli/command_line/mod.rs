//! The command line: commands, result folders, and in `spread` shards and Slurm.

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

use crate::registry::Registry;

/// The whole command line, for the models of `registry`.
pub fn main(registry: &Registry) -> ExitCode {
    interrupt::exit_on_interrupt();
    let outcome = commands::execute(arguments::Arguments::parse().command, &registry.0);
    let exit = outcome.unwrap_or_else(|error| {
        output::tell(&format!("error: {error}"));
        exit::Exit::from(&error)
    });
    ExitCode::from(exit as u8)
}
