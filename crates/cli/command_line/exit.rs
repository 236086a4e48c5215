//! Exit statuses.

use switchlab_runner::results::Conclusion;
use switchlab_scenario::Error;

use crate::command_line::arguments::Flags;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Done = 0,
    Disagreement = 1,
    BadInput = 2,
    NotEnoughEvidence = 3,
    Failure = 4,
    Interrupted = 130,
}

impl Exit {
    /// A shard has done its part, but a gate that was detached has not passed.
    pub fn without_verdict(flags: &Flags) -> Self {
        if flags.detach {
            Self::NotEnoughEvidence
        } else {
            Self::Done
        }
    }
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        if matches!(error, Error::Input(_)) {
            Self::BadInput
        } else {
            Self::Failure
        }
    }
}

impl From<Conclusion> for Exit {
    fn from(conclusion: Conclusion) -> Self {
        match conclusion {
            Conclusion::Agree => Self::Done,
            Conclusion::NothingJudged | Conclusion::Inconclusive => Self::NotEnoughEvidence,
            Conclusion::Disagree => Self::Disagreement,
        }
    }
}
