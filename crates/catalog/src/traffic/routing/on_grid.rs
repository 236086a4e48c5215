//! The permutations of a mesh's nodes (Dally and Towles, "Principles and Practices of
//! Interconnection Networks", chapter 3).

use strum::{VariantArray, VariantNames};
use switchlab_scenario::model::{Field, KeyError};

/// The columns and the rows.
pub(crate) type Grid = [usize; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum GridPattern {
    Transpose,
    BitComplement,
    BitReverse,
    Shuffle,
    Tornado,
    Neighbour,
}

impl GridPattern {
    /// The node that each node sends to. Errors are about `field`.
    pub fn targets(self, field: &Field, [columns, rows]: Grid) -> Result<Vec<usize>, KeyError> {
        let nodes = columns * rows;
        let bits = nodes.ilog2();
        let lack = match self {
            Self::Transpose if columns != rows => Some("as many rows as columns"),
            Self::BitReverse | Self::Shuffle if !nodes.is_power_of_two() => {
                Some("a number of nodes that is a power of 2")
            }
            Self::Transpose
            | Self::BitComplement
            | Self::BitReverse
            | Self::Shuffle
            | Self::Tornado
            | Self::Neighbour => None,
        };
        if let Some(lack) = lack {
            return Err(field.error(format!("needs {lack}, and the mesh is {columns} × {rows}")));
        }
        let moved = |node: usize, step: fn(usize) -> usize| {
            let column = (node % columns + step(columns)) % columns;
            let row = (node / columns + step(rows)) % rows;
            row * columns + column
        };
        let target = |node: usize| match self {
            Self::Transpose => node % columns * columns + node / columns,
            Self::BitComplement => nodes - 1 - node,
            Self::BitReverse => node.reverse_bits() >> (usize::BITS - bits),
            Self::Shuffle => (node << 1) % nodes + (node >> (bits - 1)),
            Self::Tornado => moved(node, |size| size.div_ceil(2) - 1),
            Self::Neighbour => moved(node, |_| 1),
        };
        Ok((0..nodes).map(target).collect())
    }
}
