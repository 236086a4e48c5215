//! The keys of the input-queued switch, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_analytic::input_queued::Fluid;
use switchlab_scenario::declared::{Checked, Count, Declared, NON_NEGATIVE, Word};
use switchlab_scenario::model::{Key, KeyError, Keys, Shape};

use super::crossbar::crossbar;
use crate::limits::MOST_BUFFER;
use crate::traffic::keys::{self as traffic, Reader};
use crate::traffic::spec::{Input, Traffic};
use crate::traffic::theory::{Shares, packet_rate};
use crate::traffic::timing::Timing;

const MOST_PORTS: u32 = 4096;
/// There is a queue for each pair of ports.
const MOST_PORTS_WITH_VIRTUAL_QUEUES: u32 = 512;
/// With this many matchings, a cell from every input can cross to one output in a slot.
const MOST_SPEEDUP: f64 = MOST_PORTS as f64;

const PORTS: Declared<Count> = Declared::new(
    "model.ports",
    Count(1, MOST_PORTS),
    "The number of inputs, and of outputs.",
);
const INPUTS: Declared<Count> = Declared::new(
    "model.inputs",
    Count(1, MOST_PORTS),
    "With `outputs`, in place of `ports`.",
);
const OUTPUTS: Declared<Count> = Declared::new(
    "model.outputs",
    Count(1, MOST_PORTS),
    "With `inputs`, in place of `ports`.",
);
const BUFFER: Declared<Count> = Declared::new(
    "model.buffer",
    Count(0, MOST_BUFFER),
    "The packets that may wait at an input, beside one at the head of the line, whatever their \
     lengths. No limit if left out.",
);
const QUEUES: Declared<Word<Queues>> = Declared::new(
    "model.queues",
    Word::ANY,
    "One queue at an input, or a virtual output queue for each output.",
)
.or("\"fifo\"");
const SCHEDULER: Declared<Word<Scheduler>> = Declared::new(
    "model.scheduler",
    Word::ANY,
    "Who gets each output. `random` is one iteration of PIM.",
)
.or("\"random\"");
const ITERATIONS: Declared<Count> = Declared::new(
    "model.iterations",
    Count(1, MOST_PORTS),
    "For pim and islip: rounds of request, grant and accept in a matching.",
)
.or("1");
const SPEEDUP: Declared<Checked<f64>> = Declared::new(
    "model.speedup",
    Checked(Shape::Number, |field| {
        field.number_that(&format!("a number from 1 to {MOST_SPEEDUP}"), |speedup| {
            (1.0..=MOST_SPEEDUP).contains(&speedup)
        })
    }),
    "The matchings in a slot; a fraction is spread evenly over the slots. Cells then queue at the \
     outputs, without limit, and each output sends one a slot.",
)
.or("1");
const PACKET_LENGTH: Declared<Shape> = Declared::new(
    "traffic.packet_length",
    Shape::PerInput(&Shape::Distribution),
    "The cells of a packet. It holds its input and its output until the last has crossed.",
)
.or("1");
const SATURATION_SHARE: Declared<Checked<f64>> = Declared::new(
    "traffic.saturation_share",
    NON_NEGATIVE,
    "In place of `total_load`: this share of an input's saturation load by Algorithm 4.1.",
);
const SATURATION_INPUT: Declared<Count> = Declared::new(
    "traffic.saturation_input",
    Count(1, MOST_PORTS),
    "That input. The first to saturate if left out.",
);

