//! What was written for switchlab 0.1.0, or by it, still works.

#![allow(deprecated)]

mod plug_in;
mod stored;
