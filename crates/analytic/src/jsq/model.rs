//! The network once it is checked.

use std::ops::RangeInclusive;

use super::mode::{ByMode, Mode};
use super::network::Network;
use crate::checks::stable;
use crate::numerics::sum;
use crate::{Error, Rate};

/// Keeps products of three rates within floating point.
const RATES: RangeInclusive<f64> = 1e-90..=1e90;
/// How far from 1 the sum of the groups' shares may be.
const SHARE_TOLERANCE: f64 = 1e-9;

/// A checked group with a positive share.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub share: f64,
    pub to_on: f64,
    pub to_off: f64,
}

impl Source {
    pub fn new(share: f64, off_to_on: Rate, on_to_off: Rate) -> Result<Self, Error> {
        let source = |to_on, to_off| {
            Ok(Self {
                share,
                to_on,
                to_off,
            })
        };
        match (off_to_on.get(), on_to_off.get()) {
            (0.0, 0.0) => Err(Error::Invalid(
                "off_to_on and on_to_off cannot both be 0".into(),
            )),
            // A source that never leaves a mode is always in it, whatever the other rate.
            (_, 0.0) => source(1.0, 0.0),
            (0.0, _) => source(0.0, 1.0),
            (to_on, to_off) => source(in_range(to_on)?, in_range(to_off)?),
        }
    }

    pub fn on(&self) -> f64 {
        self.to_on / (self.to_on + self.to_off)
    }

    pub fn off(&self) -> f64 {
        self.to_off / (self.to_on + self.to_off)
    }
}

fn in_range(rate: f64) -> Result<f64, Error> {
    if rate == 0.0 || RATES.contains(&rate) {
        return Ok(rate);
    }
    Err(Error::TooLarge(format!(
        "a positive rate must be from {:e} to {:e}, not {rate:e}",
        RATES.start(),
        RATES.end()
    )))
}

/// The nodes of one group whose sources are in one mode.
pub(super) struct Class {
    pub mode: Mode,
    pub mass: f64,
    /// The index of the group.
    pub source: usize,
    /// The class of the other mode, if the group has two.
    pub other: Option<usize>,
    /// The rate of moving to the other class.
    pub leave: f64,
}

/// A checked network whose load is below 1.
pub(super) struct Model {
    pub rate: f64,
    pub choices: u32,
    pub sources: Vec<Source>,
    /// The fractions of all sources that are on and off.
    pub modes: ByMode,
}

impl Model {
    pub fn new(network: &Network) -> Result<Self, Error> {
        if network.choices == 0 {
            return Err(Error::Invalid("choices must be at least 1".into()));
        }
        let shares = sum(network.groups.iter().map(|group| group.share.get()));
        if (shares - 1.0).abs() > SHARE_TOLERANCE {
            return Err(Error::Invalid(format!(
                "the groups' shares must sum to 1, not {shares}"
            )));
        }
        let mut sources = network
            .groups
            .iter()
            .map(|group| Source::new(group.share.get() / shares, group.off_to_on, group.on_to_off))
            .collect::<Result<Vec<_>, _>>()?;
        sources.retain(|source| source.share > 0.0);
        let on = sum(sources.iter().map(|source| source.share * source.on()));
        let off = sum(sources.iter().map(|source| source.share * source.off()));
        stable(network.rate.get() * on)?;
        Ok(Self {
            rate: in_range(network.rate.get())?,
            choices: network.choices,
            sources,
            modes: ByMode { off, on },
        })
    }

    pub fn load(&self) -> f64 {
        self.rate * self.modes.on
    }

    pub fn classes(&self) -> Vec<Class> {
        let mut classes = Vec::new();
        for (source, group) in self.sources.iter().enumerate() {
            if group.to_on > 0.0 && group.to_off > 0.0 {
                let first = classes.len();
                classes.push(Class {
                    mode: Mode::Off,
                    mass: group.share * group.off(),
                    source,
                    other: Some(first + 1),
                    leave: group.to_on,
                });
                classes.push(Class {
                    mode: Mode::On,
                    mass: group.share * group.on(),
                    source,
                    other: Some(first),
                    leave: group.to_off,
                });
            } else {
                let mode = if group.to_on > 0.0 {
                    Mode::On
                } else {
                    Mode::Off
                };
                classes.push(Class {
                    mode,
                    mass: group.share,
                    source,
                    other: None,
                    leave: 0.0,
                });
            }
        }
        classes
    }
}
