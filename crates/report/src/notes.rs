//! The notes of all points, each once.

use switchlab_runner::results::{Point, Results};

use crate::cells::{place, printable};

/// A note that starts with this says that the input is probably not what was meant.
const WARNING: &str = "warning: ";
const MOST_WARNINGS: usize = 8;

/// The notes that a reader must see even where no table is shown.
pub fn warnings(results: &Results) -> Vec<String> {
    lines(results, MOST_WARNINGS, |note| note.starts_with(WARNING))
}

/// The warnings, and then at most `most` other notes.
pub(crate) fn note_lines(results: &Results, most: usize) -> Vec<String> {
    [
        warnings(results),
        lines(results, most, |note| !note.starts_with(WARNING)),
    ]
    .concat()
}

struct Note<'a> {
    text: &'a str,
    first_point: &'a Point,
    points: usize,
}

/// At most `most` different notes, each with where it applies.
fn lines(results: &Results, most: usize, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let mut notes: Vec<Note> = Vec::new();
    for point in &results.points {
        for text in point.notes.iter().filter(|text| is_wanted(text)) {
            match notes.iter().position(|known| known.text == text) {
                Some(known) => notes[known].points += 1,
                None if notes.len() <= most => notes.push(Note {
                    text,
                    first_point: point,
                    points: 1,
                }),
                None => {}
            }
        }
    }
    let lines = notes.iter().take(most).map(|note| {
        let (label, text) = match note.text.strip_prefix(WARNING) {
            Some(text) => ("warning", text),
            None => ("note", note.text),
        };
        match note.points {
            points if points == results.points.len() => format!("{label}: {text}"),
            1 => format!("{label} ({}): {text}", place(note.first_point)),
            points => format!(
                "{label} ({} and {} more): {text}",
                place(note.first_point),
                points - 1
            ),
        }
    });
    let more = (notes.len() > most).then(|| "results.json has more notes".to_string());
    lines.chain(more).map(|line| printable(&line)).collect()
}
