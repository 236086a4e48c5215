//! The worker threads.

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};

type Task = Box<dyn FnOnce() + Send>;

/// Runs tasks on a fixed number of threads, in the order in which they come.
pub(crate) struct Pool {
    tasks: Sender<Task>,
    pub threads: usize,
}

/// A result that a worker will deliver.
pub(crate) struct Promise<T>(Receiver<T>);

impl Pool {
    /// Calls `body` with a pool that lasts as long as the call.
    pub fn with<R>(threads: usize, body: impl FnOnce(&Self) -> R) -> R {
        let (tasks, queue) = unbounded::<Task>();
        std::thread::scope(|scope| {
            for _ in 0..threads {
                let queue = queue.clone();
                // A task that panics must not strand the tasks behind it; its promise reports it.
                let run = |task| drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(task)));
                scope.spawn(move || queue.iter().for_each(run));
            }
            body(&Self { tasks, threads })
        })
    }

    pub fn submit<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> T + Send + 'static,
    ) -> Promise<T> {
        let (deliver, promise) = bounded(1);
        self.tasks
            .send(Box::new(move || drop(deliver.send(task()))))
            .expect("workers outlive the pool");
        Promise(promise)
    }
}

impl<T> Promise<T> {
    pub fn wait(self) -> T {
        self.0.recv().expect("a worker's task panicked")
    }
}
