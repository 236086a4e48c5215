//! Worst-case bounds against published values, closed forms and brute force.

mod brute_force;
mod build;
mod draw;
mod known;
mod random;
mod scale;
mod search;
mod server;
