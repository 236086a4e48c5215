//! What the tests share.

use std::path::{Path, PathBuf};

use switchlab::results::{Conclusion, Point, Results, Row, Simulated, Summary, Verdict};
use switchlab::{Options, Plan, Registry, Scenario};

/// A scenario from the inside of its tables; `;` separates lines.
pub fn scenario(model: &str, traffic: &str, rest: &str) -> String {
    format!("[model]\n{model}\n[traffic]\n{traffic}\n{rest}\n").replace("; ", "\n")
}

/// The same with traffic of `flows`, each given as the inside of its table.
pub fn with_flows(model: &str, flows: &[impl AsRef<str>], rest: &str) -> String {
    let tables = flows
        .iter()
        .map(|flow| format!("{{ {} }},\n", flow.as_ref()));
    let traffic = format!("kind = 'flows'; flows = [\n{}]", tables.collect::<String>());
    scenario(model, &traffic, rest)
}

pub fn run_with(text: &str, options: &Options) -> Results {
    let plan =
        Scenario::parse("test.toml", text).and_then(|scenario| scenario.plan(&Registry::default()));
    switchlab::run(&plan.unwrap_or_else(|error| panic!("{error}")), options).unwrap()
}

pub fn run(text: &str) -> Results {
    run_with(text, &Options::default())
}

fn references_only() -> Options {
    let mut options = Options::default();
    options.simulate = false;
    options
}

/// The references at a scenario's first point.
pub fn solve(text: &str) -> Point {
    run_with(text, &references_only()).points.remove(0)
}

/// The message with which a scenario is refused.
pub fn refusal(text: &str) -> String {
    match Scenario::parse("test.toml", text)
        .and_then(|scenario| scenario.plan(&Registry::default()))
    {
        Ok(_) => panic!("accepted:\n{text}"),
        Err(error) => error.to_string(),
    }
}

/// Runs a scenario that `check` must pass. Every point has an exact reference, and each of those
/// agrees.
#[track_caller]
pub fn check(text: &str) -> Results {
    let results = run(text);
    for point in &results.points {
        let verdicts: Vec<_> = point
            .results
            .iter()
            .filter_map(|row| Some(row.reference("exact")?.verdict))
            .collect();
        let all_agree = verdicts
            .iter()
            .all(|&verdict| verdict == Some(Verdict::Agree));
        assert!(all_agree && !verdicts.is_empty(), "{point:?}\n{text}");
    }
    let summary = Summary::of(&results);
    assert_eq!(
        summary.conclusion(false),
        Conclusion::Agree,
        "{summary:?}\n{text}"
    );
    results
}

#[track_caller]
pub fn simulated<'a>(
    point: &'a Point,
    metric: &str,
    port: Option<u32>,
    x: Option<f64>,
) -> &'a Simulated {
    point
        .row(metric, port, x)
        .and_then(|row| row.simulation.as_ref())
        .unwrap_or_else(|| panic!("no {metric}: {:?}", point.notes))
}

#[track_caller]
pub fn flow_row<'a>(point: &'a Point, metric: &str, flow: &str) -> &'a Row {
    let mut rows = point.results.iter();
    rows.find(|row| row.metric == metric && row.flow.as_deref() == Some(flow))
        .unwrap_or_else(|| panic!("no {metric} of {flow}: {:?}", point.notes))
}

#[track_caller]
pub fn of_flow<'a>(point: &'a Point, metric: &str, flow: &str) -> &'a Simulated {
    let simulation = flow_row(point, metric, flow).simulation.as_ref();
    simulation.unwrap_or_else(|| panic!("{metric} of {flow} is empty: {:?}", point.notes))
}

#[track_caller]
pub fn reference(
    point: &Point,
    name: &str,
    metric: &str,
    port: Option<u32>,
    x: Option<f64>,
) -> f64 {
    let found = point
        .row(metric, port, x)
        .and_then(|row| row.reference(name));
    found
        .unwrap_or_else(|| panic!("no {name} for {metric}: {:?}", point.notes))
        .value
}

