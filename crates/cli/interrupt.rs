//! Ctrl-C.

use crate::exit::Exit;
use crate::output::tell;

/// Work is saved as it is finished and files are replaced in one step, so the program can end at any moment.
pub(crate) fn exit_on_interrupt() {
    // A program that embeds the command line may have a handler of its own.
    let _ = ctrlc::set_handler(|| {
        tell("\ninterrupted; the same command resumes from the work in its result folder");
        std::process::exit(Exit::Interrupted as i32);
    });
}
