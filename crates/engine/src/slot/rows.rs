//! Rows that each fill one cache line.

use std::ops::{Deref, DerefMut, Range};

use super::vector::{LANES, Row};

/// A list of rows. In a plain `Vec`, every row would straddle two lines.
#[derive(Clone, Debug)]
pub struct Rows {
    cells: Vec<u32>,
    used: Range<usize>,
}

impl Rows {
    /// `count` rows of zeros.
    pub fn new(count: usize) -> Self {
        let cells = vec![0; (count + 1) * LANES];
        let start = cells.as_ptr().align_offset(size_of::<Row>()).min(LANES);
        Self {
            cells,
            used: start..start + count * LANES,
        }
    }
}

impl Deref for Rows {
    type Target = [Row];

    #[inline(always)]
    fn deref(&self) -> &[Row] {
        self.cells[self.used.clone()].as_chunks().0
    }
}

impl DerefMut for Rows {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Row] {
        self.cells[self.used.clone()].as_chunks_mut().0
    }
}
