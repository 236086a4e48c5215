//! The keys of `[traffic]`, and their reading.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::Named;
use switchlab_scenario::declared::{Checked, Declared, NON_NEGATIVE, Word};
use switchlab_scenario::distribution::{DistributionSpec, LawSpec, Support};
use switchlab_scenario::model::{Field, Key, KeyError, Keys, Probability, Rate, Shape};

use super::flows::{self, FLOWS, FlowReader};
use super::lines::Lines;
pub(crate) use super::routing::read as routing;
use super::routing::{
    Demands, Grid, ROUTING, ROUTING_ON_GRID, proportions, read_silencing, shares_of_one,
};
use super::spec::{HIGHEST_PRIORITY, Input, Intensity, Modulation, Source, Supply, Traffic};
use super::timing::Timing;
use super::{addresses, mmpp, ports, trace};

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Kind {
    Bernoulli,
    Poisson,
    OnOff,
    Renewal,
    Mmpp,
    Saturated,
    Trace,
    Flows,
}

const KIND: Declared<Word<Kind>> = Declared::new(
    "traffic.kind",
    Word::ANY,
    "How packets arrive at each input.",
);
const SILENT: Declared<Shape> = Declared::new(
    "traffic.silent",
    Shape::Other,
    "The inputs that send nothing: a port, a range such as \"5-8\", or a list of those.",
);
const LOAD: Declared<Shape> = Declared::new(
    "traffic.load",
    Shape::PerInput(&Shape::Number),
    "For bernoulli, poisson, on-off and mmpp: an input's packet rate times its mean packet length.",
);
pub(super) const RATE: Declared<Shape> = Declared::new(
    "traffic.rate",
    Shape::PerInput(&Shape::Amount),
    "Packets a slot or time unit at an input, in place of `load`.",
);
const TOTAL_LOAD: Declared<Checked<f64>> = Declared::new(
    "traffic.total_load",
    NON_NEGATIVE,
    "The load of all inputs together, in place of `load`; each is capped at 1.",
);
const SHARES: Declared<Shape> = Declared::new(
    "traffic.shares",
    Shape::List(&Shape::Number),
    "Each input's share of `total_load`. Equal if left out.",
);
const BURST_LENGTH: Declared<Shape> = Declared::new(
    "traffic.burst_length",
    Shape::PerInput(&Shape::Number),
    "For on-off: the mean number of packets in a burst. They come back to back and share one \
     output.",
);
const GAP: Declared<Shape> = Declared::new(
    "traffic.gap",
    Shape::PerInput(&Shape::Distribution),
    "For renewal: the time between two packets.",
);
pub(super) const PACKET_LENGTH: Declared<Shape> = Declared::new(
    "traffic.packet_length",
    Shape::PerInput(&Shape::Distribution),
    "The time that a packet takes to send; with a link rate, the size of a frame.",
)
.or("1");
pub(super) const PRIORITY: Declared<Shape> = Declared::new(
    "traffic.priority",
    Shape::PerInput(&Shape::Distribution),
    "A packet's class, from 0 to 7. The highest that waits is sent next.",
);

/// The most packets that a Poisson input may bring in a slot, on average.
pub(super) const MOST_IN_SLOT: f64 = 1000.0;

/// The keys of every switch.
pub(crate) fn of_cells() -> Vec<Key> {
    vec![
        KIND.key(),
        LOAD.key(),
        RATE.key(),
        TOTAL_LOAD.key(),
        SHARES.key(),
        BURST_LENGTH.key(),
        GAP.key(),
        mmpp::RATES.key(),
        mmpp::TRANSITIONS.key(),
        trace::FILE.key(),
        trace::COLUMNS.key(),
        trace::ADDRESSES.key(),
        addresses::PORTS.key(),
        ROUTING.key(),
        SILENT.key(),
    ]
}

/// Those, and the keys of packets that are not all cells.
pub(crate) fn of_packets() -> Vec<Key> {
    let own = vec![PACKET_LENGTH.key(), PRIORITY.key(), FLOWS.key()];
    [of_cells(), own].concat()
}

