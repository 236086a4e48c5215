//! The Tagged Queue model (the paper's appendix): the block's queues are independent, and each is
//! distributed like a queue that has the pool to itself.

use super::block::Block;
use super::chain;
use super::size::{Scope, Size, Summary};
use crate::Error;
use crate::shared_buffer::{Solution, Switch};

/// The lone queue is seen just before it sends, because that is when the block's law is used.
pub(super) fn solve(switch: &Switch) -> Result<Solution, Error> {
    let size = Size::new(switch, Scope::TaggedAndBlock, Summary::Cells)?;
    let alone = Size::new(switch, Scope::Tagged, Summary::Cells)?;
    let lengths =
        chain::solve(switch, &alone, &Block::product_form(&alone, |_| 0.0))?.before_sending;
    // The floor gives a law to the totals that are too rare for a float.
    let block = Block::product_form(&size, |length| lengths[length].max(f64::MIN_POSITIVE).ln());
    Ok(chain::solve(switch, &size, &block)?.solution)
}
