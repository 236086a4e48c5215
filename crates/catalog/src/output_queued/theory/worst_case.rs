//! The reference `network-calculus`, and whether its worst backlogs fit the buffer.

use switchlab_analytic::network_calculus::{
    self as calculus, Backlog, Backlogs, Bounds, FlowBounds, Sizes,
};
use switchlab_scenario::model::{Claim, ReferenceKind, Skip};

use super::switch::{Curve, ROUNDING, Theory};
use crate::output_queued::metrics::Metric;
use crate::output_queued::spec::{Buffer, Pool, PoolPolicy, Scope};
use crate::traffic::spec::Input;
use crate::traffic::theory::Flow;

impl Theory {
    pub(super) fn network_calculus(&self, curve: Curve) -> Result<Vec<Claim>, Skip> {
        if self.spec.traffic.named_flows().is_empty() {
            return Ok(Vec::new());
        }
        let at_most = |value| Ok(vec![Claim::new(ReferenceKind::UpperBound, value, 0.0)]);
        if curve.metric == Metric::MaxBacklog {
            return at_most(self.worst_backlog(curve)?);
        }
        let mut worst = 0.0f64;
        let mut meets_deadlines = true;
        for output in self.outputs(curve.port) {
            let flows = self.flows_of(curve, output);
            meets_deadlines &= flows.is_empty() || !self.can_lose(output);
            for (flow, delay) in flows.iter().zip(self.longest_delays(&flows, output)) {
                if delay.is_infinite() {
                    // This skips, with the reason why there is no bound.
                    self.worst_case(flow)?;
                }
                let deadline = self.spec.deadline_of(flow.index).unwrap_or(f64::INFINITY);
                meets_deadlines &= delay <= deadline * (1.0 + ROUNDING);
                worst = worst.max(delay);
            }
        }
        if curve.metric == Metric::MaxDelay {
            at_most(worst)
        } else if meets_deadlines {
            at_most(0.0)
        } else {
            Ok(Vec::new())
        }
    }

    pub(super) fn worst_case(&self, flow: &Flow) -> Result<FlowBounds, Skip> {
        Ok(self.bounds()?.flows[flow.index]?)
    }

    pub(super) fn worst_delay(&self, flow: &Flow) -> Result<f64, Skip> {
        Ok(self.worst_case(flow)?.delay + self.fixed_delay())
    }

    pub(super) fn worst_backlog_at(
        &self,
        class: Option<u8>,
        output: usize,
    ) -> Result<Backlog, Skip> {
        let Backlogs { total, classes } = &self.bounds()?.outputs[output];
        Ok(class.map_or(*total, |class| classes[usize::from(class)])?)
    }

    /// In bytes. A pool counts whole cells, and for the whole switch all that it holds.
    fn worst_backlog(&self, curve: Curve) -> Result<f64, Skip> {
        let at_output = |output| self.worst_backlog_at(curve.class, output);
        let backlogs: Vec<Backlog> = self
            .outputs(curve.port)
            .map(at_output)
            .collect::<Result<_, _>>()?;
        let bytes = backlogs.into_iter().map(|backlog| self.room_for(backlog));
        let is_of_pool = matches!(self.spec.buffer, Buffer::Shared(_)) && curve.class.is_none();
        Ok(if is_of_pool {
            bytes.sum()
        } else {
            bytes.fold(0.0, f64::max)
        })
    }

    /// The bytes of the whole cells that `backlog` may take. Without a pool, a cell is a byte.
    fn room_for(&self, backlog: Backlog) -> f64 {
        match *self.most_waste.get_or_init(|| self.find_most_waste()) {
            0.0 => backlog.bytes,
            waste => backlog.bytes + waste * backlog.frames,
        }
    }

    /// The most bytes that a packet leaves unused in its last cell.
    fn find_most_waste(&self) -> f64 {
        let cell_size = match &self.spec.buffer {
            Buffer::Unlimited | Buffer::Packets(..) | Buffer::Bytes(..) => 1.0,
            Buffer::Shared(pool) => pool.cell_size,
        };
        let most_waste = |(index, input): (usize, &Input)| match self.sizes(index, input) {
            Sizes { least, most } if least == most => (most / cell_size).ceil() * cell_size - most,
            Sizes { .. } => cell_size,
        };
        let inputs = self.spec.traffic.inputs().iter().enumerate();
        inputs.map(most_waste).fold(0.0, f64::max)
    }

    /// Whether the buffer holds all that can ever wait at `output`.
    pub(super) fn worst_backlog_fits(&self, output: usize) -> bool {
        let Ok(bounds) = self.bounds() else {
            return false;
        };
        let Backlogs { total, classes } = &bounds.outputs[output];
        let all_fit = |scope, fits: &dyn Fn(Backlog) -> bool| match scope {
            Scope::Output => total.is_ok_and(fits),
            Scope::Class => classes.iter().all(|class| class.is_ok_and(fits)),
        };
        match &self.spec.buffer {
            Buffer::Unlimited => true,
            &Buffer::Packets(most, scope) => all_fit(scope, &|one| one.frames <= most.into()),
            &Buffer::Bytes(most, scope) => all_fit(scope, &|one| self.room_for(one) <= most as f64),
            Buffer::Shared(pool) => self.pool_fits(pool, bounds, output),
        }
    }

    fn pool_fits(&self, pool: &Pool, bounds: &Bounds, output: usize) -> bool {
        let cells = |backlog: Result<Backlog, _>| {
            backlog.map_or(f64::INFINITY, |backlog| {
                self.room_for(backlog) / pool.cell_size
            })
        };
        let taken: f64 = bounds
            .outputs
            .iter()
            .map(|output| cells(output.total))
            .sum();
        let free = f64::from(pool.cells) - taken;
        let threshold = |class: usize| match &pool.policy {
            PoolPolicy::RandomPushout | PoolPolicy::TailDrop | PoolPolicy::LongestQueueDrop => {
                f64::INFINITY
            }
            &PoolPolicy::StaticThreshold { cells } => cells.into(),
            PoolPolicy::DynamicThreshold { alphas } => alphas[class] * free,
        };
        let mut queues = bounds.outputs[output].classes.into_iter().enumerate();
        free >= 0.0 && queues.all(|(class, queue)| cells(queue) <= threshold(class))
    }

    fn bounds(&self) -> Result<&Bounds, Skip> {
        let solve = || {
            if self.spec.traffic.named_flows().is_empty() {
                return Err(Skip::because("it needs flows"));
            }
            Ok(calculus::bounds(&self.as_calculus())?)
        };
        self.worst_cases
            .get_or_init(solve)
            .as_ref()
            .map_err(Skip::clone)
    }
}
