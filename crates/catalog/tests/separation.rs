//! Theory never sees the simulator, and the simulator never sees theory.
//!
//! Cargo keeps `switchlab-analytic` and `switchlab-models` apart. This keeps apart the files of the
//! catalog that call them.

use std::path::{Path, PathBuf};

/// What leads to the simulator's objects: its crates, and the catalog's and the scenario's ways to
/// them.
const SIMULATOR: [&str; 8] = [
    "switchlab_models",
    "switchlab_engine",
    "simulation::",
    "::simulation",
    "recording",
    "plug_in",
    ".sampled(",
    "distribution()",
];
const THEORY: [&str; 4] = ["switchlab_analytic", "theory::", "::theory", "crossbar"];

/// The files in which the two sides may meet, and the one that reads packets from a file.
fn is_meeting_point(path: &Path) -> bool {
    let parts: Vec<_> = path.iter().filter_map(|part| part.to_str()).collect();
    matches!(
        parts[..],
        ["lib.rs" | "plug_in.rs"] | [_, "mod.rs"] | ["traffic", "trace", "file.rs"]
    )
}

fn is_of_simulation(path: &Path) -> bool {
    path.with_extension("")
        .iter()
        .any(|part| part == "simulation" || part == "recording")
}

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(source_files(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            files.push(path);
        }
    }
    files
}

#[test]
fn no_file_of_one_side_names_the_other() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut checked = [0, 0];
    for file in source_files(&root) {
        let path = file.strip_prefix(&root).unwrap();
        if is_meeting_point(path) {
            continue;
        }
        let is_of_simulation = is_of_simulation(path);
        let forbidden: &[&str] = if is_of_simulation {
            &THEORY
        } else {
            &SIMULATOR
        };
        let text = std::fs::read_to_string(&file).unwrap();
        for line in text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"))
        {
            let named = forbidden.iter().find(|word| line.contains(**word));
            assert_eq!(named, None, "{}: {line}", path.display());
        }
        checked[usize::from(is_of_simulation)] += 1;
    }
    assert!(checked.iter().all(|&files| files >= 5), "{checked:?}");
}

#[test]
fn neither_crate_depends_on_the_other() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let manifest =
        |name: &str| std::fs::read_to_string(crates.join(name).join("Cargo.toml")).unwrap();
    assert!(!manifest("analytic").contains("\nswitchlab-"));
    for name in ["models", "engine", "stats", "scenario", "runner"] {
        assert!(!manifest(name).contains("switchlab-analytic"), "{name}");
    }
    for name in ["scenario", "runner", "report"] {
        assert!(
            !manifest(name).contains("switchlab-models")
                && !manifest(name).contains("switchlab-catalog"),
            "{name}"
        );
    }
}
