//! Estimates, intervals, stopping rules and verdicts for switchlab.
