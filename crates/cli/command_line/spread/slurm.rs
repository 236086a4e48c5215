//! Slurm's settings and commands.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde::Deserialize;
use switchlab_scenario::Error;
use switchlab_scenario::input::read_text;

/// Slurm's default limit on the indices of an array.
const MOST_TASKS: usize = 1000;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Settings {
    pub tasks: usize,
    cpus: u32,
    partition: String,
    account: String,
    time: String,
    memory: String,
    /// Further arguments of `sbatch`.
    options: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        let (partition, account, time, memory, options) = Default::default();
        Self {
            tasks: 4,
            cpus: 1,
            partition,
            account,
            time,
            memory,
            options,
        }
    }
}

impl Settings {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let refuse = |cause: String| Error::Input(format!("{}: {cause}", path.display()));
        let settings: Self = toml::from_str(&read_text(path).map_err(Error::Input)?)
            .map_err(|error| refuse(error.to_string()))?;
        match settings {
            Self {
                tasks: 1..=MOST_TASKS,
                cpus: 1..,
                ..
            } => Ok(settings),
            _ => Err(refuse(format!(
                "`tasks` must be from 1 to {MOST_TASKS}, and `cpus` at least 1"
            ))),
        }
    }
}

/// The jobs of one name. Going by name finds them again after a detach, and needs no `sacct`.
#[derive(Clone)]
pub(super) struct Jobs(pub String);

impl Jobs {
    /// Submits `script` as an array over `indices`, and returns the job's number.
    pub fn submit(
        &self,
        settings: &Settings,
        indices: &[usize],
        script: &str,
    ) -> Result<String, Error> {
        let indices: Vec<String> = indices.iter().map(usize::to_string).collect();
        let Settings {
            partition,
            account,
            time,
            memory,
            ..
        } = settings;
        let given = [
            ("job-name", &self.0),
            ("array", &indices.join(",")),
            ("cpus-per-task", &settings.cpus.to_string()),
            ("partition", partition),
            ("account", account),
            ("time", time),
            ("mem", memory),
        ];
        let flags = given
            .iter()
            .filter(|(_, value)| !value.is_empty())
            .map(|(flag, value)| format!("--{flag}={value}"));
        // The script opens its own log, because Slurm would expand a % in the path.
        let fixed = ["--parsable", "--output=/dev/null"].map(String::from);
        let number = call(
            "sbatch",
            fixed
                .into_iter()
                .chain(settings.options.clone())
                .chain(flags),
            script,
        )?;
        Ok(number.trim().into())
    }

    pub fn are_queued(&self) -> Result<bool, Error> {
        let arguments = [
            "--noheader".into(),
            "--all".into(),
            "--format=%i".into(),
            format!("--name={}", self.0),
        ];
        call("squeue", arguments, "").map(|list| !list.trim().is_empty())
    }

    pub fn cancel(&self) -> Result<(), Error> {
        call("scancel", [format!("--name={}", self.0)], "").map(drop)
    }
}

fn call(
    program: &str,
    arguments: impl IntoIterator<Item = String>,
    input: &str,
) -> Result<String, Error> {
    let run = || {
        let mut child = Command::new(program)
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        // A program that exits without reading says why on its standard error.
        let _ = child
            .stdin
            .take()
            .map(|mut stdin| stdin.write_all(input.as_bytes()));
        child.wait_with_output()
    };
    let output = run().map_err(|error| {
        Error::Blocked(format!(
            "cannot run {program}: {error}; is this a host with Slurm?"
        ))
    })?;
    if !output.status.success() {
        return Err(Error::Blocked(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
