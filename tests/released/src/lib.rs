//! Every public item of switchlab 0.1.0, used as a program written against it may use it.
//!
//! This crate is never edited. If it stops compiling or a test fails, a change has broken such
//! programs, and that change is what must be mended. A later release adds a crate or module of its
//! own for what it brings.
//!
//! Nothing in the library is run: it only has to compile. Generic items are used with their
//! released bounds and no more, so that a tighter bound fails. `stored` holds result folders that
//! the released program wrote.

#![allow(deprecated)]
#![allow(dead_code, clippy::extra_unused_lifetimes, clippy::type_complexity)]

use std::panic::{RefUnwindSafe, UnwindSafe};

/// Compiles only if the type meets the bounds.
macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<Checked: $($bounds)+>() {}
        check::<$type>();
    }};
}

mod analytic;
mod engine;
mod library;
mod model;
mod results;

/// Compiles only if the value has this type.
fn is<T>(_: T) {}

/// All the traits that a type has unless a private field takes them away.
trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

/// Implements only the required methods of each trait. Nothing is known of `T`, so a new
/// supertrait fails too.
struct Least<T: ?Sized>(T);

/// Overrides every method of the traits that provide some.
struct Most;

/// An associated type that meets no bounds.
struct Opaque<T: ?Sized>(*mut T);
