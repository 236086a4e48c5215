//! What is measured.

/// One number that a run reports.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The name of its metric.
    pub metric: &'static str,
    /// The port, counted from 0; `None` for the whole system.
    pub port: Option<usize>,
    /// The priority class; `None` for all packets.
    pub class: Option<u8>,
    /// Its place among the system's [nodes](super::System::nodes); `None` for the whole system.
    pub node: Option<usize>,
    /// Its place among the system's [flows](super::System::flows); `None` for all packets.
    pub flow: Option<usize>,
    /// Where on its curve it lies; 0 for a metric that is not a curve.
    pub x: f64,
}

/// The quantities of one metric at one port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The name of the metric.
    pub metric: &'static str,
    /// The port, counted from 0; `None` for the whole system.
    pub port: Option<usize>,
    /// The priority class; `None` for all packets.
    pub class: Option<u8>,
    /// Its place among the system's [nodes](super::System::nodes); `None` for the whole system.
    pub node: Option<usize>,
    /// Its place among the system's [flows](super::System::flows); `None` for all packets.
    pub flow: Option<usize>,
    /// Where values are wanted; a single 0 for a metric that is not a curve.
    pub xs: Vec<f64>,
}

impl Quantity {
    /// A quantity of the whole system, and of all packets.
    #[doc(hidden)]
    pub fn whole(metric: &'static str, x: f64) -> Self {
        Self {
            metric,
            port: None,
            class: None,
            node: None,
            flow: None,
            x,
        }
    }
}

impl Curve {
    /// A quantity for each x.
    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        self.xs.iter().map(|&x| Quantity {
            metric: self.metric,
            port: self.port,
            class: self.class,
            node: self.node,
            flow: self.flow,
            x,
        })
    }
}

/// What is known of a quantity before it is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outlook {
    /// It has a steady state, to be estimated.
    Steady,
    /// It counts something that cannot happen, so seeing none of it is proof enough.
    Impossible,
    /// It has no value: it grows without bound, or it is about packets and none arrive.
    NoSteadyState,
}