/// The keys of a mesh, with a port for each node.
pub(crate) fn of_flits() -> Vec<Key> {
    let mut keys = of_cells();
    keys.retain(|key| key.name != ROUTING.name);
    let length = Key::new(
        PACKET_LENGTH.name,
        PACKET_LENGTH.key().shape,
        "The flits of a packet.",
    );
    keys.extend([ROUTING_ON_GRID.key(), length.or("1"), FLOWS.key()]);
    keys
}

/// Those of packets, and the keys that need a link rate.
pub(crate) fn of_frames() -> Vec<Key> {
    [of_packets(), vec![trace::TIME_UNIT.key(), trace::MTU.key()]].concat()
}

/// Reads the traffic of a switch with these ports.
pub(crate) struct Reader<'a> {
    keys: &'a Keys<'a>,
    inputs: usize,
    outputs: usize,
    timing: Timing,
    lines: Option<Lines>,
    grid: Option<Grid>,
    /// The load of all inputs before each was capped at 1, if it is given that way. A model may set
    /// it from keys of its own.
    pub total_load: Option<f64>,
}

impl<'a> Reader<'a> {
    pub fn new(keys: &'a Keys<'a>, inputs: usize, outputs: usize, timing: Timing) -> Self {
        Self {
            keys,
            inputs,
            outputs,
            timing,
            lines: None,
            grid: None,
            total_load: None,
        }
    }

    /// For a switch in real units.
    pub fn on_lines(keys: &'a Keys<'a>, ports: usize) -> Result<Self, KeyError> {
        let lines = Lines::read(keys, ports)?;
        let timing = Timing::Line(lines.of(0));
        Ok(Self {
            lines: Some(lines),
            ..Self::new(keys, ports, ports, timing)
        })
    }

    /// For the nodes of a mesh.
    pub fn on_grid(keys: &'a Keys<'a>, grid: Grid) -> Self {
        let nodes = grid[0] * grid[1];
        Self {
            grid: Some(grid),
            ..Self::new(keys, nodes, nodes, Timing::CellsByDefault)
        }
    }

    pub fn read(&mut self) -> Result<Traffic, KeyError> {
        let supply = match KIND.read(self.keys)? {
            Kind::Bernoulli => self.random(Self::bernoulli)?,
            Kind::Poisson => self.random(Self::poisson)?,
            Kind::OnOff => self.random(Self::on_off)?,
            Kind::Renewal => self.random(Self::renewal)?,
            Kind::Mmpp => self.random(Self::mmpp)?,
            Kind::Saturated => {
                self.random(|reader, _| Ok(vec![Source::Saturated; reader.inputs]))?
            }
            Kind::Trace => Supply::Trace(trace::read(
                self.keys,
                self.inputs,
                self.outputs,
                self.timing,
            )?),
            Kind::Flows => self.flows()?,
        };
        Ok(Traffic {
            timing: self.timing,
            lines: self.lines.clone(),
            outputs: self.outputs,
            supply,
        })
    }

    fn flows(&self) -> Result<Supply, KeyError> {
        if self.total_load.is_some() {
            let help = "give the table as `routing = { demands = ... }`, with bernoulli traffic";
            return Err(KIND
                .field(self.keys)?
                .error("cannot be flows: they have rates of their own")
                .help(help));
        }
        if !self.keys.is_declared(FLOWS.name) || self.timing == Timing::Cells {
            return flows::merged(self.keys, self.lengths()?, self.outputs, self.timing);
        }
        let reader = FlowReader {
            keys: self.keys,
            inputs: self.inputs,
            outputs: self.outputs,
            timing: self.timing,
            lines: self.lines.as_ref(),
        };
        reader.read()
    }

