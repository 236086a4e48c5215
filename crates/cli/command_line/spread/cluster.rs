//! `--cluster`: a job array for each round, until every point is in its journal.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use switchlab_runner::shard::unfinished_points;
use switchlab_runner::{Journal, Options};
use switchlab_scenario::{Error, Models};

use super::shards::{self, Label, Origin};
use super::slurm::{Jobs, Settings};
use crate::command_line::arguments::Flags;
use crate::command_line::files::replace;
use crate::command_line::folder::{Folder, WORK, journal_path};
use crate::command_line::interrupt;
use crate::command_line::output::tell;
use crate::command_line::scenarios::{Job, Order, quoted};

/// Submissions in a row that bring no shard, and failures in a row of `squeue`, before giving up.
const MOST_TRIES: u32 = 3;
const MOST_SILENCES: u32 = 8;
const FILE_POLL: Duration = Duration::from_millis(250);
/// The queue is asked ever more seldom, since a whole cluster shares it.
const QUEUE_BACKOFF: f64 = 1.5;
const SLOWEST_QUEUE_POLL: Duration = Duration::from_secs(30);
/// Earlier jobs may be about to leave the queue, so `--detach` watches them up to this pause.
const PAUSE_BEFORE_DETACHING: Duration = FILE_POLL.saturating_mul(8);

/// The build, the number of tasks, and each job with its folder.
type TaskList = (String, usize, Vec<(Order, PathBuf)>);

struct Cluster<'a> {
    settings: Settings,
    jobs: Vec<(&'a Job, Folder)>,
    queue: Jobs,
    /// Holds the list of jobs and the logs.
    desk: PathBuf,
    flags: &'a Flags,
}

/// How a wait for the cluster ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Done,
    /// The jobs go on without this process.
    Detached,
}

/// The state of the wait for one round.
struct Watch {
    /// The tasks whose shards have not come, counted from 0.
    missing: Vec<usize>,
    /// Submissions since the last shard came.
    tries: u32,
    /// Failures of `squeue` since it last showed the jobs.
    silences: u32,
    /// Between two looks at the queue.
    pause: Duration,
    next_look: Instant,
}

/// Runs rounds until all work is done, or the run is detached.
pub(crate) fn run(
    settings: &Path,
    jobs: &[Job],
    flags: &Flags,
    options: &Options,
) -> Result<Ending, Error> {
    let cluster = Cluster::new(Settings::open(settings)?, jobs, flags)?;
    let queue = cluster.queue.clone();
    *interrupt::clean_up() = Some(Box::new(move || match queue.cancel() {
        Ok(()) => tell("the cluster's jobs were cancelled"),
        Err(error) => tell(&error.to_string()),
    }));
    while !cluster.is_finished(options)? {
        if cluster.complete_round()? == Ending::Detached {
            return Ok(Ending::Detached);
        }
        cluster.merge_round(options)?;
    }
    *interrupt::clean_up() = None;
    Ok(Ending::Done)
}

/// What one task of the array does.
pub(crate) fn run_task(
    list: &Path,
    (number, count): (usize, usize),
    options: &Options,
    models: &Models,
) -> Result<(), Error> {
    let unreadable = || Error::Input(format!("cannot read the list of jobs {}", list.display()));
    let (.., jobs): TaskList = fs::read(list)
        .ok()
        .and_then(|text| serde_json::from_slice(&text).ok())
        .ok_or_else(unreadable)?;
    for (order, folder) in jobs {
        shards::run(
            &order.into_job(folder.clone(), models)?,
            &folder,
            (number, count),
            &shard_path(&folder, number, count),
            Origin::default(),
            options,
        )?;
    }
    Ok(())
}

fn shard_path(folder: &Path, number: usize, count: usize) -> PathBuf {
    folder.join(WORK).join(shards::file_name(number, count))
}

