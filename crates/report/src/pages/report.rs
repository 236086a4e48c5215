//! The report on one scenario.

use maud::{Markup, PreEscaped, html};
use switchlab_runner::results::{Results, Summary, Verdict};

use super::markup::{badge, conclusion, page};
use super::tables;
use crate::cases::Case;
use crate::cells::{VERDICTS, percent, printable, within};
use crate::charts::Chart;
use crate::figure::svg;
use crate::notes::note_lines;
use crate::scope::scope_lines;

const MOST_LISTED: usize = 30;

/// One offline page: the verdicts, the `charts`, the values and the scenario.
pub fn html(results: &Results, charts: &[Chart]) -> String {
    let summary = Summary::of(results);
    let disagreements = summary.count(Verdict::Disagree);
    let notes = note_lines(results, MOST_LISTED);
    let scope = scope_lines(results);
    let body = html! {
        @if let Some(description) = results.description() {
            @for paragraph in description.split("\n\n") { p { (printable(paragraph)) } }
        }
        h2 { "Verdicts" }
        p { (conclusion(results, &summary)) }
        @if !scope.is_empty() { ul { @for line in &scope { li { (line) } } } }
        @if !summary.pairs.is_empty() { (pairs(&summary)) }
        @if disagreements > 0 {
            h3 { "Disagreements" }
            ul {
                @for case in Case::all(results, Verdict::Disagree).take(MOST_LISTED) {
                    li { (case.describe()) }
                }
                @if disagreements > MOST_LISTED {
                    li { "and " (disagreements - MOST_LISTED) " more in results.csv" }
                }
            }
        }
        @if !notes.is_empty() {
            h3 { "Notes" }
            ul { @for note in &notes {
                li { (note.trim_start_matches("note: ").trim_start_matches("note ")) }
            } }
        }
        @if !charts.is_empty() {
            h2 { "Plots" }
            div.plots { @for chart in charts { figure { (PreEscaped(svg(chart))) } } }
        }
        h2 { "Values" }
        (tables::all(results))
        h2 { "Scenario" }
        pre { @for line in results.scenario_toml().lines() { (printable(line)) "\n" } }
        footer { "Made by switchlab " (printable(&results.version)) "." }
    };
    page(&results.title, body)
}

/// The table of pairs, with those that fail first.
fn pairs(summary: &Summary) -> Markup {
    let mut pairs: Vec<_> = summary.pairs.iter().collect();
    pairs.sort_by_key(|pair| {
        (
            pair.verdict() != Verdict::Disagree,
            pair.verdict() != Verdict::Inconclusive,
        )
    });
    html! {
        div.scroll tabindex="0" { table {
            thead { tr {
                th { "verdict" } th { "metric" } th { "reference" }
                @for verdict in VERDICTS { th.number { (verdict.name()) } }
                th.number { "worst error" } th.number { "agrees within" }
            } }
            tbody { @for pair in pairs { tr {
                td { (badge(pair.verdict())) }
                td { (printable(&pair.metric)) }
                td { (printable(&pair.reference)) }
                @for verdict in VERDICTS {
                    td.number { @if pair.count(verdict) > 0 { (pair.count(verdict)) } }
                }
                td.number { (pair.worst_error.map(percent).unwrap_or_default()) }
                td.number {
                    (pair.resolution.map(within).unwrap_or_default())
                    @if pair.limit.is_some() && pair.resolution.is_some() { " in the limit" }
                }
            } } }
        } }
    }
}
