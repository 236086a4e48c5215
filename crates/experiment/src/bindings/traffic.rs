//! The `[traffic]` table of a switch.

use switchlab_engine::Probability;
use switchlab_models::traffic::{Arrivals, Input, Traffic};

use super::routing::{self, ROUTING};
use crate::model::{Key, KeyError, Keys, Shape};

pub(super) const KEYS: [Key; 7] = [
    Key::new("traffic.kind", Shape::Word(&["bernoulli"]), "How packets arrive at each input."),
    Key::new(
        "traffic.load",
        Shape::PerInput(&Shape::Number),
        "An input's packet rate times its mean packet length.",
    ),
    Key::new(
        "traffic.rate",
        Shape::PerInput(&Shape::Number),
        "Packets a slot at an input, in place of `load`.",
    ),
    Key::new(
        "traffic.total_load",
        Shape::Number,
        "The load of all inputs together, in place of `load`; each is capped at 1.",
    ),
    Key::new(
        "traffic.shares",
        Shape::List(&Shape::Number),
        "Each input's share of `total_load`. Equal if left out.",
    ),
    ROUTING,
    Key::new(
        "traffic.packet_length",
        Shape::PerInput(&Shape::Distribution),
        "The time that a packet takes to send.",
    )
    .or("1"),
];

pub(super) fn read(keys: &Keys, inputs: usize, outputs: usize) -> Result<Traffic, KeyError> {
    keys.word("traffic.kind")?;
    let lengths =
        keys.get("traffic.packet_length")?.per_input(inputs, |length| length.whole_distribution())?;
    let (name, field) = keys.one_of(&["traffic.load", "traffic.rate", "traffic.total_load"])?;
    let per_length =
        |loads: Vec<f64>| loads.iter().zip(&lengths).map(|(load, length)| load / length.mean()).collect();
    let rates: Vec<f64> = match name {
        "traffic.rate" => field.per_input(inputs, |rate| Ok(rate.probability()?.get()))?,
        "traffic.load" => per_length(field.per_input(inputs, |load| load.non_negative())?),
        _ => {
            let total = field.non_negative()?;
            per_length(shares(keys, inputs)?.iter().map(|share| (share * total).min(1.0)).collect())
        }
    };
    if let Some(rate) = rates.iter().find(|&&rate| rate > 1.0) {
        let error = field.error(format!("asks for a packet in each slot with probability {rate}"));
        return Err(error.help("a probability is at most 1: lower the load"));
    }
    let inputs = rates
        .into_iter()
        .zip(lengths)
        .map(|(rate, length)| Input { arrivals: Arrivals::Bernoulli(Probability::clamped(rate)), length });
    let inputs: Vec<Input> = inputs.collect();
    Ok(Traffic { routing: routing::read(keys, inputs.len(), outputs)?, inputs })
}

fn shares(keys: &Keys, inputs: usize) -> Result<Vec<f64>, KeyError> {
    let Some(field) = keys.optional("traffic.shares") else { return Ok(vec![1.0 / inputs as f64; inputs]) };
    let shares = field.per_input(inputs, |share| Ok(share.probability()?.get()))?;
    let total: f64 = shares.iter().sum();
    if (total - 1.0).abs() > 1e-9 {
        return Err(field
            .error(format!("sums to {}, not to 1", crate::number::tidy(total)))
            .help("make the shares sum to 1"));
    }
    Ok(shares)
}
