//! Where each input sends its packets.

use std::collections::BTreeMap;

use super::saturation::Saturation;
use crate::{Error, numerics::sum};

const MAX_INPUTS: usize = 1024;

/// The outputs that an input uses, in order, each with its positive probability.
pub(super) type Route = Vec<(usize, f64)>;

/// The routing of a switch with N inputs and M outputs.
#[derive(Clone, Debug)]
pub struct Crossbar(Routing);

#[derive(Clone, Debug)]
enum Routing {
    Uniform { inputs: usize, outputs: usize },
    Matrix(Vec<Route>),
}

impl Crossbar {
    /// A switch whose input i sends a packet to output j with probability `rows[i][j]`.
    ///
    /// The rows have one length, and each sums to 1 within 1e-6.
    pub fn new(rows: Vec<Vec<f64>>) -> Result<Self, Error> {
        let outputs = rows.first().map_or(0, Vec::len);
        check_ports(rows.len(), outputs)?;
        let mut routes = Vec::with_capacity(rows.len());
        for (input, row) in rows.into_iter().enumerate() {
            let name = format!("the routing probabilities of input {input}");
            if row.len() != outputs {
                return Err(Error::Invalid(format!(
                    "{name} number {}, not {outputs}",
                    row.len()
                )));
            }
            let row = normalised(&row, &name)?;
            routes.push(
                row.into_iter()
                    .enumerate()
                    .filter(|&(_, p)| p > 0.0)
                    .collect(),
            );
        }
        Ok(Self(Routing::Matrix(routes)))
    }

    /// A switch in which every output is equally likely.
    pub fn uniform(inputs: u32, outputs: u32) -> Result<Self, Error> {
        let inputs = inputs as usize;
        let outputs = outputs as usize;
        check_ports(inputs, outputs)?;
        Ok(Self(Routing::Uniform { inputs, outputs }))
    }

    /// Each input's throughput when no queue is ever empty (eq. 3.1).
    ///
    /// Groups of inputs that share no output are solved apart. A group with uniform routing may
    /// have 40 inputs. In any other, the product of 1 + the number of outputs used, over the
    /// inputs that use several, may be 2²¹: a full 7 × 7 matrix. A larger group, or a switch of
    /// more than 1,024 inputs, is [`Error::TooLarge`] at once.
    pub fn saturated_throughputs(&self) -> Result<Vec<f64>, Error> {
        self.check_size()?;
        Saturation::new(self).throughputs(&(0..self.inputs()).collect::<Vec<_>>())
    }

    pub(super) fn check_size(&self) -> Result<(), Error> {
        match self.inputs() {
            ..=MAX_INPUTS => Ok(()),
            inputs => Err(Error::TooLarge(format!(
                "a saturated switch is solved for at most {MAX_INPUTS} inputs, not {inputs}"
            ))),
        }
    }

    pub(super) fn inputs(&self) -> usize {
        match &self.0 {
            Routing::Uniform { inputs, .. } => *inputs,
            Routing::Matrix(routes) => routes.len(),
        }
    }

    /// Splits `inputs` into groups that share no output, and keeps their order within each.
    pub(super) fn groups(&self, inputs: &[usize]) -> Vec<Vec<usize>> {
        let Routing::Matrix(routes) = &self.0 else {
            return vec![inputs.to_vec()];
        };
        let mut parents: Vec<usize> = (0..inputs.len()).collect();
        let mut first_users = foldhash::HashMap::default();
        for (place, &input) in inputs.iter().enumerate() {
            for &(output, _) in &routes[input] {
                let other = root(&mut parents, *first_users.entry(output).or_insert(place));
                parents[other] = place;
            }
        }
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for (place, &input) in inputs.iter().enumerate() {
            groups
                .entry(root(&mut parents, place))
                .or_default()
                .push(input);
        }
        groups.into_values().collect()
    }

    /// What kind of chain the inputs of one group form.
    pub(super) fn traffic(&self, group: &[usize]) -> Traffic<'_> {
        let routes: Vec<_> = match &self.0 {
            Routing::Uniform { outputs, .. } => return Traffic::Uniform { outputs: *outputs },
            Routing::Matrix(routes) => group.iter().map(|&input| &routes[input]).collect(),
        };
        let first = routes[0];
        let is_even = |route: &&Route| {
            let same = |(a, b): (&(usize, f64), &(usize, f64))| {
                a.0 == b.0 && (a.1 * first.len() as f64 - 1.0).abs() < 1e-12
            };
            route.len() == first.len() && route.iter().zip(first).all(same)
        };
        if routes.iter().all(is_even) {
            Traffic::Uniform {
                outputs: first.len(),
            }
        } else {
            Traffic::General(routes)
        }
    }

    /// β of eq. 6.5: for each input, the share of the load that others send where it does.
    pub(super) fn contention(&self, shares: &[f64]) -> Vec<f64> {
        let routes = match &self.0 {
            Routing::Uniform { outputs, .. } => {
                return shares
                    .iter()
                    .map(|share| (1.0 - share) / *outputs as f64)
                    .collect();
            }
            Routing::Matrix(routes) => routes.iter().zip(shares),
        };
        let mut totals = foldhash::HashMap::<usize, f64>::default();
        for (route, share) in routes.clone() {
            for &(output, p) in route {
                *totals.entry(output).or_default() += share * p;
            }
        }
        routes
            .map(|(route, share)| route.iter().map(|(j, p)| p * (totals[j] - share * p)).sum())
            .collect()
    }
}

/// The routing of one group of inputs.
pub(super) enum Traffic<'a> {
    Uniform { outputs: usize },
    General(Vec<&'a Route>),
}

fn root(parents: &mut [usize], mut place: usize) -> usize {
    while parents[place] != place {
        parents[place] = parents[parents[place]];
        place = parents[place];
    }
    place
}

fn check_ports(inputs: usize, outputs: usize) -> Result<(), Error> {
    if inputs == 0 || outputs == 0 {
        return Err(Error::Invalid(
            "a switch needs at least one input and one output".into(),
        ));
    }
    Ok(())
}

/// Checks that `values` are a distribution, and scales the rounding out of their sum.
pub(super) fn normalised(values: &[f64], name: &str) -> Result<Vec<f64>, Error> {
    if let Some(value) = values
        .iter()
        .find(|value| !value.is_finite() || **value < 0.0)
    {
        return Err(Error::Invalid(format!(
            "{name} must be from 0 to 1, not {value}"
        )));
    }
    let total = sum(values.iter().copied());
    if (total - 1.0).abs() <= 1e-6 {
        Ok(values.iter().map(|value| value / total).collect())
    } else {
        Err(Error::Invalid(format!("{name} must sum to 1, not {total}")))
    }
}
