//! The URN model: all ways to share the block's cells among its queues are equally likely.

use super::block::Block;
use super::chain;
use super::size::{Scope, Size, Summary};
use crate::Error;
use crate::shared_buffer::{Solution, Switch};

pub(super) fn solve(switch: &Switch) -> Result<Solution, Error> {
    let size = Size::new(switch, Scope::TaggedAndBlock, Summary::Cells)?;
    Ok(chain::solve(switch, &size, &Block::product_form(&size, |_| 0.0))?.solution)
}
