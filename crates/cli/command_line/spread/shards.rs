//! Shard files: a line of JSON that says whose work they hold, and then a journal.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use switchlab_runner::shard::{Shard, finish_round, run_shard};
use switchlab_runner::{Journal, Options};
use switchlab_scenario::Error;

use crate::command_line::arguments::Gate;
use crate::command_line::files::replace;
use crate::command_line::folder::{Folder, WORK, journal_path, lock};
use crate::command_line::scenarios::{Job, Order};

pub(crate) const ENDING: &str = "shard";
const MOST_LABEL_BYTES: u64 = 1 << 27;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Label {
    /// Counted from 1.
    pub number: usize,
    pub count: usize,
    pub round: u32,
    pub build: String,
    pub order: Order,
    pub origin: Origin,
    checksum: u32,
}

/// The command that made a shard.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Origin {
    /// Its arguments, without `--shard` and `--out`.
    pub command: Vec<String>,
    /// The names of all its scenarios.
    pub names: Vec<String>,
    pub strict: bool,
    pub junit: Option<PathBuf>,
}

impl Origin {
    pub fn new(jobs: &[Job], gate: Option<&Gate>) -> Self {
        Self {
            command: own_arguments(),
            names: jobs.iter().map(|job| job.order.name.clone()).collect(),
            strict: gate.is_some_and(|gate| gate.strict),
            junit: gate.and_then(|gate| std::path::absolute(gate.junit.as_ref()?).ok()),
        }
    }
}

impl Label {
    /// `None` for a file that is not a shard.
    pub fn read(path: &Path) -> Option<Self> {
        let mut line = Vec::new();
        BufReader::new(fs::File::open(path).ok()?)
            .take(MOST_LABEL_BYTES)
            .read_until(b'\n', &mut line)
            .ok()?;
        serde_json::from_slice(&line).ok()
    }

    pub fn is_of(&self, order: &Order, count: usize) -> bool {
        self.build == Journal::build()
            && self.order.scenario.is_like(&order.scenario)
            && self.count == count
    }
}

pub(crate) fn file_name(number: usize, count: usize) -> String {
    format!("{number}-of-{count}.{ENDING}")
}

/// The round that the job in `folder` has come to.
pub(crate) fn round(folder: &Path, order: &Order) -> u32 {
    let stored = fs::read(folder.join(WORK).join("round")).ok();
    let stored: Option<(String, Order, u32)> =
        stored.and_then(|text| serde_json::from_slice(&text).ok());
    stored
        .filter(|(build, other, _)| {
            build == Journal::build() && other.scenario.is_like(&order.scenario)
        })
        .map_or(1, |(.., round)| round)
}

pub(super) fn json(value: &impl Serialize) -> Result<Vec<u8>, Error> {
    serde_json::to_vec(value)
        .map_err(|error| Error::Input(format!("this run cannot be spread: {error}")))
}

/// Does one shard of the present round of `job`, whose results go to `folder`, and writes it to
/// `path`.
pub(crate) fn run(
    job: &Job,
    folder: &Path,
    (number, count): (usize, usize),
    path: &Path,
    origin: Origin,
    options: &Options,
) -> Result<(), Error> {
    if path.exists() && Label::read(path).is_none() {
        return Err(Error::Input(format!(
            "{} is not a shard, and is not overwritten: move it",
            path.display()
        )));
    }
    let _lock = lock(folder, &format!("{number}-of-{count}.lock"))?;
    let draft = folder
        .join(WORK)
        .join(format!("{number}-of-{count}.journal"));
    let round = round(folder, &job.order);
    let mut options = options.clone();
    options.journal = Some(Arc::new(
        Journal::open(&draft)?.on_top_of(&journal_path(folder)),
    ));
    run_shard(
        &job.plan,
        &options,
        Shard {
            index: number - 1,
            count,
            round,
        },
    )?;
    let work = fs::read(&draft).map_err(Error::disk(&draft))?;
    let build = Journal::build().into();
    let checksum = crc32fast::hash(&work);
    let label = Label {
        number,
        count,
        round,
        build,
        order: job.order.clone(),
        origin,
        checksum,
    };
    replace(path, &[json(&label)?, b"\n".into(), work].concat())?;
    fs::remove_file(&draft).map_err(Error::disk(&draft))
}

fn own_arguments() -> Vec<String> {
    let mut arguments = std::env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned());
    let mut kept = Vec::new();
    while let Some(word) = arguments.next() {
        match word.split_once('=') {
            None if word == "--shard" || word == "--out" => drop(arguments.next()),
            Some(("--shard" | "--out", _)) => {}
            _ => kept.push(word),
        }
    }
    kept
}

/// Takes in the shards of a round, and returns how many points need another one.
pub(crate) fn merge(
    job: &Job,
    folder: &Folder,
    shards: &[(PathBuf, Label)],
    options: &Options,
) -> Result<usize, Error> {
    let journal = folder.journal()?;
    for (path, label) in shards {
        let bytes = fs::read(path).unwrap_or_default();
        let work = bytes
            .splitn(2, |&byte| byte == b'\n')
            .nth(1)
            .filter(|work| crc32fast::hash(work) == label.checksum);
        journal.absorb(work.ok_or_else(|| {
            Error::Input(format!(
                "{} is damaged: delete it, and run that shard again",
                path.display()
            ))
        })?)?;
    }
    let mut options = options.clone();
    options.journal = Some(folder.journal()?);
    let waiting = finish_round(&job.plan, &options)?;
    let next = shards
        .iter()
        .map(|(_, label)| label.round + 1)
        .max()
        .unwrap_or(1);
    if waiting > 0 {
        replace(
            &folder.path.join(WORK).join("round"),
            &json(&(Journal::build(), &job.order, next))?,
        )?;
    }
    Ok(waiting)
}
