//! The worker threads.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread;
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};
use switchlab_engine::Cancellation;

/// How often one who waits for a worker looks whether the run was cancelled.
const POLL: Duration = Duration::from_millis(50);

type Task = Box<dyn FnOnce() + Send>;

/// Runs tasks on a fixed number of threads, in the order in which they come. When it is dropped, it
/// waits for the tasks that are under way, unless the run was cancelled.
pub(super) struct Pool {
    /// `None` once it is being dropped.
    tasks: Option<Sender<Task>>,
    queue: Receiver<Task>,
    workers: Vec<thread::JoinHandle<()>>,
    pub threads: usize,
    cancellation: Option<Cancellation>,
}

/// A result that a worker will deliver.
pub(super) struct Promise<T> {
    result: Receiver<thread::Result<T>>,
    cancellation: Option<Cancellation>,
}

impl Pool {
    pub fn new(threads: usize, cancellation: Option<Cancellation>) -> Self {
        let (tasks, queue) = unbounded::<Task>();
        let mut workers = Vec::new();
        for _ in 0..threads {
            let queue = queue.clone();
            // Each worker keeps the handle, so that its tasks stay cancelled when the caller is
            // gone.
            let cancellation = cancellation.clone();
            workers.push(thread::spawn(move || {
                for task in queue {
                    if !cancellation
                        .as_ref()
                        .is_some_and(Cancellation::is_cancelled)
                    {
                        task();
                    }
                }
            }));
        }
        Self {
            tasks: Some(tasks),
            queue,
            workers,
            threads,
            cancellation,
        }
    }

    pub fn submit<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> T + Send + 'static,
    ) -> Promise<T> {
        let (deliver, result) = bounded(1);
        let task = move || drop(deliver.send(catch_unwind(AssertUnwindSafe(task))));
        let tasks = self.tasks.as_ref().expect("the pool is alive");
        tasks
            .send(Box::new(task))
            .expect("workers outlive the pool");
        Promise {
            result,
            cancellation: self.cancellation.clone(),
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // Nothing waits for the tasks that have not begun.
        while self.queue.try_recv().is_ok() {}
        self.tasks = None;
        if self
            .cancellation
            .as_ref()
            .is_some_and(Cancellation::is_cancelled)
        {
            return;
        }
        for worker in self.workers.drain(..) {
            worker
                .join()
                .expect("a worker catches the panics of its tasks");
        }
    }
}

impl<T> Promise<T> {
    /// `None` if the run is cancelled. A panic of the task goes on in the thread that waits.
    pub fn wait(self) -> Option<T> {
        while !self
            .cancellation
            .as_ref()
            .is_some_and(Cancellation::is_cancelled)
        {
            if let Ok(result) = self.result.recv_timeout(POLL) {
                return Some(result.unwrap_or_else(|panic| resume_unwind(panic)));
            }
        }
        None
    }
}
