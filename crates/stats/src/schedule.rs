//! The rounds in which replications are run, and the rule for how many are needed.
//!
//! The rounds do not depend on the precision that is asked for. A more precise run therefore begins
//! with the very replications of a less precise one.

/// Replications of one length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Round {
    /// How many.
    pub replications: u64,
    /// The stretch of each that is thrown away.
    pub warmup: f64,
    /// The stretch of each that is measured.
    pub length: f64,
}

impl Round {
    /// The model time of all its replications, warm-up included.
    pub fn duration(&self) -> f64 {
        self.replications as f64 * (self.warmup + self.length)
    }

    /// The model time that is measured.
    pub fn measured(&self) -> f64 {
        self.replications as f64 * self.length
    }
}

/// An endless sequence of rounds whose length grows up to a limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Schedule {
    /// Round 0.
    pub first: Round,
    /// The length at which growth ends; later rounds add replications instead.
    pub longest: f64,
    /// The least warm-up as a share of the length, so that a longer run also has less bias.
    pub warmup_share: f64,
}

impl Schedule {
    /// Growth ends here at the latest, long before a length could overflow.
    const MOST_DOUBLINGS: u32 = 200;
    /// The growth in a round between two doublings.
    const HALFWAY: f64 = 1.5;

    /// The round of this number. The length doubles every second round.
    pub fn round(&self, number: u32) -> Round {
        let doublings = (number / 2).min(Self::MOST_DOUBLINGS);
        let mut growth = 2f64.powi(doublings as i32);
        if number % 2 == 1 {
            growth *= Self::HALFWAY;
        }
        let length = (self.first.length * growth)
            .min(self.longest)
            .max(self.first.length);
        Round {
            length,
            warmup: self.first.warmup.max(length * self.warmup_share),
            ..self.first
        }
    }
}

/// The work that an interval of this relative `width` needs to reach `precision`, as a multiple of
/// the work so far. At most 1 when it is there, and infinite when nothing can be said.
pub fn work_needed(width: f64, precision: f64) -> f64 {
    (width / precision).powi(2)
}