impl<'a> Cluster<'a> {
    fn new(settings: Settings, jobs: &'a [Job], flags: &'a Flags) -> Result<Self, Error> {
        let claim = |job: &'a Job| {
            let path = job.folder.as_deref().unwrap_or(Path::new("."));
            Ok((
                job,
                Folder::claim(&std::path::absolute(path).map_err(Error::disk(path))?)?,
            ))
        };
        let jobs: Vec<_> = jobs.iter().map(claim).collect::<Result<_, Error>>()?;
        let desk = jobs
            .first()
            .map(|(_, folder)| folder.path.join(WORK).join("cluster"))
            .unwrap_or_default();
        let queue = Jobs(format!(
            "switchlab-{:08x}",
            crc32fast::hash(desk.as_os_str().as_encoded_bytes())
        ));
        let list: TaskList = (
            Journal::build().into(),
            settings.tasks,
            jobs.iter()
                .map(|(job, folder)| (job.order.clone(), folder.path.clone()))
                .collect(),
        );
        let text = shards::json(&list)?;
        // Tasks that an earlier, different command left behind would write over ours.
        if fs::read(desk.join("jobs.json")).is_ok_and(|earlier| earlier != text) {
            queue.cancel()?;
        }
        replace(&desk.join("jobs.json"), &text)?;
        Ok(Self {
            settings,
            jobs,
            queue,
            desk,
            flags,
        })
    }

    fn saved_bytes(&self) -> u64 {
        self.jobs
            .iter()
            .filter_map(|(_, folder)| journal_path(&folder.path).metadata().ok())
            .map(|file| file.len())
            .sum()
    }

    fn is_finished(&self, options: &Options) -> Result<bool, Error> {
        let mut options = options.clone();
        for (job, folder) in &self.jobs {
            options.journal = Some(folder.journal()?);
            if !unfinished_points(&job.plan, &options).is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A task's shard of the present round. Only these files are trusted, never a job's exit
    /// status.
    fn shard(&self, job: &Job, folder: &Folder, number: usize) -> Option<(PathBuf, Label)> {
        let path = shard_path(&folder.path, number, self.settings.tasks);
        let is_current = |label: &Label| {
            label.is_of(&job.order, self.settings.tasks)
                && label.round == shards::round(&folder.path, &job.order)
        };
        Label::read(&path)
            .filter(is_current)
            .map(|label| (path, label))
    }

    /// Waits for every shard of the round, and submits what is missing.
    fn complete_round(&self) -> Result<Ending, Error> {
        let mut watch = Watch {
            missing: (0..self.settings.tasks).collect(),
            tries: 0,
            silences: 0,
            pause: FILE_POLL,
            next_look: Instant::now(),
        };
        loop {
            // The queue is asked before the files, so that a task that ends in between is not taken
            // as lost.
            let answer = (Instant::now() >= watch.next_look).then(|| self.queue.are_queued());
            self.look_for_shards(&mut watch);
            if watch.missing.is_empty() {
                return Ok(Ending::Done);
            }
            if let Some(are_queued) = answer {
                self.follow_queue(are_queued, &mut watch)?;
            }
            if self.flags.detach && (watch.tries > 0 || watch.pause > PAUSE_BEFORE_DETACHING) {
                tell(&format!(
                    "detached from the jobs named {}; the same command takes them up again",
                    self.queue.0
                ));
                return Ok(Ending::Detached);
            }
            std::thread::sleep(FILE_POLL);
        }
    }

    /// Strikes off the tasks that have written a shard for every job.
    fn look_for_shards(&self, watch: &mut Watch) {
        let before = watch.missing.len();
        // A task writes the last job's shard last, so that one is looked for first.
        watch.missing.retain(|index| {
            self.jobs
                .iter()
                .rev()
                .any(|(job, folder)| self.shard(job, folder, index + 1).is_none())
        });
        if watch.missing.len() < before {
            watch.tries = 0;
            let tasks = self.settings.tasks;
            let done = tasks - watch.missing.len();
            self.say(&format!("{done} of {tasks} tasks are done"));
        }
    }

    /// Submits the missing tasks if none is queued, and sets the time of the next look.
    fn follow_queue(
        &self,
        are_queued: Result<bool, Error>,
        watch: &mut Watch,
    ) -> Result<(), Error> {
        let is_first_look = watch.pause == FILE_POLL;
        match are_queued {
            Err(error) if is_first_look || watch.silences == MOST_SILENCES => return Err(error),
            Err(_) => watch.silences += 1,
            Ok(true) => watch.silences = 0,
            Ok(false) if watch.tries == MOST_TRIES => return Err(self.failure(watch.missing[0])),
            Ok(false) => {
                self.submit(&watch.missing)?;
                watch.tries += 1;
                watch.pause = FILE_POLL;
            }
        }
        watch.pause = watch.pause.mul_f64(QUEUE_BACKOFF).min(SLOWEST_QUEUE_POLL);
        watch.next_look = Instant::now() + watch.pause;
        Ok(())
    }

    /// Moves the round's shards into the journals.
    fn merge_round(&self, options: &Options) -> Result<(), Error> {
        let saved = self.saved_bytes();
        for (job, folder) in &self.jobs {
            let found: Vec<_> = (1..=self.settings.tasks)
                .filter_map(|number| self.shard(job, folder, number))
                .collect();
            shards::merge(job, folder, &found, options)?;
            for (path, _) in &found {
                fs::remove_file(path).map_err(Error::disk(path))?;
            }
        }
        if self.saved_bytes() == saved {
            return Err(Error::Blocked(
                "a round brought no work that fits: has a file that the scenario reads changed?"
                    .into(),
            ));
        }
        Ok(())
    }

    fn submit(&self, indices: &[usize]) -> Result<(), Error> {
        let program = std::env::current_exe()
            .map_err(|error| Error::Blocked(format!("cannot find this program: {error}")))?;
        let [program, desk] = [&program, &self.desk].map(|path| quoted([&*path.to_string_lossy()]));
        let script = format!(
            "#!/bin/sh\ntask=$((SLURM_ARRAY_TASK_ID + 1))\nexec {program} task {desk}/jobs.json \
             --shard \"$task/{}\" >{desk}/\"$task.log\" 2>&1\n",
            self.settings.tasks
        );
        let _no_interrupt = interrupt::clean_up();
        let number = self.queue.submit(&self.settings, indices, &script)?;
        let round = self
            .jobs
            .iter()
            .map(|(job, folder)| shards::round(&folder.path, &job.order))
            .max()
            .unwrap_or(1);
        self.say(&format!(
            "round {round}: submitted {} of {} tasks as job {number}",
            indices.len(),
            self.settings.tasks
        ));
        Ok(())
    }

    fn failure(&self, index: usize) -> Error {
        let log = self.desk.join(format!("{}.log", index + 1));
        let said = fs::read_to_string(&log).unwrap_or_default();
        let cause = if said.trim().is_empty() {
            "it may lack time or memory, or not see the program or the folder"
        } else {
            said.trim()
        };
        Error::Blocked(format!(
            "task {} ended {MOST_TRIES} times without its result ({}): {cause}",
            index + 1,
            log.display()
        ))
    }

    fn say(&self, line: &str) {
        if !self.flags.quiet {
            tell(line);
        }
    }
}
