//! Standard output, standard error and result folders.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use switchlab_experiment::charts::charts;
use switchlab_experiment::results::Results;
use switchlab_experiment::{Error, Plan};
use switchlab_report::IndexEntry;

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

pub(crate) fn write_file(path: &Path, text: &str) -> Result<(), Error> {
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder).map_err(Error::disk(folder))?;
    std::fs::write(path, text).map_err(Error::disk(path))
}

pub(crate) fn write_folder(folder: &Path, plan: &Plan, results: &Results) -> Result<(), Error> {
    write_file(&folder.join("scenario.toml"), &plan.to_toml())?;
    write_file(&folder.join("results.json"), &results.to_json())?;
    write_report(folder, results).map(drop)
}

/// Writes all that is made from the results alone, and returns the path of the page.
pub(crate) fn write_report(folder: &Path, results: &Results) -> Result<PathBuf, Error> {
    let (charts, page) = (charts(results), folder.join("report.html"));
    write_file(&folder.join("results.csv"), &switchlab_report::csv(results))?;
    for chart in &charts {
        write_file(&folder.join(format!("{}.svg", chart.name)), &switchlab_report::svg(chart))?;
    }
    write_file(&page, &switchlab_report::html(results, &charts)).map(|()| page)
}

/// Writes the page that lists the result folders of these names, and returns its path.
pub(crate) fn write_index(folder: &Path, title: &str, named: &[(&str, &Results)]) -> Result<PathBuf, Error> {
    let links: Vec<String> = named.iter().map(|(name, _)| format!("{name}/report.html")).collect();
    let entries: Vec<_> =
        named.iter().zip(&links).map(|(&(name, results), link)| IndexEntry { name, link, results }).collect();
    let page = folder.join("index.html");
    write_file(&page, &switchlab_report::index(title, &entries)).map(|()| page)
}
