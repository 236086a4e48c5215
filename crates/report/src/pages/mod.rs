//! Self-contained HTML pages, which need no network and run no script.

mod index;
mod report;
mod tables;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use switchlab_runner::results::{Conclusion, Results, Summary, Verdict};

use crate::cells::printable;
use crate::terminal::verdict_counts;

pub use index::{IndexEntry, index};
pub use report::html;

const VERDICTS: [Verdict; 4] = [
    Verdict::Agree,
    Verdict::Disagree,
    Verdict::Inconclusive,
    Verdict::Unjudged,
];

fn page(title: &str, body: Markup) -> String {
    let title = printable(title);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { h1 { (title) } (body) }
        }
    };
    page.into_string() + "\n"
}

fn badge(verdict: Verdict) -> Markup {
    html! { span class={ "badge " (verdict.name()) } { (verdict.name()) } }
}

/// The conclusion and the counts behind it.
fn conclusion(results: &Results, summary: &Summary) -> Markup {
    html! {
        @match summary.conclusion(false) {
            Conclusion::NothingJudged => span.badge { "nothing was judged" },
            conclusion => (badge(conclusion.verdict())),
        }
        " " (verdict_counts(results, summary).join(", "))
    }
}
