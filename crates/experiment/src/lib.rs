//! Scenarios, model bindings, runs and results for switchlab.
