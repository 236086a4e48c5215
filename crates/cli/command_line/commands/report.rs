//! `report`.

use std::path::{Path, PathBuf};

use switchlab_runner::results::Results;
use switchlab_scenario::Error;

use crate::command_line::folder::{write_index, write_report};
use crate::command_line::output::show;

/// Draws the report of a result folder again, or those of all result folders below it and their
/// index.
pub(super) fn report(folder: &Path, out: Option<&Path>) -> Result<(), Error> {
    let folder = if folder.ends_with("results.json") {
        folder.parent().unwrap_or(folder)
    } else {
        folder
    };
    let out = out.unwrap_or(folder);
    let mut drawn = Vec::new();
    for below in result_folders(folder, Path::new("")) {
        let results = Results::open(folder.join(&below).join("results.json"))?;
        show(&format!(
            "{}\n",
            write_report(&out.join(&below), &results)?.display()
        ))?;
        drawn.push((below.display().to_string(), results));
    }
    match &drawn[..] {
        [] => Err(Error::Input(format!(
            "there is no results.json in {} or below it",
            folder.display()
        ))),
        [(below, _)] if below.is_empty() => Ok(()),
        _ => {
            let named: Vec<_> = drawn
                .iter()
                .map(|(name, results)| (name.as_str(), results))
                .collect();
            show(&format!(
                "{}\n",
                write_index(out, "Results of switchlab", &named)?.display()
            ))
        }
    }
}

fn result_folders(root: &Path, below: &Path) -> Vec<PathBuf> {
    let folder = root.join(below);
    if folder.join("results.json").is_file() {
        return vec![below.into()];
    }
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut inner: Vec<_> = entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
        .map(|entry| entry.file_name())
        .collect();
    inner.sort();
    inner
        .iter()
        .flat_map(|name| result_folders(root, &below.join(name)))
        .collect()
}
