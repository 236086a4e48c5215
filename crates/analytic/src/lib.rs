//! Queueing theory for switchlab: exact solutions, approximations and limits.
