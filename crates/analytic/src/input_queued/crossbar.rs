//! The switch as a caller describes it.

use super::routing::{Destination, Routing};
use super::saturation::Saturation;
use crate::Error;
use crate::checks::SUM_TOLERANCE;
use crate::numerics::sum;

/// The routing of a switch with N inputs and M outputs.
///
/// # Examples
///
/// Two heads of line want the same one of two outputs in half of the slots, so each input sends
/// 3/4 of a packet in a slot.
///
/// ```
/// use switchlab_analytic::input_queued::Crossbar;
///
/// let throughputs = Crossbar::uniform(2, 2)?.saturated_throughputs()?;
/// assert!((throughputs[0] - 0.75).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Crossbar(pub(super) Routing);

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
            let route = normalised(&row, &name)?
                .into_iter()
                .enumerate()
                .map(|(output, chance)| Destination { output, chance })
                .filter(|destination| destination.chance > 0.0);
            routes.push(route.collect());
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
        self.0.check_size()?;
        let all: Vec<usize> = (0..self.0.inputs()).collect();
        Saturation::new(&self.0).throughputs(&all)
    }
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
    if (total - 1.0).abs() <= SUM_TOLERANCE {
        Ok(values.iter().map(|value| value / total).collect())
    } else {
        Err(Error::Invalid(format!("{name} must sum to 1, not {total}")))
    }
}
