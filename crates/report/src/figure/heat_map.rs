//! A mesh as an SVG figure, with an arrow for each channel in the colour of its load.

use switchlab_scenario::number::significant;

use super::canvas::{self, Anchor, Canvas, Colour, Position, wrap};
use super::style::{GREY, GRID};
use super::{LINE_HEIGHT, TEXT_SIZE, WIDTH};
use crate::channel_loads::{Channel, ChannelLoads};

/// The most pixels from a router to the next, and the least at which routers have their numbers.
const MOST_PITCH: f64 = 90.0;
const PITCH_WITH_NUMBERS: f64 = 40.0;
/// These are shares of the pitch.
const ROUTER_RADIUS: f64 = 0.2;
const ARROW_WIDTH: f64 = 0.13;
const MAP_SIZE: f64 = WIDTH - 80.0;
const SCALE_WIDTH: f64 = 320.0;
const SCALE_HEIGHT: f64 = 76.0;
const SCALE_STEPS: u32 = 40;

/// From no load to the highest. They grow darker, so greyscale keeps their order.
const HEAT: [Colour; 4] = [
    Colour(255, 236, 170),
    Colour(250, 160, 60),
    Colour(205, 45, 40),
    Colour(80, 0, 50),
];

pub(crate) fn heat_map(loads: &ChannelLoads) -> String {
    let heading = wrap(&loads.title, TEXT_SIZE, WIDTH - 24.0, 3);
    let pitch = (MAP_SIZE / (loads.columns.max(loads.rows) as f64 + 0.4)).min(MOST_PITCH);
    let top = 16.0 + LINE_HEIGHT * heading.len() as f64;
    let bottom = top + pitch * (loads.rows as f64 + 0.4);
    let map = Map {
        columns: loads.columns,
        pitch,
        first: (
            (WIDTH - pitch * (loads.columns - 1) as f64) / 2.0,
            top + 0.7 * pitch,
        ),
    };
    let all = loads.channels.iter().map(|channel| channel.load);
    let highest = all.fold(f64::MIN_POSITIVE, f64::max);
    canvas::document(&loads.title, (WIDTH, bottom + SCALE_HEIGHT), |canvas| {
        for (index, line) in heading.iter().enumerate() {
            let y = 7.0 + LINE_HEIGHT * (index as f64 + 0.5);
            canvas.text(line, (WIDTH / 2.0, y), TEXT_SIZE, Anchor::Middle);
        }
        for channel in &loads.channels {
            map.draw_channel(canvas, channel, heat(channel.load / highest));
        }
        for node in 0..loads.columns * loads.rows {
            map.draw_router(canvas, node);
        }
        draw_scale(canvas, bottom + 10.0, highest);
    })
}

struct Map {
    columns: usize,
    pitch: f64,
    /// The centre of the first router.
    first: Position,
}

impl Map {
    fn centre(&self, node: usize) -> Position {
        (
            self.first.0 + self.pitch * (node % self.columns) as f64,
            self.first.1 + self.pitch * (node / self.columns) as f64,
        )
    }

    fn draw_router(&self, canvas: &Canvas, node: usize) {
        let centre = self.centre(node);
        let radius = ROUTER_RADIUS * self.pitch;
        canvas.circle(centre, radius, GRID, None);
        if self.pitch >= PITCH_WITH_NUMBERS {
            canvas.circle(centre, radius, GREY, Some(0.6));
            canvas.text(
                &(node + 1).to_string(),
                centre,
                radius.min(TEXT_SIZE),
                Anchor::Middle,
            );
        }
    }

    /// An arrow on the right of its way. One that wraps round leads off the edge.
    fn draw_channel(&self, canvas: &Canvas, channel: &Channel, colour: Colour) {
        let (x, y) = self.centre(channel.from);
        let (end_x, end_y) = self.centre(channel.to);
        let distance = (end_x - x).hypot(end_y - y).max(1.0);
        let wraps = distance > 1.5 * self.pitch;
        let scale = self.pitch / if wraps { -distance } else { distance };
        let (dx, dy) = (scale * (end_x - x), scale * (end_y - y));
        let at = |along: f64, aside: f64| {
            let aside = 0.015 + aside * ARROW_WIDTH;
            (x + along * dx - aside * dy, y + along * dy + aside * dx)
        };
        let start = ROUTER_RADIUS + 0.02;
        let tip = if wraps { 0.65 } else { 1.0 - start };
        let neck = tip - ARROW_WIDTH;
        let corners = [
            at(start, 0.0),
            at(neck, 0.0),
            at(tip, 0.5),
            at(neck, 1.0),
            at(start, 1.0),
        ];
        canvas.polygon(&corners, colour);
    }
}

fn draw_scale(canvas: &Canvas, top: f64, highest: f64) {
    let x_at = |share: f64| (WIDTH - SCALE_WIDTH) / 2.0 + share * SCALE_WIDTH;
    for step in 0..SCALE_STEPS {
        let share = f64::from(step) / f64::from(SCALE_STEPS);
        // Each step runs to the end, so that no seam shows between them.
        let bar = [(x_at(share), top + 6.0), (x_at(1.0), top + 6.0)];
        canvas.line(&bar, heat(share + 0.5 / f64::from(SCALE_STEPS)), 12.0);
    }
    for share in [0.0, 0.5, 1.0] {
        let label = significant(share * highest, 3);
        canvas.text(&label, (x_at(share), top + 24.0), TEXT_SIZE, Anchor::Middle);
    }
    canvas.text(
        "Flits a cycle",
        (WIDTH / 2.0, top + 44.0),
        TEXT_SIZE,
        Anchor::Middle,
    );
}

/// The colour of this `share` of the highest load.
fn heat(share: f64) -> Colour {
    let position = share.clamp(0.0, 1.0) * (HEAT.len() - 1) as f64;
    let index = (position as usize).min(HEAT.len() - 2);
    let weight = position - index as f64;
    let mix =
        |low: u8, high: u8| (f64::from(low) * (1.0 - weight) + f64::from(high) * weight) as u8;
    let [low, high] = [HEAT[index], HEAT[index + 1]];
    Colour(mix(low.0, high.0), mix(low.1, high.1), mix(low.2, high.2))
}
