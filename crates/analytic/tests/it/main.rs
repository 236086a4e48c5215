//! The solvers against papers, closed forms and brute force.

mod durations;
mod input_queued;
mod jsq;
mod link;
mod link_limit;
mod network_calculus;
mod output_packets;
mod output_queued;
mod queue;
mod renewal;
mod shared_aggregation;
mod shared_exact;
mod shared_rivals;
mod single_server;
mod slots;
mod small;
mod support;
mod transforms;
