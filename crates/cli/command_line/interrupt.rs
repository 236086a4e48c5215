//! Ctrl-C.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::command_line::exit::Exit;
use crate::command_line::output::tell;

type CleanUp = Option<Box<dyn Fn() + Send>>;

static CLEAN_UP: Mutex<CleanUp> = Mutex::new(None);

/// Work is saved as it is finished and files are replaced in one step, so the program can end at
/// any moment.
pub(crate) fn exit_on_interrupt() {
    // A program that embeds the command line may have a handler of its own.
    let _ = ctrlc::set_handler(|| {
        let held = clean_up();
        if let Some(clean_up) = held.as_ref() {
            clean_up();
        }
        tell("\ninterrupted; the same command resumes from the work in its result folder");
        std::process::exit(Exit::Interrupted as i32);
    });
}

/// What is done before that exit. Ctrl-C waits while this is held.
pub(crate) fn clean_up() -> MutexGuard<'static, CleanUp> {
    CLEAN_UP.lock().unwrap_or_else(PoisonError::into_inner)
}
