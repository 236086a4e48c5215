//! The Active Output model: each cell in the block has an independent, uniform destination.

use statrs::function::factorial::ln_factorial;

use super::block::Block;
use super::chain;
use super::size::{Scope, Size, Summary};
use crate::Error;
use crate::shared_buffer::{Solution, Switch};

/// The lengths are multinomial, so a queue of x cells weighs 1 / x!.
pub(super) fn solve(switch: &Switch) -> Result<Solution, Error> {
    let size = Size::new(switch, Scope::TaggedAndBlock, Summary::Cells)?;
    let block = Block::product_form(&size, |length| -ln_factorial(length as u64));
    Ok(chain::solve(switch, &size, &block)?.solution)
}
