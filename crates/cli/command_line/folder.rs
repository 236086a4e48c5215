//! Result folders.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use switchlab_report::IndexEntry;
use switchlab_report::charts::charts;
use switchlab_runner::Journal;
use switchlab_runner::results::Results;
use switchlab_scenario::{Error, Plan};

use crate::command_line::files::Kind;

/// The hidden folder of saved work.
pub(crate) const WORK: &str = ".work";

/// A result folder that no other run can use until this is dropped, or its process ends.
pub(crate) struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Fails at once, before any work is done, if the results could not be written.
    pub fn claim(path: &Path) -> Result<Self, Error> {
        for (name, kind) in [
            ("results.json", Kind::Json),
            ("results.csv", Kind::Csv),
            ("report.html", Kind::Markup),
            ("scenario.toml", Kind::Toml),
        ] {
            kind.check_free(&path.join(name))?;
        }
        Ok(Self {
            path: path.into(),
            _lock: lock(path, "lock")?,
        })
    }

    pub fn journal(&self) -> Result<Arc<Journal>, Error> {
        Journal::open(&journal_path(&self.path)).map(Arc::new)
    }

    pub fn write(&self, plan: &Plan, results: &Results) -> Result<(), Error> {
        let stored = self.path.join("results.json");
        let old_figures = Results::open(&stored)
            .map(|old| figure_paths(&self.path, &old))
            .unwrap_or_default();
        Kind::Toml.write(&self.path.join("scenario.toml"), &plan.to_toml())?;
        Kind::Json.write(&stored, &results.to_json())?;
        for figure in old_figures
            .iter()
            .filter(|figure| figure.is_file() && Kind::Markup.check_free(figure).is_ok())
        {
            fs::remove_file(figure).map_err(Error::disk(figure))?;
        }
        write_report(&self.path, results).map(drop)
    }
}

pub(crate) fn journal_path(folder: &Path) -> PathBuf {
    folder.join(WORK).join("journal")
}

/// Takes the lock of this name in a result folder.
pub(crate) fn lock(folder: &Path, name: &str) -> Result<File, Error> {
    let work = folder.join(WORK);
    let lock = fs::create_dir_all(&work)
        .and_then(|()| File::create(work.join(name)))
        .map_err(Error::disk(folder))?;
    // Some network file systems have no locks, and must still be usable.
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        return Err(Error::Blocked(format!(
            "another run is using {}: wait for it, or choose another --out",
            folder.display()
        )));
    }
    Ok(lock)
}

fn figure_paths(folder: &Path, results: &Results) -> Vec<PathBuf> {
    charts(results)
        .iter()
        .map(|chart| figure_path(folder, &chart.name))
        .collect()
}

fn figure_path(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}.svg"))
}

/// Writes all that is made from the results alone, and returns the path of the page.
pub(crate) fn write_report(folder: &Path, results: &Results) -> Result<PathBuf, Error> {
    let charts = charts(results);
    let page = folder.join("report.html");
    Kind::Csv.write(&folder.join("results.csv"), &switchlab_report::csv(results))?;
    for chart in &charts {
        Kind::Markup.write(
            &figure_path(folder, &chart.name),
            &switchlab_report::svg(chart),
        )?;
    }
    Kind::Markup
        .write(&page, &switchlab_report::html(results, &charts))
        .map(|()| page)
}

/// Writes the page that lists the result folders of these names, and returns its path.
pub(crate) fn write_index(
    folder: &Path,
    title: &str,
    named: &[(&str, &Results)],
) -> Result<PathBuf, Error> {
    let links: Vec<String> = named
        .iter()
        .map(|(name, _)| format!("{name}/report.html"))
        .collect();
    let entries: Vec<_> = named
        .iter()
        .zip(&links)
        .map(|(&(name, results), link)| IndexEntry {
            name,
            link,
            results,
        })
        .collect();
    let page = folder.join("index.html");
    Kind::Markup
        .write(&page, &switchlab_report::index(title, &entries))
        .map(|()| page)
}
