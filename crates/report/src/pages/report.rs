//! The report on one scenario.

use maud::{Markup, PreEscaped, html};
use switchlab_runner::results::{Results, Summary, Verdict};

use super::markup::{badge, conclusion, page};
use super::tables;
use crate::cases::Case;
use crate::cells::{VERDICTS, percent, printable, within};
use crate::channel_loads::ChannelLoads;
use crate::charts::Chart;
use crate::deadlines::{Deadlines, Outcome};
use crate::figure::{heat_map, svg};
use crate::notes::note_lines;
use crate::scope::scope_lines;

const MOST_LISTED: usize = 30;
const MOST_DEADLINES: usize = 100;

/// One offline page: the verdicts, the `charts`, the values and the scenario.
pub fn html(results: &Results, charts: &[Chart]) -> String {
    let summary = Summary::of(results);
    let disagreements = summary.count(Verdict::Disagree);
    let notes = note_lines(results, MOST_LISTED);
    let scope = scope_lines(results);
    let meshes = ChannelLoads::of(results);
    let body = html! {
        @if let Some(description) = results.description() {
            @for paragraph in description.split("\n\n") { p { (printable(paragraph)) } }
        }
        @if let Some(table) = Deadlines::of(results, MOST_DEADLINES) { (deadlines(&table)) }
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
        @if !meshes.is_empty() {
            h2 { "Channels" }
            div.plots { @for loads in &meshes { figure { (PreEscaped(heat_map(loads))) } } }
        }
        h2 { "Values" }
        (tables::all(results))
        h2 { "Scenario" }
        pre { @for line in results.scenario_toml().lines() { (printable(line)) "\n" } }
        footer { "Made by switchlab " (printable(&results.version)) "." }
    };
    page(&results.title, body)
}

fn deadlines(table: &Deadlines) -> Markup {
    // The colours of verdicts serve.
    let colour = |outcome| match outcome {
        Outcome::Unstable | Outcome::Missed => Verdict::Disagree,
        Outcome::NotGuaranteed
        | Outcome::MetUnlessLost
        | Outcome::MetInRun
        | Outcome::MetAtOffsets
        | Outcome::GuaranteedUnlessLost => Verdict::Inconclusive,
        Outcome::Guaranteed | Outcome::NoDeadline => Verdict::Agree,
    };
    let is_used = |column: usize| {
        let mut cells = table.lines.iter().map(|(cells, _)| cells.get(column));
        cells.any(|cell| cell.is_none_or(|cell| !cell.is_empty()))
    };
    let used = |cells: &[String]| -> Vec<String> {
        let cells = cells
            .iter()
            .enumerate()
            .filter(|&(column, _)| is_used(column));
        cells.map(|(_, cell)| printable(cell)).collect()
    };
    html! {
        h2 { "Flows and their deadlines" }
        div.scroll tabindex="0" { table {
            thead { tr { @for heading in used(&table.headings) { th { (heading) } } } }
            tbody { @for (cells, outcome) in &table.lines { tr {
                @for cell in used(cells) { td { (cell) } }
                td { @if *outcome != Outcome::NoDeadline {
                    span class={ "badge " (colour(*outcome).name()) } { (outcome.name()) }
                } }
            } } }
        } }
        @if table.left_out > 0 { p { "And " (table.left_out) " more, none of them worse." } }
        p { "A bound holds for all offsets. What was seen holds for this run alone." }
    }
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