    /// `sources` reads one for each input, whose packets have these lengths.
    fn random(
        &mut self,
        sources: fn(&mut Self, &[DistributionSpec]) -> Result<Vec<Source>, KeyError>,
    ) -> Result<Supply, KeyError> {
        let lengths = self.lengths()?;
        let priorities = self.priorities()?;
        let mut sources = sources(self, &lengths)?;
        let mut silent = silent_inputs(self.keys, self.inputs)?;
        if let Some(demands) = Demands::read(self.keys, self.inputs, self.outputs)? {
            let sums = demands.sums();
            silent.extend((0..self.inputs).filter(|&input| sums[input] == 0.0));
            if self.total_load.is_none() {
                self.keys.note(
                    "without `total_load`, the demands give only the routing, and not each \
                     input's share of the load",
                );
            }
        }
        for input in silent {
            sources[input] = self.silenced(&sources[input]);
        }
        // A source with a load of its own would be at odds with a row of zeros.
        let silence = |input: usize| {
            let is_silent = !states_a_load(&sources[input]);
            if is_silent {
                sources[input] = self.silenced(&sources[input]);
            }
            is_silent
        };
        let routing = read_silencing(self.keys, self.inputs, self.outputs, self.grid, silence)?;
        let inputs = sources.into_iter().zip(lengths).zip(priorities);
        Ok(Supply::Random {
            inputs: inputs
                .map(|((source, length), priorities)| Input {
                    source,
                    length,
                    priorities,
                })
                .collect(),
            routing,
        })
    }

    /// Slots that are independent stay so, which the fast paths and the crossbar's theory need.
    fn silenced(&self, source: &Source) -> Source {
        match source {
            Source::Bernoulli(_) | Source::Saturated if self.timing.is_slotted() => {
                Source::Bernoulli(Intensity::Rate(0.0))
            }
            Source::Bernoulli(_)
            | Source::Poisson(_)
            | Source::OnOff { .. }
            | Source::Renewal { .. }
            | Source::Mmpp(_)
            | Source::Saturated
            | Source::Periodic { .. } => Source::SILENT,
        }
    }

    fn lengths(&self) -> Result<Vec<DistributionSpec>, KeyError> {
        // A default that is read would change the random streams.
        let is_left_out =
            self.timing == Timing::CellsByDefault && !PACKET_LENGTH.is_given(self.keys);
        if self.timing == Timing::Cells || is_left_out {
            return Ok(vec![LawSpec::Constant(1.0).into(); self.inputs]);
        }
        let mut lengths = PACKET_LENGTH
            .field(self.keys)?
            .per_input(self.inputs, |length| self.timing.length(length, self.keys))?;
        if let Some(lines) = self.lines.as_ref().filter(|lines| !lines.are_alike()) {
            for (input, length) in lengths.iter_mut().enumerate() {
                *length = length.scaled(lines.of(input).byte_time / lines.of(0).byte_time);
            }
        }
        Ok(lengths)
    }

    fn priorities(&self) -> Result<Vec<Option<Priorities>>, KeyError> {
        if self.timing == Timing::Cells || !PRIORITY.is_given(self.keys) {
            return Ok(vec![None; self.inputs]);
        }
        PRIORITY
            .field(self.keys)?
            .per_input(self.inputs, |one| read_priorities(one).map(Some))
    }

    fn bernoulli(&mut self, lengths: &[DistributionSpec]) -> Result<Vec<Source>, KeyError> {
        if !self.timing.is_slotted() {
            return Err(KIND
                .field(self.keys)?
                .error("cannot be bernoulli in continuous time")
                .help("use poisson"));
        }
        let (field, intensities) = self.intensities(|rate| Ok(rate.probability()?.get()))?;
        for (&intensity, length) in intensities.iter().zip(lengths) {
            Probability::new(packet_rate(intensity, length))
                .map_err(|error| too_high(&field, Kind::Bernoulli, error))?;
        }
        Ok(intensities.into_iter().map(Source::Bernoulli).collect())
    }

    fn poisson(&mut self, lengths: &[DistributionSpec]) -> Result<Vec<Source>, KeyError> {
        let timing = self.timing;
        let (field, intensities) = self.intensities(|rate| timing.rate(rate))?;
        for (&intensity, length) in intensities.iter().zip(lengths) {
            let rate = packet_rate(intensity, length);
            if timing.is_slotted() && rate > MOST_IN_SLOT {
                return Err(field.error("is above the limit of 1000 packets a slot"));
            }
            Rate::new(rate).map_err(|error| too_high(&field, Kind::Poisson, error))?;
        }
        Ok(intensities.into_iter().map(Source::Poisson).collect())
    }

