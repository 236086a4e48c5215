//! Drawing in pixels, y downwards. Only this module knows plotters.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::cells::printable;

/// plotters takes whole coordinates, so a pixel is divided to keep curves smooth.
const UNITS_PER_PIXEL: f64 = 10.0;
/// plotters divides a font's size by this.
const FONT_FACTOR: f64 = 1.24;
const IN_MEMORY: &str = "the SVG goes to memory";

pub(super) type Position = (f64, f64);

/// Red, green and blue.
#[derive(Clone, Copy)]
pub(super) struct Colour(pub u8, pub u8, pub u8);

/// Which part of a text lies at its position.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads upwards.
    Upright,
}

pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// The SVG document of what `draw` draws on white.
pub(super) fn document(
    title: &str,
    (width, height): Position,
    draw: impl FnOnce(&Canvas),
) -> String {
    let (right, bottom) = units((width, height));
    let mut drawn = String::new();
    {
        let canvas = Canvas(
            SVGBackend::with_string(&mut drawn, (right as u32, bottom as u32)).into_drawing_area(),
        );
        canvas.0.fill(&WHITE).expect(IN_MEMORY);
        draw(&canvas);
        canvas.0.present().expect(IN_MEMORY);
    }
    // The opening tag is replaced, to give the size in pixels and a title.
    let body = drawn
        .split_once('>')
        .map_or("</svg>", |(_, body)| body)
        .replace(" opacity=\"1\"", "");
    let title = quick_xml::escape::escape(printable(title));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {right} {bottom}\" role=\"img\" \
         stroke-linejoin=\"round\">\n<title>{title}</title>{body}"
    )
}

impl Canvas<'_> {
    pub fn line(&self, points: &[Position], colour: Colour, width: f64) {
        let style = rgb(colour).stroke_width((width * UNITS_PER_PIXEL).round() as u32);
        self.0
            .draw(&PathElement::new(all_units(points), style))
            .expect(IN_MEMORY);
    }

    pub fn polygon(&self, points: &[Position], colour: Colour) {
        self.0
            .draw(&Polygon::new(all_units(points), rgb(colour).filled()))
            .expect(IN_MEMORY);
    }

    /// A ring with a line of `width`, or else a disc.
    pub fn circle(&self, centre: Position, radius: f64, colour: Colour, width: Option<f64>) {
        let stroke =
            |width: f64| rgb(colour).stroke_width((width * UNITS_PER_PIXEL).round() as u32);
        let style = width.map_or(rgb(colour).filled(), stroke);
        self.0
            .draw(&Circle::new(
                units(centre),
                (radius * UNITS_PER_PIXEL) as i32,
                style,
            ))
            .expect(IN_MEMORY);
    }

    /// Black text, centred in height on `position`.
    pub fn text(&self, text: &str, position: Position, size: f64, anchor: Anchor) {
        let (horizontal, turn) = match anchor {
            Anchor::Start => (HPos::Left, FontTransform::None),
            Anchor::Middle => (HPos::Center, FontTransform::None),
            Anchor::End => (HPos::Right, FontTransform::None),
            Anchor::Upright => (HPos::Center, FontTransform::Rotate270),
        };
        let font = ("sans-serif", size * UNITS_PER_PIXEL * FONT_FACTOR)
            .into_font()
            .transform(turn);
        let style = font.color(&BLACK).pos(Pos::new(horizontal, VPos::Center));
        self.0
            .draw_text(&printable(text), &style, units(position))
            .expect(IN_MEMORY);
    }
}

/// A generous guess, since the reader's font is unknown.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    let width = |c: char| match c {
        ' ' | '.' | ',' | 'i' | 'j' | 'l' | 't' | 'f' | 'r' | '(' | ')' | '-' | '/' | ':' => 0.38,
        'm' | 'w' | 'M' | 'W' | '%' | '\u{2e80}'.. => 1.0,
        'A'..='Z' | '=' | '+' | '<' | '>' | '−' => 0.78,
        _ => 0.63,
    };
    text.chars().map(width).sum::<f64>() * size
}

/// The text in at most `most` lines of `width`, with an ellipsis if it is cut.
pub(super) fn wrap(text: &str, size: f64, width: f64, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for c in printable(text).chars() {
        line.push(c);
        if text_width(&line, size) > width && line.chars().count() > 1 {
            if lines.len() + 1 == most {
                line.pop();
                line.pop();
                line.push('…');
                break;
            }
            let rest = line.split_off(line.rfind(' ').unwrap_or(line.len() - c.len_utf8()));
            lines.push(std::mem::replace(&mut line, rest.trim_start().into()));
        }
    }
    if !line.is_empty() {
        lines.push(line);
    }
    lines
}

fn units((x, y): Position) -> (i32, i32) {
    (
        (x * UNITS_PER_PIXEL).round() as i32,
        (y * UNITS_PER_PIXEL).round() as i32,
    )
}

fn all_units(points: &[Position]) -> Vec<(i32, i32)> {
    points.iter().copied().map(units).collect()
}

fn rgb(Colour(red, green, blue): Colour) -> RGBColor {
    RGBColor(red, green, blue)
}
