//! Standard output, standard error and result folders.

use std::io::{ErrorKind, Write};
use std::path::Path;

use switchlab_experiment::results::Results;
use switchlab_experiment::{Error, Plan};

/// Writes to standard output. A reader that has gone away is no error: files and exit status still count.
pub(crate) fn show(text: &str) -> Result<(), Error> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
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

pub(crate) fn write_folder(folder: &Path, plan: &Plan, results: &Results) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(Error::disk(folder))?;
    let files = [
        ("scenario.toml", plan.to_toml()),
        ("results.csv", switchlab_report::csv(results)),
        ("results.json", results.to_json()),
    ];
    files.iter().try_for_each(|(name, text)| {
        std::fs::write(folder.join(name), text).map_err(Error::disk(&folder.join(name)))
    })
}
