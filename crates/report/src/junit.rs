//! Verdicts as JUnit XML, which CI systems show.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use switchlab_runner::results::{Pair, Results, Strictness, Summary, Verdict};

use crate::cases::Case;
use crate::cells::{listed, printable};
use crate::notes::warnings;
use crate::scope;

const MOST_LINES: usize = 200;

struct Suite {
    name: String,
    cases: Vec<TestCase>,
    warnings: Vec<String>,
}

struct TestCase {
    name: String,
    outcome: Outcome,
    /// What a reader should know of it, whatever its outcome.
    remarks: Vec<String>,
}

enum Outcome {
    Passed,
    Skipped {
        message: String,
    },
    Failed {
        verdict: Verdict,
        message: String,
        details: String,
    },
}

/// A suite for each named scenario, and in it a case for each pair of metric and reference.
///
/// A failure has the type `disagree` or `inconclusive`. An unjudged pair is skipped, and so is a
/// case for each metric that nothing checked.
pub fn junit(scenarios: &[(&str, &Results)], strictness: Strictness) -> String {
    let suite = |&(name, results): &(&str, &Results)| Suite {
        name: printable(name),
        cases: test_cases(results, strictness),
        warnings: warnings(results),
    };
    let suites: Vec<Suite> = scenarios.iter().map(suite).collect();
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    write_suites(&mut writer, &suites).expect("the XML goes to memory");
    String::from_utf8_lossy(&writer.into_inner()).into_owned() + "\n"
}

fn test_cases(results: &Results, strictness: Strictness) -> Vec<TestCase> {
    let of_pair = |pair: &Pair| TestCase {
        name: format!("{} against {}", pair.metric, pair.reference),
        outcome: outcome(results, pair, strictness),
        remarks: remarks(results, pair),
    };
    let not_checked = |metric: String| TestCase {
        name: format!("{metric} not checked"),
        outcome: Outcome::Skipped {
            message: "it was simulated, and no reference judged it".into(),
        },
        remarks: Vec::new(),
    };
    let not_compared = |(metric, reference): (&str, &str)| TestCase {
        name: format!("{metric} against {reference}"),
        outcome: Outcome::Skipped {
            message: "it was compared at no point".into(),
        },
        remarks: Vec::new(),
    };
    let summary = Summary::of(results);
    let idle = scope::idle_references(results, &summary)
        .into_iter()
        .map(not_compared);
    let unchecked = scope::unchecked(results).into_iter().map(not_checked);
    summary
        .pairs
        .iter()
        .map(of_pair)
        .chain(idle)
        .chain(unchecked)
        .collect()
}

fn outcome(results: &Results, pair: &Pair, strictness: Strictness) -> Outcome {
    let cases = |verdict| Case::all(results, verdict).filter(|case| case.is_of(pair));
    let is_open = pair.count(Verdict::Inconclusive) + pair.unmatched > 0;
    let is_spoiled = strictness == Strictness::Strict && is_open;
    let verdict = match pair.verdict() {
        Verdict::Agree | Verdict::Unjudged if is_spoiled => Verdict::Inconclusive,
        Verdict::Agree => return Outcome::Passed,
        Verdict::Unjudged => {
            let reason = cases(Verdict::Unjudged).find_map(|case| case.reference.note.as_ref());
            return Outcome::Skipped {
                message: reason.map_or("unjudged".into(), |reason| format!("unjudged: {reason}")),
            };
        }
        verdict @ (Verdict::Disagree | Verdict::Inconclusive) => verdict,
    };
    let mut message = format!(
        "{} {}, {} agree",
        pair.count(verdict),
        verdict.name(),
        pair.count(Verdict::Agree)
    );
    if pair.unmatched > 0 {
        message += &format!(", {} unmatched", pair.unmatched);
    }
    let lines = cases(verdict)
        .map(|case| case.describe())
        .chain(unmatched(results, pair));
    Outcome::Failed {
        verdict,
        message,
        details: listed(lines, MOST_LINES, "\n"),
    }
}

