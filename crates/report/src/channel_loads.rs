//! The loads on the channels of a mesh, as a heat map needs them.

use serde_json::Value;
use switchlab_runner::results::{Point, Results, Row, Status};

use crate::cells::place;

const METRIC: &str = "channel_load";
const SIZE: &str = "model.size";
/// A sweep over one of these scales all loads alike.
pub(crate) const LOAD_KEYS: [&str; 3] = ["traffic.load", "traffic.rate", "traffic.total_load"];
const MOST_MAPS: usize = 6;

/// One point of a mesh.
pub(crate) struct ChannelLoads {
    pub title: String,
    pub columns: usize,
    pub rows: usize,
    pub channels: Vec<Channel>,
}

/// Nodes are counted from 0, row by row.
pub(crate) struct Channel {
    pub from: usize,
    pub to: usize,
    pub load: f64,
}

impl ChannelLoads {
    /// Of the points that differ only in their load, the last with a steady state, or else the
    /// first.
    pub fn of(results: &Results) -> Vec<Self> {
        let mut chosen: Vec<&Point> = Vec::new();
        for point in &results.points {
            match chosen
                .iter()
                .position(|other| differ_only_in_load(point, other))
            {
                Some(index) if point.status != Status::Unstable => chosen[index] = point,
                None if chosen.len() < MOST_MAPS => chosen.push(point),
                Some(_) | None => {}
            }
        }
        let maps = chosen.into_iter().map(|point| Self::at(results, point));
        maps.flatten().collect()
    }

    fn at(results: &Results, point: &Point) -> Option<Self> {
        let of_all = || results.scenario.get("model")?.get("size");
        let (columns, rows) = size(point.parameters.get(SIZE).or_else(of_all)?)?;
        let channels = point
            .results
            .iter()
            .filter_map(|row| channel(row, columns * rows));
        let channels: Vec<Channel> = channels.collect();
        let title = match place(point).as_str() {
            "" => "The load of each channel".into(),
            place => format!("The load of each channel at {place}"),
        };
        (!channels.is_empty()).then_some(Self {
            title,
            columns,
            rows,
            channels,
        })
    }
}

fn differ_only_in_load(first: &Point, second: &Point) -> bool {
    let mut keys = first.parameters.iter();
    keys.all(|(key, value)| {
        LOAD_KEYS.contains(&key.as_str()) || second.parameters.get(key) == Some(value)
    })
}

/// The columns and the rows, if they are those of a mesh.
fn size(value: &Value) -> Option<(usize, usize)> {
    let side = |side: &Value| {
        let side = side.as_f64().filter(|side| (1.0..=256.0).contains(side))?;
        Some(side as usize)
    };
    match value.as_array().map(Vec::as_slice) {
        Some([columns, rows]) => side(columns).zip(side(rows)),
        Some(_) | None => side(value).zip(side(value)),
    }
}

/// With its simulated load, or else that of its first reference.
fn channel(row: &Row, nodes: usize) -> Option<Channel> {
    let name = row.node.as_ref().filter(|_| row.metric == METRIC)?;
    let (from, to) = name.split_once(" to ")?;
    let node = |text: &str| {
        let number = text.parse::<usize>().ok()?;
        (1..=nodes).contains(&number).then(|| number - 1)
    };
    let simulated = row.simulation.as_ref().map(|simulated| simulated.value);
    Some(Channel {
        from: node(from)?,
        to: node(to)?,
        load: simulated.or(row.references.first().map(|first| first.value))?,
    })
}
