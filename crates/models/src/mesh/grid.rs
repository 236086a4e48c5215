//! The places of routers and channels, and dimension-order routing over them.

/// Where a channel leads from its router. Rows are counted from the north.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Direction {
    /// To the next column.
    East,
    /// To the column before.
    West,
    /// To the next row.
    South,
    /// To the row before.
    North,
    /// Out to the router's own node.
    #[default]
    Ejection,
    /// In from that node.
    Injection,
}

impl Direction {
    const ALL: [Self; 6] = [
        Self::East,
        Self::West,
        Self::South,
        Self::North,
        Self::Ejection,
        Self::Injection,
    ];

    /// The number of the channel that `node` has in this direction.
    #[inline(always)]
    pub fn channel_of(self, node: usize) -> usize {
        node * Self::ALL.len() + self as usize
    }
}

/// The virtual channels that a packet may take on a hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Any,
    /// The lower half, until it has gone round the end of a ring.
    BeforeDateline,
    /// The upper half. Neither half then forms a cycle (Dally and Seitz, "Deadlock-Free Message
    /// Routing in Multiprocessor Interconnection Networks").
    PastDateline,
}

/// A row or a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub size: usize,
    is_ring: bool,
    up: Direction,
    down: Direction,
}

impl Axis {
    /// The hop from position `from` towards `to`; `None` once they are the same. Half-way round a
    /// ring, even positions go up and odd ones down.
    pub fn hop(self, from: usize, to: usize) -> Option<(Direction, Class)> {
        if from == to {
            return None;
        }
        let ahead = (to + self.size - from) % self.size;
        let goes_up = match self.is_ring {
            true if 2 * ahead == self.size => from.is_multiple_of(2),
            true => 2 * ahead < self.size,
            false => to > from,
        };
        let must_wrap = goes_up != (to > from);
        let class = match self.is_ring {
            true if must_wrap => Class::BeforeDateline,
            true => Class::PastDateline,
            false => Class::Any,
        };
        Some((if goes_up { self.up } else { self.down }, class))
    }
}

/// A mesh or a torus, whose nodes are counted row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// From 1 to 256.
    pub columns: usize,
    /// From 1 to 256.
    pub rows: usize,
    /// Whether each row and column of three nodes or more is a ring.
    pub wraps: bool,
}

impl Grid {
    /// The number of nodes, each with its router.
    pub fn nodes(self) -> usize {
        self.columns * self.rows
    }

    /// The number of channels, counting those that would lead over the edge.
    pub(super) fn channels(self) -> usize {
        self.nodes() * Direction::ALL.len()
    }

    /// The node that a channel belongs to, and its direction.
    pub(super) fn start_of(channel: usize) -> (usize, Direction) {
        let count = Direction::ALL.len();
        (channel / count, Direction::ALL[channel % count])
    }

    /// The node that a channel leads to.
    pub(super) fn end_of(self, channel: usize) -> usize {
        let (node, direction) = Self::start_of(channel);
        let (column, row) = self.place_of(node);
        let (column, row) = match direction {
            Direction::East => (column + 1, row),
            Direction::West => (column + self.columns - 1, row),
            Direction::South => (column, row + 1),
            Direction::North => (column, row + self.rows - 1),
            Direction::Ejection | Direction::Injection => (column, row),
        };
        row % self.rows * self.columns + column % self.columns
    }

    /// Its column and its row.
    pub(super) fn place_of(self, node: usize) -> (usize, usize) {
        (node % self.columns, node / self.columns)
    }

    /// The same as a flit carries it.
    pub(super) fn short_place_of(self, node: usize) -> [u8; 2] {
        let (column, row) = self.place_of(node);
        [column as u8, row as u8]
    }

    /// A packet goes along its row first, and then along the column.
    pub(super) fn axes(self) -> [Axis; 2] {
        let axis = |size, up, down| Axis {
            size,
            is_ring: self.wraps && size > 2,
            up,
            down,
        };
        [
            axis(self.columns, Direction::East, Direction::West),
            axis(self.rows, Direction::South, Direction::North),
        ]
    }

    /// The channels from the router of `from` to the node `to`.
    pub(super) fn route(self, from: usize, to: usize) -> impl Iterator<Item = usize> {
        let [across, down] = self.axes();
        let (to_column, to_row) = self.place_of(to);
        let leaving = move |node: usize| {
            let (column, row) = self.place_of(node);
            let hop = across.hop(column, to_column).or(down.hop(row, to_row));
            let direction = hop.map_or(Direction::Ejection, |(direction, _)| direction);
            direction.channel_of(node)
        };
        std::iter::successors(Some(leaving(from)), move |&channel| {
            let is_last = Self::start_of(channel).1 == Direction::Ejection;
            (!is_last).then(|| leaving(self.end_of(channel)))
        })
    }

    /// The two nodes of each channel between routers.
    pub fn links(self) -> impl Iterator<Item = (usize, usize)> {
        let ends = move |channel| (Self::start_of(channel).0, self.end_of(channel));
        self.link_channels().map(ends)
    }

    /// The numbers of those channels. Each is the whole way between its two routers.
    pub(super) fn link_channels(self) -> impl Iterator<Item = usize> {
        (0..self.channels()).filter(move |&channel| {
            let from = Self::start_of(channel).0;
            let to = self.end_of(channel);
            from != to && self.route(from, to).next() == Some(channel)
        })
    }
}
