//! The states of several alike chains, of which only the number in each phase matters.

use indexmap::IndexSet;

use super::matrix::Matrix;

/// All ways to put some members into phases, each as the number in every phase.
pub(crate) struct Compositions(IndexSet<Vec<u32>>);

impl Compositions {
    /// How many there would be.
    pub fn count(members: u32, phases: usize) -> f64 {
        let factor = |more: usize| (f64::from(members) + more as f64) / more as f64;
        (1..phases).map(factor).product::<f64>().round()
    }

    pub fn new(members: u32, phases: usize) -> Self {
        let mut starts = vec![Vec::new()];
        for _ in 1..phases {
            let longer = |start: &Vec<u32>| {
                let left = members - start.iter().sum::<u32>();
                Vec::from_iter((0..=left).map(|count| [start, &[count][..]].concat()))
            };
            starts = starts.iter().flat_map(longer).collect();
        }
        for start in &mut starts {
            start.push(members - start.iter().sum::<u32>());
        }
        Self(starts.into_iter().collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The rates between them, if each member moves between phases at `rates`.
    pub fn moves(&self, rates: &Matrix) -> Matrix {
        self.changes(self, |counts, add| {
            for ((from, to), &rate) in rates.indexed_iter() {
                if counts[from] > 0 && rate > 0.0 {
                    add(Some(from), Some(to), f64::from(counts[from]) * rate);
                }
            }
        })
    }

    /// The rates to those with one member `fewer`, if a member leaves each phase at `rates`.
    pub fn exits(&self, fewer: &Self, rates: &[f64]) -> Matrix {
        self.changes(fewer, |counts, add| {
            for from in (0..rates.len()).filter(|&from| counts[from] > 0) {
                add(Some(from), None, f64::from(counts[from]) * rates[from]);
            }
        })
    }

    /// The chances of those with one member `more`, which starts in each phase with its `chances`.
    pub fn entries(&self, more: &Self, chances: &[f64]) -> Matrix {
        self.changes(more, |_, add| {
            for (to, &chance) in chances.iter().enumerate() {
                add(None, Some(to), chance);
            }
        })
    }

    /// `list` gives each change of one composition: the phase that loses a member, the phase that
    /// gains one, and a weight.
    fn changes(&self, targets: &Self, list: impl Fn(&[u32], &mut Change)) -> Matrix {
        let mut matrix = Matrix::zeros((self.len(), targets.len()));
        for (index, counts) in self.0.iter().enumerate() {
            list(counts, &mut |from, to, weight| {
                let mut changed = counts.clone();
                if let Some(from) = from {
                    changed[from] -= 1;
                }
                if let Some(to) = to {
                    changed[to] += 1;
                }
                let target = targets.0.get_index_of(&changed);
                matrix[[index, target.expect("`targets` have that many members")]] += weight;
            });
        }
        matrix
    }
}

type Change<'a> = dyn FnMut(Option<usize>, Option<usize>, f64) + 'a;
