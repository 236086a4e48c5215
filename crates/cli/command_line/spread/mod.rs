//! Runs that are spread over processes.

pub(crate) mod cluster;
pub(crate) mod shards;
mod slurm;
