//! The measured error of the Aggregation model.
//!
//! It grows with the buffer, and hardly depends on the ports from 3 on. With 2 the model is exact.

use switchlab_analytic::shared_buffer::{Order, Switch, Traffic};

use crate::shared_buffer::metrics::Metric;

/// The error may peak between the points of a study.
const MARGIN: f64 = 1.25;
/// What the fixed point and the exact chain differ by where the model is exact, and more.
const SOLVER_ERROR: f64 = 1e-4;

/// A buffer, with the worst |exact / aggregation − 1| of the loss, the delay and the throughput up
/// to it. They come from `scenarios/studies/aggregation-error*.toml`, and are rounded up.
type Errors = (u32, [f64; 3]);

const BERNOULLI_RECEIVE_FIRST: &[Errors] = &[
    (2, [0.0, 0.0, 0.0]),
    (4, [0.0025, 0.00034, 0.00027]),
    (8, [0.02, 0.0025, 0.0017]),
    (12, [0.038, 0.0056, 0.0027]),
    (16, [0.052, 0.0084, 0.0034]),
    (24, [0.14, 0.015, 0.0043]),
    (32, [0.29, 0.016, 0.0049]),
];
const BERNOULLI_TRANSMIT_FIRST: &[Errors] = &[
    (2, [0.0, 0.0, 0.0]),
    (4, [0.0037, 0.00029, 0.0013]),
    (8, [0.022, 0.0023, 0.0044]),
    (12, [0.044, 0.0072, 0.0065]),
    (16, [0.08, 0.013, 0.0082]),
    (24, [0.28, 0.018, 0.0098]),
    (32, [0.54, 0.022, 0.01]),
];
const WDM_RECEIVE_FIRST: &[Errors] = &[
    (2, [0.017, 0.0032, 0.0011]),
    (4, [0.043, 0.0032, 0.0011]),
    (8, [0.056, 0.0048, 0.0011]),
];
const WDM_TRANSMIT_FIRST: &[Errors] = &[
    (2, [0.0001, 0.0, 0.0001]),
    (4, [0.0053, 0.00021, 0.0015]),
    (8, [0.032, 0.0043, 0.0039]),
];
const ON_OFF_RECEIVE_FIRST: &[Errors] = &[
    (2, [0.014, 0.014, 0.0042]),
    (4, [0.02, 0.021, 0.0057]),
    (8, [0.041, 0.023, 0.0078]),
    (16, [0.08, 0.024, 0.0085]),
];
const ON_OFF_TRANSMIT_FIRST: &[Errors] = &[
    (2, [0.0, 0.0, 0.0]),
    (4, [0.0014, 0.00033, 0.00038]),
    (8, [0.0041, 0.0026, 0.00072]),
    (16, [0.023, 0.0068, 0.0022]),
];

/// The tolerance of `metric`; `None` outside the range that was studied.
pub(super) fn of_aggregation(switch: &Switch, metric: Metric) -> Option<f64> {
    let (_, [loss, delay, throughput]) = study_of(switch)?
        .iter()
        .find(|&&(buffer, _)| switch.buffer <= buffer)?;
    let error = match metric {
        Metric::LossProbability => loss,
        Metric::MeanDelay | Metric::MeanOccupancy => delay,
        Metric::Throughput => throughput,
        Metric::MeanDeliveredDelay | Metric::OccupancyPmf => return None,
    };
    Some(if switch.ports <= 2 {
        SOLVER_ERROR
    } else {
        (MARGIN * error).max(SOLVER_ERROR)
    })
}

fn study_of(switch: &Switch) -> Option<&'static [Errors]> {
    // Loads and burst lengths have come through a division or two.
    let is_within = |value: f64, least: f64, most: f64| {
        (least * (1.0 - 1e-9)..=most * (1.0 + 1e-9)).contains(&value)
    };
    let Switch {
        ports, wavelengths, ..
    } = *switch;
    let (is_studied, receive_first, transmit_first) = match switch.traffic {
        Traffic::Bernoulli(load) if wavelengths == 1 => (
            ports <= 16 && is_within(load.get(), 0.5, 0.95),
            BERNOULLI_RECEIVE_FIRST,
            BERNOULLI_TRANSMIT_FIRST,
        ),
        Traffic::Bernoulli(load) => (
            ports <= 8 && wavelengths <= 4 && is_within(load.get(), 0.5, 0.95),
            WDM_RECEIVE_FIRST,
            WDM_TRANSMIT_FIRST,
        ),
        Traffic::OnOff { load, burst_length } => {
            let is_studied_traffic =
                is_within(load.get(), 0.3, 0.8) && is_within(burst_length, 4.0, 10.0);
            (
                ports <= 4 && wavelengths == 1 && is_studied_traffic,
                ON_OFF_RECEIVE_FIRST,
                ON_OFF_TRANSMIT_FIRST,
            )
        }
        _ => return None,
    };
    is_studied.then_some(match switch.order {
        Order::ReceiveFirst => receive_first,
        Order::TransmitFirst => transmit_first,
    })
}
