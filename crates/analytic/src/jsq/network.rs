//! The network, its checks, and the queues without routing.

use super::tails::{Geometric, Tails};
use crate::numerics::sum;
use crate::{Error, Probability, Rate};

/// Nodes whose sources change mode at the same rates.
///
/// A Poisson source has `off_to_on` 1 and `on_to_off` 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Group {
    /// The group's part of all nodes.
    pub share: Probability,
    /// The rate at which a source that is off turns on: τ⁺.
    pub off_to_on: Rate,
    /// The rate at which a source that is on turns off: τ⁻.
    pub on_to_off: Rate,
}

/// Nodes that each have a source, a queue and a server.
///
/// A packet joins the shortest of its own node's queue and `choices` − 1 drawn ones. Ties are
/// broken uniformly among these candidates; a node that is there twice counts twice.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The rate of a source while it is on: λ.
    pub rate: Rate,
    /// The groups, whose shares sum to 1.
    pub groups: Vec<Group>,
    /// The number of candidates, the packet's own node included.
    pub choices: u32,
    /// Whether the candidates all differ. If not, draws are from all nodes, with replacement.
    pub distinct: bool,
}

/// A checked group with a positive share.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub share: f64,
    pub to_on: f64,
    pub to_off: f64,
}

impl Source {
    pub fn new(share: f64, off_to_on: Rate, on_to_off: Rate) -> Result<Self, Error> {
        let (to_on, to_off) = match (off_to_on.get(), on_to_off.get()) {
            (0.0, 0.0) => {
                return Err(Error::Invalid(
                    "off_to_on and on_to_off cannot both be 0".into(),
                ));
            }
            (_, 0.0) => (1.0, 0.0),
            (0.0, _) => (0.0, 1.0),
            (to_on, to_off) => (in_range(to_on)?, in_range(to_off)?),
        };
        Ok(Self {
            share,
            to_on,
            to_off,
        })
    }

    pub fn on(&self) -> f64 {
        self.to_on / (self.to_on + self.to_off)
    }

    pub fn off(&self) -> f64 {
        self.to_off / (self.to_on + self.to_off)
    }

    /// Theorem 4. The ratio is 1/ρ of eq. 47; it and 1 less it are each found without subtracting.
    fn alone(&self, rate: f64) -> Result<Geometric, Error> {
        let load = stable(rate * self.on())?;
        let switching = self.to_on + self.to_off;
        let linear = rate - 1.0 + switching;
        let constant = switching * (1.0 - load);
        let root = (linear * linear + 4.0 * constant).sqrt();
        let gap = if linear > 0.0 {
            2.0 * constant / (linear + root)
        } else {
            (root - linear) / 2.0
        };
        let ratio_over_rate = 2.0 * (1.0 + self.to_on) / (1.0 + rate + switching + root);
        let ln_ratio = if gap < 0.5 {
            (-gap).ln_1p()
        } else {
            (rate * ratio_over_rate).ln()
        };
        let on = self.share * load * ratio_over_rate;
        Ok(Geometric {
            on,
            off: on * self.to_off / (self.to_on + gap),
            ln_ratio,
        })
    }
}

/// Keeps products of three rates within floating point.
fn in_range(rate: f64) -> Result<f64, Error> {
    if rate == 0.0 || (1e-90..=1e90).contains(&rate) {
        return Ok(rate);
    }
    Err(Error::TooLarge(format!(
        "a positive rate must be from 1e-90 to 1e90, not {rate:e}"
    )))
}

pub(super) fn stable(load: f64) -> Result<f64, Error> {
    if load < 1.0 {
        Ok(load)
    } else {
        Err(Error::Unstable { load })
    }
}

/// The nodes of one group whose sources are in one mode.
pub(super) struct Class {
    pub on: bool,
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
    pub on: f64,
    pub off: f64,
}

impl Model {
    pub fn new(network: &Network) -> Result<Self, Error> {
        if network.choices == 0 {
            return Err(Error::Invalid("choices must be at least 1".into()));
        }
        let shares = sum(network.groups.iter().map(|group| group.share.get()));
        if (shares - 1.0).abs() > 1e-9 {
            return Err(Error::Invalid(format!(
                "the groups' shares must sum to 1, not {shares}"
            )));
        }
        let mut sources = (network.groups.iter())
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
            on,
            off,
        })
    }

    pub fn classes(&self) -> Vec<Class> {
        let mut classes = Vec::new();
        for (source, group) in self.sources.iter().enumerate() {
            let first = classes.len();
            let share = group.share;
            let class = |on, mass, other, leave| Class {
                on,
                mass,
                source,
                other,
                leave,
            };
            if group.to_on > 0.0 && group.to_off > 0.0 {
                classes.push(class(
                    false,
                    share * group.off(),
                    Some(first + 1),
                    group.to_on,
                ));
                classes.push(class(true, share * group.on(), Some(first), group.to_off));
            } else {
                classes.push(class(group.to_on > 0.0, share, None, 0.0));
            }
        }
        classes
    }
}

impl Network {
    /// The queues when every packet stays at its own node: Theorem 4, mixed over the groups.
    ///
    /// # Errors
    /// [`Error::Unstable`] if any one group is overloaded.
    pub fn without_routing(&self) -> Result<Tails, Error> {
        let model = Model::new(self)?;
        let parts = model.sources.iter().map(|source| source.alone(model.rate));
        Ok(Tails::geometric(
            [model.off, model.on],
            parts.collect::<Result<_, _>>()?,
        ))
    }
}
