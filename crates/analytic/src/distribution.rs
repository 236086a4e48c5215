//! A solved distribution on 0, 1, 2, ...

/// A distribution on 0, 1, 2, ..., accurate in relative terms down to 1e-300 and 0 once it
/// underflows. Past the level that was asked for, a value that is not known is NaN.
///
/// # Examples
///
/// A workload that rises by 1 with the chance 1/4, and otherwise falls by 1, is geometric with the
/// ratio 1/3.
///
/// ```
/// use switchlab_analytic::output_queued::{BernoulliOutput, Feed};
/// use switchlab_analytic::{Lengths, Probability};
///
/// let feed = Feed {
///     inputs: 1,
///     rate: Probability::new(0.25)?,
///     lengths: Lengths::constant(2)?,
/// };
/// let workload = BernoulliOutput::new(&[feed])?.workload(10)?;
/// assert!((workload.pmf(0) - 2.0 / 3.0).abs() < 1e-12);
/// assert!((workload.tail(2) - 1.0 / 9.0).abs() < 1e-12);
/// # Ok::<(), switchlab_analytic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    pmf: Vec<f64>,
    /// One entry longer than `pmf`.
    tail: Vec<f64>,
    /// The rate of geometric decay past the tables, when it is known to hold there.
    decay_rate: Option<f64>,
}

/// Where a distribution starts to decay geometrically, and how fast.
#[derive(Clone, Copy)]
pub(crate) struct GeometricPart {
    pub from_level: usize,
    pub decay_rate: f64,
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

    /// The distribution of a variable that is always 0.
    pub(crate) fn zero() -> Self {
        Self::new(vec![1.0], 0.0, None)
    }

    /// P(X = n).
    pub fn pmf(&self, n: u64) -> f64 {
        self.read(&self.pmf, n)
    }

    /// P(X ≥ n).
    pub fn tail(&self, n: u64) -> f64 {
        self.read(&self.tail, n)
    }

    /// The mean; NaN unless all of the distribution is known.
    #[doc(hidden)]
    pub fn mean(&self) -> f64 {
        let listed = self.pmf.len();
        let rest = match self.decay_rate {
            Some(rate) => self.tail[listed] / -(-rate).exp_m1(),
            None => self.tail(listed as u64 + 1),
        };
        self.tail[1..listed].iter().sum::<f64>() + rest
    }

    /// The geometric part, when it is known.
    pub(crate) fn geometric_part(&self) -> Option<GeometricPart> {
        self.decay_rate.map(|decay_rate| GeometricPart {
            from_level: self.pmf.len(),
            decay_rate,
        })
    }

    fn read(&self, table: &[f64], n: u64) -> f64 {
        let last = table.len() - 1;
        let value = if n <= last as u64 {
            table[n as usize]
        } else if self.tail[self.pmf.len()] < f64::MIN_POSITIVE {
            0.0
        } else if let Some(rate) = self.decay_rate {
            table[last] * (-rate * (n - last as u64) as f64).exp()
        } else {
            f64::NAN
        };
        if value < f64::MIN_POSITIVE {
            0.0
        } else {
            value
        }
    }
}
