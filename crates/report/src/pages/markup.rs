//! What all pages share: their frame, and verdicts as badges.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use switchlab_runner::results::{Conclusion, Results, Strictness, Summary, Verdict};

use crate::cells::printable;
use crate::terminal::verdict_counts;

pub(super) fn page(title: &str, body: Markup) -> String {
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

pub(super) fn badge(verdict: Verdict) -> Markup {
    html! { span class={ "badge " (verdict.name()) } { (verdict.name()) } }
}

/// The conclusion and the counts behind it.
pub(super) fn conclusion(results: &Results, summary: &Summary) -> Markup {
    html! {
        @match summary.conclude(Strictness::Lenient) {
            Conclusion::NothingJudged => span.badge { "nothing was judged" },
            conclusion => (badge(conclusion.verdict())),
        }
        " " (verdict_counts(results, summary).join(", "))
    }
}
