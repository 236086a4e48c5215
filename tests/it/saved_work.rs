//! Resuming, and the care that is taken of files.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Desk, project_file, scenario};

fn desk() -> Desk {
    let desk = Desk::new();
    let rest = "[sweep]; 'traffic.load' = [0.5, 0.6, 0.7, 0.8]; [measure]; mean_wait = true; \
                wait_quantile = [0.9]; [run]; precision = 0.005";
    desk.write(
        "a.toml",
        scenario(
            "kind = 'output-queued'; ports = 4",
            "kind = 'bernoulli'",
            rest,
        ),
    );
    desk
}

const RUN: [&str; 4] = ["run", "a.toml", "--out", "out"];

/// Starts a run that would take minutes, and waits until it holds the folder.
fn endless_run(desk: &Desk) -> std::process::Child {
    let child = desk
        .command(&RUN)
        .args(["--set", "run.precision=1e-6"])
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !desk.path("out/.work/journal").exists() {
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

#[test]
fn a_killed_sweep_resumes_to_the_same_bytes() {
    let desk = desk();
    let undisturbed = desk.expect(0, &["run", "a.toml", "--json"]).stdout;
    for moment in 0..20 {
        let mut child = desk
            .command(&RUN)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(20 + moment * 37 % 90));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    desk.expect(0, &RUN);
    assert_eq!(desk.read("out/results.json"), undisturbed);
}

#[test]
fn more_precision_builds_on_saved_work_and_other_scenarios_do_not() {
    let desk = desk();
    let size = |folder: &str| {
        desk.path(folder)
            .join(".work/journal")
            .metadata()
            .unwrap()
            .len()
    };
    desk.expect(0, &[&RUN[..], &["--set", "run.precision=0.01"]].concat());
    let coarse = size("out");
    desk.expect(0, &RUN);
    desk.expect(0, &["run", "a.toml", "--out", "fresh"]);
    assert_eq!(
        desk.read("out/results.json"),
        desk.read("fresh/results.json")
    );
    assert!(
        size("out") - coarse < size("fresh"),
        "every batch was run again"
    );
    let other = ["--set", "model.ports=3", "--set", "run.precision=0.05"];
    desk.expect(0, &[&RUN[..], &other].concat());
    assert_eq!(
        desk.read("out/results.json"),
        desk.expect(0, &[&["run", "a.toml", "--json"], &other[..]].concat())
            .stdout
    );
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let desk = desk();
    let mut first = endless_run(&desk);
    let second = desk.command(&RUN).output().unwrap();
    first.kill().unwrap();
    first.wait().unwrap();
    assert_eq!(second.status.code(), Some(4));
    assert!(String::from_utf8_lossy(&second.stderr).contains("another run"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_exits_130() {
    let desk = desk();
    let mut child = endless_run(&desk);
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

/// A limit on the size of files stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_full_disk_exits_4_and_the_run_resumes() {
    let desk = desk();
    let script = r#"trap '' XFSZ; ulimit -f 16; exec "$0" run a.toml --out out"#;
    let mut limited = std::process::Command::new("sh");
    let output = limited
        .current_dir(desk.path(""))
        .args(["-c", script, env!("CARGO_BIN_EXE_switchlab")])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(4), "{output:?}");
    desk.expect(0, &RUN);
    assert_eq!(
        desk.read("out/results.json"),
        desk.expect(0, &["run", "a.toml", "--json"]).stdout
    );
}

#[test]
fn a_users_files_are_never_overwritten() {
    for name in [
        "results.json",
        "results.csv",
        "report.html",
        "scenario.toml",
    ] {
        let desk = desk();
        let mine = r#"{"format": 1, "data": []}"#;
        desk.write(&format!("out/{name}"), mine);
        assert!(desk.expect(2, &RUN).stderr.contains(name));
        assert_eq!(desk.read(&format!("out/{name}")), mine);
    }
    let desk = desk();
    desk.expect(2, &["check", "a.toml", "--junit", "a.toml"]);
    desk.expect(0, &["solve", "a.toml", "--out", "out"]);
    let edited = desk
        .read("out/scenario.toml")
        .replace("ports = 4", "ports = 5");
    desk.write("out/scenario.toml", &edited).expect(2, &RUN);
    assert_eq!(desk.read("out/scenario.toml"), edited);
}

#[test]
fn format_1_opens_whole() {
    let desk = Desk::new();
    let folder = project_file("tests/fixtures/format-1");
    let stored = switchlab::results::Results::open(format!("{folder}/results.json")).unwrap();
    let parsed = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    assert_eq!(
        parsed(&stored.to_json()),
        parsed(&std::fs::read_to_string(format!("{folder}/results.json")).unwrap())
    );
    desk.expect(0, &["report", &folder, "--out", "drawn"]);
    assert!(desk.read("drawn/report.html").contains(&stored.title));
    let again = desk.json(&["check", &format!("{folder}/scenario.toml")]);
    for (old, new) in stored.points.iter().zip(&again.points) {
        crate::support::assert_alike(old, new);
    }
}

/// Frames of 512 bits take 1.152 us, and frames of 512 bytes 8.32 us.
#[test]
fn bits_are_not_taken_for_bytes() {
    let text = |size: &str| {
        scenario(
            "kind = 'output-queued'; ports = 2; link_rate = '1 Gbps'",
            &format!(
                "kind = 'poisson'; rate = '50000 /s'; packet_length = ['1500 B', '{size}']; \
                 routing = 'permutation'"
            ),
            "[measure]; mean_delay = true
            [[reference]]; name = 'budget'; metric = 'mean_delay'; port = 2; kind = 'upper-bound'; \
             formula = '2'",
        )
    };
    let desk = Desk::new();
    desk.write("a.toml", text("512 b"))
        .expect(0, &["check", "a.toml", "--out", "out"]);
    desk.write("a.toml", text("512 B"))
        .expect(1, &["check", "a.toml", "--out", "out"]);
    desk.expect(1, &["check", "a.toml", "--out", "fresh"]);
    assert_eq!(
        desk.read("out/results.json"),
        desk.read("fresh/results.json")
    );
}

#[test]
fn a_file_that_is_named_like_a_kind_is_no_input() {
    let desk = Desk::new();
    let traffic = "kind = 'poisson'; load = 0.3; packet_length = { kind = 'geometric', mean = 2 }";
    desk.write(
        "a.toml",
        scenario("kind = 'output-queued'; ports = 2", traffic, ""),
    );
    desk.expect(0, &["run", "a.toml", "--out", "out", "--shard", "1/1"]);
    desk.write("poisson", "").write("geometric", "");
    desk.expect(0, &["merge", "out"]);
}
