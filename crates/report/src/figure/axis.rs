//! An axis's range and ticks.

use crate::cells::exact_number;
use crate::charts::Scale;

/// Rounding must not push a value at a limit off the axis.
const SLACK: f64 = 1e-9;

/// What a tick reads.
pub(super) enum Label {
    /// A minor tick.
    None,
    Text(String),
    /// A factor (empty for 1) times ten to a power.
    Power(String, i32),
}

pub(super) struct Tick {
    /// From 0 to 1 along the axis.
    pub fraction: f64,
    pub label: Label,
}

/// The numbers at which ticks may stand.
#[derive(Clone, Copy)]
pub(super) enum Numbers {
    Whole,
    Any,
}

pub(super) struct Axis {
    pub log: bool,
    /// The ends; their logarithms on a log axis.
    ends: (f64, f64),
    pub ticks: Vec<Tick>,
}

impl Axis {
    /// A place for each name.
    pub fn categorical(names: &[String]) -> Self {
        let mut axis = Self {
            log: false,
            ends: (-0.5, names.len() as f64 - 0.5),
            ticks: Vec::new(),
        };
        let every = names.len().div_ceil(24).max(1);
        for (index, name) in names.iter().enumerate().step_by(every) {
            axis.add_tick(index as f64, Label::Text(name.clone()));
        }
        axis
    }

    /// A linear axis that spans `values` in at most `steps` steps.
    pub fn linear(values: &[f64], steps: f64) -> Self {
        let scale = Scale {
            label: String::new(),
            log: false,
            limits: (None, None),
            categories: Vec::new(),
        };
        Self::numeric(values, &scale, steps, Numbers::Any)
    }

    /// Spans `values` or the limits of `scale`, in at most `steps` steps. Without a positive value
    /// it is linear.
    pub fn numeric(values: &[f64], scale: &Scale, steps: f64, numbers: Numbers) -> Self {
        let log = scale.log && values.iter().any(|&value| value > 0.0);
        let scaled = |value: f64| {
            Some(if log { value.log10() } else { value }).filter(|value| value.is_finite())
        };
        let (floor, ceiling) = match (
            scale.limits.0.and_then(scaled),
            scale.limits.1.and_then(scaled),
        ) {
            (Some(floor), Some(ceiling)) if floor >= ceiling => (None, None),
            limits => limits,
        };
        let inside = values
            .iter()
            .copied()
            .filter_map(scaled)
            .chain(floor)
            .chain(ceiling);
        let inside =
            inside.map(|value| value.clamp(floor.unwrap_or(f64::MIN), ceiling.unwrap_or(f64::MAX)));
        let (low, high) = inside.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let size = low.abs().max(high.abs());
        let margin = match high - low > (1e-11 * size).max(if log { 1e-11 } else { 1e-300 }) {
            true => 0.04 * high - 0.04 * low,
            false if log => 0.5,
            false if size < 1e-299 => 1.0,
            false => 0.1 * size,
        };
        let mut ends = ((low - margin).max(f64::MIN), (high + margin).min(f64::MAX));
        if low < high || floor.is_some() != ceiling.is_some() {
            ends = (floor.unwrap_or(ends.0), ceiling.unwrap_or(ends.1));
        }
        let mut axis = Self {
            log,
            ends,
            ticks: Vec::new(),
        };
        if !log {
            axis.add_round_ticks(ends, steps, numbers);
        } else if ends.1 - ends.0 < 0.9 {
            axis.add_round_ticks(
                (10f64.powf(ends.0), 10f64.powf(ends.1).min(f64::MAX)),
                steps.min(6.0),
                numbers,
            );
        } else {
            axis.add_decades(steps);
        }
        axis
    }

    /// Where `value` lies, from 0 to 1 if on the axis. A log axis has no place for 0.
    pub fn fraction(&self, value: f64) -> Option<f64> {
        let scaled = if self.log { value.log10() } else { value };
        scaled.is_finite().then(|| self.scaled_fraction(scaled))
    }

    /// The same, but `None` beyond the ends.
    pub fn inside(&self, value: f64) -> Option<f64> {
        self.fraction(value)
            .filter(|fraction| (-SLACK..=1.0 + SLACK).contains(fraction))
    }

    fn scaled_fraction(&self, scaled: f64) -> f64 {
        // Halves, so that the widest range does not overflow.
        let low = self.ends.0 / 2.0;
        let high = self.ends.1 / 2.0;
        ((scaled / 2.0 - low) / (high - low).max(f64::MIN_POSITIVE)).clamp(-1e9, 1e9)
    }

    fn add_tick(&mut self, value: f64, label: Label) {
        if let Some(fraction) = self.inside(value) {
            self.ticks.push(Tick { fraction, label });
        }
    }

    fn add_round_ticks(&mut self, (low, high): (f64, f64), steps: f64, numbers: Numbers) {
        let finest = match numbers {
            Numbers::Whole => 1.0,
            Numbers::Any => 1e-305,
        };
        let least = (high / steps - low / steps).max(finest);
        let power = least.log10().floor() as i32;
        let factor = [1, 2, 5]
            .into_iter()
            .find(|&factor| decimal(factor, power) >= least)
            .unwrap_or(10);
        let first = (low / decimal(factor, power)).floor().clamp(-1e17, 1e17) as i64;
        let size = low.abs().max(high.abs());
        for index in first..=first + steps as i64 + 1 {
            let value = decimal(index * factor, power);
            let scientific = format!("{value:e}");
            let label = match scientific.split_once('e') {
                Some((factor, power)) if value != 0.0 && !(1e-3..1e6).contains(&size) => {
                    Label::Power(factor.replace('-', "−"), power.parse().unwrap_or(0))
                }
                _ if self.log => Label::Text(exact_number(value)),
                _ => {
                    let decimals = (-power - i32::from(factor == 10)).max(0) as usize;
                    Label::Text(format!("{value:.decimals$}").replace('-', "−"))
                }
            };
            self.add_tick(value, label);
        }
    }

    fn add_decades(&mut self, steps: f64) {
        let (low, high) = self.ends;
        let span = high - low;
        let strides = [1, 2, 5, 10, 20, 50];
        let stride = strides
            .into_iter()
            .find(|&stride| span <= f64::from(stride) * (steps + 2.0))
            .unwrap_or(100);
        let is_short = span < 2.3;
        let is_plain = is_short && low > -3.5 && high < 5.0;
        for power in low.floor() as i32..=high.ceil() as i32 {
            for factor in 1..if span <= 8.0 { 10 } else { 2 } {
                let is_named = if is_short {
                    [1, 2, 5].contains(&factor)
                } else {
                    factor == 1 && power % stride == 0
                };
                let label = match (is_named, factor) {
                    (false, _) if span > 60.0 => continue,
                    (false, _) => Label::None,
                    _ if is_plain => Label::Text(exact_number(decimal(factor, power))),
                    (true, 1) => Label::Power(String::new(), power),
                    (true, _) => Label::Power(factor.to_string(), power),
                };
                let fraction = self.scaled_fraction(f64::from(power) + (factor as f64).log10());
                if (-SLACK..=1.0 + SLACK).contains(&fraction) {
                    self.ticks.push(Tick { fraction, label });
                }
            }
        }
    }
}

/// The number nearest to `digits` × 10^`power`, free of the dust of multiplication.
fn decimal(digits: i64, power: i32) -> f64 {
    format!("{digits}e{power}").parse().unwrap_or(f64::NAN)
}
