//! Traffic sources and switch dynamics for switchlab.
