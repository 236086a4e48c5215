//! What a model is asked, with its metric as an enum.

use std::ops::Range;

use switchlab_scenario::{Named, model};

/// The quantities of one metric at one place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve<'a, M> {
    pub metric: M,
    /// Counted from 0; `None` for the whole system.
    pub port: Option<usize>,
    /// `None` for all packets.
    pub class: Option<u8>,
    /// Its place among the named flows; `None` for all packets.
    pub flow: Option<usize>,
    /// A single 0 for a metric that is not a curve.
    pub xs: &'a [f64],
}

/// One number of a curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantity<M> {
    pub metric: M,
    pub port: Option<usize>,
    pub class: Option<u8>,
    pub flow: Option<usize>,
    pub x: f64,
}

impl<M: Copy> Quantity<M> {
    pub fn as_curve(&self) -> Curve<'_, M> {
        Curve {
            metric: self.metric,
            port: self.port,
            class: self.class,
            flow: self.flow,
            xs: std::slice::from_ref(&self.x),
        }
    }
}

impl<'a, M: Named> From<&'a model::Curve> for Curve<'a, M> {
    fn from(curve: &'a model::Curve) -> Self {
        Self {
            metric: M::named(curve.metric),
            port: curve.port,
            class: curve.class,
            flow: curve.flow,
            xs: &curve.xs,
        }
    }
}

impl<M: Named> From<&model::Quantity> for Quantity<M> {
    fn from(quantity: &model::Quantity) -> Self {
        Self {
            metric: M::named(quantity.metric),
            port: quantity.port,
            class: quantity.class,
            flow: quantity.flow,
            x: quantity.x,
        }
    }
}

/// The ports behind a row: its own, or the `distinct` ones that stand for all.
pub(crate) fn ports_of(port: Option<usize>, distinct: usize) -> Range<usize> {
    port.map_or(0..distinct, |port| port..port + 1)
}

/// How many ports have rows of their own: none if one stands for all.
pub(crate) fn ports_with_rows(distinct: usize) -> usize {
    if distinct > 1 { distinct } else { 0 }
}
