//! The total load at which each input saturates, by simulation.
//!
//! An input saturates at the load λ where, kept backlogged, it sends its own share ν of λ. The
//! inputs are taken from the last to saturate to the first, each with those before it backlogged.
//! Short runs bring λ near the root; the real run then gives one Newton step, which is linear in
//! what it measures.

use std::ops::Range;

use switchlab_stats::Ratio;

use super::observed::Observed;
use super::pilot::{Measured, Pilot};
use super::survey::Survey;
use super::switch::Switch;

/// Inputs whose roots are closer than this many standard errors saturate together.
const TIED: f64 = 3.0;
/// A load this many standard errors from the root is near enough for the real run.
const NEAR: f64 = 4.0;
const MOST_SECANT_STEPS: u32 = 4;
/// A full pilot run has this many packets' times over the squared precision, so that its error is small
/// beside it.
const PILOT_SLOTS: f64 = 8.0;
/// A rough one has this share of its slots.
const ROUGH_SHARE: f64 = 1.0 / 16.0;
/// Rough runs will do until two roots are within this many standard errors.
const CROWDED: f64 = 8.0;
/// A full pilot run lasts at least this many of its relaxation times.
const FEWEST_MEMORIES: f64 = 32.0;

/// The stages of `switch` when its inputs have these `shares` of the load, the last to saturate
/// first.
pub fn stages(switch: &Switch, shares: &[f64], precision: f64, pilot: Pilot) -> Vec<Stage> {
    let mut search = Search::new(switch, shares, precision, pilot);
    let mut stages = Vec::new();
    while let Some(top) = search.highest_root() {
        if search.runs == Runs::Rough && search.is_crowded(top) {
            search.runs = Runs::Full;
            search.approach(top.rate);
            continue;
        }
        search.stage.inputs = search.inputs_within(TIED, top);
        stages.push(search.stage.clone());
        search.release_and_descend(top.rate);
    }
    stages
}

/// Inputs that saturate together, and the simulation that measures where.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The switch at a load near the root.
    pub switch: Switch,
    /// The queues that are backlogged there.
    pub survey: Survey,
    /// The inputs.
    pub inputs: Vec<usize>,
    total_load: f64,
    shares: Vec<f64>,
    /// For each input, the change of its service rate with the total load.
    slopes: Vec<f64>,
}

impl Stage {
    /// The saturation load of `input`, from one replication that measured `slots` slots.
    pub fn read(&self, input: usize, observed: &Observed, slots: f64) -> Ratio {
        let sent = observed.sent[self.queues_of(input)].iter().sum::<u64>() as f64;
        Ratio::new(
            sent - self.slopes[input] * self.total_load * slots,
            (self.shares[input] - self.slopes[input]) * slots,
        )
    }

    fn queues_of(&self, input: usize) -> Range<usize> {
        let queues = self.switch.fabric.queues_at_input();
        input * queues..(input + 1) * queues
    }

    /// The inputs that are still backlogged.
    fn open_inputs(&self) -> Vec<usize> {
        (0..self.shares.len())
            .filter(|&input| self.survey.backlogged[self.queues_of(input).start])
            .collect()
    }
}

/// The length of the pilot runs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Runs {
    Rough,
    Full,
}

/// A saturation load that has been found, and the rate at which each input sends there.
#[derive(Clone)]
struct Above {
    load: f64,
    rates: Vec<f64>,
}

/// The way down from the highest saturation load to the lowest.
struct Search {
    stage: Stage,
    /// The rate at which each input sent at the stage's load.
    rates: Vec<Measured>,
    idle_memory: f64,
    /// Where the latest stage saturates; `None` before the first.
    above: Option<Above>,
    /// The slots of a full run.
    slots: f64,
    runs: Runs,
    pilot: Pilot,
}

impl Search {
    /// Starts with every input backlogged that has a share of the load.
    fn new(switch: &Switch, shares: &[f64], precision: f64, pilot: Pilot) -> Self {
        let idle = Survey::of_idle(switch);
        let queues = switch.fabric.queues_at_input();
        let backlogged = shares
            .iter()
            .flat_map(|&share| std::iter::repeat_n(share > 0.0, queues))
            .collect();
        let stage = Stage {
            switch: switch.clone(),
            survey: Survey { backlogged, ..idle },
            inputs: Vec::new(),
            total_load: 0.0,
            shares: shares.to_vec(),
            slopes: vec![0.0; shares.len()],
        };
        let slots = PILOT_SLOTS * switch.holding_time() / precision.powi(2);
        let mut search = Self {
            stage,
            rates: Vec::new(),
            idle_memory: idle.memory,
            slots,
            above: None,
            runs: Runs::Rough,
            pilot,
        };
        search.measure_at(1.0);
        search
    }

