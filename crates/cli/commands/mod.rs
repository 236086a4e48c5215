//! What each command does.

mod report;
mod reproduce;
mod run;
mod size;

use clap::CommandFactory;
use run::{Session, Style};
use switchlab_experiment::{Error, Registry, describe, describe_all, schema};

use crate::arguments::{Arguments, Command, Gate, ScenarioArguments};
use crate::exit::Exit;
use crate::output::show;
use crate::scenarios;

pub(crate) fn execute(command: Command, registry: &Registry) -> Result<Exit, Error> {
    let run_all = |ScenarioArguments { paths, flags }, gate: Option<&Gate>, simulate| {
        let jobs = scenarios::from_paths(&paths, &flags, registry)?;
        Session::new(&flags, gate, simulate)?.run_all(&jobs, Style::Tables)
    };
    match command {
        Command::Run(scenarios) => drop(run_all(scenarios, None, true)?),
        Command::Solve(scenarios) => drop(run_all(scenarios, None, false)?),
        Command::Check { scenarios, gate } => {
            return Ok(run_all(scenarios, Some(&gate), true)?.conclusion.into());
        }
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
