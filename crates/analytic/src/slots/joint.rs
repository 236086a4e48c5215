//! Independent sources as one. Of sources that are alike, only the number in each phase matters.

use foldhash::fast::FixedState;
use indexmap::{IndexMap, IndexSet};

use super::source::{Source, Step};
use crate::Error;
use crate::matrix_analytic::Compositions;
use crate::numerics::Budget;

/// Limits on all sources together.
const MOST_PHASES: f64 = 700.0;
const MOST_OUTCOMES: f64 = 1e5;
/// The nominal nanoseconds to add a step of one source to one outcome of the others.
const OUTCOME_COST: f64 = 120.0;

/// How many sources are in each phase, and after that how many packets of each kind they bring.
type Counts = Vec<u16>;
type Outcomes = IndexMap<Counts, f64, FixedState>;

/// Phases that lead to each other. Sources with a period keep their offsets for ever, and have
/// several such classes.
#[derive(Debug)]
pub(crate) struct Joint {
    /// The chance that sources which start independently are in this class.
    pub weight: f64,
    /// For each phase.
    pub moves: Vec<Vec<Move>>,
    /// Each is the packets of every kind that come in a slot.
    pub batches: IndexSet<Vec<u16>, FixedState>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub chance: f64,
    pub next: usize,
    /// Its place among the batches.
    pub batch: usize,
}

impl Joint {
    /// The phases of all classes, for these sources, each with its number of copies.
    fn phases(groups: &[(Source, u32)]) -> f64 {
        let count = |(source, copies): &(Source, u32)| Compositions::count(*copies, source.0.len());
        groups.iter().map(count).product()
    }

    /// The sources bring packets of so many `kinds`.
    pub fn classes(
        groups: &[(Source, u32)],
        kinds: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Self>, Error> {
        if Self::phases(groups) > MOST_PHASES {
            return Err(too_many(MOST_PHASES, "phases"));
        }
        let layout = Layout::new(groups, kinds);
        let mut left = layout.steady_state(budget)?;
        left.sort_by(|_, a, _, b| a.total_cmp(b));
        let mut classes = Vec::new();
        while let Some((likeliest, _)) = left.last() {
            let mut phases = IndexSet::<Counts, FixedState>::from_iter([likeliest.clone()]);
            let mut class = layout.explore(&mut phases, budget)?;
            class.weight = phases.iter().filter_map(|phase| left.get(phase)).sum();
            left.retain(|phase, _| !phases.contains(phase));
            classes.push(class);
        }
        Ok(classes)
    }
}

/// Where each source's phases are among the [`Counts`].
struct Layout<'a> {
    groups: &'a [(Source, u32)],
    starts: Vec<usize>,
    phases: usize,
    kinds: usize,
}

impl<'a> Layout<'a> {
    fn new(groups: &'a [(Source, u32)], kinds: usize) -> Self {
        let mut starts = Vec::new();
        let mut phases = 0;
        for (source, _) in groups {
            starts.push(phases);
            phases += source.0.len();
        }
        Self {
            groups,
            starts,
            phases,
            kinds,
        }
    }

    fn nothing(&self) -> Outcomes {
        Outcomes::from_iter([(vec![0; self.phases + self.kinds], 1.0)])
    }

    /// The `outcomes` with one more source of the group at `start`, which takes one of `steps`.
    fn plus(
        &self,
        outcomes: &Outcomes,
        start: usize,
        steps: &[Step],
        budget: &mut Budget,
    ) -> Result<Outcomes, Error> {
        budget.spend(OUTCOME_COST * (outcomes.len() * steps.len()) as f64)?;
        if (outcomes.len() * steps.len()) as f64 > MOST_OUTCOMES {
            return Err(too_many(MOST_OUTCOMES, "outcomes of a slot"));
        }
        let mut more = Outcomes::default();
        for (counts, chance) in outcomes {
            for step in steps {
                let mut counts = counts.clone();
                counts[start + step.next] = counts[start + step.next].saturating_add(1);
                if let Some(kind) = step.kind {
                    counts[self.phases + kind] += step.count;
                }
                *more.entry(counts).or_default() += chance * step.chance;
            }
        }
        more.retain(|_, chance| *chance > 0.0);
        Ok(more)
    }

    fn steady_state(&self, budget: &mut Budget) -> Result<Outcomes, Error> {
        let mut outcomes = self.nothing();
        for ((source, copies), &start) in self.groups.iter().zip(&self.starts) {
            let chances = source.steady_state().into_iter().enumerate();
            let steps: Vec<Step> = chances
                .map(|(phase, chance)| Step::silent(chance, phase))
                .collect();
            for _ in 0..*copies {
                outcomes = self.plus(&outcomes, start, &steps, budget)?;
            }
        }
        Ok(outcomes)
    }

    /// What may follow the phase `from`.
    fn slot(&self, from: &Counts, budget: &mut Budget) -> Result<Outcomes, Error> {
        let mut outcomes = self.nothing();
        for ((source, _), &start) in self.groups.iter().zip(&self.starts) {
            for (steps, &count) in source.0.iter().zip(&from[start..]) {
                for _ in 0..count {
                    outcomes = self.plus(&outcomes, start, steps, budget)?;
                }
            }
        }
        Ok(outcomes)
    }

    /// The class of the one phase in `phases`, to which the others are added.
    fn explore(
        &self,
        phases: &mut IndexSet<Counts, FixedState>,
        budget: &mut Budget,
    ) -> Result<Joint, Error> {
        let mut moves = Vec::new();
        let mut batches = IndexSet::default();
        while let Some(from) = phases.get_index(moves.len()) {
            let outcomes = self.slot(from, budget)?.into_iter();
            let of_outcome = |(mut counts, chance): (Counts, f64)| {
                let batch = counts[self.phases..].to_vec();
                counts[self.phases..].fill(0);
                Move {
                    chance,
                    next: phases.insert_full(counts).0,
                    batch: batches.insert_full(batch).0,
                }
            };
            moves.push(outcomes.map(of_outcome).collect());
        }
        Ok(Joint {
            weight: 0.0,
            moves,
            batches,
        })
    }
}

fn too_many(most: f64, what: &str) -> Error {
    Error::TooLarge(format!(
        "the sources would need more than the limit of {most} {what}"
    ))
}
