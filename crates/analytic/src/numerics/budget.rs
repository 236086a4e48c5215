//! The limits on the work and the memory of one call.

use crate::{Error, allowance};

/// The most that there may be of something.
pub(crate) struct Limit {
    most: f64,
    /// The message of the error for more than that.
    refusal: String,
}

impl Limit {
    pub fn new(most: f64, refusal: impl Into<String>) -> Self {
        Self {
            most,
            refusal: refusal.into(),
        }
    }

    pub fn check(&self, amount: f64) -> Result<(), Error> {
        if amount <= self.most {
            return Ok(());
        }
        Err(Error::TooLarge(self.refusal.clone()))
    }
}

/// What one call may still do. Work is paid for before it starts, at the caller's rough estimate.
pub(crate) struct Budget {
    /// The work that is left.
    work: Limit,
    /// What may be stored at once: usually the entries of a table.
    memory: Limit,
    /// The nominal nanoseconds of a unit of work.
    unit: f64,
}

impl Budget {
    const STEPS: f64 = 4e9;
    const STATES: f64 = 4e6;

    /// The usual budget, in steps of about a nanosecond, for computing `subject`, which errors
    /// name.
    pub fn new(subject: &str) -> Self {
        let too_long = format!(
            "{subject} would take more than the limit of {:e} steps this far out",
            Self::STEPS
        );
        let too_wide = format!(
            "{subject} would need more than the limit of {:e} states",
            Self::STATES
        );
        Self::with_limits(
            Limit::new(Self::STEPS, too_long),
            Limit::new(Self::STATES, too_wide),
        )
    }

    /// A budget with a solver's own limits, and work in nominal nanoseconds.
    pub fn with_limits(work: Limit, memory: Limit) -> Self {
        Self {
            work,
            memory,
            unit: 1.0,
        }
    }

    /// The same with work in units of so many `nanoseconds`.
    pub fn in_units_of(self, nanoseconds: f64) -> Self {
        Self {
            unit: nanoseconds,
            ..self
        }
    }

    /// Refuses if `work` is more than is left.
    pub fn afford(&self, work: f64) -> Result<(), Error> {
        self.work.check(work)?;
        allowance::afford(self.unit * work)
    }

    /// Takes `work` from what is left, or refuses.
    pub fn spend(&mut self, work: f64) -> Result<(), Error> {
        self.afford(work)?;
        self.work.most -= work;
        allowance::spend(self.unit * work)
    }

    /// Refuses if `amount` is too much to store.
    pub fn store(&self, amount: f64) -> Result<(), Error> {
        self.memory.check(amount)
    }

    /// `count` as the length of a table, unless that is too long.
    pub fn states(&self, count: f64) -> Result<usize, Error> {
        self.store(count)?;
        Ok(count as usize)
    }
}
