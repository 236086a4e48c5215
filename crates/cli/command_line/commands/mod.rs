//! What each command does.

mod fit;
mod merge;
mod report;
mod reproduce;
mod run;
mod size;

use clap::CommandFactory;
use switchlab_scenario::{Error, Models, describe, describe_all, schema};

use crate::command_line::arguments::{Arguments, Command, Gate, ScenarioArguments};
use crate::command_line::exit::Exit;
use crate::command_line::output::show;
use crate::command_line::scenarios;
use crate::command_line::spread::cluster;
use run::{Mode, Session, Style};

pub(crate) fn execute(command: Command, models: &Models) -> Result<Exit, Error> {
    let run_all = |arguments: &ScenarioArguments, gate: Option<&Gate>, mode| {
        let jobs = scenarios::from_paths(&arguments.paths, &arguments.flags, models)?;
        Session::new(&arguments.flags, gate, mode)?.run_all(&jobs, Style::Tables)
    };
    match command {
        Command::Run(scenarios) => {
            run_all(&scenarios, None, Mode::Simulate)?;
        }
        Command::Solve(scenarios) => {
            scenarios.flags.check_local("solve")?;
            run_all(&scenarios, None, Mode::ReferencesOnly)?;
        }
        Command::Check { scenarios, gate } => {
            return Ok(match run_all(&scenarios, Some(&gate), Mode::Simulate)? {
                Some(outcome) => outcome.conclusion.into(),
                None => Exit::without_verdict(&scenarios.flags),
            });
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
        Command::Fit(arguments) => fit::fit(&arguments, models)?,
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
