//! A distribution of lengths as many values with weights, for means of Poisson chances.

use std::f64::consts::TAU;

use super::rules::{DEPTH, lognormal_sigma, trapezoid, unit_gamma, weibull_scale};
use crate::Error;
use crate::numerics::{NEGLIGIBLE_DEPTH, gauss_legendre};
use crate::renewal::Law;

/// The nodes of a panel, which spans this many times the resolution.
const PANEL_NODES: u32 = 24;
const PANEL_WIDTH: f64 = 12.0;
const MOST_NODES: f64 = 1e6;

/// What the nodes must resolve.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// Of the Poisson stream.
    pub rate: f64,
    /// The greatest count whose chance is wanted. Its peak is the narrowest.
    pub count: f64,
    /// Of longer lengths, only their chance and their mean matter.
    pub far: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub weight: f64,
    pub value: f64,
}

/// The nodes of `law`, with `shift` added to each value.
pub(super) fn nodes(law: &Law, shift: f64, scale: Scale) -> Result<Vec<Node>, Error> {
    // The width of that peak, in the logarithm of the length.
    let resolution = 0.5 / scale.count.sqrt();
    let mut nodes = match *law {
        Law::Constant(value) => vec![Node { weight: 1.0, value }],
        Law::Discrete {
            ref values,
            ref probabilities,
        } => {
            let pairs = probabilities.iter().zip(values);
            pairs
                .map(|(&weight, &value)| Node { weight, value })
                .collect()
        }
        Law::Geometric { mean } => geometric(mean, scale.far)?,
        Law::Uniform { min, max } => uniform(min, max, scale),
        Law::Exponential { mean } => of_gamma(1.0, mean, resolution),
        Law::Erlang { shape, mean } => of_gamma(shape.into(), mean, resolution),
        Law::Gamma { shape, mean } => of_gamma(shape, mean, resolution),
        Law::Hyperexponential {
            ref means,
            ref probabilities,
        } => mixed(
            probabilities,
            means
                .iter()
                .map(|&mean| Ok(of_gamma(1.0, mean, resolution))),
        )?,
        Law::Lognormal { mean, std_dev } => lognormal(mean, std_dev, resolution),
        Law::Pareto { mean, shape } => pareto(mean, shape, scale.far, resolution),
        Law::Weibull { mean, shape } => weibull(mean, shape, resolution),
        Law::Mixture {
            ref parts,
            ref probabilities,
        } => mixed(
            probabilities,
            parts
                .iter()
                .map(|(law, shift)| self::nodes(law, *shift, scale)),
        )?,
        Law::PhaseType { .. } => {
            return Err(Error::Invalid(
                "a finite buffer takes a phase-type law only alone, and without a shift".into(),
            ));
        }
    };
    nodes.retain(|node| node.weight > 0.0);
    for node in &mut nodes {
        node.value += shift;
    }
    Ok(nodes)
}

fn mixed(
    chances: &[f64],
    parts: impl Iterator<Item = Result<Vec<Node>, Error>>,
) -> Result<Vec<Node>, Error> {
    let mut nodes = Vec::new();
    for (chance, part) in chances.iter().zip(parts) {
        nodes.extend(part?.into_iter().map(|node| Node {
            weight: chance * node.weight,
            ..node
        }));
        check_nodes(nodes.len() as f64)?;
    }
    Ok(nodes)
}

fn check_nodes(count: f64) -> Result<(), Error> {
    if count > MOST_NODES {
        return Err(Error::TooLarge(
            "the lengths have too many values for this buffer".into(),
        ));
    }
    Ok(())
}

fn geometric(mean: f64, far: f64) -> Result<Vec<Node>, Error> {
    let listed = far.min(NEGLIGIBLE_DEPTH * mean).ceil();
    check_nodes(listed)?;
    let longer = |value: f64| (1.0 - 1.0 / mean).powf(value);
    let node = |value: f64| Node {
        weight: longer(value - 1.0) / mean,
        value,
    };
    let rest = Node {
        weight: longer(listed),
        value: listed + mean,
    };
    Ok((1..=listed as u32)
        .map(f64::from)
        .map(node)
        .chain([rest])
        .collect())
}

/// Gauss and Legendre's rule from `low` to `high`, in panels no wider than `width`.
fn panels(low: f64, high: f64, width: f64) -> Vec<Node> {
    let count = ((high - low) / width).ceil().max(1.0);
    let width = (high - low) / count;
    let mut nodes = Vec::new();
    for node in gauss_legendre(PANEL_NODES) {
        nodes.extend((0..count as u32).map(|panel| Node {
            weight: node.weight * width,
            value: low + (f64::from(panel) + node.point) * width,
        }));
    }
    nodes
}

fn uniform(min: f64, max: f64, scale: Scale) -> Vec<Node> {
    if min == max {
        return vec![Node {
            weight: 1.0,
            value: min,
        }];
    }
    let near = scale.far.clamp(min, max);
    let mut nodes = panels(min, near, PANEL_WIDTH / scale.rate);
    nodes.push(Node {
        weight: max - near,
        value: near.midpoint(max),
    });
    for node in &mut nodes {
        node.weight /= max - min;
    }
    nodes
}

fn of_gamma(shape: f64, mean: f64, resolution: f64) -> Vec<Node> {
    let rule = unit_gamma(shape, [DEPTH, NEGLIGIBLE_DEPTH], resolution).into_iter();
    let mut nodes = vec![Node {
        weight: 0.0,
        value: 0.0,
    }];
    for (weight, value) in rule {
        // A small shape has most of its many nodes here.
        match value < (-2.0 * DEPTH).exp() {
            true => nodes[0].weight += weight,
            false => nodes.push(Node {
                weight,
                value: mean * value,
            }),
        }
    }
    nodes
}

fn lognormal(mean: f64, std_dev: f64, resolution: f64) -> Vec<Node> {
    let sigma = lognormal_sigma(mean, std_dev);
    let step = (resolution / sigma).min(0.5);
    let node = |z: f64| Node {
        weight: step * (-z * z / 2.0).exp() / TAU.sqrt(),
        value: mean * (sigma * z - sigma * sigma / 2.0).exp(),
    };
    trapezoid(-(2.0 * DEPTH).sqrt(), (2.0 * NEGLIGIBLE_DEPTH).sqrt(), step)
        .map(node)
        .collect()
}

fn weibull(mean: f64, shape: f64, resolution: f64) -> Vec<Node> {
    let scale = weibull_scale(mean, shape);
    let step = (resolution * shape).min(0.2);
    let node = |y: f64| Node {
        weight: step * (y - y.exp()).exp(),
        value: scale * (y / shape).exp(),
    };
    trapezoid(-DEPTH, NEGLIGIBLE_DEPTH.ln(), step)
        .map(node)
        .collect()
}

fn pareto(mean: f64, shape: f64, far: f64, resolution: f64) -> Vec<Node> {
    let least = mean * (shape - 1.0) / shape;
    // In y, the logarithm of the length over the least.
    let high = (far / least).ln().clamp(0.0, NEGLIGIBLE_DEPTH / shape);
    let width = PANEL_WIDTH * resolution.min(1.0 / shape);
    let node = |Node { weight, value: y }| Node {
        weight: weight * shape * (-shape * y).exp(),
        value: least * y.exp(),
    };
    let rest = Node {
        weight: (-shape * high).exp(),
        value: mean * high.exp(),
    };
    panels(0.0, high, width)
        .into_iter()
        .map(node)
        .chain([rest])
        .collect()
}