/// The 95% interval, stretched to 4 standard errors, holds `truth`; and it is narrow enough to
/// matter.
#[track_caller]
pub fn assert_holds(simulated: &Simulated, truth: f64) {
    let half_width = (simulated.high.unwrap() - simulated.low) / 2.0;
    assert!(
        (simulated.value - truth).abs() <= 2.05 * half_width + 1e-12,
        "{simulated:?} misses {truth}"
    );
    assert!(
        half_width <= 0.11 * truth + 1e-12,
        "{simulated:?} is too wide"
    );
}

/// The same for an interval that may be wide and uneven: each side is stretched to about 4 standard
/// errors.
#[track_caller]
pub fn assert_within_twice_the_interval(simulated: &Simulated, truth: f64) {
    let stretched = |limit: f64| simulated.value + 2.05 * (limit - simulated.value);
    assert!(
        (stretched(simulated.low)..=stretched(simulated.high.unwrap())).contains(&truth),
        "{simulated:?} misses {truth}"
    );
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance * expected.abs(),
        "{value} is not {expected}"
    );
}

/// Two simulations of one scenario differ in no row by more than 5 standard errors.
#[track_caller]
pub fn assert_alike(first: &Point, second: &Point) {
    assert_eq!(first.results.len(), second.results.len());
    assert!(
        first.results.iter().any(|row| row.simulation.is_some()),
        "nothing was simulated: {first:?}"
    );
    for (a, b) in first.results.iter().zip(&second.results) {
        let (Some(x), Some(y)) = (&a.simulation, &b.simulation) else {
            assert_eq!(a.simulation, b.simulation, "{}", a.metric);
            continue;
        };
        let error = |s: &Simulated| (s.high.unwrap() - s.low) / 3.92;
        assert!(
            (x.value - y.value).abs() <= 5.0 * error(x).hypot(error(y)) + 1e-12,
            "{a:?}\n{b:?}"
        );
    }
}

#[track_caller]
pub fn assert_notes(point: &Point, words: &str) {
    let is_said = point.notes.iter().any(|note| note.contains(words));
    assert!(is_said, "no note says \"{words}\": {:#?}", point.notes);
}

pub fn project_file(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(path)
        .display()
        .to_string()
}

/// An empty folder in which the program is run.
pub struct Desk(tempfile::TempDir);

pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The plan of a scenario that lies among its files.
    fn plan(&self, text: &str) -> Result<Plan, switchlab::Error> {
        self.write("desk.toml", text);
        Scenario::open(self.path("desk.toml"))?.plan(&Registry::default())
    }

    #[track_caller]
    fn run_with(&self, text: &str, options: &Options) -> Results {
        match self.plan(text) {
            Ok(plan) => switchlab::run(&plan, options).unwrap(),
            Err(error) => panic!("{error}"),
        }
    }

    #[track_caller]
    pub fn run(&self, text: &str) -> Results {
        self.run_with(text, &Options::default())
    }

    #[track_caller]
    pub fn first_point(&self, text: &str) -> Point {
        self.run(text).points.remove(0)
    }

    #[track_caller]
    pub fn solve(&self, text: &str) -> Point {
        self.run_with(text, &references_only()).points.remove(0)
    }

    #[track_caller]
    pub fn refusal(&self, text: &str) -> String {
        match self.plan(text) {
            Ok(_) => panic!("accepted:\n{text}"),
            Err(error) => error.to_string(),
        }
    }

    pub fn command(&self, arguments: &[&str]) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_switchlab"));
        command.current_dir(self.0.path()).args(arguments);
        command
    }

    /// Runs the program and checks its exit status.
    #[track_caller]
    pub fn expect(&self, status: i32, arguments: &[&str]) -> Finished {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let finished = Finished {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        };
        assert_eq!(
            finished.status, status,
            "{arguments:?}\n{}\n{}",
            finished.stdout, finished.stderr
        );
        finished
    }

    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Results {
        serde_json::from_str(&self.expect(0, &[arguments, &["--json"]].concat()).stdout).unwrap()
    }
}
