//! The keys of the input-queued switch, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_analytic::input_queued::Fluid;
use switchlab_scenario::declared::{Checked, Count, Declared, NON_NEGATIVE, Word};
use switchlab_scenario::model::{Key, KeyError, Keys};

use super::crossbar::crossbar;
use crate::limits::MOST_BUFFER;
use crate::traffic::keys::{self as traffic, Reader};
use crate::traffic::spec::Traffic;
use crate::traffic::theory::{Shares, packet_rate};
use crate::traffic::timing::Timing;

const MOST_PORTS: u32 = 4096;
/// There is a queue for each pair of ports.
const MOST_PORTS_WITH_VIRTUAL_QUEUES: u32 = 512;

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
    "The packets that may wait at an input, beside one at the head of the line. No limit if left \
     out.",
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
    "For pim and islip: rounds of request, grant and accept in a slot.",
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
    ];
    let of_load = vec![SATURATION_SHARE.key(), SATURATION_INPUT.key()];
    [own, traffic::of_cells(), of_load].concat()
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
        let mut reader = Reader::new(keys, inputs, outputs, Timing::Cells);
        reader.total_load = load_near_saturation(keys, inputs, outputs)?;
        let traffic = reader.read()?;
        let buffer = BUFFER.optional(keys)?;
        let shares = match reader.total_load {
            Some(_) => traffic::shares(keys, inputs)?,
            None => shares_of_rates(&traffic, inputs),
        };
        Ok(Self {
            inputs,
            outputs,
            buffer,
            queues,
            scheduler,
            iterations,
            traffic,
            total_load: reader.total_load,
            shares,
        })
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

/// Equal shares if no input has a rate.
fn shares_of_rates(traffic: &Traffic, inputs: usize) -> Vec<f64> {
    let rates = || traffic.inputs().iter().map(packet_rate);
    let total: f64 = rates().sum();
    if total > 0.0 {
        rates().map(|rate| rate / total).collect()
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
    let shares = traffic::shares(keys, inputs)?;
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
