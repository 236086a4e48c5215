//! The commands of the manual. Those that need cargo or Slurm are run by the scripts in `.ci/`.

use std::path::Path;
use std::process::Command;

use crate::support::{Desk, project_file};

/// Writes the page's named TOML blocks and runs its shell blocks, in order. Returns how many it
/// ran.
fn follow(page: &Path) -> usize {
    let desk = Desk::new();
    let text = std::fs::read_to_string(page).unwrap();
    for folder in ["scenarios", "configs"] {
        std::os::unix::fs::symlink(project_file(folder), desk.path(folder)).unwrap();
    }
    let programs = Path::new(env!("CARGO_BIN_EXE_switchlab")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("toml", body) => {
                let name = body
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix("# "))
                    .filter(|name| name.ends_with(".toml"));
                name.map(|name| desk.write(name, body));
            }
            ("sh", body)
                if !["cargo ", "--cluster", "python3 "]
                    .iter()
                    .any(|word| body.contains(word)) =>
            {
                let output = Command::new("sh")
                    .args(["-ec", body])
                    .current_dir(desk.path(""))
                    .env("PATH", &path)
                    .output()
                    .unwrap();
                assert!(
                    output.status.success(),
                    "{}:\n{body}\n{output:?}",
                    page.display()
                );
                count += 1;
            }
            _ => {}
        }
    }
    count
}

#[test]
fn the_commands_of_every_page_work() {
    let pages = ["docs", "docs/models"]
        .iter()
        .flat_map(|folder| std::fs::read_dir(project_file(folder)).unwrap());
    let pages = pages
        .map(|page| page.unwrap().path())
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"));
    assert!(pages.map(|page| follow(&page)).sum::<usize>() >= 8);
}
