//! What each command does.

mod merge;
mod report;
mod reproduce;
mod run;
mod size;

use clap::CommandFactory;
use run::{Session, Style};
use switchlab_experiment::{Error, Registry, describe, describe_all, schema};

use crate::arguments::{Arguments, Command, Flags, Gate, ScenarioArguments};
use crate::exit::Exit;
use crate::output::show;
use crate::scenarios;
use crate::spread::cluster;

pub(crate) fn execute(command: Command, registry: &Registry) -> Result<Exit, Error> {
    let run_all =
        |ScenarioArguments { paths, flags }: &ScenarioArguments, gate: Option<&Gate>, simulate| {
            let jobs = scenarios::from_paths(paths, flags, registry)?;
            Session::new(flags, gate, simulate)?.run_all(&jobs, Style::Tables)
        };
    match command {
        Command::Run(scenarios) => drop(run_all(&scenarios, None, true)?),
        Command::Solve(scenarios) => {
            scenarios.flags.check_local("solve")?;
            run_all(&scenarios, None, false)?;
        }
        Command::Check { scenarios, gate } => {
            let outcome = run_all(&scenarios, Some(&gate), true)?;
            return Ok(
                outcome.map_or(without_verdict(&scenarios.flags), |outcome| {
                    outcome.conclusion.into()
                }),
            );
        }
        Command::Merge { paths, flags, gate } => {
            return merge::merge(&paths, &flags, &gate, registry);
        }
        Command::Task { list, flags } => cluster::run_task(
            &list,
            flags.shard.unwrap_or((1, 1)),
            &run::options(&flags)?,
            registry,
        )?,
        Command::Reproduce(arguments) => return reproduce::reproduce(&arguments, registry),
        Command::Size(arguments) => return size::size(arguments, registry),
        Command::Report { folder, out } => report::report(&folder, out.as_deref())?,
        Command::New { model } => show(registry.model(&model)?.starter)?,
        Command::Describe { model: Some(model) } => show(&describe(registry.model(&model)?))?,
        Command::Describe { model: None } => show(&describe_all(registry))?,
        Command::Schema => show(&format!("{:#}\n", schema(registry)))?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "switchlab", &mut script);
            show(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(Exit::Done)
}

/// A shard has done its part, but a gate that was detached has not passed.
fn without_verdict(flags: &Flags) -> Exit {
    if flags.detach {
        Exit::NotEnoughEvidence
    } else {
        Exit::Done
    }
}
