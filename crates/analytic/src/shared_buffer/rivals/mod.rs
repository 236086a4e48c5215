//! The earlier approximations that Zhang and Yang compare their model with (section VII).
//!
//! Each keeps only a summary of a block of queues, and assumes how the cells are spread in it.

mod active_output;
mod bidimensional;
mod block;
mod chain;
mod grid;
mod phases;
mod size;
mod tagged_queue;
mod tridimensional;
mod urn;

use super::switch::{Policy, Solution, Switch, Traffic, check_burst_length};
use crate::Error;

/// An approximation of the shared-buffer switch under random pushout.
///
/// # Examples
///
/// With two ports and no pool, one of 2ρ cells is lost with the chance ρ²/2.
///
/// ```
/// use switchlab_analytic::Probability;
/// use switchlab_analytic::shared_buffer::{Order, Policy, Rival, Switch, Traffic, rival};
///
/// let switch = Switch {
///     ports: 2,
///     buffer: 0,
///     wavelengths: 1,
///     order: Order::ReceiveFirst,
///     policy: Policy::RandomPushout,
///     traffic: Traffic::Bernoulli(Probability::new(0.8)?),
/// };
/// assert!((rival(Rival::Urn, &switch)?.loss - 0.8 / 4.0).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rival {
    /// Turner: the stored cells have independent destinations. One queue is followed apart.
    ActiveOutput,
    /// Fong and Singh: all vectors of queue lengths are equally likely. One queue is followed
    /// apart.
    Urn,
    /// Gianatti and Pattavina: the queues are independent. One queue is followed apart.
    TaggedQueue,
    /// Bianchi and Turner: all vectors with the same number of busy queues are equally likely.
    Bidimensional,
    /// Zhang and Yang: the Bidimensional model with one queue followed apart.
    Tridimensional,
}

/// The steady state by `model`. A model that follows one queue apart takes the loss from that
/// queue, and the delay from the whole pool. At load 0 both are their limits in light traffic.
///
/// # Errors
///
/// [`Error::Invalid`] for a policy other than random pushout, and for ON-OFF traffic in the
/// Bidimensional and Tridimensional models. [`Error::TooLarge`] past a few seconds of work.
pub fn rival(model: Rival, switch: &Switch) -> Result<Solution, Error> {
    check(model, switch)?;
    match model {
        Rival::ActiveOutput => active_output::solve(switch),
        Rival::Urn => urn::solve(switch),
        Rival::TaggedQueue => tagged_queue::solve(switch),
        Rival::Bidimensional => bidimensional::solve(switch),
        Rival::Tridimensional => tridimensional::solve(switch),
    }
}

fn check(model: Rival, switch: &Switch) -> Result<(), Error> {
    switch.check_ports()?;
    if switch.policy != Policy::RandomPushout {
        return Err(Error::Invalid(
            "this model is defined only for the random pushout policy".into(),
        ));
    }
    let Traffic::OnOff { load, burst_length } = switch.traffic else {
        return Ok(());
    };
    if matches!(model, Rival::Bidimensional | Rival::Tridimensional) {
        return Err(Error::Invalid(format!(
            "the {model:?} model is defined only for Bernoulli traffic"
        )));
    }
    check_burst_length(burst_length)?;
    let load = load.get();
    let most = burst_length / (burst_length + 1.0);
    if load > most {
        return Err(Error::Invalid(format!(
            "bursts of mean length {burst_length} allow a load of at most {most}, not {load}"
        )));
    }
    Ok(())
}
