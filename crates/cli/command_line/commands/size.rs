//! `size`.

use switchlab_runner::size::SizingStatus;
use switchlab_scenario::{Error, Models, Scenario};

use super::run::options;
use crate::command_line::arguments::SizeArguments;
use crate::command_line::exit::Exit;
use crate::command_line::files::Kind;
use crate::command_line::output::show;
use crate::command_line::scenarios::adjusted;

pub(super) fn size(arguments: SizeArguments, models: &Models) -> Result<Exit, Error> {
    let SizeArguments {
        scenario,
        vary,
        mut limit,
        port,
        class,
        flow,
        flags,
    } = arguments;
    flags.check_local("size")?;
    limit.port = port;
    limit.class = class;
    limit.flow = flow;
    let mut options = options(&flags)?;
    // A search takes about this many runs.
    options.time_limit = flags.time_limit.map(|limit| limit / 12);
    let sizing = switchlab_runner::size::size(
        &adjusted(Scenario::open(scenario)?, &flags)?,
        &vary,
        &limit,
        models,
        &options,
    )?;
    let json = format!("{:#}\n", serde_json::json!(sizing));
    if let Some(folder) = &flags.out {
        Kind::Json.write(&folder.join("size.json"), &json)?;
    }
    show(&if flags.json {
        json
    } else {
        switchlab_report::sizing(&sizing)
    })?;
    Ok(
        if matches!(sizing.status, SizingStatus::Unmet | SizingStatus::Disagree) {
            Exit::Disagreement
        } else {
            Exit::Done
        },
    )
}