fn remarks(results: &Results, pair: &Pair) -> Vec<String> {
    let mut remarks = Vec::new();
    if pair.verdict() == Verdict::Agree && pair.resolution.is_some() {
        remarks.push(format!(
            "{}{}",
            scope::agreement(pair),
            scope::resolution(pair)
        ));
    }
    let open = Case::all(results, Verdict::Inconclusive).filter(|case| case.is_of(pair));
    remarks.extend(scope::inconclusive(results, open));
    remarks.extend(unmatched(results, pair));
    remarks
}

fn unmatched(results: &Results, pair: &Pair) -> Vec<String> {
    let rows = results
        .unmatched
        .iter()
        .filter(|row| row.metric == pair.metric && row.reference == pair.reference);
    scope::unmatched(rows)
        .iter()
        .map(|line| printable(line))
        .collect()
}

fn write_suites(writer: &mut Writer<Vec<u8>>, suites: &[Suite]) -> io::Result<()> {
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let totals = counts(suites.iter().flat_map(|suite| &suite.cases));
    let root = writer
        .create_element("testsuites")
        .with_attribute(("name", "switchlab"));
    root.with_attributes(borrowed(&totals))
        .write_inner_content(|writer| {
            for Suite {
                name,
                cases,
                warnings,
            } in suites
            {
                let suite = writer
                    .create_element("testsuite")
                    .with_attribute(("name", name.as_str()));
                let counts = counts(cases.iter());
                suite
                    .with_attributes(borrowed(&counts))
                    .write_inner_content(|writer| {
                        cases
                            .iter()
                            .try_for_each(|case| write_case(writer, name, case))?;
                        if !warnings.is_empty() {
                            writer
                                .create_element("system-err")
                                .write_text_content(BytesText::new(&warnings.join("\n")))?;
                        }
                        Ok(())
                    })?;
            }
            Ok(())
        })?;
    Ok(())
}

fn write_case(writer: &mut Writer<Vec<u8>>, suite: &str, case: &TestCase) -> io::Result<()> {
    let name = printable(&case.name);
    let element = writer
        .create_element("testcase")
        .with_attributes([("classname", suite), ("name", &name)]);
    if matches!(case.outcome, Outcome::Passed) && case.remarks.is_empty() {
        return element.write_empty().map(drop);
    }
    element.write_inner_content(|writer| {
        match &case.outcome {
            Outcome::Passed => {}
            Outcome::Skipped { message } => {
                writer
                    .create_element("skipped")
                    .with_attribute(("message", printable(message).as_str()))
                    .write_empty()?;
            }
            Outcome::Failed {
                verdict,
                message,
                details,
            } => {
                let failure = writer.create_element("failure");
                let failure =
                    failure.with_attributes([("type", verdict.name()), ("message", message)]);
                failure.write_text_content(BytesText::new(details))?;
            }
        }
        if !case.remarks.is_empty() {
            let lines: Vec<String> = case
                .remarks
                .iter()
                .map(|remark| printable(remark))
                .collect();
            writer
                .create_element("system-out")
                .write_text_content(BytesText::new(&lines.join("\n")))?;
        }
        Ok(())
    })?;
    Ok(())
}

fn counts<'a>(cases: impl Iterator<Item = &'a TestCase>) -> [(&'static str, String); 4] {
    let outcomes: Vec<&Outcome> = cases.map(|case| &case.outcome).collect();
    let failures = outcomes
        .iter()
        .filter(|outcome| matches!(outcome, Outcome::Failed { .. }))
        .count();
    let skipped = outcomes
        .iter()
        .filter(|outcome| matches!(outcome, Outcome::Skipped { .. }))
        .count();
    [
        ("tests", outcomes.len()),
        ("failures", failures),
        ("errors", 0),
        ("skipped", skipped),
    ]
    .map(|(name, count)| (name, count.to_string()))
}

fn borrowed<'a>(
    attributes: &'a [(&'static str, String)],
) -> impl Iterator<Item = (&'a str, &'a str)> {
    attributes
        .iter()
        .map(|(name, value)| (*name, value.as_str()))
}
