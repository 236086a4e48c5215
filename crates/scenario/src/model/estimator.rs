//! From what replications observed to their sums.

use serde::{Deserialize, Serialize};
use switchlab_engine::{Controls, Work};
use switchlab_stats::{ControlTally, Histogram, Ratio, TailTally, Tally};

use super::quantity::Quantity;

/// How one quantity is read from what a replication observed.
///
/// ```
/// # use switchlab_scenario::model::{Estimator, Quantity, Ratio};
/// struct Seen {
///     lost: f64,
///     offered: f64,
/// }
///
/// /// For `Sampler::estimating`.
/// fn estimator(quantity: &Quantity) -> Option<Estimator<Seen>> {
///     let loss = |seen: &Seen| Ratio::new(seen.lost, seen.offered);
///     (quantity.metric == "loss_probability").then(|| Estimator::ratio(loss))
/// }
/// # assert!(estimator(&Quantity::whole("loss_probability", 0.0)).is_some());
/// ```
pub struct Estimator<Observed>(Reader<Observed>);

enum Reader<Observed> {
    Ratio(RatioReader<Observed>),
    Quantile(ReadHistogram<Observed>),
    Extreme(End, ReadValue<Observed>),
}

struct RatioReader<Observed> {
    ratio: ReadRatio<Observed>,
    controls: Vec<AddControls<Observed>>,
    draws: ControlledDraws,
}

/// For each control, the draws that are at fault if its mean is not zero, if that can be said.
pub type ControlledDraws = Vec<Option<&'static str>>;

type AddControls<Observed> = Box<dyn Fn(&Observed, &mut Vec<f64>) + Send + Sync>;
type ReadRatio<Observed> = Box<dyn Fn(&Observed) -> Ratio + Send + Sync>;
type ReadValue<Observed> = Box<dyn Fn(&Observed) -> Option<f64> + Send + Sync>;
type ReadHistogram<Observed> = Box<dyn Fn(&Observed) -> Option<Histogram> + Send + Sync>;

impl<Observed> Estimator<Observed> {
    /// The quantity is the ratio of two sums over the replications.
    pub fn ratio(read: impl Fn(&Observed) -> Ratio + Send + Sync + 'static) -> Self {
        Self(Reader::Ratio(RatioReader {
            ratio: Box::new(read),
            controls: Vec::new(),
            draws: Vec::new(),
        }))
    }

    /// The same with more control variates, which narrow the interval of a ratio. If the mean of
    /// one is not zero, none is used, and the run names the `draws` where they are at fault.
    pub fn controlled_by<const DRAWS: usize, const STATES: usize>(
        mut self,
        draws: &'static str,
        read: impl Fn(&Observed) -> Controls<DRAWS, STATES> + Send + Sync + 'static,
    ) -> Self {
        if let Reader::Ratio(reader) = &mut self.0 {
            reader.draws.extend([Some(draws); DRAWS]);
            reader.draws.extend([None; STATES]);
            reader.controls.push(Box::new(move |observed, all| {
                let controls = read(observed);
                all.extend(controls.of_draws);
                all.extend(controls.by_state);
            }));
        }
        self
    }

    /// The quantity is the quantile, at its x, of the values of all replications.
    pub fn quantile(read: impl Fn(&Observed) -> Option<Histogram> + Send + Sync + 'static) -> Self {
        Self(Reader::Quantile(Box::new(read)))
    }

    /// The quantity is the least value that any replication had; `read` gives each one's, if it
    /// saw any.
    pub fn least(read: impl Fn(&Observed) -> Option<f64> + Send + Sync + 'static) -> Self {
        Self(Reader::Extreme(End::Least, Box::new(read)))
    }

    /// The same for the greatest value.
    pub fn greatest(read: impl Fn(&Observed) -> Option<f64> + Send + Sync + 'static) -> Self {
        Self(Reader::Extreme(End::Greatest, Box::new(read)))
    }
}

/// What a sampler reads from each replication, in the order of [`Tallies`].
pub(super) struct Readers<Observed> {
    ratios: Vec<RatioReader<Observed>>,
    histograms: Vec<ReadHistogram<Observed>>,
    extremes: Vec<ReadValue<Observed>>,
    /// The curve of the last histogram.
    latest_curve: Option<Quantity>,
}

