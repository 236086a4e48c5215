//! A framed area with two axes, on which data is drawn.

use super::axis::{Axis, Label};
use super::canvas::{Anchor, Canvas, Colour, Position, text_width, wrap};
use super::style::{BLACK, GRID, dashed};
use crate::charts::Mark;

pub(super) const TICK_SIZE: f64 = 12.0;
const POWER_SIZE: f64 = 9.0;

pub(super) struct Panel<'a, 'b> {
    pub canvas: &'a Canvas<'b>,
    pub x: &'a Axis,
    pub y: &'a Axis,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Panel<'_, '_> {
    /// The position of two fractions of the axes.
    pub fn at(&self, x: f64, y: f64) -> Position {
        (
            self.left + x * (self.right - self.left),
            self.bottom + y * (self.top - self.bottom),
        )
    }

    /// The position of a value, if it is on the panel.
    pub fn place(&self, x: f64, y: f64) -> Option<Position> {
        Some(self.at(self.x.inside(x)?, self.y.inside(y)?))
    }

    /// Draws the grid, the frame, the ticks and the labels of the vertical ticks.
    pub fn frame(&self) {
        let Self {
            canvas,
            left,
            right,
            top,
            bottom,
            ..
        } = *self;
        let length = |label: &Label| {
            if matches!(label, Label::None) {
                2.5
            } else {
                5.0
            }
        };
        for tick in &self.y.ticks {
            let (_, y) = self.at(0.0, tick.fraction);
            if !matches!(tick.label, Label::None) {
                canvas.line(&[(left, y), (right, y)], GRID, 0.7);
            }
            canvas.line(&[(left - length(&tick.label), y), (left, y)], BLACK, 0.8);
            self.label(&tick.label, (left - 8.0, y));
        }
        for tick in &self.x.ticks {
            let (x, _) = self.at(tick.fraction, 0.0);
            if !matches!(tick.label, Label::None) {
                canvas.line(&[(x, top), (x, bottom)], GRID, 0.7);
            }
            canvas.line(
                &[(x, bottom), (x, bottom + length(&tick.label))],
                BLACK,
                0.8,
            );
        }
        canvas.line(
            &[
                (left, top),
                (right, top),
                (right, bottom),
                (left, bottom),
                (left, top),
            ],
            BLACK,
            0.8,
        );
    }

    /// Draws the labels of the horizontal ticks, wrapped to `width`.
    pub fn x_labels(&self, width: f64) {
        for tick in &self.x.ticks {
            let x = self.at(tick.fraction, 0.0).0;
            let y = self.bottom + 16.0;
            if let Label::Text(text) = &tick.label {
                for (index, line) in tick_lines(text, width).iter().enumerate() {
                    self.canvas.text(
                        line,
                        (x, y + 14.0 * index as f64),
                        TICK_SIZE,
                        Anchor::Middle,
                    );
                }
            } else {
                self.label(&tick.label, (x + label_width(&tick.label) / 2.0, y));
            }
        }
    }

    /// Draws a label that ends at `x`.
    fn label(&self, label: &Label, (x, y): Position) {
        match label {
            Label::None => {}
            Label::Text(text) => self.canvas.text(text, (x, y), TICK_SIZE, Anchor::End),
            Label::Power(factor, power) => {
                let (base, power) = power_texts(factor, *power);
                let joint = x - text_width(&power, POWER_SIZE);
                self.canvas.text(&base, (joint, y), TICK_SIZE, Anchor::End);
                self.canvas
                    .text(&power, (joint + 0.3, y - 5.0), POWER_SIZE, Anchor::Start);
            }
        }
    }

    /// Draws a curve, cut at the frame and broken where a value has no place.
    pub fn curve(&self, values: &[(f64, f64)], colour: Colour, width: f64, pattern: &[f64]) {
        let fractions = |(x, y): (f64, f64)| self.x.fraction(x).zip(self.y.fraction(y));
        let mut runs: Vec<Vec<Position>> = Vec::new();
        for pair in values.windows(2) {
            let Some(ends) = fractions(pair[0]).zip(fractions(pair[1])).and_then(clip) else {
                continue;
            };
            let [from, to] = ends.map(|(x, y)| self.at(x, y));
            match runs.last_mut() {
                Some(run)
                    if run
                        .last()
                        .is_some_and(|end| (end.0 - from.0).hypot(end.1 - from.1) < 0.01) =>
                {
                    run.push(to)
                }
                _ => runs.push(vec![from, to]),
            }
        }
        for run in runs {
            dashed(self.canvas, &run, colour, width, pattern);
        }
    }

    /// Draws an interval. An end beyond the panel runs to the frame and has no cap.
    pub fn bar(&self, mark: &Mark, colour: Colour) {
        let (Some(x), Some(high)) = (self.x.inside(mark.x), mark.high) else {
            return;
        };
        let [from, to] = [mark.low, high]
            .map(|end| self.at(x, self.y.fraction(end).unwrap_or(0.0).clamp(0.0, 1.0)));
        if from.1 - to.1 > 3.0 {
            self.canvas.line(&[from, to], colour, 0.9);
            for (x, y) in [mark.low, high]
                .into_iter()
                .filter_map(|end| self.place(mark.x, end))
            {
                self.canvas.line(&[(x - 2.5, y), (x + 2.5, y)], colour, 0.9);
            }
        }
    }
}

pub(super) fn tick_lines(text: &str, width: f64) -> Vec<String> {
    wrap(text, TICK_SIZE, width, 4)
}

pub(super) fn label_width(label: &Label) -> f64 {
    match label {
        Label::None => 0.0,
        Label::Text(text) => text_width(text, TICK_SIZE),
        Label::Power(factor, power) => {
            let (base, power) = power_texts(factor, *power);
            text_width(&base, TICK_SIZE) + text_width(&power, POWER_SIZE)
        }
    }
}

fn power_texts(factor: &str, power: i32) -> (String, String) {
    (
        if factor.is_empty() {
            "10".into()
        } else {
            format!("{factor}×10")
        },
        power.to_string().replace('-', "−"),
    )
}

/// The part of a segment in the unit square (Liang and Barsky).
fn clip((from, to): (Position, Position)) -> Option<[Position; 2]> {
    let mut enter = 0f64;
    let mut leave = 1f64;
    for (start, change) in [(from.0, to.0 - from.0), (from.1, to.1 - from.1)] {
        if change != 0.0 {
            let a = -start / change;
            let b = (1.0 - start) / change;
            enter = enter.max(a.min(b));
            leave = leave.min(a.max(b));
        } else if !(0.0..=1.0).contains(&start) {
            return None;
        }
    }
    let along = |t: f64| (from.0 + t * (to.0 - from.0), from.1 + t * (to.1 - from.1));
    (enter <= leave).then(|| [along(enter), along(leave)])
}
