//! `run`, `solve` and `check`.

use std::time::Instant;

use switchlab_engine::slot::InstructionSet;
use switchlab_experiment::results::{Conclusion, Results, Summary};
use switchlab_experiment::{Error, Options};

use crate::arguments::{Flags, Gate};
use crate::output::{show, tell, write_folder};
use crate::progress;
use crate::scenarios::Job;

/// Names the vector instructions to use in place of the best ones.
const VECTORS_VARIABLE: &str = "SWITCHLAB_VECTORS";

/// One command's way of running scenarios.
pub(crate) struct Session<'a> {
    flags: &'a Flags,
    gate: &'a Gate,
    options: Options,
    start: Instant,
}

impl<'a> Session<'a> {
    pub fn new(flags: &'a Flags, gate: &'a Gate, simulate: bool) -> Result<Self, Error> {
        let mut options = Options::default();
        options.simulate = simulate;
        options.threads = flags.threads.unwrap_or(options.threads);
        if let Ok(name) = std::env::var(VECTORS_VARIABLE) {
            let available = InstructionSet::available();
            let names: Vec<_> = available.iter().map(|set| set.name()).collect();
            let unknown = || {
                Error::Input(format!(
                    "{VECTORS_VARIABLE} is `{name}`, but this processor has {}",
                    names.join(", ")
                ))
            };
            options.instructions =
                available.into_iter().find(|set| set.name() == name).ok_or_else(unknown)?;
        }
        Ok(Self { flags, gate, options, start: Instant::now() })
    }

    /// Runs the jobs in turn, and returns the conclusion over all of them.
    pub fn run_all(&self, jobs: &[Job]) -> Result<Conclusion, Error> {
        let mut conclusions = Vec::new();
        for (index, job) in jobs.iter().enumerate() {
            let results = self.run(job, jobs.len() - index)?;
            self.present(job, &results, jobs.len() > 1)?;
            conclusions.push(Summary::of(&results).conclusion(self.gate.strict));
        }
        let judged =
            conclusions.iter().copied().filter(|&conclusion| conclusion != Conclusion::NothingJudged);
        Ok(judged.max().unwrap_or(Conclusion::NothingJudged))
    }

    /// Runs one job and stores its results. It shares the time limit with the others that are left.
    fn run(&self, job: &Job, jobs_left: usize) -> Result<Results, Error> {
        let mut options = self.options.clone();
        options.time_limit =
            self.flags.time_limit.map(|limit| limit.saturating_sub(self.start.elapsed()) / jobs_left as u32);
        options.on_progress = (!self.flags.quiet).then(|| progress::bar(&job.name, job.plan.points()));
        let start = Instant::now();
        let results = switchlab_experiment::run(&job.plan, &options)?;
        drop(options);
        if let Some(folder) = &job.folder {
            write_folder(folder, &job.plan, &results)?;
        }
        if !self.flags.quiet {
            let place = job
                .folder
                .as_ref()
                .map(|folder| format!("; results in {}", folder.display()))
                .unwrap_or_default();
            tell(&format!(
                "{}: {:.2} s{}{place}",
                job.name,
                start.elapsed().as_secs_f64(),
                self.paths_taken(&results)
            ));
        }
        Ok(results)
    }

    fn paths_taken(&self, results: &Results) -> String {
        let paths: std::collections::BTreeSet<&String> =
            results.points.iter().flat_map(|point| &point.paths).collect();
        let named = paths.into_iter().map(|path| match path.as_str() {
            "vector" => format!(", vector path ({})", self.options.instructions.name()),
            other => format!(", {other} path"),
        });
        named.collect()
    }

    fn present(&self, job: &Job, results: &Results, is_one_of_many: bool) -> Result<(), Error> {
        let verdict = switchlab_report::verdict_line(results, self.gate.strict);
        match (self.flags.json, self.flags.quiet, is_one_of_many) {
            (true, _, false) => show(&results.to_json()),
            (true, _, true) => show(&format!("{}\n", serde_json::json!(results))),
            (false, true, false) => show(&format!("{verdict}\n")),
            (false, true, true) => show(&format!("{}: {verdict}\n", job.name)),
            (false, false, _) => show(&format!("{}{verdict}\n", switchlab_report::table(results))),
        }
    }
}