impl<Observed> Readers<Observed> {
    pub fn new() -> Self {
        Self {
            ratios: Vec::new(),
            histograms: Vec::new(),
            extremes: Vec::new(),
            latest_curve: None,
        }
    }

    pub fn add(&mut self, quantity: &Quantity, estimator: Estimator<Observed>) -> Place {
        match estimator.0 {
            Reader::Ratio(read) => {
                self.ratios.push(read);
                Place::Ratio(self.ratios.len() - 1)
            }
            Reader::Extreme(end, read) => {
                self.extremes.push(read);
                Place::Extreme(end, self.extremes.len() - 1)
            }
            Reader::Quantile(read) => {
                let curve = Some(Quantity {
                    x: 0.0,
                    ..*quantity
                });
                if self.latest_curve != curve {
                    self.latest_curve = curve;
                    self.histograms.push(read);
                }
                Place::Quantile(self.histograms.len() - 1)
            }
        }
    }

    /// One for each ratio.
    pub fn controlled_draws(&self) -> impl Iterator<Item = ControlledDraws> {
        self.ratios.iter().map(|reader| reader.draws.clone())
    }

    pub fn tally(&self, replications: impl Iterator<Item = (Work, Observed)>) -> Tallies {
        let mut tallies = Tallies {
            ratios: vec![Tally::default(); self.ratios.len()],
            controls: vec![ControlTally::default(); self.ratios.len()],
            tails: vec![TailTally::default(); self.histograms.len()],
            ranges: vec![None; self.extremes.len()],
            ..Tallies::default()
        };
        let mut controls = Vec::new();
        for (work, observed) in replications {
            tallies.add_work(work);
            for (place, reader) in self.ratios.iter().enumerate() {
                let ratio = (reader.ratio)(&observed);
                tallies.ratios[place].add(ratio);
                controls.clear();
                for add_controls in &reader.controls {
                    add_controls(&observed, &mut controls);
                }
                if !controls.is_empty() {
                    tallies.controls[place].add(ratio, &controls);
                }
            }
            for (tally, read) in tallies.tails.iter_mut().zip(&self.histograms) {
                if let Some(histogram) = read(&observed) {
                    tally.add(&histogram);
                }
            }
            for (range, read) in tallies.ranges.iter_mut().zip(&self.extremes) {
                widen(range, read(&observed).map(|value| (value, value)));
            }
        }
        tallies
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Place {
    Ratio(usize),
    /// The quantiles of one curve share a tally.
    Quantile(usize),
    Extreme(End, usize),
}

/// An end of the range of some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Least,
    Greatest,
}

/// The least and the greatest value so far, if there was one.
type Range = Option<(f64, f64)>;

fn widen(range: &mut Range, other: Range) {
    let both = range.iter().copied().chain(other);
    *range = both.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
}

/// The sums over some replications of one sampler.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tallies {
    pub steps: u64,
    pub packets: u64,
    pub ratios: Vec<Tally>,
    pub tails: Vec<TailTally>,
    pub ranges: Vec<Range>,
    /// One for each ratio.
    pub controls: Vec<ControlTally>,
}

impl Tallies {
    pub fn merge(&mut self, other: &Self) {
        self.add_work(Work {
            steps: other.steps,
            packets: other.packets,
        });
        self.ratios.resize(other.ratios.len(), Tally::default());
        self.tails.resize(other.tails.len(), TailTally::default());
        for (tally, more) in self.ratios.iter_mut().zip(&other.ratios) {
            tally.merge(more);
        }
        for (tally, more) in self.tails.iter_mut().zip(&other.tails) {
            tally.merge(more);
        }
        self.controls
            .resize(other.controls.len(), ControlTally::default());
        for (tally, more) in self.controls.iter_mut().zip(&other.controls) {
            tally.merge(more);
        }
        self.ranges.resize(other.ranges.len(), None);
        for (range, &more) in self.ranges.iter_mut().zip(&other.ranges) {
            widen(range, more);
        }
    }

    fn add_work(&mut self, work: Work) {
        self.steps = self.steps.saturating_add(work.steps);
        self.packets = self.packets.saturating_add(work.packets);
    }
}
