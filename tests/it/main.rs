//! The program and the library as users meet them, with a module for each behaviour.
//!
//! Every simulation is seeded. Unless a test says otherwise, a comparison with a known value goes
//! through a verdict or through [`support::assert_holds`], and each has a false alarm in at most
//! 1 of 1,000 seeds.

mod bad_input;
mod calibration;
mod captures;
mod command_line;
mod control_variates;
mod crossbar_packets;
mod damaged_files;
mod derived;
mod determinism;
mod distributions;
mod edges;
mod ethernet;
mod fast_paths;
mod fitting;
mod flows;
mod general_solvers;
mod input_queued;
mod intervals;
mod jsq;
mod library;
mod link;
#[cfg(unix)]
mod manual;
mod mesh;
mod ordinary_files;
mod output_queued;
mod own_models;
mod own_references;
mod queue;
mod random_scenarios;
mod rare_events;
mod reports;
mod saved_work;
mod schedulers;
mod scope;
mod shared_buffer;
mod shared_pool;
mod sizing;
mod spread;
mod stopping;
mod support;
mod tables;
mod traces;
mod worst_case;
