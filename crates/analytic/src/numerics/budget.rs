//! The limit on the work of one call.

use crate::Error;

/// What one call may still do, in steps of about a nanosecond. Work is paid for before it starts.
pub(crate) struct Budget {
    left: f64,
    subject: &'static str,
}

impl Budget {
    const STEPS: f64 = 4e9;
    const STATES: f64 = 4e6;

    /// A full budget for computing `subject`, which errors name.
    pub(crate) fn new(subject: &'static str) -> Self {
        Self {
            left: Self::STEPS,
            subject,
        }
    }

    /// Refuses if `steps` are more than is left.
    pub(crate) fn afford(&self, steps: f64) -> Result<(), Error> {
        if steps <= self.left {
            return Ok(());
        }
        Err(Error::TooLarge(format!(
            "{} would take more than the limit of {:e} steps this far out",
            self.subject,
            Self::STEPS
        )))
    }

    /// Takes `steps` from what is left, or refuses.
    pub(crate) fn spend(&mut self, steps: f64) -> Result<(), Error> {
        self.afford(steps)?;
        self.left -= steps;
        Ok(())
    }

    /// `count` as the length of a table, unless that is too long.
    pub(crate) fn states(&self, count: f64) -> Result<usize, Error> {
        if count <= Self::STATES {
            return Ok(count as usize);
        }
        Err(Error::TooLarge(format!(
            "{} would need more than the limit of {:e} states",
            self.subject,
            Self::STATES
        )))
    }
}
