//! The keys of the model, and their values.

use switchlab::engine::Rate;
use switchlab::model::{Key, KeyError, Keys, Shape};

const LINES: Key = Key::new("model.lines", Shape::Count, "The number of lines.");
const RATE: Key = Key::new("traffic.rate", Shape::Number, "Calls in a unit of time.");
const MOST_LINES: u64 = 1_000_000;

#[derive(Clone, Copy)]
pub struct Exchange {
    pub lines: u64,
    pub rate: Rate,
}

impl Exchange {
    pub const KEYS: [Key; 2] = [LINES, RATE];

    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let lines = keys.get(LINES.name)?.count(0..=MOST_LINES)?;
        let rate = keys.get(RATE.name)?.rate()?;
        Ok(Self { lines, rate })
    }
}
