//! The Tridimensional model (section VII-B): a tagged queue, and a Bidimensional block of the rest.

use super::size::{Scope, Size, Summary};
use super::{bidimensional, chain};
use crate::Error;
use crate::shared_buffer::{Solution, Switch};

pub(super) fn solve(switch: &Switch) -> Result<Solution, Error> {
    let size = Size::new(switch, Scope::TaggedAndBlock, Summary::CellsAndBusyQueues)?;
    Ok(chain::solve(switch, &size, &bidimensional::block(&size))?.solution)
}
