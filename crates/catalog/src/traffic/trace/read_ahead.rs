//! The frames of a long file, read on a thread of their own while the switch plays the earlier ones.

use std::path::Path;
use std::sync::mpsc::sync_channel;
use std::thread;

use super::reader::{Frame, Reader};
use super::rules::TraceRules;

const FRAMES_IN_BATCH: usize = 4096;
const BATCHES_AHEAD: usize = 4;

/// Whether the records of a file are known to be in order of time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Sorted,
    Unsorted,
}

/// They end early if the file cannot be read.
pub(super) fn frames<'a>(
    path: &Path,
    rules: &'a TraceRules,
    order: Order,
) -> impl Iterator<Item = Frame> + use<'a> {
    let mut reader = Reader::open(path, rules).ok();
    if order == Order::Sorted {
        reader = reader.map(Reader::without_sorting);
    }
    std::iter::from_fn(move || reader.as_mut()?.next_frame().ok()?).fuse()
}

/// The same from another thread, which ends once they are dropped; `None` if there can be none.
pub(super) fn frames_read_ahead(
    path: &Path,
    rules: &TraceRules,
    order: Order,
) -> Option<impl Iterator<Item = Frame> + use<>> {
    let path = path.to_owned();
    let rules = rules.clone();
    let (sender, batches) = sync_channel(BATCHES_AHEAD);
    let read = move || {
        let mut frames = frames(&path, &rules, order);
        loop {
            let mut batch = Vec::with_capacity(FRAMES_IN_BATCH);
            batch.extend(frames.by_ref().take(FRAMES_IN_BATCH));
            if batch.is_empty() || sender.send(batch).is_err() {
                break;
            }
        }
    };
    thread::Builder::new().spawn(read).ok()?;
    Some(batches.into_iter().flatten())
}
