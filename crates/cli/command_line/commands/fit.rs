//! `fit`.

use switchlab_catalog::Fit;
use switchlab_report::printable;
use switchlab_runner::Options;
use switchlab_runner::results::{Point, Simulated};
use switchlab_scenario::number::significant;
use switchlab_scenario::writing::in_order;
use switchlab_scenario::{Error, Models, Scenario};
use toml::{Table, Value};

use crate::command_line::arguments::FitArguments;
use crate::command_line::output::{show, tell};
use crate::command_line::scenarios::apply_profile;

/// The metric in which the fitted model is compared with the replay.
const METRIC: &str = "mean_wait";
const KIND: &str = "output-queued";
/// Comments are wrapped to this many characters.
const WIDTH: usize = 100;

pub(super) fn fit(arguments: &FitArguments, models: &Models) -> Result<(), Error> {
    let fit = Fit::new(replay_scenario(arguments)?, models)?;
    let text = scenario_text(arguments, &fit);
    let mean_wait = |scenario: &Scenario| {
        let mut scenario = scenario.only_measuring(METRIC, None)?;
        scenario.set("run.references", "[]")?;
        apply_profile(&mut scenario, &arguments.profile)?;
        MeanWait::of(&scenario, models)
    };
    let replayed = mean_wait(&fit.replay)?;
    let fitted = mean_wait(&Scenario::parse("the fitted scenario", &text)?)?;
    let comparison = comparison(&replayed, &fitted);
    let remarks = [comparison.clone()].into_iter().chain(fit.remarks);
    let notes = (replayed.point.notes.iter()).map(|note| format!("Replay: {note}."));
    let comments: String = remarks.chain(notes).map(|text| comment(&text)).collect();
    show(&format!("{comments}\n{text}"))?;
    // The scenario usually goes to a file.
    if !std::io::IsTerminal::is_terminal(&std::io::stdout()) {
        let warnings = replayed
            .point
            .notes
            .iter()
            .filter(|note| note.starts_with("warning: "));
        for line in warnings.chain([&comparison]) {
            tell(&printable(line));
        }
    }
    Ok(())
}

fn replay_scenario(arguments: &FitArguments) -> Result<Scenario, Error> {
    let path = &arguments.trace;
    let is_scenario = path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("toml"));
    let mut scenario = if is_scenario {
        Scenario::open(path)?
    } else {
        let mut scenario = Scenario::parse(
            "fit",
            &format!("model.kind = '{KIND}'\ntraffic.kind = 'trace'"),
        )?;
        scenario.set_from(
            "traffic.file",
            path.display().to_string().into(),
            "the command line",
        )?;
        scenario
    };
    if let Some(rate) = &arguments.link_rate {
        scenario.set_from("model.link_rate", rate.as_str().into(), "--link-rate")?;
    }
    if let Some(ports) = arguments.ports {
        scenario.set_from("model.ports", ports.into(), "--ports")?;
    }
    for (key, value) in &arguments.set {
        scenario.set(key, value)?;
    }
    let kind = scenario.value("model.kind").and_then(Value::as_str);
    if !kind.is_some_and(|kind| kind.eq_ignore_ascii_case(KIND)) {
        return Err(Error::Input(format!(
            "`fit` replays a trace through the {KIND} model; the [traffic] that it prints also \
             serves the other switches"
        )));
    }
    Ok(scenario)
}

fn scenario_text(arguments: &FitArguments, fit: &Fit) -> String {
    let name = arguments
        .trace
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let mut head = Table::from_iter([("title".into(), format!("Fitted to {name}").into())]);
    head.extend(
        fit.replay
            .value("model")
            .map(|model| ("model".into(), model.clone())),
    );
    format!(
        "{}\n[traffic]\n{}\n[measure]\n{METRIC} = true\n",
        in_order(&head),
        fit.traffic
    )
}

struct MeanWait {
    point: Point,
    unit: String,
}

impl MeanWait {
    fn of(scenario: &Scenario, models: &Models) -> Result<Self, Error> {
        let plan = scenario.plan(models)?;
        if plan.points() > 1 {
            return Err(Error::Input(
                "`fit` takes one point: hold each swept key still with --set".into(),
            ));
        }
        let mut results = switchlab_runner::run(&plan, &Options::default())?;
        let labels = results.metrics.remove(METRIC);
        Ok(Self {
            point: results.points.remove(0),
            unit: labels.map(|labels| labels.unit).unwrap_or_default(),
        })
    }

    fn simulated(&self) -> Option<&Simulated> {
        self.point.row(METRIC, None, None)?.simulation.as_ref()
    }
}

fn comparison(replayed: &MeanWait, fitted: &MeanWait) -> String {
    let unit = &replayed.unit;
    let of_replay = replayed.simulated().map_or(0.0, |wait| wait.value);
    let start = format!(
        "The replay has a mean wait of {} {unit}",
        significant(of_replay, 4)
    );
    let Some(wait) = fitted.simulated() else {
        return format!(
            "{start}; this model has none: {}.",
            fitted.point.notes.join("; ")
        );
    };
    let mut text = format!(
        "{start}, and this model {} {unit}",
        significant(wait.value, 4)
    );
    if let Some(high) = wait.high.filter(|&high| high > wait.low) {
        text += &format!(
            " ({} to {})",
            significant(wait.low, 3),
            significant(high, 3)
        );
    }
    if of_replay > 0.0 {
        text += &format!(": {} times as long", significant(wait.value / of_replay, 3));
    }
    text + "."
}

/// `text` on lines that begin with `#`.
fn comment(text: &str) -> String {
    let mut lines = vec!["#".to_string()];
    for word in printable(text).split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            Some(_) | None => lines.push(format!("#   {word}")),
        }
    }
    lines.join("\n") + "\n"
}
