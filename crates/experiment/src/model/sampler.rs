//! A simulation, bound to the quantities that are read from it.

use std::sync::Arc;

use switchlab_engine::{Pace, Simulation, Span, Stream, Work};
use switchlab_stats::{Ratio, Tally};

use super::Quantity;

type Replicate = dyn Fn(Vec<Stream>, Span) -> (Work, Vec<Tally>) + Send + Sync;

/// Estimates some of a point's quantities from independent replications.
#[derive(Clone)]
pub struct Sampler {
    pub(crate) method: &'static str,
    pub(crate) quantities: Arc<[Quantity]>,
    pub(crate) pace: Pace,
    pub(crate) replicate: Arc<Replicate>,
}

impl Sampler {
    /// `read` takes one quantity from what one replication of `simulation` observed.
    pub fn new<S: Simulation + 'static>(
        simulation: S,
        quantities: &[Quantity],
        read: impl Fn(&S::Observed, &Quantity) -> Ratio + Send + Sync + 'static,
    ) -> Self {
        let (pace, quantities) = (simulation.pace(), Arc::<[Quantity]>::from(quantities));
        let wanted = Arc::clone(&quantities);
        let replicate = move |streams, span| {
            let (mut total, mut tallies) = (Work::default(), vec![Tally::default(); wanted.len()]);
            for (work, observed) in simulation.replicate(streams, span) {
                total = Work { steps: total.steps + work.steps, packets: total.packets + work.packets };
                for (tally, quantity) in tallies.iter_mut().zip(wanted.iter()) {
                    tally.add(read(&observed, quantity));
                }
            }
            (total, tallies)
        };
        Self { method: "replications", quantities, pace, replicate: Arc::new(replicate) }
    }

    /// The same under another name in the `method` of results.
    pub fn called(self, method: &'static str) -> Self {
        Self { method, ..self }
    }
}