    fn measure_at(&mut self, total_load: f64) {
        let stage = &mut self.stage;
        stage.total_load = total_load;
        for (input, share) in stage.switch.traffic.inputs.iter_mut().zip(&stage.shares) {
            if let Some(arrivals) = input
                .arrivals
                .with_load(share * total_load, input.length.mean())
            {
                input.arrivals = arrivals;
            }
        }
        let slots = match self.runs {
            Runs::Rough => (ROUGH_SHARE * self.slots).max(stage.survey.memory),
            Runs::Full => self.slots,
        };
        let (rates, _) = self
            .pilot
            .service_rates(&stage.switch, &stage.survey, slots);
        let of_input = |queues: &[Measured]| Measured {
            rate: queues.iter().map(|queue| queue.rate).sum(),
            error: queues.iter().map(|queue| queue.error).sum(),
        };
        self.rates = rates
            .chunks(stage.switch.fabric.queues_at_input())
            .map(of_input)
            .collect();
    }

    /// The total load at which `input` would send just its share, by one Newton step.
    fn root(&self, input: usize) -> Measured {
        let Measured { rate, error } = self.rates[input];
        let slope = self.stage.slopes[input];
        let steepness = self.stage.shares[input] - slope;
        Measured {
            rate: (rate - slope * self.stage.total_load) / steepness,
            error: error / steepness,
        }
    }

    fn highest_root(&self) -> Option<Measured> {
        let roots = self
            .stage
            .open_inputs()
            .into_iter()
            .map(|input| self.root(input));
        roots.max_by(|a, b| a.rate.total_cmp(&b.rate))
    }

    /// Whether inputs with different traffic have their roots near `top`.
    fn is_crowded(&self, top: Measured) -> bool {
        let near = self.inputs_within(CROWDED, top);
        near.iter().any(|&input| !self.are_twins(input, near[0]))
    }

    /// The open inputs whose roots are within so many `errors` of `top`, and those with the same
    /// traffic.
    fn inputs_within(&self, errors: f64, top: Measured) -> Vec<usize> {
        let open = self.stage.open_inputs();
        let is_tied = |&&input: &&usize| {
            let root = self.root(input);
            top.rate - root.rate <= errors * top.error.hypot(root.error) + 1e-12
        };
        let tied: Vec<usize> = open.iter().filter(is_tied).copied().collect();
        let has_tied_twin = |&input: &usize| tied.iter().any(|&other| self.are_twins(input, other));
        open.into_iter().filter(has_tied_twin).collect()
    }

    fn are_twins(&self, first: usize, second: usize) -> bool {
        let traffic = &self.stage.switch.traffic;
        let is_alike =
            |output| traffic.routing.share(first, output) == traffic.routing.share(second, output);
        self.stage.switch.fabric.scheduler.is_fair()
            && self.stage.shares[first] == self.stage.shares[second]
            && traffic.distinct_outputs().all(is_alike)
    }

    /// Lets the stage's inputs go, which saturate at `top`, and moves to a load near the next root.
    fn release_and_descend(&mut self, top: f64) {
        let stage = &mut self.stage;
        let at_top =
            |(measured, slope): (&Measured, &f64)| measured.rate + slope * (top - stage.total_load);
        let rates_at_top: Vec<f64> = self.rates.iter().zip(&stage.slopes).map(at_top).collect();
        for index in 0..stage.inputs.len() {
            let queues = stage.queues_of(stage.inputs[index]);
            stage.survey.backlogged[queues].fill(false);
        }
        // Service only gets faster as the load falls, so the next root is not below this.
        let loads = stage
            .open_inputs()
            .into_iter()
            .map(|input| rates_at_top[input] / stage.shares[input]);
        let Some(load) = loads.reduce(f64::max) else {
            return;
        };
        self.above = Some(Above {
            load: top,
            rates: rates_at_top,
        });
        self.approach(load);
    }

    /// Moves from `load` towards the highest root. While all inputs are backlogged, the load has
    /// no say.
    fn approach(&mut self, mut load: f64) {
        let Some(above) = self.above.clone() else {
            return self.measure_at(self.stage.total_load);
        };
        for _ in 0..MOST_SECANT_STEPS {
            load = load.min(above.load);
            self.stage.survey.memory = self.memory_at(load, above.load);
            self.measure_at(load);
            self.fit_slopes(above.load, &above.rates);
            match self.highest_root() {
                Some(root) if (root.rate - load).abs() > NEAR * root.error => load = root.rate,
                Some(_) | None => break,
            }
        }
    }

    /// What a queue that is all but saturated has not yet built up hardly touches the others, so
    /// its relaxation time counts only as far as a pilot run can cover it.
    fn memory_at(&self, load: f64, top: f64) -> f64 {
        let drifts = self
            .stage
            .inputs
            .iter()
            .map(|&input| self.stage.shares[input] * (top - load));
        let drift = drifts.fold(1.0, f64::min);
        self.idle_memory * (1.0 + 0.25 / (drift * drift)).min(self.slots / FEWEST_MEMORIES)
    }

    /// Takes each slope from the secant to `top`. An input can gain no more than the released ones
    /// lose.
    fn fit_slopes(&mut self, top: f64, rates_at_top: &[f64]) {
        let stage = &mut self.stage;
        let open = stage.open_inputs();
        let released_share = 1.0 - open.iter().map(|&input| stage.shares[input]).sum::<f64>();
        let step = (top - stage.total_load).max(1e-9);
        for input in open {
            let secant = (rates_at_top[input] - self.rates[input].rate) / step;
            stage.slopes[input] = secant.clamp(-released_share.max(0.0), 0.0);
        }
    }
}
