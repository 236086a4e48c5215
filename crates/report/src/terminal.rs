//! The short table that a terminal shows.

use switchlab_runner::results::{
    Comparison, Conclusion, Point, ReferenceKind, Results, Row, Status, Strictness, Summary,
    Verdict,
};
use switchlab_scenario::number::significant;

use crate::cells::{
    VERDICTS, estimate, exact_number, percent, printable, short_key, short_parameter,
    shown_references, within,
};
use crate::deadlines::Deadlines;
use crate::notes::note_lines;

/// Longer results are thinned out.
const MOST_LINES: usize = 44;
const MOST_NOTES: usize = 8;
const MOST_DEADLINES: usize = 16;

/// How much of long results is left out. Each step also leaves out what those before it do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Thinning {
    None,
    /// No single port.
    NoPorts,
    /// No single node or flow either.
    WholeSystem,
    /// Only the two ends of each curve.
    CurveEnds,
    /// A few points from the first to the last, with one reference each.
    FewPoints,
}

/// The title, the values and the notes. [`verdict_line`] follows it.
pub fn table(results: &Results) -> String {
    let mut text = format!("{}\n\n", printable(&results.title));
    if let Some(deadlines) = Deadlines::of(results, MOST_DEADLINES) {
        text += &format!("{}\n", deadline_table(deadlines));
    }
    let thinning = [
        Thinning::None,
        Thinning::NoPorts,
        Thinning::WholeSystem,
        Thinning::CurveEnds,
    ]
    .into_iter()
    .find(|&thinning| value_lines(results, thinning).len() <= MOST_LINES)
    .unwrap_or(Thinning::FewPoints);
    let mut lines = value_lines(results, thinning);
    lines.truncate(MOST_LINES);
    text += &aligned(&lines);
    if thinning != Thinning::None {
        let rows: usize = results.points.iter().map(|point| point.results.len()).sum();
        text += &format!("(a selection of {rows} values; results.csv has them all)\n");
        let pairs = pair_lines(&Summary::of(results));
        if pairs.len() > 1 {
            text += &format!("\n{}", aligned(&pairs));
        }
    }
    text.push('\n');
    for line in note_lines(results, MOST_NOTES) {
        text += &format!("{line}\n");
    }
    text
}

fn deadline_table(deadlines: Deadlines) -> String {
    let mut lines = vec![deadlines.headings];
    for (mut cells, outcome) in deadlines.lines {
        cells.push(outcome.name().into());
        lines.push(cells);
    }
    match deadlines.left_out {
        0 => aligned(&lines),
        more => format!("{}(and {more} more, none of them worse)\n", aligned(&lines)),
    }
}

/// One line that starts with the conclusion and counts the verdicts.
pub fn verdict_line(results: &Results, strictness: Strictness) -> String {
    let summary = Summary::of(results);
    let counts = verdict_counts(results, &summary);
    let conclusion = match summary.conclude(strictness) {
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
    let plural = |count| if count == 1 { "" } else { "s" };
    let mut counts = Vec::new();
    for verdict in VERDICTS {
        let count = summary.count(verdict);
        if count > 0 {
            counts.push(format!("{count} {}", verdict.name()));
        }
    }
    for status in [Status::Unstable, Status::Imprecise] {
        let count = results
            .points
            .iter()
            .filter(|point| point.status == status)
            .count();
        if count > 0 {
            counts.push(format!("{count} {} point{}", status.name(), plural(count)));
        }
    }
    let unmatched = results.unmatched.len();
    if unmatched > 0 {
        counts.push(format!("{unmatched} unmatched row{}", plural(unmatched)));
    }
    counts
}

/// The headings and the values. It stops at the first point that makes them too long.
fn value_lines(results: &Results, thinning: Thinning) -> Vec<Vec<String>> {
    let mut lines = vec![headings(results)];
    for point in shown_points(results, thinning) {
        lines.extend(point_lines(results, point, thinning));
        if lines.len() > MOST_LINES {
            break;
        }
    }
    lines
}

fn headings(results: &Results) -> Vec<String> {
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
    keys.chain(headings).map(String::from).collect()
}

/// All points, or as many as there is room for, evenly spaced.
fn shown_points(results: &Results, thinning: Thinning) -> impl Iterator<Item = &Point> {
    let count = results.points.len();
    let mut shown = count;
    if thinning == Thinning::FewPoints {
        let metrics = results.points.first().map_or(1, |point| {
            point.results.chunk_by(|a, b| a.metric == b.metric).count()
        });
        // A metric takes up to two lines, one for each end of its curve.
        let room = MOST_LINES / 2 / metrics.max(1);
        shown = count.min(room.max(2));
    }
    (0..shown).map(move |index| &results.points[index * (count - 1) / (shown - 1).max(1)])
}

fn shown_rows(point: &Point, thinning: Thinning) -> Vec<&Row> {
    let mut rows = Vec::new();
    for curve in point
        .results
        .chunk_by(|a, b| a.metric == b.metric && a.has_place_of(b))
    {
        if (curve[0].port.is_some() && thinning >= Thinning::NoPorts)
            || (curve[0].is_named() && thinning >= Thinning::WholeSystem)
        {
            continue;
        }
        match curve {
            [first, .., last] if thinning >= Thinning::CurveEnds => rows.extend([first, last]),
            whole => rows.extend(whole),
        }
    }
    rows
}

/// A line for each reference of each row. The cells of a point or a row are on its first line only.
fn point_lines(results: &Results, point: &Point, thinning: Thinning) -> Vec<Vec<String>> {
    let mut lines = Vec::new();
    let mut of_point: Vec<String> = point.parameters.values().map(short_parameter).collect();
    for row in shown_rows(point, thinning) {
        let mut of_row = row_cells(results, point, row);
        let mut references: Vec<_> = shown_references(row).map(reference_cells).collect();
        if thinning == Thinning::FewPoints {
            references.truncate(1);
        }
        if references.is_empty() {
            references.push(Default::default());
        }
        for of_reference in references {
            lines.push([&of_point[..], &of_row, &of_reference].concat());
            of_point.fill(String::new());
            of_row.fill(String::new());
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
    let is_unstable =
        point.status == Status::Unstable && has_no_value && (row.flow.is_none() || row.unstable);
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
        let counts = VERDICTS.map(|verdict| match pair.count(verdict) {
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
