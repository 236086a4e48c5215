//! One source.

use crate::lengths::{Entry, Shape};
use crate::matrix_analytic::MarkovArrivals;
use crate::numerics::{eliminate, poisson_pmf};
use crate::sparse::LEAST_TURNING_RATE;
use crate::{Error, Lengths, Probability, Rate};

/// Limits on one source.
const MOST_PHASES_OF_ONE: usize = 250;
const MOST_POISSON_RATE: f64 = 100.0;

/// When packets reach an input.
#[derive(Clone, Debug, PartialEq)]
pub enum SlotArrivals {
    /// One in each slot, with this chance.
    Bernoulli(Probability),
    /// A Poisson number in each slot.
    Poisson(Rate),
    /// All that such a process brings within a slot.
    Modulated(MarkovArrivals),
    /// With independent gaps.
    Renewal(Lengths),
    /// In bursts for one output, each packet as the one before it has passed. Bursts and pauses are
    /// geometric, and a pause lasts at least a slot.
    OnOff {
        /// The share of the slots within bursts, above 0.
        load: Probability,
        /// The mean packets in a burst, at least 1.
        burst_length: f64,
    },
}

/// What a source's packets are like. A solver sorts them into kinds, which it numbers.
pub(crate) struct Packets<'a> {
    /// The chance of each place that a packet, or a whole burst, may go to.
    pub targets: &'a [f64],
    pub lengths: &'a [Entry],
    /// The kind of a packet with this target and length; `None` if the solver does not see it.
    pub kind: &'a dyn Fn(usize, u32) -> Option<usize>,
}

/// What may happen in a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    pub chance: f64,
    pub next: usize,
    /// It brings `count` packets of this kind.
    pub kind: Option<usize>,
    pub count: u16,
}

/// For each phase, its steps.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Source(pub Vec<Vec<Step>>);

impl Source {
    /// Poisson arrivals make an independent source for each kind of packet, and all others make
    /// one.
    pub fn all(arrivals: &SlotArrivals, packets: &Packets) -> Result<Vec<Self>, Error> {
        let source = match *arrivals {
            SlotArrivals::Poisson(rate) => {
                let seen = packets.drawn(1.0, 0).filter(|step| step.kind.is_some());
                return seen
                    .map(|step| Self::poisson(rate.get() * step.chance, step.kind))
                    .collect();
            }
            SlotArrivals::Modulated(ref process) => Self::modulated(process, packets)?,
            SlotArrivals::Bernoulli(rate) => Self::by_age(&[rate.get()], packets),
            SlotArrivals::Renewal(ref gaps) => Self::by_age(&hazards(gaps)?, packets),
            SlotArrivals::OnOff { load, burst_length } => {
                Self::on_off(load.get(), burst_length, packets)?
            }
        };
        Ok(vec![source])
    }

    /// The chance of each phase in the long run.
    pub fn steady_state(&self) -> Vec<f64> {
        let row = |steps: &Vec<Step>| {
            let mut row = vec![0.0; self.0.len()];
            for step in steps {
                row[step.next] += step.chance;
            }
            row
        };
        eliminate(self.0.iter().map(row).collect())
    }

    /// The phases that a chain must be started from, each with its chance. Unless it has a period,
    /// a source forgets where it began, and one will do.
    pub fn starts(&self) -> Vec<(usize, f64)> {
        // Each step that does not lead to a new phase closes a cycle.
        let mut slots = vec![None; self.0.len()];
        slots[0] = Some(0);
        let mut open = vec![(0, 0)];
        let mut period = 0;
        while let Some((phase, slot)) = open.pop() {
            for step in &self.0[phase] {
                match slots[step.next] {
                    Some(known) => {
                        period = greatest_common_divisor(period, u64::abs_diff(slot + 1, known))
                    }
                    None => {
                        slots[step.next] = Some(slot + 1);
                        open.push((step.next, slot + 1));
                    }
                }
            }
        }
        if period == 1 {
            return vec![(0, 1.0)];
        }
        self.steady_state().into_iter().enumerate().collect()
    }

    fn new(mut phases: Vec<Vec<Step>>) -> Self {
        for steps in &mut phases {
            steps.retain(|step| step.chance > 0.0);
        }
        Self(phases)
    }

    fn poisson(rate: f64, kind: Option<usize>) -> Result<Self, Error> {
        let kept = (0..=most_in_slot(rate)?).zip(poisson_pmf(rate));
        let step = |(count, chance)| Step {
            chance,
            next: 0,
            kind,
            count,
        };
        Ok(Self::new(vec![kept.map(step).collect()]))
    }

    fn modulated(process: &MarkovArrivals, packets: &Packets) -> Result<Self, Error> {
        let seen: Vec<Step> = packets
            .drawn(1.0, 0)
            .filter(|step| step.kind.is_some())
            .collect();
        let [Step { chance, kind, .. }] = seen[..] else {
            return Err(Error::Invalid(
                "in slots, the chain of an MMPP needs packets of one length".into(),
            ));
        };
        let process = process.thinned(Probability::new(chance)?);
        let counts = process.counts_in_unit_time(most_in_slot(process.peak_rate())?.into())?;
        let of_phase = |from: usize| {
            let mut steps = Vec::new();
            for (count, chances) in (0..).zip(&counts) {
                let row = chances.row(from).into_iter().enumerate();
                steps.extend(row.map(|(next, &chance)| Step {
                    chance,
                    next,
                    kind,
                    count,
                }));
            }
            steps
        };
        Ok(Self::new((0..process.phases()).map(of_phase).collect()))
    }

