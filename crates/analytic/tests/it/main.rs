//! The solvers against papers, closed forms and brute force.

mod link;
mod link_limit;
mod output_packets;
mod output_queued;
mod renewal;
mod single_server;
mod support;
