//! What is known exactly: of nodes without routing, and of a few nodes with it.

use switchlab_analytic::Rate;
use switchlab_analytic::queue::Delay;
use switchlab_analytic::small::{JsqSolution, Network, Nodes};
use switchlab_scenario::distribution::Support;
use switchlab_scenario::model::Skip;

use super::nodes::{group_of, has_routing, on_share};
use super::{Curve, Theory};
use crate::jsq::metrics::Metric;
use crate::jsq::spec::Group;
use crate::mg1::{Inverted, customers_of_mg1, mean_wait_of_mg1, mg1};
use crate::notes::no_solver;
use crate::quantile::quantile;
use crate::traffic::theory::processes::durations;

impl Theory {
    pub(super) fn exact(&self, curve: Curve) -> Result<Vec<f64>, Skip> {
        let of_nodes = |of: fn(&Group) -> f64| {
            let of_node = |&node: &f64| group_of(&self.spec, node).map_or(f64::NAN, of);
            Ok(curve.xs.iter().map(of_node).collect())
        };
        match curve.metric {
            Metric::NodeOffToOn => of_nodes(|group| group.off_to_on.get()),
            Metric::NodeOnToOff => of_nodes(|group| group.on_to_off.get()),
            Metric::MeanQueue if self.rate == 0.0 => Ok(vec![0.0]),
            Metric::MeanQueue
            | Metric::MeanSojourn
            | Metric::MeanQueueAt
            | Metric::QueueTail
            | Metric::QueueTailOn
            | Metric::QueueTailOff
            | Metric::SojournQuantile => match has_routing(&self.spec) {
                true => self.with_routing(curve),
                false => self.without_routing(curve),
            },
        }
    }

    fn without_routing(&self, curve: Curve) -> Result<Vec<f64>, Skip> {
        let service = &self.spec.service;
        let rate = Rate::new(self.rate)?;
        let is_poisson = self.spec.groups.iter().all(|group| on_share(group) == 1.0);
        let sojourn = || Ok::<_, Skip>(mean_wait_of_mg1(rate, service)? + service.mean());
        match curve.metric {
            Metric::MeanQueue if is_poisson => Ok(vec![sojourn()? * self.rate]),
            Metric::MeanSojourn if is_poisson => Ok(vec![sojourn()?]),
            Metric::SojournQuantile if is_poisson && service.is_exponential() => {
                let decay_rate = 1.0 / service.mean() - self.rate;
                Ok(curve
                    .xs
                    .iter()
                    .map(|level| -(-level).ln_1p() / decay_rate)
                    .collect())
            }
            Metric::SojournQuantile if is_poisson => {
                let tail = Inverted::new(mg1(rate, service)?.tail(Delay::Sojourn)?);
                let at =
                    |&level: &f64| quantile(level, service.mean(), Support::Real, |xs| tail.at(xs));
                curve.xs.iter().map(at).collect()
            }
            Metric::SojournQuantile => Err(no_solver(
                "the sojourn's distribution, unless sources are Poisson",
            )),
            Metric::QueueTail if is_poisson && !service.is_exponential() && self.rate > 0.0 => {
                customers_of_mg1(rate, durations(service)?, curve.xs)
            }
            Metric::MeanQueue
            | Metric::MeanSojourn
            | Metric::MeanQueueAt
            | Metric::QueueTail
            | Metric::QueueTailOn
            | Metric::QueueTailOff
            | Metric::NodeOffToOn
            | Metric::NodeOnToOff => self.mean_field_values(curve),
        }
    }

    fn with_routing(&self, curve: Curve) -> Result<Vec<f64>, Skip> {
        let chain = || {
            self.explored
                .get_or_init(|| self.explore())
                .as_ref()
                .map_err(Skip::clone)
        };
        let tails = |is_on| {
            let chain = chain()?;
            Ok(curve
                .xs
                .iter()
                .map(|x| chain.tail(x.ceil() as usize, is_on))
                .collect())
        };
        let mean_service = self.spec.service.mean();
        match curve.metric {
            Metric::MeanQueue => Ok(vec![chain()?.mean()]),
            Metric::MeanSojourn => Ok(vec![chain()?.mean() / self.rate]),
            Metric::QueueTail => tails(None).or_else(|skip| self.busy_share(curve.xs).ok_or(skip)),
            Metric::QueueTailOn => tails(Some(true)),
            Metric::QueueTailOff => tails(Some(false)),
            Metric::SojournQuantile => {
                let chain = chain()?;
                Ok(curve
                    .xs
                    .iter()
                    .map(|&level| mean_service * chain.sojourn_quantile(level))
                    .collect())
            }
            Metric::MeanQueueAt | Metric::NodeOffToOn | Metric::NodeOnToOff => Ok(Vec::new()),
        }
    }

    /// All work is done, whatever the routing, so a node has a packet for the mean load's share of
    /// the time. NaN at every other x, and `None` if there is no such x.
    fn busy_share(&self, xs: &[f64]) -> Option<Vec<f64>> {
        let is_of_one = |x: &f64| x.ceil() == 1.0;
        let load = self.rate * self.spec.service.mean();
        let at = |x| if is_of_one(x) { load } else { f64::NAN };
        xs.iter()
            .any(is_of_one)
            .then(|| xs.iter().map(at).collect())
    }

    fn explore(&self) -> Result<JsqSolution, Skip> {
        Network::check_nodes(self.spec.nodes as usize)?;
        let scaled = self.network()?;
        let groups = self.spec.groups.iter().zip(&scaled.groups);
        let network = Network {
            rate: scaled.rate,
            groups: Vec::from_iter(groups.map(|(own, scaled)| Nodes {
                count: own.nodes,
                off_to_on: scaled.off_to_on,
                on_to_off: scaled.on_to_off,
            })),
            choices: scaled.choices,
            distinct: scaled.distinct,
        };
        Ok(network.solve()?)
    }
}
