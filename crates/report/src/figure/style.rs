//! Colours, markers and dashes that stay apart in greyscale.

use super::canvas::{Canvas, Colour, Position};

pub(super) const BLACK: Colour = Colour(0, 0, 0);
pub(super) const GREY: Colour = Colour(110, 110, 110);
pub(super) const GRID: Colour = Colour(230, 230, 230);
const WHITE: Colour = Colour(255, 255, 255);
const ALARM: Colour = Colour(200, 0, 0);

/// The palette of Okabe and Ito, without the yellow.
pub(super) fn colour(index: usize) -> Colour {
    let colours = [
        Colour(0, 114, 178),
        Colour(213, 94, 0),
        Colour(0, 158, 115),
        Colour(204, 121, 167),
        Colour(230, 159, 0),
        Colour(86, 180, 233),
        BLACK,
    ];
    colours[index % colours.len()]
}

/// Lengths of dash and gap in turn; empty for a solid line.
pub(super) fn dashes(index: usize) -> &'static [f64] {
    let patterns: [&[f64]; 8] = [
        &[],
        &[7.0, 4.0],
        &[1.6, 2.6],
        &[9.0, 3.0, 1.6, 3.0],
        &[15.0, 4.0],
        &[8.0, 2.5, 1.6, 2.5, 1.6, 2.5],
        &[3.5, 6.0],
        &[13.0, 3.0, 5.0, 3.0],
    ];
    patterns[index % patterns.len()]
}

/// Draws a line through `points` in the `pattern` from [`dashes`].
pub(super) fn dashed(
    canvas: &Canvas,
    points: &[Position],
    colour: Colour,
    width: f64,
    pattern: &[f64],
) {
    let (Some(&start), Some(&length)) = (points.first(), pattern.first()) else {
        return canvas.line(points, colour, width);
    };
    let mut dash = vec![start];
    let mut step = 0;
    let mut left = length;
    for pair in points.windows(2) {
        let dx = pair[1].0 - pair[0].0;
        let dy = pair[1].1 - pair[0].1;
        let length = dx.hypot(dy);
        while left < length {
            let end = (
                pair[0].0 + dx * left / length,
                pair[0].1 + dy * left / length,
            );
            dash.push(end);
            if step % 2 == 0 {
                canvas.line(&dash, colour, width);
            }
            dash = vec![end];
            step += 1;
            left += pattern[step % pattern.len()];
        }
        left -= length;
        dash.push(pair[1]);
    }
    if step % 2 == 0 {
        canvas.line(&dash, colour, width);
    }
}

/// A symbol at one position.
#[derive(Clone, Copy)]
pub(super) enum Marker {
    /// The solid shape of this number, for a simulated value.
    Solid(usize),
    /// The same shape in outline, which names the curves of a series that has no simulated value.
    Hollow(usize),
    /// The open shape of this number, for a reference.
    Open(usize),
    /// A downward triangle: the value lies below.
    UpperLimit,
    /// A chevron that points off the panel.
    OffScale { above: bool },
    /// A red ring around a disagreement.
    Disagrees,
}

impl Marker {
    pub fn draw(self, canvas: &Canvas, at: Position, colour: Colour) {
        // A polygon whose corners lie at the given radii in turn, clockwise from `turn` past the
        // top.
        let shape = |corners: usize, turn: f64, radii: &[f64]| -> Vec<Position> {
            let corner = |index: usize| {
                let angle = (index as f64 / corners as f64 + turn) * std::f64::consts::TAU;
                let radius = radii[index % radii.len()];
                (at.0 + radius * angle.sin(), at.1 - radius * angle.cos())
            };
            (0..=corners).map(corner).collect()
        };
        let outline = |points: Vec<Position>| canvas.line(&points, colour, 1.2);
        match self {
            Self::Solid(index) | Self::Hollow(index) => {
                let corners = match index % 8 {
                    0 => None,
                    1 => Some(shape(4, 0.125, &[3.8])),
                    2 => Some(shape(3, 0.0, &[4.2])),
                    3 => Some(shape(4, 0.0, &[4.2, 3.2])),
                    4 => Some(shape(10, 0.0, &[4.8, 2.1])),
                    5 => Some(shape(3, 0.25, &[4.2])),
                    6 => Some(shape(8, 0.125, &[5.0, 1.8])),
                    _ => Some(shape(3, 0.75, &[4.2])),
                };
                let is_hollow = matches!(self, Self::Hollow(_));
                let fill = if is_hollow { WHITE } else { colour };
                match &corners {
                    Some(corners) => canvas.polygon(corners, fill),
                    None => canvas.circle(at, 2.9, fill, None),
                }
                if is_hollow {
                    corners.map_or_else(|| canvas.circle(at, 2.9, colour, Some(1.2)), outline);
                }
            }
            Self::Open(index) => match index % 8 {
                0 => outline(shape(4, 0.125, &[6.4])),
                1 => outline(shape(4, 0.0, &[6.4])),
                2 => outline(shape(8, 0.125, &[6.4, 0.0])),
                3 => outline(shape(3, 0.0, &[7.0])),
                4 => outline(shape(8, 0.0, &[6.4, 0.0])),
                5 => outline(shape(5, 0.0, &[6.0])),
                6 => outline(shape(3, 0.25, &[7.0])),
                _ => outline(shape(10, 0.0, &[7.0, 3.2])),
            },
            Self::UpperLimit => outline(shape(3, 0.5, &[4.8])),
            Self::OffScale { above } => {
                let tail = at.1 + if above { 5.0 } else { -5.0 };
                canvas.line(&[(at.0 - 3.5, tail), at, (at.0 + 3.5, tail)], colour, 1.4);
            }
            Self::Disagrees => canvas.circle(at, 8.0, ALARM, Some(1.6)),
        }
    }
}
