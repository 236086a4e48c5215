//! The addresses in a user's file, and the ports that they become.

mod address;
mod book;
mod named;

pub(super) use address::{Address, Host};
pub(super) use book::{AddressBook, Layer};
pub(super) use named::{NamedPorts, PORTS};
