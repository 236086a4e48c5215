//! A limit on a metric, such as `loss_probability<=1e-6` or `wait_quantile(0.99)<=20`.

use std::str::FromStr;

use serde::Serialize;
use switchlab_scenario::input::units;

/// The most, or the least, that a metric may be.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Limit {
    /// The name of the metric.
    pub metric: String,
    /// Where on its curve, as TOML.
    pub x: Option<String>,
    /// The port, from 1; `None` for the whole system.
    pub port: Option<u32>,
    /// The priority class; `None` for all packets.
    pub class: Option<u8>,
    /// The flow; `None` for all packets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flow: Option<String>,
    /// False for a lower limit.
    pub at_most: bool,
    /// The limit itself, in the unit of the results.
    pub value: f64,
    /// The limit as it was written, if it has a unit. It then takes the place of `value`.
    #[serde(skip)]
    pub(super) with_unit: Option<String>,
}

impl Limit {
    pub(super) fn allows(&self, value: f64) -> bool {
        if self.at_most {
            value <= self.value
        } else {
            value >= self.value
        }
    }
}

impl FromStr for Limit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = || {
            format!(
                "`{text}` is not a limit: write it as 'loss_probability<=1e-6' or \
                 'wait_tail(10)<=0.001'"
            )
        };
        let at = text.find(['<', '>']).ok_or_else(form)?;
        let subject = text[..at].trim();
        let number = text[at + 1..].strip_prefix('=').ok_or_else(form)?;
        let number = number.trim();
        let amount = units::seconds(number).or(units::bytes(number));
        let value = amount
            .or(number.parse().ok())
            .filter(|value: &f64| value.is_finite() && *value >= 0.0)
            .ok_or_else(form)?;
        let (metric, x) = match subject.split_once(['(', '[']) {
            Some((metric, x)) => (
                metric.trim(),
                Some(
                    x.strip_suffix([')', ']'])
                        .ok_or_else(form)?
                        .trim()
                        .to_string(),
                ),
            ),
            None => (subject, None),
        };
        if metric.is_empty()
            || !metric
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '_')
        {
            return Err(form());
        }
        Ok(Self {
            metric: metric.into(),
            x,
            port: None,
            class: None,
            flow: None,
            at_most: text[at..].starts_with('<'),
            value,
            with_unit: amount.map(|_| number.into()),
        })
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let x = self
            .x
            .as_ref()
            .map(|x| format!("({x})"))
            .unwrap_or_default();
        let value = if self.value != 0.0 && self.value < 1e-3 {
            format!("{:e}", self.value)
        } else {
            self.value.to_string()
        };
        write!(
            out,
            "{}{x} {} {value}",
            self.metric,
            if self.at_most { "<=" } else { ">=" }
        )
    }
}
