//! A small shared buffer with any routing and sources.

use switchlab_analytic::small::{SharedBuffer, SharedSolution};
use switchlab_scenario::model::Skip;

use super::{Theory, order, policy};
use crate::curve::Curve;
use crate::shared_buffer::metrics::Metric;

impl Theory {
    pub(super) fn of_explored_chain(&self, curve: Curve<Metric>) -> Result<Vec<f64>, Skip> {
        if curve.metric == Metric::MeanDeliveredDelay {
            self.check_delivered_delay()?;
        }
        let solution = self.explored.get_or_init(|| self.explore());
        let solution = solution.as_ref().map_err(Skip::clone)?;
        let wavelengths = f64::from(self.spec.wavelengths);
        let (means, offered, lines) = match curve.port {
            Some(port) => (
                &solution.outputs[port],
                self.traffic.load_on(port),
                wavelengths,
            ),
            None => (
                &solution.whole,
                self.traffic.total_rate(),
                wavelengths * f64::from(self.spec.ports),
            ),
        };
        Ok(match curve.metric {
            Metric::LossProbability => vec![means.loss_probability()],
            Metric::MeanDelay => vec![means.stored() / offered],
            Metric::MeanDeliveredDelay => vec![means.stored() / means.sent()],
            Metric::MeanOccupancy => vec![means.stored()],
            Metric::OccupancyPmf => curve
                .xs
                .iter()
                .map(|&x| means.chance_of(x as usize))
                .collect(),
            Metric::Throughput => vec![means.sent() / lines],
        })
    }

    fn explore(&self) -> Result<SharedSolution, Skip> {
        let spec = &self.spec;
        if spec.traffic.trace().is_some() {
            return Err(Skip::because("a trace has no theory"));
        }
        SharedBuffer::check_ports(spec.ports as usize)?;
        let switch = SharedBuffer {
            inputs: self.traffic.cells()?,
            wavelengths: spec.wavelengths,
            pool: spec.buffer * spec.wavelengths,
            order: order(spec),
            policy: policy(spec),
        };
        Ok(switch.solve()?)
    }
}
