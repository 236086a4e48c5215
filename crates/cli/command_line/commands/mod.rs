//! What each command does.

mod merge;
mod report;
mod reproduce;
mod run;
mod size;

use clap::CommandFactory;
use run::{Session, Style};
use switchlab_scenario::Error;
use switchlab_scenario::Models;
use switchlab_scenario::describe;
use switchlab_scenario::describe_all;
use switchlab_scenario::schema;

use crate::command_line::arguments::{Arguments, Command, Flags, Gate, ScenarioArguments};
use crate::command_line::exit::Exit;
use crate::command_line::output::show;
use crate::command_line::scenarios;
use crate::command_line::spread::cluster;

pub(crate) fn execute(command: Command, models: &Models) -> Result<Exit, Error> {
    let run_all =
        |ScenarioArguments { paths, flags }: &ScenarioArguments, gate: Option<&Gate>, simulate| {
            let jobs = scenarios::from_paths(paths, flags, models)?;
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
            return merge::merge(&paths, &flags, &gate, models);
        }
        Command::Task { list, flags } => cluster::run_task(
            &list,
            flags.shard.unwrap_or((1, 1)),
            &run::options(&flags)?,
            models,
        )?,
        Command::Reproduce(arguments) => return reproduce::reproduce(&arguments, models),
        Command::Size(arguments) => return size::size(arguments, models),
        Command::Report { folder, out } => report::report(&folder, out.as_deref())?,
        Command::New { model } => show(models.model(&model)?.starter)?,
        Command::Describe { model: Some(model) } => show(&describe(models.model(&model)?))?,
        Command::Describe { model: None } => show(&describe_all(models))?,
        Command::Schema => show(&format!("{:#}\n", schema(models)))?,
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
