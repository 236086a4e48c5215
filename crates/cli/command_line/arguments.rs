//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use switchlab_runner::size::Limit;
use switchlab_scenario::Error;

const MOST_THREADS: usize = 4096;
const MOST_SHARDS: usize = 100_000;

/// Simulates packet switches and checks the results against queueing theory.
#[derive(Debug, Parser)]
#[command(name = "switchlab", version, after_help = EXIT_STATUSES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

const EXIT_STATUSES: &str = "Exit status: 0 done; 1 a disagreement; 2 bad input; 3 not enough \
                             evidence; 4 a failure of disk or cluster; 130 interrupted.";

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Simulate, solve and compare
    Run(ScenarioArguments),
    /// Compute the analytic references alone
    Solve(ScenarioArguments),
    /// Run as a gate: exit 1 on a disagreement, 3 without enough evidence
    Check {
        #[command(flatten)]
        scenarios: ScenarioArguments,
        #[command(flatten)]
        gate: Gate,
    },
    /// Rebuild the tables and figures of the bundled papers
    Reproduce(ReproduceArguments),
    /// Find the smallest buffer or capacity, or the highest load, that meets a limit
    Size(SizeArguments),
    /// Print a scenario with the rates, demands and sizes of a trace
    Fit(FitArguments),
    /// Put the shards of a run together
    Merge {
        /// The folders that the shards were written to, or the shard files
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        flags: Flags,
        #[command(flatten)]
        gate: Gate,
    },
    /// One task of a job array
    #[command(hide = true)]
    Task {
        list: PathBuf,
        #[command(flatten)]
        flags: Flags,
    },
    /// Draw the report again from stored results
    Report {
        /// A result folder, or a folder of them
        folder: PathBuf,
        /// Where the report goes [default: the same folder]
        #[arg(long, value_name = "FOLDER")]
        out: Option<PathBuf>,
    },
    /// Print a commented scenario to start from
    New {
        /// The kind of model, as `describe` lists them
        model: String,
    },
    /// List the models, or one model's keys, metrics and references
    Describe {
        /// The kind of model
        model: Option<String>,
    },
    /// Print the JSON Schema of scenarios, for editors
    Schema,
    /// Print a shell's completions
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub(crate) struct ReproduceArguments {
    /// One paper, such as manita [default: all]
    pub paper: Option<String>,
    /// One table or figure, such as figure-7 [default: all]
    pub item: Option<String>,
    /// List the items and run nothing
    #[arg(long)]
    pub list: bool,
    /// Print the item's scenario, to copy and change
    #[arg(long, requires = "item")]
    pub print: bool,
    #[command(flatten)]
    pub flags: Flags,
    #[command(flatten)]
    pub gate: Gate,
}

#[derive(Debug, Args)]
pub(crate) struct SizeArguments {
    /// The scenario file
    pub scenario: PathBuf,
    /// The key to move, such as model.buffer or traffic.load
    #[arg(long, value_name = "KEY")]
    pub vary: String,
    /// What must hold, such as 'loss_probability<=1e-9' or 'wait_tail(50)<=1e-6'
    #[arg(long, value_name = "METRIC<=VALUE")]
    pub limit: Limit,
    /// The port that the limit is about [default: the whole system]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub port: Option<u32>,
    /// The priority class that the limit is about [default: all packets]
    #[arg(long, value_name = "N")]
    pub class: Option<u8>,
    /// The flow that the limit is about [default: all packets]
    #[arg(long, value_name = "NAME", conflicts_with_all = ["port", "class"])]
    pub flow: Option<String>,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Debug, Args)]
pub(crate) struct FitArguments {
    /// A capture, a table of packets, or a scenario that replays one
    pub trace: PathBuf,
    /// The rate of each port, such as '1 Gbit/s' [default: the slowest usual one that carries the
    /// trace, if that has real units]
    #[arg(long, value_name = "RATE")]
    pub link_rate: Option<String>,
    /// The number of ports [default: as many as the trace uses, and for addresses at most 64]
    #[arg(long, value_name = "N")]
    pub ports: Option<u32>,
    /// Set a key of the replay, such as traffic.time_unit=s or model.buffer=100; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// How precisely the fitted model is simulated: quick, standard, paper, or a file
    #[arg(long, value_name = "NAME|FILE", default_value = "quick")]
    pub profile: String,
}

#[derive(Debug, Args)]
pub(crate) struct ScenarioArguments {
    /// Scenario files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Debug, Args)]
pub(crate) struct Gate {
    /// Exit 3 on any inconclusive comparison
    #[arg(long)]
    pub strict: bool,
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(crate) struct Flags {
    /// Where results go [default: results/<scenario>/]
    #[arg(long, value_name = "FOLDER")]
    pub out: Option<PathBuf>,
    /// Print the result as JSON, and write files only if --out is given too
    #[arg(long)]
    pub json: bool,
    /// Set a key of the scenario, such as traffic.load=0.8; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// The seed of the random streams
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    pub seed: Option<i64>,
    /// Worker threads; results do not depend on them [default: all cores]
    #[arg(long, value_name = "N", value_parser = threads)]
    pub threads: Option<NonZeroUsize>,
    /// Run settings that the scenario leaves open: quick, standard, paper, or a file
    #[arg(long, value_name = "NAME|FILE", default_value = "standard")]
    pub profile: String,
    /// Stop simulating after this long, and report what there is
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Run on Slurm, with the settings in this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["shard", "time_limit"])]
    pub cluster: Option<PathBuf>,
    /// Leave the cluster's jobs running and exit; the same command takes them up again
    #[arg(long, requires = "cluster")]
    pub detach: bool,
    /// Do part I of N, counted from 1, for `merge` to put together
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with = "time_limit")]
    pub shard: Option<(usize, usize)>,
    /// Print only the verdict and errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl Flags {
    /// For the commands that cannot be spread.
    pub fn check_local(&self, command: &str) -> Result<(), Error> {
        let refusal = || {
            Error::Input(format!(
                "`{command}` runs in one process: --cluster and --shard are for run, check and \
                 reproduce"
            ))
        };
        (self.cluster.is_none() && self.shard.is_none())
            .then_some(())
            .ok_or_else(refusal)
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(key, value)| (key.into(), value.into()))
        .ok_or("write it as KEY=VALUE, such as traffic.load=0.8")
}

fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let count = text
        .parse::<NonZeroUsize>()
        .ok()
        .filter(|count| count.get() <= MOST_THREADS);
    count.ok_or_else(|| format!("give a whole number from 1 to {MOST_THREADS}"))
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(number, count)| Some((number.parse().ok()?, count.parse().ok()?)));
    let shard =
        numbers.filter(|&(number, count)| (1..=count).contains(&number) && count <= MOST_SHARDS);
    shard.ok_or_else(|| {
        format!("write it as I/N, such as 2/4, with I from 1 to N and N at most {MOST_SHARDS}")
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| *seconds > 0.0 && *seconds <= 1e9);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or("give a number of seconds above 0 and at most 1e9")
}
