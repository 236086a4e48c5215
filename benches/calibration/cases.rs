//! Scenarios with exact answers, and how the verdicts fare on them.

use std::num::NonZeroUsize;
use std::ops::Range;

use switchlab::results::{Conclusion, Results, Summary, Verdict};
use switchlab::{Options, Registry, Scenario};

/// A scenario that measures one value. `;` separates its lines.
pub struct Case {
    pub name: &'static str,
    model: &'static str,
    traffic: &'static str,
    measure: &'static str,
    pub precision: f64,
}

/// At this precision a reference that is 1% off is planted beside the exact one.
pub const FINE: f64 = 0.002;
const HARD: f64 = 0.05;
const RARE: f64 = 0.1;

const fn case(
    name: &'static str,
    model: &'static str,
    traffic: &'static str,
    measure: &'static str,
    precision: f64,
) -> Case {
    Case { name, model, traffic, measure, precision }
}

const MM1: &str = "kind = 'output-queued'; ports = 1; time = 'continuous'";
const MM1_TRAFFIC: &str = "kind = 'poisson'; load = 0.7; packet_length = { kind = 'exponential', mean = 1 }";

#[rustfmt::skip]
pub const CASES: [Case; 17] = [
    case("output-queued: mean wait", "kind = 'output-queued'; ports = 4", "kind = 'bernoulli'; load = 0.5", "mean_wait = true", FINE),
    case("shared-buffer: mean delay", "kind = 'shared-buffer'; ports = 4; buffer = 8", "kind = 'bernoulli'; load = 0.95", "mean_delay = true", FINE),
    case("input-queued: saturated throughput", "kind = 'input-queued'; ports = 4", "kind = 'saturated'", "throughput = true", FINE),
    case("jsq: busy nodes", "kind = 'jsq'; nodes = 10; choices = 1", "kind = 'poisson'; load = 0.6", "queue_tail = [1]", FINE),
    case("link: congestion probability", "kind = 'link'; capacity = 3", "rate = 5", "congestion_probability = true", FINE),
    case("output-queued: load 0.98", "kind = 'output-queued'; ports = 2", "kind = 'bernoulli'; load = 0.98", "mean_wait = true", HARD),
    case("output-queued: tail near 1e-4", "kind = 'output-queued'; ports = 4", "kind = 'bernoulli'; load = 0.7", "wait_tail = [10]", HARD),
    case("M/M/1: 99% quantile", MM1, MM1_TRAFFIC, "wait_quantile = [0.99]", HARD),
    case("shared-buffer: bursts of 100", "kind = 'shared-buffer'; ports = 2; buffer = 16", "kind = 'on-off'; load = 0.5; burst_length = 100", "loss_probability = true", HARD),
    case("shared-buffer: loss near 1e-4", "kind = 'shared-buffer'; ports = 4; buffer = 8", "kind = 'bernoulli'; load = 0.65", "loss_probability = true", HARD),
    case("input-queued: overload at load 0.98", "kind = 'input-queued'; ports = 2", "kind = 'bernoulli'; load = 0.98", "throughput = true", HARD),
    case("jsq: slow groups", "kind = 'jsq'; nodes = 10; choices = 1", SLOW_GROUPS, "mean_queue = true", HARD),
    case("link: duration tail", "kind = 'link'; capacity = 12", "rate = 10", "congestion_duration_tail = [2]", HARD),
    case("link: Pareto bursts", "kind = 'link'; capacity = 12", "rate = 10; burst_duration = { kind = 'pareto', mean = 1, shape = 2.5 }", "congestion_probability = true", HARD),
    case("output-queued: importance sampling", "kind = 'output-queued'; ports = 4", "kind = 'bernoulli'; load = 0.5", "workload_tail = [20]", RARE),
    case("link: importance sampling", "kind = 'link'; capacity = 40", "rate = 10", "congestion_probability = true", RARE),
    case("shared-buffer: splitting", "kind = 'shared-buffer'; ports = 2; buffer = 10", "kind = 'bernoulli'; load = 0.4", "loss_probability = true", RARE),
];

const SLOW_GROUPS: &str = "kind = 'on-off-poisson'; rate = 1.2; off_to_on = 0.3; on_to_off = 0.7; groups = [{ nodes = 8, scale = 1 }, { nodes = 2, scale = 0.02 }]";

/// Counts of seeds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// The 95% interval holds the exact value.
    pub covered: u32,
    /// `check` would not exit 0.
    pub failed: u32,
    /// The planted reference disagrees.
    pub caught: u32,
}

impl Case {
    fn run(&self, rest: &str, simulate: bool) -> Results {
        let Self { model, traffic, measure, precision, .. } = self;
        let text = format!(
            "[model]; {model}; [traffic]; {traffic}; [measure]; {measure}; [run]; precision = {precision}; references = ['exact']; {rest}"
        );
        let plan = Scenario::parse(self.name, &text.replace("; ", "\n"))
            .and_then(|scenario| scenario.plan(&Registry::default()));
        let mut options = Options::default();
        (options.threads, options.simulate) = (NonZeroUsize::MIN, simulate);
        plan.and_then(|plan| switchlab::run(&plan, &options)).unwrap_or_else(|error| panic!("{error}"))
    }

    /// Runs the case once for each seed, on one thread.
    pub fn score(&self, seeds: Range<u32>) -> Score {
        let solved = self.run("", false).points.remove(0).results.remove(0);
        let exact =
            solved.reference("exact").unwrap_or_else(|| panic!("{} has no exact value", self.name)).value;
        let mut score = Score::default();
        for seed in seeds {
            let wrong = exact * if seed % 2 == 0 { 1.01 } else { 0.99 };
            let planted =
                format!("[[reference]]; name = 'planted'; metric = '{}'; formula = '{wrong}'", solved.metric);
            let mut results = self
                .run(&format!("seed = {seed}; {}", if self.precision == FINE { &planted } else { "" }), true);
            let row = &mut results.points[0].results[0];
            let planted = row.references.pop_if(|reference| reference.name == "planted");
            score.caught +=
                u32::from(planted.is_some_and(|planted| planted.verdict == Some(Verdict::Disagree)));
            score.covered += u32::from(
                row.simulation
                    .as_ref()
                    .is_some_and(|seen| seen.low <= exact && seen.high.is_none_or(|high| exact <= high)),
            );
            score.failed += u32::from(Summary::of(&results).conclusion(false) != Conclusion::Agree);
        }
        score
    }
}
