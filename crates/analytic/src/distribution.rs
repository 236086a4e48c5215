//! A solved distribution on 0, 1, 2, ...

/// A distribution on 0, 1, 2, ..., accurate in relative terms down to 1e-300 and 0 once it
/// underflows. Past the level that was asked for, a value that is not known is NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    pmf: Vec<f64>,
    /// One entry longer than `pmf`.
    tail: Vec<f64>,
    /// The rate of geometric decay past the tables, when it is known to hold there.
    decay_rate: Option<f64>,
}

impl Distribution {
    /// `pmf` is not empty, and `rest` is the mass past its end.
    pub(crate) fn new(pmf: Vec<f64>, rest: f64, decay_rate: Option<f64>) -> Self {
        let mut tail = vec![rest; pmf.len() + 1];
        for n in (1..pmf.len()).rev() {
            tail[n] = (tail[n + 1] + pmf[n]).min(1.0);
        }
        tail[0] = 1.0;
        Self {
            pmf,
            tail,
            decay_rate,
        }
    }

    /// P(X = n).
    pub fn pmf(&self, n: u64) -> f64 {
        self.read(&self.pmf, n)
    }

    /// P(X ≥ n).
    pub fn tail(&self, n: u64) -> f64 {
        self.read(&self.tail, n)
    }

    /// The level from which the decay is geometric, and its rate, when both are known.
    pub(crate) fn geometric_part(&self) -> Option<(usize, f64)> {
        self.decay_rate.map(|rate| (self.pmf.len(), rate))
    }

    fn read(&self, table: &[f64], n: u64) -> f64 {
        let last = table.len() - 1;
        let value = match self.decay_rate {
            _ if n <= last as u64 => table[n as usize],
            _ if self.tail[self.pmf.len()] < f64::MIN_POSITIVE => 0.0,
            Some(rate) => table[last] * (-rate * (n - last as u64) as f64).exp(),
            None => f64::NAN,
        };
        if value < f64::MIN_POSITIVE {
            0.0
        } else {
            value
        }
    }
}
