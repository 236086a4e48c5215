//! Shards, and Slurm. The tests that need a cluster are run by `.ci/slurm`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::support::{Desk, project_file, scenario};

const HEAVY_POINT: &str = "[measure]; mean_wait = true; [run]; precision = 0.002";
const SWEEP: &str = "[sweep]; 'traffic.load' = [0.5, 0.6, 0.7, 0.8, 0.85]; [measure]; mean_wait = \
                     true; [run]; precision = 0.004";

fn desk(rest: &str) -> Desk {
    let desk = Desk::new();
    desk.write(
        "a.toml",
        scenario(
            "kind = 'output-queued'; ports = 4",
            "kind = 'bernoulli'; load = 0.8",
            rest,
        ),
    );
    desk
}

fn local(desk: &Desk) -> String {
    desk.expect(0, &["run", "a.toml", "--json"]).stdout
}

fn run_shards(desk: &Desk, out: &str, more: &[&str]) {
    for shard in ["1/3", "2/3", "3/3"] {
        desk.expect(
            0,
            &[&["check", "a.toml", "--out", out, "--shard", shard], more].concat(),
        );
    }
}

/// Returns the number of rounds.
fn assert_merges_to_the_local_bytes(rest: &str) -> u32 {
    let desk = desk(rest);
    let is_merged = |_: &u32| {
        run_shards(&desk, "out", &[]);
        let merged = desk.command(&["merge", "out"]).output().unwrap();
        let asks_for_more = merged.status.code() == Some(3)
            && String::from_utf8_lossy(&merged.stderr)
                .contains("check a.toml --out out --shard $i/3");
        assert!(asks_for_more || merged.status.success(), "{merged:?}");
        merged.status.success()
    };
    let rounds = (1..10).find(is_merged).unwrap();
    assert_eq!(desk.read("out/results.json"), local(&desk));
    rounds
}

#[test]
fn a_sweep_and_fixed_work_take_one_round() {
    assert_eq!(assert_merges_to_the_local_bytes(SWEEP), 1);
    assert_eq!(
        assert_merges_to_the_local_bytes("[run]; replications = 96; length = 1e6"),
        1
    );
}

#[test]
fn a_precision_takes_the_rounds_that_it_needs() {
    let plain = HEAVY_POINT.replace("0.002", "0.0005; variance_reduction = false");
    assert!(assert_merges_to_the_local_bytes(&plain) > 1);
}

#[test]
fn merge_names_missing_doubled_foreign_and_damaged_shards() {
    let desk = desk("[run]; precision = 0.05");
    run_shards(&desk, "out", &[]);
    run_shards(&desk, "other", &["--seed", "2"]);
    let refusal = |paths: &[&str]| {
        desk.expect(
            2,
            &[&["merge", "out/1-of-3.shard", "out/3-of-3.shard"], paths].concat(),
        )
        .stderr
    };
    assert!(refusal(&[]).contains("missing: 2/3"));
    assert!(refusal(&["out"]).contains("1/3 is doubled"));
    assert!(refusal(&["other/2-of-3.shard"]).contains("other/2-of-3.shard is foreign"));
    let bytes = std::fs::read(desk.path("out/2-of-3.shard")).unwrap();
    desk.write("cut.shard", &bytes[..bytes.len() - 9]);
    assert!(refusal(&["cut.shard"]).contains("cut.shard is damaged"));
}

#[test]
fn the_order_of_keys_survives_sharding_and_storing() {
    let rest = "[sweep]; 'traffic.load' = { from = 0.5, to = 0.6, step = 0.1 }; 'model.ports' = \
                [2, 4]; [measure]; wait_tail = { from = 1, to = 2, step = 1 }; mean_wait = true";
    assert_merges_to_the_local_bytes(rest);
    let desk = desk(rest);
    desk.expect(0, &["run", "a.toml", "--out", "out"]);
    assert_eq!(
        desk.expect(0, &["run", "out/scenario.toml", "--json"])
            .stdout,
        desk.read("out/results.json")
    );
}

#[test]
fn merge_keeps_the_gate_and_misses_no_scenario() {
    let desk = desk("[run]; precision = 0.05");
    desk.write("all/a.toml", desk.read("a.toml"))
        .write("all/z.toml", desk.read("a.toml"));
    desk.expect(
        0,
        &[
            "check",
            "all",
            "--out",
            "out",
            "--junit",
            "junit.xml",
            "--shard",
            "1/1",
        ],
    );
    desk.expect(0, &["merge", "out"]);
    assert!(desk.read("junit.xml").contains("<testsuite"));
    std::fs::remove_dir_all(desk.path("out/z")).unwrap();
    assert!(
        desk.expect(2, &["merge", "out"])
            .stderr
            .contains("z: all its shards are missing")
    );
    desk.expect(0, &["merge", "out/a"]);
}

#[test]
fn a_host_without_slurm_exits_4() {
    let desk = desk("");
    let output = desk
        .command(&[
            "run",
            "a.toml",
            "--cluster",
            &project_file("configs/slurm.toml"),
        ])
        .env("PATH", "")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(4), "{output:?}");
}

/// A folder that would break a careless job script.
const ODD: &str = "it's 100%j $(touch x) `y`\n#SBATCH z";

/// Starts a run whose tasks wait a little, and returns it with the number of its first job.
fn submit(desk: &Desk) -> (Child, String) {
    desk.write("slurm.toml", "tasks = 3\noptions = ['--begin=now+2']");
    let mut command = desk.command(&["check", "a.toml", "--cluster", "slurm.toml", "--out", ODD]);
    let mut child = command
        .stderr(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let mut line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap())
        .read_line(&mut line)
        .unwrap();
    (child, line.split_whitespace().last().unwrap().into())
}

fn shell(script: &str) -> String {
    String::from_utf8(
        Command::new("sh")
            .args(["-ec", script])
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap()
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_gives_the_local_bytes_with_a_task_cancelled() {
    let desk = desk(SWEEP);
    let (child, job) = submit(&desk);
    shell(&format!("scancel {job}_1"));
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("submitted 1 of 3"),
        "{output:?}"
    );
    assert_eq!(desk.read(&format!("{ODD}/results.json")), local(&desk));
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_spreads_one_point_and_resumes_after_a_detach() {
    let desk = desk(HEAVY_POINT);
    let settings = project_file("configs/slurm.toml");
    let command = ["run", "a.toml", "--cluster", &settings];
    desk.expect(0, &[&command[..], &["--detach"]].concat());
    assert!(
        !desk
            .expect(0, &command)
            .stderr
            .contains("round 1: submitted")
    );
    assert_eq!(desk.read("results/a/results.json"), local(&desk));
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_jobs_are_cancelled_by_ctrl_c() {
    let desk = desk(SWEEP);
    let (mut child, job) = submit(&desk);
    assert_ne!(
        shell(&format!("squeue -h -j {job}; kill -INT {}", child.id())),
        ""
    );
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(shell(&format!("squeue -h -t pending,running -j {job}")), "");
}
