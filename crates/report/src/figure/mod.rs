//! A chart as an SVG figure: the heading, the values, their errors and the legend, from the top
//! down.

mod axis;
mod canvas;
mod heat_map;
mod legend;
mod panel;
mod plot;
mod style;

use crate::charts::Chart;
use canvas::{Anchor, wrap};
pub(crate) use heat_map::heat_map;
use legend::Legend;
use panel::{Panel, label_width, tick_lines};
use plot::Plot;

const WIDTH: f64 = 640.0;
const RIGHT: f64 = WIDTH - 24.0;
const MAIN_HEIGHT: f64 = 300.0;
const ERROR_HEIGHT: f64 = 96.0;
const PANEL_GAP: f64 = 14.0;
const TEXT_SIZE: f64 = 13.0;
const LINE_HEIGHT: f64 = 16.0;

/// The chart as a self-contained SVG document, which can also stand inside an HTML page.
pub fn svg(chart: &Chart) -> String {
    let plot = Plot::new(chart);
    let height_of = |lines: &[String]| LINE_HEIGHT * lines.len() as f64;
    let y_label = wrap(&chart.y.label, TEXT_SIZE, MAIN_HEIGHT, 3);
    let ticks = plot
        .y
        .ticks
        .iter()
        .chain(plot.error.iter().flat_map(|axis| &axis.ticks));
    let tick_width = ticks
        .map(|tick| label_width(&tick.label))
        .fold(16.0, f64::max)
        .min(200.0);
    let left = (height_of(&y_label).max(LINE_HEIGHT) + tick_width + 24.0).round();
    let heading = wrap(&chart.title, TEXT_SIZE, WIDTH - 24.0, 3);
    let x_label = wrap(&chart.x.label, TEXT_SIZE, RIGHT - left, 2);
    let category_width = if chart.x.categories.is_empty() {
        WIDTH
    } else {
        (RIGHT - left) / plot.x.ticks.len() as f64 - 4.0
    };
    let category_lines = chart
        .x
        .categories
        .iter()
        .map(|name| tick_lines(name, category_width).len())
        .max();
    let legend = Legend::new(plot.legend(), WIDTH - left);

    let top = 16.0 + height_of(&heading);
    let bottom = top
        + MAIN_HEIGHT
        + if plot.error.is_some() {
            PANEL_GAP + ERROR_HEIGHT
        } else {
            0.0
        };
    let x_label_top = bottom + 14.0 + 14.0 * category_lines.unwrap_or(1) as f64;
    let legend_top = x_label_top + height_of(&x_label) + 12.0;
    canvas::document(
        &chart.title,
        (WIDTH, legend_top + legend.height + 4.0),
        |canvas| {
            let centred = |lines: &[String], x: f64, top: f64| {
                for (index, line) in lines.iter().enumerate() {
                    canvas.text(
                        line,
                        (x, top + LINE_HEIGHT * (index as f64 + 0.5)),
                        TEXT_SIZE,
                        Anchor::Middle,
                    );
                }
            };
            centred(&heading, WIDTH / 2.0, 7.0);
            centred(&x_label, (left + RIGHT) / 2.0, x_label_top);
            for (index, line) in y_label.iter().enumerate() {
                canvas.text(
                    line,
                    (14.0 + LINE_HEIGHT * index as f64, top + MAIN_HEIGHT / 2.0),
                    TEXT_SIZE,
                    Anchor::Upright,
                );
            }
            let mut panel = Panel {
                canvas,
                x: &plot.x,
                y: &plot.y,
                left,
                right: RIGHT,
                top,
                bottom: top + MAIN_HEIGHT,
            };
            panel.frame();
            plot.draw_values(&panel);
            if let Some(y) = &plot.error {
                panel = Panel {
                    y,
                    top: bottom - ERROR_HEIGHT,
                    bottom,
                    ..panel
                };
                panel.frame();
                plot.draw_errors(&panel);
                canvas.text(
                    "Error (%)",
                    (14.0, bottom - ERROR_HEIGHT / 2.0),
                    TEXT_SIZE,
                    Anchor::Upright,
                );
            }
            panel.x_labels(category_width);
            legend.draw(canvas, (left, legend_top));
        },
    )
}
