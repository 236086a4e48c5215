//! The kinds of arrival process.

use std::ops::Deref;

use switchlab_engine::{Clock, Distribution, Probability, Rate, Stream};

use super::bernoulli::Bernoulli;
use super::mmpp::Mmpp;
use super::on_off::OnOff;
use super::periodic::Periodic;
use super::poisson::Poisson;
use super::process::{Process, SourceState};
use super::renewal::Renewal;
use super::saturated::Saturated;
use crate::packet::Packet;

/// When packets reach one input. It has the methods of its [`Process`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant is explained by its type")]
pub enum Arrivals {
    Bernoulli(Bernoulli),
    Poisson(Poisson),
    Renewal(Renewal),
    Periodic(Periodic),
    OnOff(OnOff),
    Mmpp(Box<Mmpp>),
    Saturated(Saturated),
}

impl Deref for Arrivals {
    type Target = dyn Process;

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Bernoulli(process) => process,
            Self::Poisson(process) => process,
            Self::Renewal(process) => process,
            Self::Periodic(process) => process,
            Self::OnOff(process) => process,
            Self::Mmpp(process) => &**process,
            Self::Saturated(process) => process,
        }
    }
}

impl Arrivals {
    /// [`Process::advance`], with the commonest kinds inlined in the caller.
    #[inline(always)]
    pub(super) fn advance_inline(
        &self,
        state: &mut SourceState,
        packet: &Packet,
        stream: &mut Stream,
    ) {
        match self {
            Self::Bernoulli(process) => process.advance(state, packet, stream),
            Self::Poisson(process) => process.advance(state, packet, stream),
            Self::Renewal(_)
            | Self::Periodic(_)
            | Self::OnOff(_)
            | Self::Mmpp(_)
            | Self::Saturated(_) => self.advance(state, packet, stream),
        }
    }

    /// The next packet of a source that feeds no switch, and so needs no length or port.
    #[inline]
    pub(crate) fn next_cell(&self, state: &mut SourceState, stream: &mut Stream) -> Packet {
        let packet = Packet::cell(state.next, 0, 0);
        self.advance_inline(state, &packet, stream);
        packet
    }

    /// The chance of a packet, if each slot draws for itself.
    #[inline]
    pub(crate) fn chance_in_slot(&self) -> Option<Probability> {
        if let Self::Bernoulli(Bernoulli(chance)) = self {
            Some(*chance)
        } else {
            None
        }
    }

    pub(crate) fn as_periodic(&self) -> Option<&Periodic> {
        if let Self::Periodic(periodic) = self {
            Some(periodic)
        } else {
            None
        }
    }

    /// The same kind of slotted source at another `load`, of at most 1, for the search for a
    /// crossbar's saturation load. `None` if its load cannot be set.
    pub(crate) fn with_load(&self, load: f64, mean_length: f64) -> Option<Self> {
        let rate = load.min(1.0) / mean_length;
        match self {
            Self::Bernoulli(_) | Self::Saturated(_) => {
                Some(Self::Bernoulli(Bernoulli(Probability::clamped(rate))))
            }
            Self::OnOff(bursts) if load > 0.0 => {
                bursts.with_load(load, mean_length).ok().map(Self::OnOff)
            }
            Self::OnOff(_) | Self::Poisson(_) => {
                Rate::new(rate).ok().map(Poisson).map(Self::Poisson)
            }
            Self::Renewal(_) | Self::Periodic(_) | Self::Mmpp(_) => None,
        }
    }

    /// Whether all gaps may be multiples of one period longer than a slot.
    pub(super) fn may_be_periodic(&self, length: &Distribution, clock: Clock) -> bool {
        let Some(gaps) = self.gaps(length).and_then(Distribution::atoms) else {
            return self.as_periodic().is_some();
        };
        match clock {
            Clock::Events => true,
            Clock::Slots => {
                gaps.iter()
                    .map(|&(gap, _)| gap as u64)
                    .fold(0, greatest_common_divisor)
                    > 1
            }
        }
    }
}

pub(super) fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}
