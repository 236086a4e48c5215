//! `run`, `solve` and `check`.

use std::time::Instant;

use switchlab_engine::slot::InstructionSet;
use switchlab_runner::Options;
use switchlab_runner::results::{Conclusion, Point, Results, Strictness, Summary};
use switchlab_scenario::Error;

use crate::command_line::arguments::{Flags, Gate};
use crate::command_line::files::Kind;
use crate::command_line::folder::Folder;
use crate::command_line::output::{show, tell};
use crate::command_line::progress;
use crate::command_line::scenarios::Job;
use crate::command_line::spread::cluster::{self, Ending};
use crate::command_line::spread::shards::{self, Origin};

/// Names the vector instructions to use in place of the best ones.
const VECTORS_VARIABLE: &str = "SWITCHLAB_VECTORS";

/// How much of each scenario a terminal shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Tables,
    Lines,
}

/// What a command works out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Simulate,
    ReferencesOnly,
}

/// Whether a scenario shares the output with others.
#[derive(Clone, Copy)]
enum Company {
    Alone,
    OneOfMany,
}

pub(crate) struct Outcome {
    /// The conclusion over all jobs.
    pub conclusion: Conclusion,
    pub results: Vec<Results>,
}

/// One command's way of running scenarios.
pub(crate) struct Session<'a> {
    flags: &'a Flags,
    gate: Option<&'a Gate>,
    options: Options,
    start: Instant,
}

impl<'a> Session<'a> {
    pub fn new(flags: &'a Flags, gate: Option<&'a Gate>, mode: Mode) -> Result<Self, Error> {
        let mut options = options(flags)?;
        options.simulate = mode == Mode::Simulate;
        if let Some(path) = gate.and_then(|gate| gate.junit.as_deref()) {
            Kind::Markup.check_free(path)?;
        }
        Ok(Self {
            flags,
            gate,
            options,
            start: Instant::now(),
        })
    }

    /// Runs the jobs where the flags say. `None` if their work is not yet whole: a shard, or a
    /// detached run.
    pub fn run_all(&self, jobs: &[Job], style: Style) -> Result<Option<Outcome>, Error> {
        if let Some((number, count)) = self.flags.shard {
            for (job, folder) in jobs
                .iter()
                .filter_map(|job| Some((job, job.folder.as_ref()?)))
            {
                let path = folder.join(shards::file_name(number, count));
                shards::run(
                    job,
                    folder,
                    (number, count),
                    &path,
                    Origin::new(jobs, self.gate),
                    &self.options,
                )?;
                if !self.flags.quiet {
                    tell(&format!("wrote {}", path.display()));
                }
            }
            return Ok(None);
        }
        if let Some(settings) = &self.flags.cluster
            && cluster::run(settings, jobs, self.flags, &self.options)? == Ending::Detached
        {
            return Ok(None);
        }
        self.run_here(jobs, style).map(Some)
    }

    /// Runs the jobs in turn, with all the work that their folders hold.
    pub fn run_here(&self, jobs: &[Job], style: Style) -> Result<Outcome, Error> {
        let style = if self.flags.quiet {
            Style::Lines
        } else {
            style
        };
        let company = if jobs.len() > 1 {
            Company::OneOfMany
        } else {
            Company::Alone
        };
        let mut results = Vec::new();
        for (index, job) in jobs.iter().enumerate() {
            results.push(self.run(job, jobs.len() - index, style)?);
            self.present(job, &results[index], style, company)?;
        }
        if let Some(path) = self.gate.and_then(|gate| gate.junit.as_ref()) {
            let named: Vec<_> = jobs
                .iter()
                .map(|job| job.order.name.as_str())
                .zip(&results)
                .collect();
            Kind::Markup.write(path, &switchlab_report::junit(&named, self.strictness()))?;
        }
        let conclusions: Vec<_> = results
            .iter()
            .map(|results| Summary::of(results).conclude(self.strictness()))
            .collect();
        let judged = conclusions
            .iter()
            .copied()
            .filter(|&conclusion| conclusion != Conclusion::NothingJudged);
        let conclusion = judged.max().unwrap_or(Conclusion::NothingJudged);
        if jobs.len() > 1 && !self.flags.json {
            let alike = conclusions
                .iter()
                .filter(|&&other| other == conclusion)
                .count();
            show(&format!(
                "verdict: {} ({alike} of {} scenarios)\n",
                conclusion.verdict().name(),
                jobs.len()
            ))?;
        }
        Ok(Outcome {
            conclusion,
            results,
        })
    }

