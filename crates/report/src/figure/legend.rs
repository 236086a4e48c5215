//! The legend, in columns under the panels, where it covers no data.

use super::canvas::{Anchor, Canvas, Colour, Position, text_width, wrap};
use super::style::{Marker, dashed};

const SIZE: f64 = 11.5;
const LINE_HEIGHT: f64 = 14.0;
const SAMPLE_WIDTH: f64 = 34.0;
const TEXT_START: f64 = SAMPLE_WIDTH + 7.0;
const GAP: f64 = 14.0;

pub(super) struct Entry {
    pub label: String,
    pub colour: Colour,
    pub marker: Option<Marker>,
    pub dashes: Option<&'static [f64]>,
}

pub(super) struct Legend {
    /// Each entry with its lines of text and its offset.
    placed: Vec<(Entry, Vec<String>, Position)>,
    pub height: f64,
}

impl Legend {
    /// Each group starts a row and fills rows of `width`, in columns if its entries are about
    /// equally wide.
    pub fn new(groups: Vec<Vec<Entry>>, width: f64) -> Self {
        let mut placed = Vec::new();
        let mut height = 0.0;
        let needed = |entry: &Entry| (text_width(&entry.label, SIZE) + TEXT_START + GAP).min(width);
        let named = groups.into_iter().map(|group| {
            group
                .into_iter()
                .filter(|entry| !entry.label.is_empty())
                .collect::<Vec<_>>()
        });
        for group in named.filter(|group| !group.is_empty()) {
            let widest = group.iter().map(needed).fold(0.0, f64::max);
            let is_even = group.iter().all(|entry| needed(entry) > 0.8 * widest);
            let mut x = 0.0;
            let mut top = height;
            for entry in group {
                let room = if is_even { widest } else { needed(&entry) };
                if x + room > width + GAP {
                    x = 0.0;
                    top = height;
                }
                let lines = wrap(&entry.label, SIZE, width - TEXT_START - GAP, 3);
                height = f64::max(height, top + LINE_HEIGHT * lines.len().max(1) as f64 + 4.0);
                placed.push((entry, lines, (x, top)));
                x += room;
            }
            height += 4.0;
        }
        Self { placed, height }
    }

    pub fn draw(&self, canvas: &Canvas, (left, top): Position) {
        for (entry, lines, offset) in &self.placed {
            let x = left + offset.0;
            let y = top + offset.1 + LINE_HEIGHT / 2.0;
            if let Some(pattern) = entry.dashes {
                dashed(
                    canvas,
                    &[(x, y), (x + SAMPLE_WIDTH, y)],
                    entry.colour,
                    1.5,
                    pattern,
                );
            }
            if let Some(marker) = entry.marker {
                marker.draw(canvas, (x + SAMPLE_WIDTH / 2.0, y), entry.colour);
            }
            for (index, line) in lines.iter().enumerate() {
                canvas.text(
                    line,
                    (x + TEXT_START, y + LINE_HEIGHT * index as f64),
                    SIZE,
                    Anchor::Start,
                );
            }
        }
    }
}
