//! A limit on the time that several solvers may take together.

use std::cell::Cell;

use crate::Error;

thread_local! {
    /// The nominal nanoseconds that are left to the solvers on this thread.
    static LEFT: Cell<f64> = const { Cell::new(f64::INFINITY) };
}

/// Calls `solve`, and takes from `seconds` what the solvers do on this thread meanwhile. Past that
/// they give [`Error::TooLarge`]. The time is nominal: it is counted from fixed costs and not by a
/// clock, so the same calls succeed on every machine.
pub fn within(seconds: &mut f64, solve: &mut dyn FnMut()) {
    /// Puts the thread's own allowance back, after a panic too.
    struct Restore(f64);

    impl Drop for Restore {
        fn drop(&mut self) {
            LEFT.set(self.0);
        }
    }

    let _restore = Restore(LEFT.replace(1e9 * *seconds));
    solve();
    *seconds = LEFT.get() / 1e9;
}

/// Refuses if these nominal `nanoseconds` are more than is left.
pub(crate) fn afford(nanoseconds: f64) -> Result<(), Error> {
    if nanoseconds > LEFT.get() {
        return Err(Error::TooLarge(
            "it would slow a quick run down; use another profile, or name it in `run.references`"
                .into(),
        ));
    }
    Ok(())
}

/// Takes them from what is left, or refuses.
pub(crate) fn spend(nanoseconds: f64) -> Result<(), Error> {
    afford(nanoseconds)?;
    LEFT.set(LEFT.get() - nanoseconds);
    Ok(())
}