    fn strictness(&self) -> Strictness {
        if self.gate.is_some_and(|gate| gate.strict) {
            Strictness::Strict
        } else {
            Strictness::Lenient
        }
    }

    /// Runs one job and stores its results. It shares the time limit with the others that are left.
    fn run(&self, job: &Job, jobs_left: usize, style: Style) -> Result<Results, Error> {
        let mut options = self.options.clone();
        options.time_limit = self
            .flags
            .time_limit
            .map(|limit| limit.saturating_sub(self.start.elapsed()) / jobs_left as u32);
        options.on_progress =
            (!self.flags.quiet).then(|| progress::bar(&job.order.name, job.plan.points()));
        let folder = job.folder.as_deref().map(Folder::claim).transpose()?;
        options.journal = folder
            .as_ref()
            .filter(|_| options.simulate)
            .map(Folder::journal)
            .transpose()?;
        let start = Instant::now();
        let results = switchlab_runner::run(&job.plan, &options)?;
        drop(options);
        if let Some(folder) = &folder {
            folder.write(&job.plan, &results)?;
        }
        if style == Style::Tables {
            let place = job
                .folder
                .as_ref()
                .map(|folder| format!("; results in {}", folder.display()))
                .unwrap_or_default();
            tell(&format!(
                "{}: {:.2} s{}{place}",
                job.order.name,
                start.elapsed().as_secs_f64(),
                self.paths_taken(&results)
            ));
        }
        Ok(results)
    }

    fn paths_taken(&self, results: &Results) -> String {
        let paths: std::collections::BTreeSet<&String> = results
            .points
            .iter()
            .flat_map(|point| &point.paths)
            .collect();
        let named = paths.into_iter().map(|path| match path.as_str() {
            "vector" => format!(", vector path ({})", self.options.instructions.name()),
            other => format!(", {other} path"),
        });
        named.collect()
    }

    fn present(
        &self,
        job: &Job,
        results: &Results,
        style: Style,
        company: Company,
    ) -> Result<(), Error> {
        let mut failures = String::new();
        if self.gate.is_some() {
            let repeat = |point: &Point| job.command_for(point);
            failures = switchlab_report::failures(results, self.strictness(), &repeat);
        }
        if self.flags.json && !failures.is_empty() {
            tell(&failures);
        }
        if self.flags.json || style == Style::Lines {
            for warning in switchlab_report::warnings(results) {
                tell(&warning);
            }
        }
        if self.flags.json {
            return show(&match company {
                Company::Alone => results.to_json(),
                Company::OneOfMany => format!("{}\n", serde_json::json!(results)),
            });
        }
        let verdict = switchlab_report::verdict_line(results, self.strictness());
        show(&match (style, company) {
            (Style::Lines, Company::Alone) => format!("{failures}{verdict}\n"),
            (Style::Lines, Company::OneOfMany) => {
                let verdict = verdict.trim_start_matches("verdict: ");
                let scope = if self.flags.quiet {
                    String::new()
                } else {
                    switchlab_report::brief_scope(results)
                };
                format!("{:32}  {verdict}{scope}\n{failures}", job.order.name)
            }
            (Style::Tables, _) => {
                let table = switchlab_report::table(results);
                let scope = switchlab_report::scope(results);
                let end = match company {
                    Company::Alone => "\n",
                    Company::OneOfMany => "\n\n",
                };
                format!("{table}{failures}{scope}{verdict}{end}")
            }
        })
    }
}

/// The threads and instructions that the flags and the environment ask for.
pub(super) fn options(flags: &Flags) -> Result<Options, Error> {
    let mut options = Options::default();

    let granted = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok());
    options.threads = flags.threads.or(granted).unwrap_or(options.threads);
    if let Ok(name) = std::env::var(VECTORS_VARIABLE) {
        let available = InstructionSet::available();
        let names: Vec<_> = available.iter().map(|set| set.name()).collect();
        let unknown = || {
            Error::Input(format!(
                "{VECTORS_VARIABLE} is `{name}`, but this processor has {}",
                names.join(", ")
            ))
        };
        options.instructions = available
            .into_iter()
            .find(|set| set.name() == name)
            .ok_or_else(unknown)?;
    }
    Ok(options)
}
