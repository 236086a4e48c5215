//! What the command line writes of a run, from its results alone.
//!
//! ```
//! # use switchlab::{Options, Registry, Scenario, report};
//! # let text = "model = { kind = 'link', capacity = 12 }\ntraffic.rate = 10";
//! # let plan = Scenario::parse("link", text)?.plan(&Registry::default())?;
//! let results = switchlab::run(&plan, &Options::default())?;
//! assert!(report::text(&results).contains("verdict: agree"));
//! assert!(report::figures(&results)[0].svg.contains("<svg"));
//! # Ok::<(), switchlab::Error>(())
//! ```

use switchlab_report::charts::{Chart, charts};
pub use switchlab_report::csv;
use switchlab_runner::results::{Results, Strictness};

/// One figure of a report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figure {
    /// The name of its file, without the ending.
    pub name: String,
    /// The picture.
    pub svg: String,
}

/// The table, the notes and the verdict, as a terminal shows them.
pub fn text(results: &Results) -> String {
    let table = switchlab_report::table(results);
    let scope = switchlab_report::scope(results);
    let verdict = switchlab_report::verdict_line(results, Strictness::Lenient);
    format!("{table}{scope}{verdict}\n")
}

/// `report.html`: one page that needs no other file.
pub fn html(results: &Results) -> String {
    switchlab_report::html(results, &charts(results))
}

/// The figures that the scenario describes, or else one for each metric.
pub fn figures(results: &Results) -> Vec<Figure> {
    let figure = |chart: Chart| Figure {
        svg: switchlab_report::svg(&chart),
        name: chart.name,
    };
    charts(results).into_iter().map(figure).collect()
}

/// JUnit XML with one suite of this `name`.
pub fn junit(name: &str, results: &Results, strictness: Strictness) -> String {
    switchlab_report::junit(&[(name, results)], strictness)
}