    fn on_off(&mut self, lengths: &[DistributionSpec]) -> Result<Vec<Source>, KeyError> {
        let timing = self.timing;
        let (field, intensities) = self.intensities(|rate| timing.rate(rate))?;
        let burst_lengths = BURST_LENGTH
            .field(self.keys)?
            .per_input(self.inputs, |burst| {
                burst.number_that("a number from 1 to 1e9", |burst| {
                    (1.0..=1e9).contains(&burst)
                })
            })?;
        let mut sources = Vec::new();
        for ((intensity, length), burst_length) in
            intensities.into_iter().zip(lengths).zip(burst_lengths)
        {
            let load = packet_rate(intensity, length) * length.mean();
            if load == 0.0 {
                sources.push(Source::SILENT);
                continue;
            }
            if !(burst_length * length.mean() / load).is_finite() {
                return Err(field
                    .error("is too low: the pauses between bursts would have no end")
                    .help("use 0 for a silent input"));
            }
            check_pauses(load, burst_length * length.mean(), timing)
                .map_err(|cause| too_high(&field, Kind::OnOff, cause))?;
            sources.push(Source::OnOff {
                intensity,
                burst_length,
            });
        }
        Ok(sources)
    }

    fn renewal(&mut self, _lengths: &[DistributionSpec]) -> Result<Vec<Source>, KeyError> {
        GAP.field(self.keys)?.per_input(self.inputs, |gap| {
            Ok(Source::Renewal {
                gap: self.timing.gap(gap)?,
            })
        })
    }

    fn mmpp(&mut self, lengths: &[DistributionSpec]) -> Result<Vec<Source>, KeyError> {
        let timing = self.timing;
        let is_scaled = self.total_load.is_some()
            || [LOAD.name, RATE.name, TOTAL_LOAD.name]
                .iter()
                .any(|name| self.keys.has(name));
        let intensities = match is_scaled {
            true => self
                .intensities(|rate| timing.rate(rate))?
                .1
                .into_iter()
                .map(Some)
                .collect(),
            false => vec![None; self.inputs],
        };
        let sources = mmpp::sources(self.keys, timing, intensities)?;
        let is_too_fast = |(source, length): (&Source, &DistributionSpec)| {
            let Source::Mmpp(Modulation {
                rates, intensity, ..
            }) = source
            else {
                return false;
            };
            let highest = || rates.iter().copied().fold(0.0, f64::max);
            intensity.map_or_else(highest, |mean| packet_rate(mean, length)) > MOST_IN_SLOT
        };
        if timing.is_slotted() && sources.iter().zip(lengths).any(is_too_fast) {
            return Err(mmpp::RATES
                .field(self.keys)?
                .error("are above the limit of 1000 packets a slot"));
        }
        Ok(sources)
    }

    /// The intensity of each input, with the key that gave it. `rate` reads a packet rate.
    fn intensities(
        &mut self,
        rate: impl Fn(&Field) -> Result<f64, KeyError>,
    ) -> Result<(Field<'a>, Vec<Intensity>), KeyError> {
        if let Some(total) = self.total_load {
            return Ok((KIND.field(self.keys)?, self.shared_out(total)?));
        }
        let (name, field) = self.keys.one_of(&[LOAD.name, RATE.name, TOTAL_LOAD.name])?;
        let intensities = if name == LOAD.name {
            field.per_input(self.inputs, |load| load.non_negative().map(Intensity::Load))?
        } else if name == RATE.name {
            field.per_input(self.inputs, |one| rate(one).map(Intensity::Rate))?
        } else {
            let total = TOTAL_LOAD.read(self.keys)?;
            self.total_load = Some(total);
            self.shared_out(total)?
        };
        Ok((field, intensities))
    }

    fn shared_out(&self, total_load: f64) -> Result<Vec<Intensity>, KeyError> {
        let mut shares = shares(self.keys, self.inputs, self.outputs)?;
        // A demand is a rate, and makes more of a load on a slower line.
        if let Some(lines) = self.lines.as_ref().filter(|lines| !lines.are_alike())
            && ROUTING.field(self.keys)?.optional("demands").is_some()
        {
            for (input, share) in shares.iter_mut().enumerate() {
                *share *= lines.of(input).byte_time;
            }
            shares = proportions(&shares);
        }
        Ok(shares
            .iter()
            .map(|share| Intensity::Load((share * total_load).min(1.0)))
            .collect())
    }
}

