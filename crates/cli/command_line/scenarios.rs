//! Finding the scenarios of a command, and applying its flags to them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use switchlab_runner::results::Point;
use switchlab_scenario::{Error, Models, Plan, Scenario, Snapshot};

use crate::command_line::arguments::Flags;

const PROFILES: [(&str, &str); 3] = [
    ("quick", include_str!("../../../configs/quick.toml")),
    ("standard", include_str!("../../../configs/standard.toml")),
    ("paper", include_str!("../../../configs/paper.toml")),
];

/// A checked scenario with the place of its results.
pub(crate) struct Job {
    pub order: Order,
    pub plan: Plan,
    /// `None` if no files are wanted.
    pub folder: Option<PathBuf>,
}

/// What `--out` is to a scenario.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OutFolder {
    /// The folder of its results: it was named alone.
    Own,
    /// The folder above its name.
    Parent,
}

/// What another process needs to take up a job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Order {
    /// Its path within the folder that was given, without the ending.
    pub name: String,
    /// Whether `--out` is its own folder, and not the one above its name.
    pub is_alone: bool,
    pub scenario: Snapshot,
    /// The arguments that check it again.
    words: Vec<String>,
}

impl Order {
    pub fn into_job(self, folder: PathBuf, models: &Models) -> Result<Job, Error> {
        Ok(Job {
            plan: self.scenario.restore()?.plan(models)?,
            order: self,
            folder: Some(folder),
        })
    }
}

/// The words as a shell must be given them.
pub(crate) fn quoted<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    shlex::Quoter::new()
        .allow_nul(true)
        .join(words)
        .unwrap_or_default()
}

impl Job {
    /// `words` are the command and the arguments that name the scenario.
    pub fn new(
        scenario: Scenario,
        name: String,
        out: OutFolder,
        mut words: Vec<String>,
        flags: &Flags,
        models: &Models,
    ) -> Result<Self, Error> {
        for (key, value) in &flags.set {
            words.extend(["--set".into(), format!("{key}={value}")]);
        }
        if let Some(seed) = flags.seed {
            words.extend(["--seed".into(), seed.to_string()]);
        }
        if flags.profile != "standard" {
            words.extend(["--profile".into(), flags.profile.clone()]);
        }
        let scenario = adjusted(scenario, flags)?;
        let folder = result_folder(&name, flags, out);
        Ok(Self {
            plan: scenario.plan(models)?,
            order: Order {
                name,
                is_alone: out == OutFolder::Own,
                scenario: scenario.snapshot(),
                words,
            },
            folder,
        })
    }

    /// The shell command that checks one point again.
    pub fn command_for(&self, point: &Point) -> String {
        let assignments = point
            .assignments()
            .into_iter()
            .flat_map(|assignment| ["--set".into(), assignment]);
        let words: Vec<String> = self
            .order
            .words
            .iter()
            .cloned()
            .chain(assignments)
            .collect();
        format!("switchlab {}", quoted(words.iter().map(String::as_str)))
    }
}

/// Checks every scenario before any is run.
pub(crate) fn from_paths(
    paths: &[PathBuf],
    flags: &Flags,
    models: &Models,
) -> Result<Vec<Job>, Error> {
    let mut files: Vec<(PathBuf, PathBuf)> = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push((
                path.clone(),
                path.file_name().map_or(path.clone(), PathBuf::from),
            ));
            continue;
        }
        let found = scenario_files(path)?;
        if found.is_empty() {
            return Err(Error::Input(format!(
                "{} has no scenario: no file in it ends in .toml",
                path.display()
            )));
        }
        files.extend(found.into_iter().map(|file| {
            (
                file.clone(),
                file.strip_prefix(path).unwrap_or(&file).into(),
            )
        }));
    }
    let out = if matches!(paths, [only] if !only.is_dir()) {
        OutFolder::Own
    } else {
        OutFolder::Parent
    };
    let mut jobs: Vec<Job> = Vec::new();
    for (file, relative) in files {
        let stem = relative.with_extension("").display().to_string();
        let names = [stem.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{stem}-{number}")));
        let name = names
            .into_iter()
            .find(|name| jobs.iter().all(|job| job.order.name != *name))
            .unwrap_or_default();
        let path = file.display().to_string();
        let words = vec![
            "check".into(),
            if path.starts_with('-') {
                format!("./{path}")
            } else {
                path
            },
        ];
        jobs.push(Job::new(
            Scenario::open(&file)?,
            name,
            out,
            words,
            flags,
            models,
        )?);
    }
    Ok(jobs)
}

pub(crate) fn result_folder(name: &str, flags: &Flags, out: OutFolder) -> Option<PathBuf> {
    match &flags.out {
        Some(path) if out == OutFolder::Own => Some(path.clone()),
        Some(path) => Some(path.join(name)),
        None => (!flags.json || flags.cluster.is_some() || flags.shard.is_some())
            .then(|| Path::new("results").join(name)),
    }
}

/// The TOML files below `folder`, leaving out hidden ones and the folders of earlier results.
fn scenario_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let unreadable = |error| Error::Input(format!("cannot read {}: {error}", folder.display()));
    let mut entries = folder
        .read_dir()
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .map_err(unreadable)?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    let mut files = Vec::new();
    for entry in entries
        .iter()
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
    {
        let path = entry.path();
        if entry.file_type().map_err(unreadable)?.is_dir() {
            let holds_results =
                path.join("results.json").exists() && path.join("scenario.toml").exists();
            if !holds_results {
                files.extend(scenario_files(&path)?);
            }
        } else if path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
        {
            files.push(path);
        }
    }
    Ok(files)
}

/// Flags win over the scenario, and the scenario over the profile.
pub(crate) fn adjusted(mut scenario: Scenario, flags: &Flags) -> Result<Scenario, Error> {
    for (key, value) in &flags.set {
        scenario.set(key, value)?;
    }
    if let Some(seed) = flags.seed {
        scenario.set("run.seed", &seed.to_string())?;
    }
    apply_profile(&mut scenario, &flags.profile)?;
    Ok(scenario)
}

/// `profile` is the name of a built-in one, or a file.
pub(crate) fn apply_profile(scenario: &mut Scenario, profile: &str) -> Result<(), Error> {
    match PROFILES
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(profile))
    {
        Some((name, text)) => Ok(scenario.apply_profile(name, text)?),
        None if Path::new(profile).exists() => Ok(scenario.apply_profile_file(Path::new(profile))?),
        None => Err(Error::Input(format!(
            "there is no profile `{profile}`: give quick, standard, paper or a file"
        ))),
    }
}
