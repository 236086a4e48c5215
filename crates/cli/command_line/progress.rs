//! The progress bar, which shows only on a terminal.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use switchlab_runner::Progress;

const TICKS_IN_POINT: u64 = 1000;

/// A listener that draws a bar until it is dropped.
pub(crate) fn bar(name: &str, points: usize) -> Arc<dyn Fn(Progress) + Send + Sync> {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}% {msg} {elapsed}");
    let bar = ProgressBar::new(points as u64 * TICKS_IN_POINT)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_prefix(name.to_string())
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    let state = Mutex::new((vec![0; points], 0));
    Arc::new(move |progress| {
        let (ticks, finished) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        let now = ((progress.share * TICKS_IN_POINT as f64) as u64).max(ticks[progress.point]);
        bar.inc(now - std::mem::replace(&mut ticks[progress.point], now));
        *finished += usize::from(progress.share >= 1.0);
        bar.set_message(format!("{finished}/{points} points"));
    })
}
