//! G/M/c: independent gaps of any distribution, and exponential service. The formulas are from
//! Takács, "Introduction to the Theory of Queues", chapters 2 and 4.

use super::delays::Delay;
use crate::Error;
use crate::checks::stable;
use crate::numerics::bisect;
use crate::renewal::Durations;

/// Each server takes a transform of the gaps, which may be a quadrature.
const MOST_SERVERS: u32 = 2000;
/// A term of Takács's sum is 0 / 0 where its index is c (1 − σ). Within this distance of that, it
/// is interpolated.
const NEAR_POLE: f64 = 1e-4;

/// The steady state of G/M/c with no limit on the queue.
#[derive(Clone, Debug)]
pub struct RenewalQueue {
    servers: f64,
    mean_service: f64,
    load: f64,
    /// σ: the ratio of the chances that an arrival finds n + 1 and n customers, from c − 1 on.
    ratio: f64,
    wait_probability: f64,
}

impl RenewalQueue {
    /// `mean_service` is above 0.
    pub fn new(gaps: &Durations, mean_service: f64, servers: u32) -> Result<Self, Error> {
        check_servers(servers)?;
        let count = f64::from(servers);
        let load = stable(mean_service / (count * gaps.mean()))?;
        // ln φ(j): no service of j busy servers ends within a gap.
        let ln_quiet = |busy: f64| gaps.cumulant(-busy / mean_service);
        // 1 − σ solves y = 1 − φ(c y).
        let rest = bisect(0.0, 1.0, |y| y < -ln_quiet(count * y).exp_m1());
        let quotient = |j: f64| (-count * ln_quiet(j).exp_m1() - j) / (count * rest - j);
        let pole = count * rest;
        let smooth = |j: f64| match (j - pole) / NEAR_POLE {
            distance if distance.abs() < 1.0 => {
                let [below, above] = [pole - NEAR_POLE, pole + NEAR_POLE].map(quotient);
                below.midpoint(above) + distance * (above - below) / 2.0
            }
            _ => quotient(j),
        };
        let mut total = 1.0;
        for (j, ln_term) in ln_terms(servers, ln_quiet) {
            // The quotient is positive, but where φ is below the rounding of 1.
            total +=
                rest * (ln_term.exp() / -ln_quiet(j).exp_m1() * smooth(j).max(f64::MIN_POSITIVE));
        }
        Ok(Self {
            servers: count,
            mean_service,
            load,
            ratio: ln_quiet(count * rest).exp(),
            wait_probability: 1.0 / total,
        })
    }

    /// The share of the customers that find no idle server.
    pub fn wait_probability(&self) -> f64 {
        self.wait_probability
    }

    /// A wait above 0 is exponential at this rate.
    fn wait_rate(&self) -> f64 {
        self.servers * (1.0 - self.ratio) / self.mean_service
    }

    /// Of all customers.
    pub fn mean_wait(&self) -> f64 {
        self.wait_probability / self.wait_rate()
    }

    /// P(`delay` ≥ `x`).
    pub fn tail(&self, delay: Delay, x: f64) -> f64 {
        if x <= 0.0 {
            return 1.0;
        }
        let waits = x * self.wait_rate();
        let services = x / self.mean_service;
        let still_waiting = self.wait_probability * (-waits).exp();
        // ∫ a e^(−a t) e^(−b (x − t)) dt, in a form that holds where a = b.
        let gap = (waits - services).abs();
        let spread = if gap > 0.0 {
            -(-gap).exp_m1() / gap
        } else {
            1.0
        };
        let served_later = waits * (-waits.min(services)).exp() * spread;
        match delay {
            Delay::Wait => still_waiting,
            Delay::Sojourn => {
                still_waiting
                    + self.wait_probability * served_later
                    + (1.0 - self.wait_probability) * (-services).exp()
            }
        }
    }

    /// The least x with P(`delay` ≤ x) ≥ `level`, which is between 0 and 1.
    pub fn quantile(&self, delay: Delay, level: f64) -> f64 {
        let beyond_all = 1e3 * (self.mean_service + 1.0 / self.wait_rate());
        bisect(0.0, beyond_all, |x| self.tail(delay, x) > 1.0 - level)
    }

    /// The share of the time with at least this many customers; `None` for some but fewer than the
    /// servers. As many arrivals find n − 1 as departures leave n − 1.
    pub fn queue_tail(&self, customers: u64) -> Option<f64> {
        let waiting = customers as f64 - self.servers;
        match customers {
            0 => Some(1.0),
            1 if self.servers == 1.0 => Some(self.load),
            _ if waiting < 0.0 || (waiting == 0.0 && self.ratio == 0.0) => None,
            _ => Some(self.load * self.wait_probability * self.ratio.powf(waiting - 1.0)),
        }
    }
}

/// The share of the customers that G/M/c loses if none can wait: Palm's formula.
pub fn palm_loss(gaps: &Durations, mean_service: f64, servers: u32) -> Result<f64, Error> {
    check_servers(servers)?;
    let terms = ln_terms(servers, |busy| gaps.cumulant(-busy / mean_service));
    Ok(1.0 / (1.0 + terms.map(|(_, ln_term)| ln_term.exp()).sum::<f64>()))
}

/// Each j from 1 to c, with the logarithm of C(c, j) Π (1 − φ(i)) / φ(i) over i up to j.
fn ln_terms(servers: u32, ln_quiet: impl Fn(f64) -> f64) -> impl Iterator<Item = (f64, f64)> {
    (1..=servers).map(f64::from).scan(0.0, move |ln_term, j| {
        let ln_own = ln_quiet(j);
        *ln_term += ((f64::from(servers) - j + 1.0) / j).ln() + (-ln_own.exp_m1()).ln() - ln_own;
        Some((j, *ln_term))
    })
}

fn check_servers(servers: u32) -> Result<(), Error> {
    match servers {
        0 => Err(Error::Invalid("a queue needs a server".into())),
        1..=MOST_SERVERS => Ok(()),
        _ => Err(Error::TooLarge(format!(
            "G/M/c is solved for at most {MOST_SERVERS} servers"
        ))),
    }
}
