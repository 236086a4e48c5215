//! The short table that a terminal shows.

use switchlab_runner::results::{
    Comparison, Conclusion, Point, ReferenceKind, Results, Row, Status, Summary, Verdict,
};
use switchlab_scenario::number::significant;

use crate::cells::{
    estimate, exact_number, percent, printable, short_key, short_parameter, shown_references,
    within,
};
use crate::notes::note_lines;

/// Longer results are thinned out.
const MOST_LINES: usize = 44;
const MOST_NOTES: usize = 8;

/// The title, the values and the notes. [`verdict_line`] follows it.
pub fn table(results: &Results) -> String {
    let mut text = format!("{}\n\n", printable(&results.title));
    // Each step shows less: every value, the whole system's, the ends of each curve, one reference.
    let mut attempts = (0..4).map(|thinning| (thinning, value_lines(results, thinning)));
    let (thinning, mut lines) = attempts
        .find(|(thinning, lines)| lines.len() <= MOST_LINES || *thinning == 3)
        .unwrap_or_default();
    lines.truncate(MOST_LINES);
    text += &aligned(&lines);
    if thinning > 0 {
        let rows: usize = results.points.iter().map(|point| point.results.len()).sum();
        text += &format!("(a selection of {rows} values; results.csv has them all)\n");
        let pairs = pair_lines(&Summary::of(results));
        if pairs.len() > 1 {
            text += &format!("\n{}", aligned(&pairs));
        }
    }
    text + "\n"
        + &note_lines(results, MOST_NOTES)
            .iter()
            .map(|line| format!("{line}\n"))
            .collect::<String>()
}

/// One line that starts with the conclusion and counts the verdicts.
pub fn verdict_line(results: &Results, strict: bool) -> String {
    let summary = Summary::of(results);
    let counts = verdict_counts(results, &summary);
    let conclusion = match summary.conclusion(strict) {
        Conclusion::NothingJudged => "nothing was judged",
        conclusion => conclusion.verdict().name(),
    };
    if counts.is_empty() {
        format!("verdict: {conclusion}")
    } else {
        format!("verdict: {conclusion} ({})", counts.join(", "))
    }
}

/// `3 agree`, `1 unstable point` and so on, without the counts of 0.
pub(crate) fn verdict_counts(results: &Results, summary: &Summary) -> Vec<String> {
    let verdicts = [
        Verdict::Agree,
        Verdict::Disagree,
        Verdict::Inconclusive,
        Verdict::Unjudged,
    ];
    let points = |status| {
        results
            .points
            .iter()
            .filter(|point| point.status == status)
            .count()
    };
    let plural = |count| if count == 1 { "" } else { "s" };
    let unmatched = results.unmatched.len();
    let counts = (verdicts
        .map(|verdict| (summary.count(verdict), verdict.name().to_string()))
        .into_iter())
    .chain([Status::Unstable, Status::Imprecise].map(|status| {
        (
            points(status),
            format!("{} point{}", status.name(), plural(points(status))),
        )
    }))
    .chain([(unmatched, format!("unmatched row{}", plural(unmatched)))]);
    counts
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{count} {what}"))
        .collect()
}

fn value_lines(results: &Results, thinning: u8) -> Vec<Vec<String>> {
    let keys = results
        .points
        .iter()
        .take(1)
        .flat_map(|point| point.parameters.keys())
        .map(|key| short_key(key));
    let headings = [
        "metric",
        "unit",
        "node",
        "flow",
        "port",
        "class",
        "x",
        "simulation",
        "reference",
        "value",
        "error",
        "verdict",
        "within",
    ];
    let mut lines = vec![keys.chain(headings).map(String::from).collect::<Vec<_>>()];
    // The last thinning keeps a few points from the first to the last.
    let curves_of_point = results.points.first().map_or(1, |point| {
        point.results.chunk_by(|a, b| a.metric == b.metric).count()
    });
    let count = results.points.len();
    let room = (MOST_LINES / 2 / curves_of_point.max(1)).max(2);
    let shown = if thinning < 3 { count } else { count.min(room) };
    for point in (0..shown).map(|index| &results.points[index * (count - 1) / (shown - 1).max(1)]) {
        let curves = point
            .results
            .chunk_by(|a, b| a.metric == b.metric && a.has_place_of(b));
        let mut parameters: Vec<String> = point.parameters.values().map(short_parameter).collect();
        for curve in curves
            .filter(|curve| thinning == 0 || (curve[0].port.is_none() && !curve[0].is_named()))
        {
            for (_, row) in curve
                .iter()
                .enumerate()
                .filter(|(index, _)| thinning < 2 || *index == 0 || index + 1 == curve.len())
            {
                let mut start = row_cells(results, point, row);
                let references =
                    shown_references(row).take(if thinning < 3 { usize::MAX } else { 1 });
                let mut ends: Vec<_> = references.map(reference_cells).collect();
                if ends.is_empty() {
                    ends.push(Default::default());
                }
                for end in ends {
                    lines.push(
                        parameters
                            .iter_mut()
                            .chain(&mut start)
                            .map(std::mem::take)
                            .chain(end)
                            .collect(),
                    );
                }
            }
        }
        if lines.len() > MOST_LINES {
            break;
        }
    }
    lines
}