fn silent_inputs(keys: &Keys, inputs: usize) -> Result<Vec<usize>, KeyError> {
    match SILENT.given(keys) {
        Some(field) if field.value.as_array().is_none_or(|ports| !ports.is_empty()) => {
            ports::read(&field, inputs)
        }
        Some(_) | None => Ok(Vec::new()),
    }
}

/// Whether the scenario gives it a load or a rate above 0.
fn states_a_load(source: &Source) -> bool {
    match source {
        Source::Bernoulli(intensity)
        | Source::Poisson(intensity)
        | Source::OnOff { intensity, .. } => intensity.amount() > 0.0,
        Source::Mmpp(modulation) => modulation.intensity.is_some(),
        Source::Renewal { .. } | Source::Saturated | Source::Periodic { .. } => false,
    }
}

/// Each input's share of `total_load`.
pub(crate) fn shares(keys: &Keys, inputs: usize, outputs: usize) -> Result<Vec<f64>, KeyError> {
    let silent = silent_inputs(keys, inputs)?;
    if let Some(demands) = Demands::read(keys, inputs, outputs)? {
        if let Some(field) = SHARES.given(keys) {
            return Err(field
                .error("and the demands both give the shares")
                .help("remove it"));
        }
        let mut sums = demands.sums();
        for input in silent {
            sums[input] = 0.0;
        }
        return Ok(proportions(&sums));
    }
    let Some(field) = SHARES.given(keys) else {
        let mut shares = vec![1.0 / (inputs - silent.len()).max(1) as f64; inputs];
        for input in silent {
            shares[input] = 0.0;
        }
        return Ok(shares);
    };
    let shares = field.per_input(inputs, |share| Ok(share.probability()?.get()))?;
    if let Some(input) = silent.into_iter().find(|&input| shares[input] > 0.0) {
        let complaint = format!("gives a share to input {}, which is silent", input + 1);
        return Err(field.error(complaint).help("give it 0"));
    }
    shares_of_one(shares, keys, "`traffic.shares`")
        .map_err(|complaint| field.error(complaint).help("make the shares sum to 1"))
}

type Priorities = Vec<(u8, f64)>;

fn read_priorities(field: &Field) -> Result<Priorities, KeyError> {
    let class = |class: &Field| Ok(class.count(0..=HIGHEST_PRIORITY.into())? as f64);
    if !field.value.is_table() {
        return Ok(vec![(class(field)? as u8, 1.0)]);
    }
    let is_class = |&(class, _): &(f64, f64)| class <= HIGHEST_PRIORITY.into();
    match DistributionSpec::read_with(field, &class, Support::Whole)?.atoms() {
        Some(atoms) if atoms.iter().all(is_class) => Ok(atoms
            .into_iter()
            .map(|(class, share)| (class as u8, share))
            .collect()),
        Some(_) | None => {
            Err(field.error("must be a class from 0 to 7, or a discrete distribution of classes"))
        }
    }
}

/// For the checks alone: the simulation and the theory each work it out for themselves.
pub(super) fn packet_rate(intensity: Intensity, length: &DistributionSpec) -> f64 {
    match intensity {
        Intensity::Load(load) => load / length.mean(),
        Intensity::Rate(rate) => rate,
    }
}

/// Whether bursts of this mean time leave room for their pauses at `load`.
fn check_pauses(load: f64, burst_time: f64, timing: Timing) -> Result<(), String> {
    Probability::new(load).map_err(|error| error.to_string())?;
    let pause = burst_time * (1.0 - load) / load;
    if timing.is_slotted() && pause < 1.0 - 1e-9 {
        let most = burst_time / (burst_time + 1.0);
        return Err(format!(
            "a pause lasts at least a slot, so these bursts allow a load of at most {most:.6}"
        ));
    }
    if pause <= 0.0 {
        return Err("bursts need pauses, so the load must be under 1".into());
    }
    Ok(())
}

fn too_high(field: &Field, kind: Kind, cause: impl std::fmt::Display) -> KeyError {
    field
        .error(format!("is too high for {} traffic: {cause}", kind.name()))
        .help("lower it: an input brings at most 1 packet a slot")
}
