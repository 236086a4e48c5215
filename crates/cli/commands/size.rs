//! `size`.

use switchlab_experiment::size::SizingStatus;
use switchlab_experiment::{Error, Registry, Scenario};

use super::run::options;
use crate::arguments::SizeArguments;
use crate::exit::Exit;
use crate::files::Kind;
use crate::output::show;
use crate::scenarios::adjusted;

pub(super) fn size(arguments: SizeArguments, registry: &Registry) -> Result<Exit, Error> {
    let SizeArguments {
        scenario,
        vary,
        mut limit,
        port,
        class,
        flags,
    } = arguments;
    flags.check_local("size")?;
    limit.port = port;
    limit.class = class;
    let mut options = options(&flags)?;
    // A search takes about this many runs.
    options.time_limit = flags.time_limit.map(|limit| limit / 12);
    let sizing = switchlab_experiment::size::size(
        &adjusted(Scenario::open(scenario)?, &flags)?,
        &vary,
        &limit,
        registry,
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
