//! `merge`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use switchlab_runner::Journal;
use switchlab_runner::results::Conclusion;
use switchlab_scenario::{Error, Models};

use super::run::{Mode, Session, Style, options};
use crate::command_line::arguments::{Flags, Gate};
use crate::command_line::exit::Exit;
use crate::command_line::folder::{Folder, write_index};
use crate::command_line::output::tell;
use crate::command_line::scenarios::quoted;
use crate::command_line::spread::shards::{self, Label};

/// Shard files, by their folder below the one that was given.
type Found = BTreeMap<PathBuf, Vec<(PathBuf, Label)>>;

pub(super) fn merge(
    paths: &[PathBuf],
    flags: &Flags,
    gate: &Gate,
    models: &Models,
) -> Result<Exit, Error> {
    flags.check_local("merge")?;
    if !flags.set.is_empty()
        || flags.seed.is_some()
        || flags.time_limit.is_some()
        || flags.profile != "standard"
    {
        return Err(Error::Input(
            "the shards fix the scenario: `merge` takes no --set, --seed, --profile or \
             --time-limit"
                .into(),
        ));
    }
    let mut found = Found::new();
    for path in paths {
        find(path, Path::new(""), &mut found)?;
    }
    let first = if paths[0].is_dir() {
        &paths[0]
    } else {
        paths[0]
            .parent()
            .filter(|parent| parent.is_dir())
            .unwrap_or(Path::new("."))
    };
    let out = flags.out.as_deref().unwrap_or(first);
    let Some((below, (_, sample))) = found
        .iter()
        .find_map(|(below, group)| Some((below, group.first()?)))
    else {
        return Err(Error::Input(format!(
            "there is no .{} file in {}",
            shards::ENDING,
            paths[0].display()
        )));
    };
    for (below, group) in &found {
        check_whole(group, &out.join(below))?;
    }
    // The folders between the sharded command's `--out` and the one that is merged.
    let name = Path::new(if sample.order.is_alone {
        ""
    } else {
        &sample.order.name
    });
    let origin = &sample.origin;
    let between = name
        .ancestors()
        .nth(below.iter().count())
        .unwrap_or(Path::new(""));
    let is_found = |name: &str| found.values().any(|group| group[0].1.order.name == name);
    if let Some(lost) = origin
        .names
        .iter()
        .find(|name| Path::new(name).starts_with(between) && !is_found(name))
    {
        return Err(Error::Input(format!("{lost}: all its shards are missing")));
    }
    let mut jobs = Vec::new();
    let mut waiting = 0;
    for (below, group) in &found {
        let job = group[0].1.order.clone().into_job(out.join(below), models)?;
        waiting += shards::merge(
            &job,
            &Folder::claim(&out.join(below))?,
            group,
            &options(flags)?,
        )?;
        jobs.push(job);
    }
    if waiting > 0 {
        let root = out
            .ancestors()
            .nth(between.iter().count())
            .filter(|root| root.is_dir())
            .unwrap_or(Path::new("."));
        let [root, out] = [root, out].map(|path| quoted([&*path.to_string_lossy()]));
        let count = sample.count;
        let command = quoted(origin.command.iter().map(String::as_str));
        tell(&format!(
            "another round is needed for {waiting} of the points; run each shard again, and then \
             merge:"
        ));
        tell(&format!(
            "  for i in $(seq {count}); do switchlab {command} --out {root} --shard $i/{count}; \
             done"
        ));
        tell(&format!("  switchlab merge {out}"));
        return Ok(Exit::NotEnoughEvidence);
    }
    let command = origin.command.first().map_or("run", String::as_str);
    let style = if jobs.len() > 1 {
        Style::Lines
    } else {
        Style::Tables
    };
    let gate = &Gate {
        strict: gate.strict || origin.strict,
        junit: gate.junit.clone().or(origin.junit.clone()),
    };
    let is_gate = command != "run" || gate.strict || gate.junit.is_some();
    let outcome =
        Session::new(flags, is_gate.then_some(gate), Mode::Simulate)?.run_here(&jobs, style)?;
    if jobs.len() > 1 {
        let named: Vec<_> = jobs
            .iter()
            .map(|job| job.order.name.as_str())
            .zip(&outcome.results)
            .collect();
        write_index(out, "Results of switchlab", &named)?;
    }
    let is_picture = command == "reproduce" && outcome.conclusion == Conclusion::NothingJudged;
    Ok(if is_gate && !is_picture {
        outcome.conclusion.into()
    } else {
        Exit::Done
    })
}

fn find(path: &Path, below: &Path, found: &mut Found) -> Result<(), Error> {
    if !path.is_dir() {
        let label = Label::read(path).ok_or_else(|| {
            Error::Input(format!(
                "{} is missing, damaged or not a shard",
                path.display()
            ))
        })?;
        found
            .entry(below.into())
            .or_default()
            .push((path.into(), label));
        return Ok(());
    }
    let entries = path
        .read_dir()
        .and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries
        .map_err(|error| Error::Input(format!("cannot read {}: {error}", path.display())))?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries
        .iter()
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
    {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            find(&entry.path(), &below.join(entry.file_name()), found)?;
        } else if entry
            .path()
            .extension()
            .is_some_and(|ending| ending == shards::ENDING)
        {
            find(&entry.path(), below, found)?;
        }
    }
    Ok(())
}

/// Checks that `group` is each shard of one round, once.
fn check_whole(group: &[(PathBuf, Label)], folder: &Path) -> Result<(), Error> {
    let refuse = |cause: String| Err(Error::Input(cause));
    if let Some((path, _)) = group
        .iter()
        .find(|(_, label)| label.build != Journal::build())
    {
        return refuse(format!(
            "{} is foreign: another build of switchlab made it",
            path.display()
        ));
    }
    // The shard with the most like it stands for the run; a few candidates are enough to find it.
    let alike = |one: &Label| {
        group
            .iter()
            .filter(|(_, label)| label.is_of(&one.order, one.count))
            .count()
    };
    let (usual_path, usual) = group
        .iter()
        .take(16)
        .rev()
        .max_by_key(|(_, label)| alike(label))
        .unwrap_or(&group[0]);
    let round = group
        .iter()
        .map(|(_, label)| label.round)
        .fold(shards::round(folder, &usual.order), u32::max);
    let mut present: BTreeMap<usize, &Path> = BTreeMap::new();
    for (path, label) in group {
        if !label.is_of(&usual.order, usual.count) {
            return refuse(format!(
                "{} is foreign: its scenario, flags or number of shards differ from those of {}",
                path.display(),
                usual_path.display()
            ));
        }
        if label.round == round
            && let Some(other) = present.insert(label.number, path)
        {
            return refuse(format!(
                "shard {}/{} is doubled: {} and {}",
                label.number,
                label.count,
                other.display(),
                path.display()
            ));
        }
    }
    let missing: Vec<_> = (1..=usual.count)
        .filter(|number| !present.contains_key(number))
        .map(|number| format!("{number}/{}", usual.count))
        .collect();
    if missing.is_empty() {
        Ok(())
    } else {
        refuse(format!(
            "{}: these shards of round {round} are missing: {}",
            usual.order.name,
            missing.join(", ")
        ))
    }
}
