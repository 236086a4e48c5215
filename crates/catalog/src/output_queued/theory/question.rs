//! What a solver can be asked of one output.

use switchlab_analytic::Distribution;

/// A question about packets names their class, or has `None` for all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Question<'a> {
    Loss,
    Throughput,
    MeanWorkload,
    MeanWait(Option<u8>),
    WorkloadTail(&'a [f64]),
    WorkloadPmf(&'a [f64]),
    WaitTail(Option<u8>, &'a [f64]),
    /// The wait plus the packet's own, random, length.
    SojournTail(Option<u8>, &'a [f64]),
    /// The packets at the output, if their lengths differ.
    QueueTail(&'a [f64]),
    DecayRate,
    TailConstant,
}

impl<'a> Question<'a> {
    pub fn xs(self) -> &'a [f64] {
        match self {
            Self::WorkloadTail(xs)
            | Self::WorkloadPmf(xs)
            | Self::WaitTail(_, xs)
            | Self::SojournTail(_, xs)
            | Self::QueueTail(xs) => xs,
            Self::Loss
            | Self::Throughput
            | Self::MeanWorkload
            | Self::MeanWait(_)
            | Self::DecayRate
            | Self::TailConstant => &[],
        }
    }

    pub fn highest_level(self) -> u64 {
        self.xs()
            .iter()
            .fold(0, |highest, x| highest.max(x.ceil() as u64))
    }

    /// The probability or else the tail of a distribution on the whole numbers, at each x.
    pub fn read(self, distribution: &Distribution) -> Vec<f64> {
        let xs = self.xs().iter();
        if let Self::WorkloadPmf(_) = self {
            xs.map(|&x| distribution.pmf(x as u64)).collect()
        } else {
            xs.map(|x| distribution.tail(x.ceil() as u64)).collect()
        }
    }
}
