//! A small crossbar with any scheduler, from the chain of all its queues.

use switchlab_analytic::Probability;
use switchlab_analytic::slots::SlotArrivals;
use switchlab_analytic::small::{self, Cells, Crossbar, CrossbarInput, InputMeans};
use switchlab_scenario::model::Skip;

use super::switch::{ROUNDING, Regime, Regimes, Theory};
use crate::curve::Curve;
use crate::input_queued::metrics::Metric;
use crate::input_queued::spec::{Queues, Scheduler};
use crate::notes::no_solver;

impl Theory {
    /// No value for a metric that the chain does not know.
    pub(super) fn of_explored_chain(
        &self,
        curve: Curve<Metric>,
        regime: Regimes,
    ) -> Result<Option<f64>, Skip> {
        let total = |of: fn(&InputMeans) -> f64| {
            let means = self.explored.get_or_init(|| self.explore(regime));
            let means = means.as_ref().map_err(Skip::clone)?;
            Ok::<_, Skip>(means[self.inputs(curve.port)].iter().map(of).sum::<f64>())
        };
        let sent = || total(|means| means.sent);
        Ok(Some(match curve.metric {
            Metric::Throughput => sent()? / self.inputs(curve.port).len() as f64,
            Metric::ServiceRate => sent()? / total(|means| means.busy)?,
            // Little's law.
            Metric::MeanWait => total(|means| means.waiting)? / sent()?,
            Metric::MeanSojourn => total(|means| means.held)? / sent()?,
            Metric::LossProbability => {
                total(|means| means.lost)? / self.loads[self.inputs(curve.port)].iter().sum::<f64>()
            }
            Metric::SojournTail
            | Metric::SojournQuantile
            | Metric::SaturationLoad
            | Metric::FluidLevel => {
                return Ok(None);
            }
        }))
    }

    /// An input that is said to be overloaded is kept backlogged. The chain then shows whether that
    /// was right, since it has a solution only if the others are stable.
    fn explore(&self, regime: Regimes) -> Result<Vec<InputMeans>, Skip> {
        let spec = &self.spec;
        Crossbar::check_ports(spec.inputs, spec.outputs)?;
        let is_backlogged = |input: usize| {
            let port = (!self.has_like_inputs).then_some(input);
            spec.buffer.is_none() && regime(port) != Some(Regime::Stable) && self.loads[input] > 0.0
        };
        let cells = self.traffic.cells()?.into_iter().enumerate();
        let input = |(input, cells)| match is_backlogged(input) {
            true => self.backlogged(cells),
            false => Ok(CrossbarInput {
                cells,
                buffer: spec.buffer,
            }),
        };
        let switch = Crossbar {
            inputs: cells.map(input).collect::<Result<_, _>>()?,
            queues: match spec.queues {
                Queues::Fifo => small::Queues::Fifo,
                Queues::Voq => small::Queues::Virtual,
            },
            scheduler: match spec.scheduler {
                Scheduler::Random | Scheduler::Pim => small::Scheduler::Random,
                Scheduler::RoundRobin => small::Scheduler::RoundRobin,
                Scheduler::Islip => small::Scheduler::Islip,
            },
            iterations: spec.iterations,
        };
        let means = switch.solve()?;
        let keeps_up = |input: usize| means[input].sent > self.loads[input] * (1.0 + ROUNDING);
        if (0..spec.inputs).any(|input| is_backlogged(input) && keeps_up(input)) {
            return Err(Skip::because(
                "an input that is taken as overloaded is in fact stable",
            ));
        }
        Ok(means)
    }

    /// A FIFO queue that always has a cell.
    fn backlogged(&self, cells: Cells) -> Result<CrossbarInput, Skip> {
        if self.spec.queues == Queues::Voq || cells.come_in_bursts() {
            return Err(no_solver("this switch in overload"));
        }
        let arrivals = SlotArrivals::Bernoulli(Probability::new(1.0)?);
        Ok(CrossbarInput {
            cells: Cells { arrivals, ..cells },
            buffer: Some(0),
        })
    }
}
