//! The limits on one solution of the chain.

use crate::Error;

/// Counts operations at the speed of a large matrix product. Work is paid for before it starts.
pub(super) struct Effort {
    phases: f64,
    left: f64,
}

impl Effort {
    /// What an operation outside a matrix product counts for.
    pub const SLOW: f64 = 12.0;
    const PHASES: f64 = 1000.0;
    const OPERATIONS: f64 = 2e11;
    const NUMBERS: f64 = 3e7;

    pub fn new(phases: f64) -> Result<Self, Error> {
        let effort = Self {
            phases,
            left: Self::OPERATIONS,
        };
        if phases <= Self::PHASES {
            Ok(effort)
        } else {
            Err(effort.refuse(&Self::PHASES.to_string()))
        }
    }

    pub fn afford(&self, operations: f64) -> Result<(), Error> {
        if operations <= self.left {
            return Ok(());
        }
        Err(self.refuse(&format!(
            "{:e} operations (about 10 s) at this load and size",
            Self::OPERATIONS
        )))
    }

    pub fn spend(&mut self, operations: f64) -> Result<(), Error> {
        self.afford(operations)?;
        self.left -= operations;
        Ok(())
    }

    /// Refuses a table of too many numbers.
    pub fn store(&self, numbers: f64) -> Result<(), Error> {
        if numbers <= Self::NUMBERS {
            return Ok(());
        }
        Err(self.refuse(&format!(
            "{:e} stored numbers at this load and size",
            Self::NUMBERS
        )))
    }

    fn refuse(&self, limit: &str) -> Error {
        let phases = match self.phases {
            count if count < 1e15 => format!("{count:.0}"),
            _ => "more than 1e15".into(),
        };
        Error::TooLarge(format!(
            "the chain of the renewal inputs has {phases} phases and is past the limit of {limit}"
        ))
    }
}
