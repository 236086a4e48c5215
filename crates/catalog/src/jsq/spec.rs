//! The keys of the JSQ network, and their values.

use strum::{VariantArray, VariantNames};
use switchlab_scenario::declared::{
    Checked, Count, DISTRIBUTION, Declared, FLAG, NON_NEGATIVE, Word,
};
use switchlab_scenario::distribution::DistributionSpec;
use switchlab_scenario::model::{Field, Key, KeyError, Keys, Rate, Shape};

use super::self_similar;
use crate::traffic::spec::Intensity;

const MOST_NODES: u32 = 10_000_000;
const MOST_CHOICES: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
enum Kind {
    OnOffPoisson,
    Poisson,
}

const NODES: Declared<Count> = Declared::new(
    "model.nodes",
    Count(1, MOST_NODES),
    "The number of nodes, each with a source and a queue.",
);
const CHOICES: Declared<Count> = Declared::new(
    "model.choices",
    Count(1, MOST_CHOICES),
    "The queues that a packet compares, its own node's among them. 1 is no routing.",
)
.or("2");
const DISTINCT: Declared<Checked<bool>> = Declared::new(
    "model.distinct",
    FLAG,
    "Whether those must be different nodes.",
)
.or("false");
const SERVICE: Declared<Checked<DistributionSpec>> =
    Declared::new("model.service", DISTRIBUTION, "A packet's service time.")
        .or("{ kind = \"exponential\", mean = 1 }");
const KIND: Declared<Word<Kind>> = Declared::new("traffic.kind", Word::ANY, "The kind of source.");
const LOAD: Declared<Checked<f64>> = Declared::new(
    "traffic.load",
    NON_NEGATIVE,
    "For poisson: a source's packet rate times the mean service time.",
);
const RATE: Declared<Checked<f64>> = Declared::new(
    "traffic.rate",
    NON_NEGATIVE,
    "The packet rate of a source while it is on.",
);
const OFF_TO_ON: Declared<Checked<f64>> = Declared::new(
    "traffic.off_to_on",
    NON_NEGATIVE,
    "The rate at which a source turns on.",
);
const ON_TO_OFF: Declared<Checked<f64>> = Declared::new(
    "traffic.on_to_off",
    NON_NEGATIVE,
    "The rate at which a source turns off.",
);
const GROUPS: Declared<Shape> = Declared::new(
    "traffic.groups",
    Shape::Other,
    "A list of { nodes, off_to_on, on_to_off }, or of { nodes, scale } to multiply the two rates \
     above.",
);
const SELF_SIMILAR: Declared<Checked<f64>> = Declared::new(
    "traffic.self_similar",
    Checked(Shape::Number, |field| {
        field.number_that("a number from 1.05 to 20", |beta| {
            (1.05..=20.0).contains(&beta)
        })
    }),
    "β: group j has a share j^−β / ζ(β) of the nodes, and changes mode j^β times more slowly.",
);

pub(super) fn keys() -> Vec<Key> {
    vec![
        NODES.key(),
        CHOICES.key(),
        DISTINCT.key(),
        SERVICE.key(),
        KIND.key(),
        LOAD.key(),
        RATE.key(),
        OFF_TO_ON.key(),
        ON_TO_OFF.key(),
        GROUPS.key(),
        SELF_SIMILAR.key(),
    ]
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    pub nodes: u32,
    pub choices: u32,
    pub distinct: bool,
    pub service: DistributionSpec,
    /// That of a source while it is on.
    pub intensity: Intensity,
    /// All nodes, in order.
    pub groups: Vec<Group>,
    /// β, if the groups are self-similar.
    pub self_similar: Option<f64>,
}

/// Nodes whose sources change mode at the same rates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub nodes: u32,
    pub off_to_on: Rate,
    /// 0 for a Poisson source.
    pub on_to_off: Rate,
}

