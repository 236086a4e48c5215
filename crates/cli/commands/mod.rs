//! What each command does.

mod run;

use switchlab_experiment::{Error, Registry, describe, describe_all};

use crate::arguments::{Command, Gate, ScenarioArguments};
use crate::exit::Exit;
use crate::output::show;
use crate::scenarios;

pub(crate) fn execute(command: Command, registry: &Registry) -> Result<Exit, Error> {
    let run_all = |ScenarioArguments { paths, flags }, gate: &Gate, simulate| {
        let jobs = scenarios::from_paths(&paths, &flags, registry)?;
        run::Session::new(&flags, gate, simulate)?.run_all(&jobs)
    };
    match command {
        Command::Run(scenarios) => drop(run_all(scenarios, &Gate::default(), true)?),
        Command::Solve(scenarios) => drop(run_all(scenarios, &Gate::default(), false)?),
        Command::Check { scenarios, gate } => return run_all(scenarios, &gate, true).map(Exit::from),
        Command::New { model } => show(registry.model(&model)?.starter)?,
        Command::Describe { model: Some(model) } => show(&describe(registry.model(&model)?))?,
        Command::Describe { model: None } => show(&describe_all(registry))?,
    }
    Ok(Exit::Done)
}
