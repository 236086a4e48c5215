//! Where each input sends its packets, and which inputs meet.

use std::collections::BTreeMap;

use crate::Error;

const MAX_INPUTS: usize = 1024;
/// How far from equal, in relative terms, the probabilities of a uniform route may be.
const UNIFORM_TOLERANCE: f64 = 1e-12;

/// An output that an input uses, with its positive probability.
#[derive(Clone, Copy, Debug)]
pub(super) struct Destination {
    pub output: usize,
    pub chance: f64,
}

/// The destinations of an input, in rising order of output.
pub(super) type Route = Vec<Destination>;

#[derive(Clone, Debug)]
pub(super) enum Routing {
    Uniform { inputs: usize, outputs: usize },
    Matrix(Vec<Route>),
}

impl Routing {
    pub fn check_size(&self) -> Result<(), Error> {
        match self.inputs() {
            ..=MAX_INPUTS => Ok(()),
            inputs => Err(Error::TooLarge(format!(
                "a saturated switch is solved for at most {MAX_INPUTS} inputs, not {inputs}"
            ))),
        }
    }

    pub fn inputs(&self) -> usize {
        match self {
            Self::Uniform { inputs, .. } => *inputs,
            Self::Matrix(routes) => routes.len(),
        }
    }

    /// Splits `inputs` into groups that share no output, and keeps their order within each.
    pub fn groups(&self, inputs: &[usize]) -> Vec<Vec<usize>> {
        let Self::Matrix(routes) = self else {
            return vec![inputs.to_vec()];
        };
        // Union-find over the places in `inputs`: each joins the first user of each of its outputs.
        let mut parents: Vec<usize> = (0..inputs.len()).collect();
        let mut first_users = foldhash::HashMap::default();
        for (place, &input) in inputs.iter().enumerate() {
            for destination in &routes[input] {
                let first_user = *first_users.entry(destination.output).or_insert(place);
                let other = root(&mut parents, first_user);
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
    pub fn traffic(&self, group: &[usize]) -> Traffic<'_> {
        let routes: Vec<_> = match self {
            Self::Uniform { outputs, .. } => return Traffic::Uniform { outputs: *outputs },
            Self::Matrix(routes) => group.iter().map(|&input| &routes[input]).collect(),
        };
        let first = routes[0];
        let is_even = |route: &&Route| {
            let same = |(own, other): (&Destination, &Destination)| {
                own.output == other.output
                    && (own.chance * first.len() as f64 - 1.0).abs() < UNIFORM_TOLERANCE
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
    pub fn contention(&self, shares: &[f64]) -> Vec<f64> {
        let routes = match self {
            Self::Uniform { outputs, .. } => {
                return shares
                    .iter()
                    .map(|share| (1.0 - share) / *outputs as f64)
                    .collect();
            }
            Self::Matrix(routes) => routes.iter().zip(shares),
        };
        let mut totals = foldhash::HashMap::<usize, f64>::default();
        for (route, share) in routes.clone() {
            for &Destination { output, chance } in route {
                *totals.entry(output).or_default() += share * chance;
            }
        }
        let met =
            |to: &Destination, share: f64| to.chance * (totals[&to.output] - share * to.chance);
        routes
            .map(|(route, &share)| route.iter().map(|to| met(to, share)).sum())
            .collect()
    }
}

/// The routing of one group of inputs.
pub(super) enum Traffic<'a> {
    Uniform { outputs: usize },
    General(Vec<&'a Route>),
}

/// The root of the tree that holds `place`. The path to it is halved on the way.
fn root(parents: &mut [usize], mut place: usize) -> usize {
    while parents[place] != place {
        parents[place] = parents[parents[place]];
        place = parents[place];
    }
    place
}
