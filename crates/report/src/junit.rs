//! Verdicts as JUnit XML, which CI systems show.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use switchlab_experiment::results::{Pair, Results, Summary, Verdict};

use crate::cells::printable;
use crate::failures::Case;

const MOST_LINES: usize = 200;

/// A suite for each named scenario, and in it a case for each pair of metric and reference.
///
/// A failure has the type `disagree` or `inconclusive`; an unjudged pair is skipped.
pub fn junit(scenarios: &[(&str, &Results)], strict: bool) -> String {
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    write_suites(&mut writer, scenarios, strict).expect("the XML goes to memory");
    String::from_utf8_lossy(&writer.into_inner()).into_owned() + "\n"
}

fn write_suites(
    writer: &mut Writer<Vec<u8>>,
    scenarios: &[(&str, &Results)],
    strict: bool,
) -> io::Result<()> {
    let summaries: Vec<Summary> = scenarios.iter().map(|(_, results)| Summary::of(results)).collect();
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let totals = counts(summaries.iter().flat_map(|summary| &summary.pairs), strict);
    let root = writer.create_element("testsuites").with_attribute(("name", "switchlab"));
    root.with_attributes(borrowed(&totals)).write_inner_content(|writer| {
        for (&(name, results), summary) in scenarios.iter().zip(&summaries) {
            let name = printable(name);
            let suite = writer.create_element("testsuite").with_attribute(("name", name.as_str()));
            suite.with_attributes(borrowed(&counts(summary.pairs.iter(), strict))).write_inner_content(
                |writer| {
                    summary.pairs.iter().try_for_each(|pair| write_case(writer, &name, results, pair, strict))
                },
            )?;
        }
        Ok(())
    })?;
    Ok(())
}

fn write_case(
    writer: &mut Writer<Vec<u8>>,
    suite: &str,
    results: &Results,
    pair: &Pair,
    strict: bool,
) -> io::Result<()> {
    let name = printable(&format!("{} against {}", pair.metric, pair.reference));
    let case = writer.create_element("testcase").with_attributes([("classname", suite), ("name", &name)]);
    match outcome(pair, strict) {
        Verdict::Agree => case.write_empty()?,
        Verdict::Unjudged => case.write_inner_content(|writer| {
            writer.create_element("skipped").with_attribute(("message", "unjudged")).write_empty().map(drop)
        })?,
        verdict => case.write_inner_content(|writer| {
            let count = pair.count(verdict);
            let message = format!("{count} {}, {} agree", verdict.name(), pair.count(Verdict::Agree));
            let cases = Case::all(results, verdict).filter(|case| case.is_of(pair)).take(MOST_LINES);
            let more = (count > MOST_LINES).then(|| format!("and {} more", count - MOST_LINES));
            let lines: Vec<String> = cases.map(|case| case.describe()).chain(more).collect();
            let failure = writer.create_element("failure");
            let failure = failure.with_attributes([("type", verdict.name()), ("message", &message)]);
            failure.write_text_content(BytesText::new(&lines.join("\n"))).map(drop)
        })?,
    };
    Ok(())
}

fn outcome(pair: &Pair, strict: bool) -> Verdict {
    match pair.verdict() {
        Verdict::Agree if strict && pair.count(Verdict::Inconclusive) > 0 => Verdict::Inconclusive,
        verdict => verdict,
    }
}

fn counts<'a>(pairs: impl Iterator<Item = &'a Pair>, strict: bool) -> [(&'static str, String); 4] {
    let outcomes: Vec<Verdict> = pairs.map(|pair| outcome(pair, strict)).collect();
    let count = |verdict| outcomes.iter().filter(|&&outcome| outcome == verdict).count();
    let failures = count(Verdict::Disagree) + count(Verdict::Inconclusive);
    [("tests", outcomes.len()), ("failures", failures), ("errors", 0), ("skipped", count(Verdict::Unjudged))]
        .map(|(name, count)| (name, count.to_string()))
}

fn borrowed<'a>(attributes: &'a [(&'static str, String)]) -> impl Iterator<Item = (&'a str, &'a str)> {
    attributes.iter().map(|(name, value)| (*name, value.as_str()))
}
