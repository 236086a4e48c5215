//! `reproduce`.

use switchlab_runner::results::Conclusion;
use switchlab_scenario::{Error, Models, Scenario};

use super::run::{Mode, Session, Style};
use crate::command_line::arguments::ReproduceArguments;
use crate::command_line::exit::Exit;
use crate::command_line::folder::write_index;
use crate::command_line::output::{show, tell};
use crate::command_line::papers;
use crate::command_line::scenarios::{Job, OutFolder, result_folder};

pub(super) fn reproduce(arguments: &ReproduceArguments, models: &Models) -> Result<Exit, Error> {
    let flags = &arguments.flags;
    let items = papers::select(arguments.paper.as_deref(), arguments.item.as_deref())?;
    if arguments.print {
        for item in &items {
            show(item.text)?;
        }
        return Ok(Exit::Done);
    }
    let is_alone = arguments.item.is_some();
    let out = if is_alone {
        OutFolder::Own
    } else {
        OutFolder::Parent
    };
    let jobs = items.iter().map(|item| {
        let name = item.full_name();
        let scenario = Scenario::parse(&format!("{name}.toml"), item.text)?;
        let words = ["reproduce", item.paper, item.name]
            .map(String::from)
            .to_vec();
        Job::new(scenario, name, out, words, flags, models)
    });
    let jobs: Vec<Job> = jobs.collect::<Result<_, _>>()?;
    if arguments.list {
        let line = |job: &Job| {
            format!(
                "{:32}  {}\n",
                job.order.name.replace('/', " "),
                job.plan.title()
            )
        };
        return show(&jobs.iter().map(line).collect::<String>()).map(|()| Exit::Done);
    }
    let style = if is_alone {
        Style::Tables
    } else {
        Style::Lines
    };
    let session = Session::new(flags, Some(&arguments.gate), Mode::Simulate)?;
    let Some(outcome) = session.run_all(&jobs, style)? else {
        return Ok(Exit::without_verdict(flags));
    };
    if !is_alone && let Some(folder) = result_folder("", flags, OutFolder::Parent) {
        let named: Vec<_> = jobs
            .iter()
            .map(|job| job.order.name.as_str())
            .zip(&outcome.results)
            .collect();
        let page = write_index(&folder, "Papers reproduced by switchlab", &named)?;
        if !flags.quiet {
            tell(&format!("index: {}", page.display()));
        }
    }
    // An item may be a picture with nothing to judge.
    Ok(if outcome.conclusion == Conclusion::NothingJudged {
        Exit::Done
    } else {
        outcome.conclusion.into()
    })
}
