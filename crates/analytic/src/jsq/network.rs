//! The network as a caller describes it.

use crate::{Probability, Rate};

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
///
/// # Examples
///
/// With Poisson sources and two choices, P(Q ≥ k) nears λ^(2^k − 1) as the network grows.
///
/// ```
/// use switchlab_analytic::jsq::{Group, Network};
/// use switchlab_analytic::{Probability, Rate};
///
/// let poisson = Group {
///     share: Probability::new(1.0)?,
///     off_to_on: Rate::new(1.0)?,
///     on_to_off: Rate::new(0.0)?,
/// };
/// let network = Network {
///     rate: Rate::new(0.9)?,
///     groups: vec![poisson],
///     choices: 2,
///     distinct: false,
/// };
/// assert!((network.mean_field()?.total(3) - f64::powi(0.9, 7)).abs() < 1e-10);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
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