    /// Whether it has phases so lasting that an iteration would not notice it move between them.
    pub fn is_sluggish(&self) -> bool {
        let leaving = |(phase, steps): (usize, &Vec<Step>)| {
            steps
                .iter()
                .filter(|step| step.next != phase)
                .map(|step| step.chance)
                .sum::<f64>()
        };
        let chances = self.0.iter().enumerate().map(leaving);
        chances
            .filter(|&chance| chance < LEAST_TURNING_RATE)
            .count()
            > 1
    }

    /// The phase is the slots since the latest packet. `hazards` are the chances of a packet in
    /// each phase, and the last holds for all later ones.
    fn by_age(hazards: &[f64], packets: &Packets) -> Self {
        let of_age = |(age, &hazard): (usize, &f64)| {
            let older = Step::silent(1.0 - hazard, (age + 1).min(hazards.len() - 1));
            packets.drawn(hazard, 0).chain([older]).collect()
        };
        Self::new(hazards.iter().enumerate().map(of_age).collect())
    }

    /// Phase 0 is a pause. The others are a burst's target, with the slots that its latest packet
    /// has yet to take.
    fn on_off(load: f64, burst_length: f64, packets: &Packets) -> Result<Self, Error> {
        let lengths = packets.lengths;
        let longest = lengths.last().map_or(1, |entry| entry.length as usize);
        let targets: Vec<usize> = (0..packets.targets.len())
            .filter(|&target| packets.targets[target] > 0.0)
            .collect();
        check_phases(1 + targets.len() * longest)?;
        let mean_length: f64 = lengths.iter().map(|l| f64::from(l.length) * l.chance).sum();
        let wakes = (load / (burst_length * mean_length * (1.0 - load))).min(1.0);
        let ends = 1.0 / burst_length;
        let packet_for = |place: usize, chance: f64| {
            let target = targets[place];
            lengths.iter().map(move |entry| Step {
                chance: chance * entry.chance,
                next: place * longest + entry.length as usize,
                kind: (packets.kind)(target, entry.length),
                count: 1,
            })
        };
        let bursts = (0..targets.len())
            .flat_map(|place| packet_for(place, wakes * packets.targets[targets[place]]));
        let mut phases = vec![Vec::from_iter(bursts.chain([Step::silent(1.0 - wakes, 0)]))];
        for place in 0..targets.len() {
            let passed = packet_for(place, 1.0 - ends).chain([Step::silent(ends, 0)]);
            phases.push(passed.collect());
            for _ in 1..longest {
                phases.push(vec![Step::silent(1.0, phases.len() - 1)]);
            }
        }
        Ok(Self::new(phases))
    }
}

impl Step {
    pub fn silent(chance: f64, next: usize) -> Self {
        Self {
            chance,
            next,
            kind: None,
            count: 0,
        }
    }
}

impl Packets<'_> {
    /// The steps that bring one packet with this `chance` in all, of a target and length of its
    /// own.
    fn drawn(&self, chance: f64, next: usize) -> impl Iterator<Item = Step> {
        let of_target = move |(target, share): (usize, &f64)| {
            let chance = chance * share;
            self.lengths.iter().map(move |entry| Step {
                chance: chance * entry.chance,
                next,
                kind: (self.kind)(target, entry.length),
                count: 1,
            })
        };
        self.targets.iter().enumerate().flat_map(of_target)
    }
}

/// The most packets that matter in a slot, of a Poisson stream of this `rate`.
fn most_in_slot(rate: f64) -> Result<u16, Error> {
    if rate > MOST_POISSON_RATE {
        return Err(Error::TooLarge(format!(
            "a chain takes at most {MOST_POISSON_RATE} Poisson packets a slot"
        )));
    }
    // A long queue builds up from slots with about this many packets, however light the load.
    let in_a_rush = 2.0 + rate + 1.3 * (8.0 / rate.max(1e-30)).ln_1p();
    Ok((in_a_rush + 8.0 * in_a_rush.sqrt() + 4.0) as u16)
}

/// For each age from 0, the chance that a gap which has lasted so long ends in the next slot.
fn hazards(gaps: &Lengths) -> Result<Vec<f64>, Error> {
    match gaps.0 {
        Shape::Geometric { stop, shift } => {
            check_phases(shift as usize + 1)?;
            Ok([vec![0.0; shift as usize], vec![stop]].concat())
        }
        Shape::Table(ref table) => {
            let longest = gaps.longest() as usize;
            check_phases(longest)?;
            let mut hazards = vec![0.0; longest];
            let mut at_least = 0.0;
            for entry in table.iter().rev() {
                at_least += entry.chance;
                hazards[entry.length as usize - 1] = entry.chance / at_least;
            }
            Ok(hazards)
        }
    }
}

fn check_phases(phases: usize) -> Result<(), Error> {
    if phases > MOST_PHASES_OF_ONE {
        return Err(Error::TooLarge(format!(
            "a source would need more than the limit of {MOST_PHASES_OF_ONE} phases"
        )));
    }
    Ok(())
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}
