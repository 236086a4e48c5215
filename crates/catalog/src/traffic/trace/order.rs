//! Puts packets that are a little out of order back in order, in flat memory.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

/// A packet may stand this many packets later in a file than its time says.
pub(super) const MOST_DISPLACEMENT: usize = 200_000;

/// Packets of one time keep their order.
pub(super) struct InOrder<T> {
    /// Most packets, which come in order.
    timely: VecDeque<Entry<T>>,
    late: BinaryHeap<Entry<T>>,
    added: u64,
    /// The latest time that was added, and that was taken.
    latest: f64,
    taken: f64,
    pub disorder: Disorder,
}

/// The packets that came after a later one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Disorder {
    pub count: u64,
    /// The longest step back in time.
    pub longest: f64,
}

/// A packet is so late that later ones were already taken.
pub(super) struct TooLate;

struct Entry<T> {
    time: f64,
    number: u64,
    item: T,
}

impl<T> InOrder<T> {
    pub fn new() -> Self {
        Self {
            timely: VecDeque::new(),
            late: BinaryHeap::new(),
            added: 0,
            latest: f64::NEG_INFINITY,
            taken: f64::NEG_INFINITY,
            disorder: Disorder::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.timely.len() + self.late.len()
    }

    pub fn add(&mut self, time: f64, item: T) -> Result<(), TooLate> {
        if time < self.taken {
            return Err(TooLate);
        }
        self.added += 1;
        let entry = Entry {
            time,
            number: self.added,
            item,
        };
        if time >= self.latest {
            self.latest = time;
            self.timely.push_back(entry);
        } else {
            self.disorder.count += 1;
            self.disorder.longest = self.disorder.longest.max(self.latest - time);
            self.late.push(entry);
        }
        Ok(())
    }

    /// The earliest, with its time.
    pub fn take(&mut self) -> Option<(f64, T)> {
        let entry = if self.late.peek() > self.timely.front() {
            self.late.pop()
        } else {
            self.timely.pop_front()
        }?;
        self.taken = entry.time;
        Some((entry.time, entry.item))
    }
}

/// The earlier is the greater, since a heap gives its greatest.
impl<T> Ord for Entry<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.time.total_cmp(&self.time)).then(other.number.cmp(&self.number))
    }
}

impl<T> PartialOrd for Entry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl<T> Eq for Entry<T> {}
