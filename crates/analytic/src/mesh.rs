//! Meshes and tori with dimension-order routing: the load of each channel, and what follows from it
//! (Dally and Towles, "Principles and Practices of Interconnection Networks", chapter 3).

use std::collections::BTreeMap;

/// The shape of a mesh, whose nodes are counted row by row from 0. A packet goes along its row
/// first. Half-way round a ring, it goes up from an even position and down from an odd one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Topology {
    /// At least 1.
    pub columns: usize,
    /// At least 1.
    pub rows: usize,
    /// Whether each row and column of three nodes or more is a ring.
    pub is_torus: bool,
}

/// The flits in a cycle on each channel.
#[derive(Clone, Debug, PartialEq)]
pub struct ChannelLoads {
    /// Between routers, by the nodes at their ends. Those that carry nothing are left out.
    pub links: BTreeMap<(usize, usize), f64>,
    /// From each node to its router.
    pub injected: Vec<f64>,
    /// From each router to its node.
    pub ejected: Vec<f64>,
}

impl ChannelLoads {
    /// The load of the busiest channel.
    pub fn highest(&self) -> f64 {
        let all = self
            .links
            .values()
            .chain(&self.injected)
            .chain(&self.ejected);
        all.copied().fold(0.0, f64::max)
    }
}

impl Topology {
    /// The links between routers that a packet crosses.
    pub fn distance(self, from: usize, to: usize) -> usize {
        let across = self.offset(self.columns, from % self.columns, to % self.columns);
        let down = self.offset(self.rows, from / self.columns, to / self.columns);
        across.unsigned_abs() + down.unsigned_abs()
    }

    /// The loads when each of the `demands` sends so many flits a cycle from one node to another.
    pub fn channel_loads(self, demands: impl Iterator<Item = (usize, usize, f64)>) -> ChannelLoads {
        let Self { columns, rows, .. } = self;
        let nodes = columns * rows;
        let mut loads = ChannelLoads {
            links: BTreeMap::new(),
            injected: vec![0.0; nodes],
            ejected: vec![0.0; nodes],
        };
        // What sets out from each node for each column, and what turns at each node for each row.
        let mut setting_out = vec![vec![0.0; columns]; nodes];
        let mut turning = vec![vec![0.0; rows]; nodes];
        for (from, to, load) in demands {
            loads.injected[from] += load;
            loads.ejected[to] += load;
            setting_out[from][to % columns] += load;
            turning[from - from % columns + to % columns][to / columns] += load;
        }
        for row in 0..rows {
            let line: Vec<usize> = (0..columns).map(|column| row * columns + column).collect();
            self.add_line(&line, &setting_out, &mut loads);
        }
        for column in 0..columns {
            let line: Vec<usize> = (0..rows).map(|row| row * columns + column).collect();
            self.add_line(&line, &turning, &mut loads);
        }
        loads
    }

    /// Adds the links of the row or column that has these `nodes`. `demands` has the load from each
    /// node of the mesh to each position in it.
    fn add_line(self, nodes: &[usize], demands: &[Vec<f64>], loads: &mut ChannelLoads) {
        let size = nodes.len();
        let position = |at: isize| at.rem_euclid(size as isize) as usize;
        let mut onwards = vec![[0.0; 2]; size];
        for (from, &node) in nodes.iter().enumerate() {
            for (to, load) in demands[node].iter().enumerate() {
                let offset = self.offset(size, from, to);
                for step in 0..offset.abs() {
                    let at = position(from as isize + step * offset.signum());
                    onwards[at][usize::from(offset < 0)] += load;
                }
            }
        }
        for (at, [up, down]) in onwards.into_iter().enumerate() {
            for (step, load) in [(1, up), (-1, down)] {
                if load > 0.0 {
                    let next = position(at as isize + step);
                    loads.links.insert((nodes[at], nodes[next]), load);
                }
            }
        }
    }

    /// The steps from one position to another in a line of `size`; negative for downwards.
    fn offset(self, size: usize, from: usize, to: usize) -> isize {
        let straight = to as isize - from as isize;
        if !self.is_torus || size < 3 {
            return straight;
        }
        let up = straight.rem_euclid(size as isize);
        let down = size as isize - up;
        if up < down || (up == down && from.is_multiple_of(2)) {
            up
        } else {
            -down
        }
    }
}

/// The mean wait of packets of `length` flits that all go to one node. In a cycle, their number has
/// this `mean`, and `pairs` is E[A (A − 1)]. A work-conserving tree waits like one queue (Beekhuizen,
/// Denteneer and Resing, "End-to-end delays in polling tree networks").
///
/// `None` if the load is not under 1.
pub fn wait_in_tree(mean: f64, pairs: f64, length: f64) -> Option<f64> {
    let load = mean * length;
    let work_squared = length * length * (pairs + mean);
    let of_earlier_cycles = (work_squared - load) / (2.0 * (1.0 - load));
    let of_own_cycle = length * pairs / (2.0 * mean);
    (load < 1.0).then_some(of_earlier_cycles + of_own_cycle)
}
