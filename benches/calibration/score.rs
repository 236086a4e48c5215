//! How the verdicts fare on a case.

use std::num::NonZeroUsize;
use std::ops::Range;

use switchlab::results::{Conclusion, Results, Row, Simulated, Strictness, Summary, Verdict};
use switchlab::{Options, Registry, Scenario};

use super::cases::Case;

/// Counts of seeds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// The 95% interval holds the exact value.
    pub covered: u32,
    /// `check` would exit 1, or with a budget that is enough, anything but 0.
    pub failed: u32,
    /// The verdict is `inconclusive`.
    pub inconclusive: u32,
    /// The planted reference disagrees.
    pub caught: u32,
}

impl Case {
    /// The results with more lines for `[run]` and further tables. The case's value is their last
    /// row.
    fn run(&self, run_keys: &str, tables: &str, options: &Options) -> Results {
        let Self {
            model,
            traffic,
            measure,
            precision,
            ..
        } = self;
        // Rare-event methods would see what these cases are to miss.
        let effort = self
            .small_effort
            .map(|effort| format!("effort = {effort}; rare_events = false"))
            .unwrap_or_default();
        let text = format!(
            "[model]; {model}; [traffic]; {traffic}; [measure]; {measure}
            [run]; precision = {precision}; references = ['exact']; {effort}; {run_keys}; {tables}"
        );
        let plan = Scenario::parse(self.name, &text.replace("; ", "\n"))
            .and_then(|scenario| scenario.plan(&Registry::default()));
        plan.and_then(|plan| switchlab::run(&plan, options))
            .unwrap_or_else(|error| panic!("{error}"))
    }

    /// The tables for a statistic of how far `source` is from a formula that is up to 2% off.
    /// That error is about the simulation's own, where a statistic is most biased.
    fn statistic_of(&self, source: &str) -> String {
        let Some(statistic) = self.statistic else {
            return String::new();
        };
        format!(
            "[sweep]; 'traffic.load' = {{ from = 0.3, to = 0.7, step = 0.025 }}
            [[derived]]; name = 'error'; metric = 'mean_wait'; over_points = '{statistic}'
            formula = 'abs({source} / exact - 1 + (load - 0.5) / 10)'\n"
        )
    }

    /// Runs the case once for each seed, on one thread.
    pub fn score(&self, seeds: Range<u32>) -> Score {
        let mut options = Options::default();
        options.threads = NonZeroUsize::MIN;
        options.simulate = false;
        let mut solved = self.run("", &self.statistic_of("exact"), &options);
        let Row {
            metric, references, ..
        } = last_row(&mut solved);
        let exact = references
            .first()
            .unwrap_or_else(|| panic!("{} has no exact value", self.name))
            .value;
        let own = |name: &str, value: f64| {
            format!("[[reference]]; name = '{name}'; metric = '{metric}'; formula = '{value}'")
        };
        options.simulate = true;
        let mut score = Score::default();
        for seed in seeds {
            let mut reference = self
                .statistic
                .map_or(String::new(), |_| own("truth", exact));
            if let Some(error) = self.planted_error() {
                let error = if seed % 2 == 0 { error } else { -error };
                reference = own("planted", exact * (1.0 + error));
            }
            let mut results = self.run(
                &format!("seed = {seed}"),
                &(self.statistic_of("simulation") + &reference),
                &options,
            );
            let row = last_row(&mut results);
            let planted = row
                .references
                .pop_if(|reference| reference.name == "planted");
            let holds =
                |seen: &Simulated| seen.low <= exact && seen.high.is_none_or(|high| exact <= high);
            score.caught += u32::from(
                planted.is_some_and(|planted| planted.verdict == Some(Verdict::Disagree)),
            );
            score.covered += u32::from(row.simulation.as_ref().is_some_and(holds));
            let may_stay_open = self.small_effort.is_some() || self.statistic.is_some();
            match Summary::of(&results).conclude(Strictness::Lenient) {
                Conclusion::Agree => {}
                Conclusion::Inconclusive if may_stay_open => score.inconclusive += 1,
                Conclusion::Inconclusive | Conclusion::NothingJudged | Conclusion::Disagree => {
                    score.failed += 1
                }
            }
        }
        score
    }
}

fn last_row(results: &mut Results) -> &mut Row {
    results
        .points
        .last_mut()
        .and_then(|point| point.results.last_mut())
        .expect("a case measures something")
}
