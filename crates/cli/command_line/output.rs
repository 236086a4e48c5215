//! Standard output and standard error.

use std::io::{ErrorKind, Write};
use std::path::Path;

use switchlab_scenario::Error;

/// Writes to standard output. A reader that has gone away is no error: files and exit status still
/// count.
pub(crate) fn show(text: &str) -> Result<(), Error> {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::disk(Path::new("standard output"))(error))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, if it can.
pub(crate) fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