pub(super) fn keys() -> Vec<Key> {
    let own = vec![
        PORTS.key(),
        INPUTS.key(),
        OUTPUTS.key(),
        BUFFER.key(),
        QUEUES.key(),
        SCHEDULER.key(),
        ITERATIONS.key(),
        SPEEDUP.key(),
    ];
    let of_traffic = vec![
        PACKET_LENGTH.key(),
        SATURATION_SHARE.key(),
        SATURATION_INPUT.key(),
    ];
    [own, traffic::of_cells(), of_traffic].concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Queues {
    Fifo,
    Voq,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Scheduler {
    Random,
    RoundRobin,
    Pim,
    Islip,
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    pub inputs: usize,
    pub outputs: usize,
    pub buffer: Option<u32>,
    pub queues: Queues,
    pub scheduler: Scheduler,
    pub iterations: u32,
    pub speedup: f64,
    pub traffic: Traffic,
    /// The load before each input's was capped at 1, if the scenario gives it that way.
    pub total_load: Option<f64>,
    /// Each input's share of the total load.
    pub shares: Vec<f64>,
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let queues = QUEUES.read(keys)?;
        let (inputs, outputs) = read_ports(keys, queues)?;
        let scheduler = SCHEDULER.read(keys)?;
        let iterations = match scheduler {
            Scheduler::Random | Scheduler::RoundRobin => 1,
            Scheduler::Pim | Scheduler::Islip => ITERATIONS.read(keys)?,
        };
        let mut reader = Reader::new(keys, inputs, outputs, Timing::CellsByDefault);
        reader.total_load = load_near_saturation(keys, inputs, outputs)?;
        let traffic = reader.read()?;
        let buffer = BUFFER.optional(keys)?;
        let shares = match reader.total_load {
            Some(_) => traffic::shares(keys, inputs, outputs)?,
            None => shares_of_loads(&traffic, inputs),
        };
        let spec = Self {
            inputs,
            outputs,
            buffer,
            queues,
            scheduler,
            iterations,
            speedup: SPEEDUP.optional(keys)?.unwrap_or(1.0),
            traffic,
            total_load: reader.total_load,
            shares,
        };
        if !spec.has_speedup() {
            keys.mark_neutral(SPEEDUP.name);
        }
        if spec.has_only_cells() {
            keys.mark_neutral(PACKET_LENGTH.name);
        }
        if SATURATION_SHARE.is_given(keys) && !spec.is_plain() {
            return Err(SATURATION_SHARE
                .field(keys)?
                .error("cannot be used here: Algorithm 4.1 is for single cells and no speed-up")
                .help("give `total_load`"));
        }
        Ok(spec)
    }

    pub fn has_speedup(&self) -> bool {
        self.speedup > 1.0
    }

    /// Whether every packet is one cell.
    pub fn has_only_cells(&self) -> bool {
        let is_cell = |input: &Input| input.length.as_constant() == Some(1.0);
        self.traffic.inputs().iter().all(is_cell)
            && self
                .traffic
                .trace()
                .is_none_or(|file| file.mean_length() == 1.0)
    }

    /// Whether a slot has one matching, and a packet one cell.
    pub fn is_plain(&self) -> bool {
        !self.has_speedup() && self.has_only_cells()
    }
}

fn read_ports(keys: &Keys, queues: Queues) -> Result<(usize, usize), KeyError> {
    let most = match queues {
        Queues::Fifo => MOST_PORTS,
        Queues::Voq => MOST_PORTS_WITH_VIRTUAL_QUEUES,
    };
    let count = |key: Declared<Count>| key.at_most(most).read(keys).map(|ports| ports as usize);
    if keys.one_of(&[PORTS.name, INPUTS.name])?.0 == PORTS.name {
        Ok((count(PORTS)?, count(PORTS)?))
    } else {
        Ok((count(INPUTS)?, count(OUTPUTS)?))
    }
}

/// Equal shares if no input has a load.
fn shares_of_loads(traffic: &Traffic, inputs: usize) -> Vec<f64> {
    let load = |input: &Input| packet_rate(input) * input.length.mean();
    let loads = || traffic.inputs().iter().map(load);
    let total: f64 = loads().sum();
    if total > 0.0 {
        loads().map(|load| load / total).collect()
    } else {
        vec![1.0 / inputs as f64; inputs]
    }
}

/// The total load that `traffic.saturation_share` asks for, if it is given.
fn load_near_saturation(
    keys: &Keys,
    inputs: usize,
    outputs: usize,
) -> Result<Option<f64>, KeyError> {
    if !SATURATION_SHARE.is_given(keys) {
        return Ok(None);
    }
    let routing = Shares::new(traffic::routing(keys, inputs, outputs)?, outputs);
    let shares = traffic::shares(keys, inputs, outputs)?;
    let loads =
        match crossbar(&routing, inputs).and_then(|crossbar| Ok(Fluid::new(&crossbar, &shares)?)) {
            Ok(fluid) => fluid.saturation_loads(),
            Err(skip) => {
                let complaint = format!("cannot be used here: {}", skip.reason());
                return Err(SATURATION_SHARE
                    .field(keys)?
                    .error(complaint)
                    .help("give `total_load`"));
            }
        };
    let load = match SATURATION_INPUT.at_most(inputs as u32).optional(keys)? {
        Some(input) if loads[input as usize - 1].is_finite() => loads[input as usize - 1],
        Some(_) => {
            return Err(SATURATION_INPUT
                .field(keys)?
                .error("has no share of the load"));
        }
        None => loads.into_iter().fold(f64::INFINITY, f64::min),
    };
    Ok(Some(SATURATION_SHARE.read(keys)? * load))
}
