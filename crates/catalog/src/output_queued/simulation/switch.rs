//! From the switch's values to its parts.

use std::sync::Arc;

use switchlab_engine::InvalidParameter;
use switchlab_models::output_queued::Switch;
use switchlab_models::parts::disciplines::Scheduling;
use switchlab_models::parts::policies::{
    DynamicThreshold, LongestQueueDrop, Policy, RandomPushout, StaticThreshold, TailDrop,
};
use switchlab_models::parts::{Buffer, Pool, Scope};

use crate::output_queued::spec::{self, PoolPolicy, Scheduler, Spec};
use crate::traffic::simulation::traffic;

pub(super) fn switch(spec: &Spec) -> Result<Switch, InvalidParameter> {
    let propagation = spec.traffic.lines.as_ref().map_or(0.0, |lines| {
        let of_input = lines.forwarding.map_or(0.0, |_| lines.propagation);
        of_input + lines.propagation
    });
    let flows = 0..spec.traffic.named_flows().len().max(1);
    Ok(Switch {
        traffic: traffic(&spec.traffic)?,
        buffer: buffer(&spec.buffer),
        scheduling: match spec.scheduler {
            Scheduler::Priority => Scheduling::Priority,
            Scheduler::Shaped { idle_slopes } => Scheduling::Shaped(idle_slopes),
            Scheduler::Dwrr { quanta } => Scheduling::DeficitRoundRobin(quanta),
        },
        latency: spec.latency + propagation,
        deadlines: flows
            .map(|flow| spec.deadline_of(flow).unwrap_or(f64::INFINITY))
            .collect(),
    })
}

fn buffer(spec: &spec::Buffer) -> Buffer {
    let scope = |scope| match scope {
        spec::Scope::Output => Scope::Output,
        spec::Scope::Class => Scope::Class,
    };
    match *spec {
        spec::Buffer::Unlimited => Buffer::Unlimited,
        spec::Buffer::Packets(packets, of) => Buffer::Packets(packets, scope(of)),
        spec::Buffer::Bytes(bytes, of) => Buffer::Bytes(bytes, scope(of)),
        spec::Buffer::Shared(ref pool) => Buffer::Shared(Pool {
            cells: pool.cells,
            cell_size: pool.cell_size,
            policies: std::array::from_fn(|class| policy(&pool.policy, class)),
        }),
    }
}

fn policy(spec: &PoolPolicy, class: usize) -> Arc<dyn Policy> {
    match *spec {
        PoolPolicy::RandomPushout => Arc::new(RandomPushout),
        PoolPolicy::TailDrop => Arc::new(TailDrop),
        PoolPolicy::StaticThreshold { cells } => Arc::new(StaticThreshold(cells)),
        PoolPolicy::DynamicThreshold { alphas } => Arc::new(DynamicThreshold(alphas[class])),
        PoolPolicy::LongestQueueDrop => Arc::new(LongestQueueDrop),
    }
}