impl Spec {
    pub fn read(keys: &Keys) -> Result<Self, KeyError> {
        let nodes = NODES.read(keys)?;
        let distinct = DISTINCT.read(keys)?;
        let choices = CHOICES
            .at_most(if distinct { nodes } else { MOST_CHOICES })
            .read(keys)?;
        let service = SERVICE.read(keys)?;
        let kind = KIND.read(keys)?;
        let intensity = match kind {
            Kind::Poisson if keys.one_of(&[LOAD.name, RATE.name])?.0 == LOAD.name => {
                Intensity::Load(LOAD.read(keys)?)
            }
            Kind::Poisson | Kind::OnOffPoisson => Intensity::Rate(RATE.read(keys)?),
        };
        let (groups, self_similar) = match kind {
            Kind::Poisson => (vec![group(nodes, 1.0, 0.0, &KIND.field(keys)?)?], None),
            Kind::OnOffPoisson => read_groups(keys, nodes)?,
        };
        Ok(Self {
            nodes,
            choices,
            distinct,
            service,
            intensity,
            groups,
            self_similar,
        })
    }
}

/// The groups of ON/OFF sources, with β if they are self-similar.
fn read_groups(keys: &Keys, nodes: u32) -> Result<(Vec<Group>, Option<f64>), KeyError> {
    if !GROUPS.is_given(keys) && !SELF_SIMILAR.is_given(keys) {
        return Ok((vec![scaled_group(keys, nodes, 1.0)?], None));
    }
    let (name, field) = keys.one_of(&[GROUPS.name, SELF_SIMILAR.name])?;
    if name == GROUPS.name {
        return Ok((listed_groups(keys, &field, nodes)?, None));
    }
    let beta = SELF_SIMILAR.read(keys)?;
    let sizes = self_similar::sizes(nodes, beta).into_iter().zip(1..);
    let groups = sizes.map(|(nodes, j)| scaled_group(keys, nodes, f64::from(j).powf(-beta)));
    Ok((groups.collect::<Result<_, _>>()?, Some(beta)))
}

fn listed_groups(keys: &Keys, field: &Field, nodes: u32) -> Result<Vec<Group>, KeyError> {
    let groups = field.list(|item| {
        let size = item.get("nodes")?.count(1..=nodes.into())? as u32;
        if let Some(scale) = item.optional("scale") {
            item.only(&["nodes", "scale"])?;
            return scaled_group(keys, size, scale.positive()?);
        }
        item.only(&["nodes", "off_to_on", "on_to_off", "scale"])?;
        group(
            size,
            item.get("off_to_on")?.non_negative()?,
            item.get("on_to_off")?.non_negative()?,
            item,
        )
    })?;
    let total: u64 = groups.iter().map(|group| u64::from(group.nodes)).sum();
    if total != u64::from(nodes) {
        return Err(field
            .error(format!(
                "has {total} nodes in all, but `model.nodes` is {nodes}"
            ))
            .help("make the two agree"));
    }
    Ok(groups)
}

/// A group whose rates are the scenario's own times `scale`.
fn scaled_group(keys: &Keys, nodes: u32, scale: f64) -> Result<Group, KeyError> {
    let off_to_on = OFF_TO_ON.read(keys)? * scale;
    let on_to_off = ON_TO_OFF.read(keys)? * scale;
    group(nodes, off_to_on, on_to_off, &OFF_TO_ON.field(keys)?)
}

fn group(nodes: u32, off_to_on: f64, on_to_off: f64, field: &Field) -> Result<Group, KeyError> {
    match (Rate::new(off_to_on), Rate::new(on_to_off)) {
        (Ok(off_to_on), Ok(on_to_off)) if off_to_on.get() + on_to_off.get() > 0.0 => Ok(Group {
            nodes,
            off_to_on,
            on_to_off,
        }),
        _ => Err(field
            .error("leaves a source with no way to change its mode")
            .help("make one of its two rates positive")),
    }
}
