//! The page that lists several reports.

use maud::html;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use switchlab_runner::results::{Results, Strictness, Summary};

use super::markup::{conclusion, page};
use crate::cells::{VERDICTS, printable};
use crate::scope::brief_scope;

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

/// One item of an [`index`].
#[derive(Clone, Copy, Debug)]
pub struct IndexEntry<'a> {
    /// Its name, such as `manita/figure-7`.
    pub name: &'a str,
    /// The path of its report from the index, with `/` between folders and not yet encoded.
    pub link: &'a str,
    /// What it found.
    pub results: &'a Results,
}

/// A page that links to every entry, with its title, its verdict and its counts.
pub fn index(title: &str, entries: &[IndexEntry]) -> String {
    let summaries: Vec<Summary> = entries
        .iter()
        .map(|entry| Summary::of(entry.results))
        .collect();
    let totals = VERDICTS.iter().filter_map(|&verdict| {
        let count = summaries
            .iter()
            .filter(|summary| summary.conclude(Strictness::Lenient).verdict() == verdict)
            .count();
        (count > 0).then(|| format!("{count} {}", verdict.name()))
    });
    let body = html! {
        p {
            @if entries.is_empty() { "No items." }
            @else { "Items: " (totals.collect::<Vec<_>>().join(", ")) "." }
        }
        ul.items {
            @for (entry, summary) in entries.iter().zip(&summaries) {
                @let link = utf8_percent_encode(entry.link.trim_start_matches('/'), ENCODED);
                li {
                    a href=(link) { (printable(entry.name)) }
                    ": " (printable(&entry.results.title))
                    br;
                    small { (conclusion(entry.results, summary)) (brief_scope(entry.results)) }
                }
            }
        }
    };
    page(title, body)
}