fn row_cells(results: &Results, point: &Point, row: &Row) -> [String; 8] {
    let labels = results
        .metrics
        .get(&row.metric)
        .cloned()
        .unwrap_or_default();
    let has_no_value = row.references.iter().all(|reference| {
        reference.verdict.is_some()
            && reference.relative_error.is_none()
            && reference.limit.is_none()
    });
    let is_unstable = point.status == Status::Unstable && has_no_value;
    let simulation = row.simulation.as_ref().map_or_else(
        || if is_unstable { "unstable" } else { "" }.into(),
        estimate,
    );
    let x = row
        .x
        .map(|x| format!("{} {}", exact_number(x), labels.x_unit.unwrap_or_default()));
    [
        row.metric.clone(),
        labels.unit,
        row.node.clone().unwrap_or_default(),
        row.flow.clone().unwrap_or_default(),
        row.port.map(|port| port.to_string()).unwrap_or_default(),
        row.class.map(|class| class.to_string()).unwrap_or_default(),
        x.unwrap_or_default().trim_end().into(),
        simulation,
    ]
}

fn reference_cells(reference: &Comparison) -> [String; 5] {
    let verdict = reference.verdict.map_or("", Verdict::name);
    let is_in_limit = reference.limit.is_some() && reference.verdict != Some(Verdict::Unjudged);
    let resolution = reference
        .resolution
        .filter(|_| reference.verdict == Some(Verdict::Agree));
    [
        reference.name.clone(),
        significant(reference.value, 6),
        reference.relative_error.map(percent).unwrap_or_default(),
        if is_in_limit {
            format!("{verdict} in the limit")
        } else {
            verdict.into()
        },
        resolution
            .map(|resolution| within_cell(reference, resolution))
            .unwrap_or_default(),
    ]
}

/// An asymptote's resolution is that of its limit, and not of the error beside it.
fn within_cell(reference: &Comparison, resolution: f64) -> String {
    let is_bound = matches!(
        reference.kind,
        ReferenceKind::UpperBound | ReferenceKind::LowerBound
    );
    if is_bound && resolution == 0.0 {
        "holds".into()
    } else if reference.limit.is_some() {
        format!("{} there", within(resolution))
    } else {
        within(resolution)
    }
}

fn pair_lines(summary: &Summary) -> Vec<Vec<String>> {
    let lines = summary.pairs.iter().map(|pair| {
        let counts = [
            Verdict::Agree,
            Verdict::Disagree,
            Verdict::Inconclusive,
            Verdict::Unjudged,
        ]
        .map(|verdict| match pair.count(verdict) {
            0 => String::new(),
            count => count.to_string(),
        });
        let error = pair.worst_error.map(percent).unwrap_or_default();
        [pair.metric.clone(), pair.reference.clone()]
            .into_iter()
            .chain(counts)
            .chain([error])
            .collect()
    });
    let headings = [
        "metric",
        "reference",
        "agree",
        "disagree",
        "inconclusive",
        "unjudged",
        "worst error",
    ];
    [headings.map(String::from).to_vec()]
        .into_iter()
        .chain(lines)
        .collect()
}

/// Lines in columns under the first, without the columns that are empty.
pub(crate) fn aligned(lines: &[Vec<String>]) -> String {
    let columns = lines.first().map_or(0, Vec::len);
    let used =
        (0..columns).filter(|&column| lines[1..].iter().any(|line| !line[column].is_empty()));
    let widths: Vec<_> = used
        .map(|column| {
            (
                column,
                lines
                    .iter()
                    .map(|line| line[column].chars().count())
                    .max()
                    .unwrap_or(0),
            )
        })
        .collect();
    let padded = |line: &Vec<String>| {
        widths
            .iter()
            .map(|&(column, width)| format!("{:width$}  ", printable(&line[column])))
            .collect::<String>()
    };
    lines
        .iter()
        .map(|line| format!("{}\n", padded(line).trim_end()))
        .collect()
}
