//! Pending events, in a calendar queue (Brown, "Calendar Queues") with a heap for the present day.
//!
//! Later days are unsorted lists, so scheduling takes constant time. The heap holds a few events as
//! a rule, and keeps the cost logarithmic when many coincide.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// Decides among events at the same time: endings come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// A departure, or anything else that frees room.
    Ending,
    /// An arrival.
    Beginning,
}

/// Events in the order that the [crate's front page](crate#the-order-of-events) sets out.
///
/// ```
/// # use switchlab_engine::continuous::{EventList, Phase};
/// let mut events = EventList::default();
/// events.schedule(1.0, Phase::Beginning, "arrival");
/// events.schedule(1.0, Phase::Ending, "departure");
/// events.schedule(5.0, Phase::Beginning, "later arrival");
/// assert_eq!(events.pop_before(5.0), Some((1.0, "departure")));
/// assert_eq!(events.pop_before(5.0), Some((1.0, "arrival")));
/// assert_eq!(events.pop_before(5.0), None);
/// ```
#[derive(Clone, Debug)]
pub struct EventList<E> {
    /// One event that is kept apart from the others.
    soon: Option<Entry<E>>,
    today: BinaryHeap<Entry<E>>,
    /// The first node on each page. Days a whole calendar apart share a page.
    calendar: Vec<u32>,
    /// The linked lists of all pages, and one of free nodes.
    nodes: Vec<Node<E>>,
    first_free: u32,
    /// The events in the calendar.
    later_count: usize,
    /// The number of the present day.
    day: i64,
    /// 0 makes all time one day, and the list a plain heap.
    days_per_time: f64,
    /// The events that were ever scheduled.
    scheduled: u64,
    /// Work that may still be spent before the length of a day is tuned again.
    credit: i64,
}

const NO_NODE: u32 = u32::MAX;
/// Up to this many events a plain heap is the faster list.
const FEW_EVENTS: usize = 12;
/// With several pages for each event, few events share a page with those of another day.
const PAGES_PER_EVENT: usize = 4;
/// Day numbers must stay well within the whole numbers that a double holds exactly.
const MOST_DAYS: f64 = 1e15;

/// The credit of a new list, which is tuned as soon as it has shown its spacing.
const FIRST_CREDIT: i64 = 64;
/// The credit after a tuning. It grows with the events, as the cost of the next tuning does.
const BASE_CREDIT: i64 = 1024;
const CREDIT_PER_EVENT: i64 = 256;

#[derive(Clone, Copy, Debug)]
struct Node<E> {
    entry: Entry<E>,
    next: u32,
}

#[derive(Clone, Copy, Debug)]
struct Entry<E> {
    time: f64,
    /// The phase in the top bit, then the order of scheduling.
    tie_break: u64,
    event: E,
}

impl<E: Copy> Default for EventList<E> {
    fn default() -> Self {
        Self {
            soon: None,
            today: BinaryHeap::new(),
            calendar: vec![NO_NODE],
            nodes: Vec::new(),
            first_free: NO_NODE,
            later_count: 0,
            day: 0,
            days_per_time: 0.0,
            scheduled: 0,
            credit: FIRST_CREDIT,
        }
    }
}

impl<E: Copy> EventList<E> {
    /// Adds an event. `time` must not be negative; at infinity the event never happens.
    #[inline]
    pub fn schedule(&mut self, time: f64, phase: Phase, event: E) {
        if let Some(entry) = self.entry(time, phase, event) {
            self.file(entry);
        }
    }

    /// The same, and faster, for an event that recurs more often than any other, such as the next
    /// arrival.
    #[inline]
    pub fn schedule_soon(&mut self, time: f64, phase: Phase, event: E) {
        if self.soon.is_some() {
            self.schedule(time, phase, event);
        } else {
            self.soon = self.entry(time, phase, event);
        }
    }

    #[inline]
    fn entry(&mut self, time: f64, phase: Phase, event: E) -> Option<Entry<E>> {
        self.scheduled += 1;
        // Adding 0 turns −0 into +0, whose bits order as a time's should.
        (time < f64::INFINITY).then_some(Entry {
            time: time + 0.0,
            tie_break: (phase as u64) << 63 | self.scheduled,
            event,
        })
    }

    /// Takes the next event, if it comes before `end`.
    #[inline]
    pub fn pop_before(&mut self, end: f64) -> Option<(f64, E)> {
        self.credit -= 1;
        while self.credit < 0 || self.today.is_empty() {
            if self.credit < 0 {
                self.tune();
            } else if self.later_count == 0 {
                break;
            } else {
                self.open_next_day();
            }
        }
        // The earlier entry is the greater, and any entry is greater than none.
        if self.soon.as_ref() > self.today.peek() {
            return self
                .soon
                .take_if(|entry| entry.time < end)
                .map(|entry| (entry.time, entry.event));
        }
        if self.today.peek()?.time >= end {
            return None;
        }
        self.today.pop().map(|entry| (entry.time, entry.event))
    }

    /// Drops every event, and keeps the memory.
    pub fn clear(&mut self) {
        self.soon = None;
        self.today.clear();
        self.forget_later_days(1);
        self.day = 0;
        self.days_per_time = 0.0;
        self.credit = FIRST_CREDIT;
    }

    #[inline]
    fn day_of(&self, time: f64) -> i64 {
        (time * self.days_per_time) as i64
    }

    /// The number of pages is a power of two.
    #[inline]
    fn page_of(&self, day: i64) -> usize {
        day as usize & (self.calendar.len() - 1)
    }

    /// Puts `entry` in today's heap, or at the head of its day's page.
    #[inline]
    fn file(&mut self, entry: Entry<E>) {
        let day = self.day_of(entry.time);
        if day <= self.day {
            self.today.push(entry);
            return;
        }
        let page = self.page_of(day);
        let node = Node {
            entry,
            next: self.calendar[page],
        };
        if let Some(free) = self.nodes.get_mut(self.first_free as usize) {
            self.calendar[page] = self.first_free;
            self.first_free = free.next;
            *free = node;
        } else {
            self.calendar[page] = self.nodes.len() as u32;
            self.nodes.push(node);
        }
        self.later_count += 1;
    }

    /// Moves the next day's events to the heap. Those of later days on its page stay there.
    #[inline]
    fn open_next_day(&mut self) {
        self.day += 1;
        self.credit -= 1;
        let page = self.page_of(self.day);
        let mut index = std::mem::replace(&mut self.calendar[page], NO_NODE);
        while let Some(&Node { entry, next }) = self.nodes.get(index as usize) {
            let is_due = self.day_of(entry.time) <= self.day;
            let node = &mut self.nodes[index as usize];
            if is_due {
                node.next = self.first_free;
                self.first_free = index;
                self.today.push(entry);
                self.later_count -= 1;
            } else {
                node.next = self.calendar[page];
                self.calendar[page] = index;
                self.credit -= 1;
            }
            index = next;
        }
    }

    fn forget_later_days(&mut self, pages: usize) {
        self.nodes.clear();
        self.calendar.clear();
        self.calendar.resize(pages, NO_NODE);
        self.first_free = NO_NODE;
        self.later_count = 0;
    }

    /// Sets the length of a day from the spacing of the nearest events, and files all events anew.
    #[cold]
    fn tune(&mut self) {
        let mut entries = std::mem::take(&mut self.today).into_vec();
        self.copy_later_days(&mut entries);
        self.forget_later_days((PAGES_PER_EVENT * entries.len()).next_power_of_two());
        self.credit = BASE_CREDIT + CREDIT_PER_EVENT * entries.len() as i64;
        self.set_day_length(&mut entries);

        let mut due = Vec::with_capacity(entries.len());
        for entry in entries {
            if self.day_of(entry.time) <= self.day {
                due.push(entry);
            } else {
                self.file(entry);
            }
        }
        self.today = due.into();
    }

    fn copy_later_days(&self, entries: &mut Vec<Entry<E>>) {
        for &first in &self.calendar {
            let mut index = first;
            while let Some(node) = self.nodes.get(index as usize) {
                entries.push(node.entry);
                index = node.next;
            }
        }
    }

    /// Makes a day hold about one of the nearest quarter of `entries`, and today that of the first.
    fn set_day_length(&mut self, entries: &mut [Entry<E>]) {
        self.day = 0;
        self.days_per_time = 0.0;
        if entries.len() <= FEW_EVENTS {
            return;
        }
        let quarter = entries.len() / 4;
        let (nearest, quartile, _) = entries.select_nth_unstable_by(quarter, |a, b| b.cmp(a));
        let first = nearest
            .iter()
            .map(|entry| entry.time)
            .fold(quartile.time, f64::min);
        let density = quarter as f64 / (quartile.time - first);
        // Where events coincide, the heap does all the work.
        if density * quartile.time < MOST_DAYS {
            self.days_per_time = density;
            self.day = self.day_of(first);
        }
    }
}

impl<E> Ord for Entry<E> {
    /// The earliest entry is the greatest, for `BinaryHeap`.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let key =
            |entry: &Self| u128::from(entry.time.to_bits()) << 64 | u128::from(entry.tie_break);
        key(other).cmp(&key(self))
    }
}

impl<E> PartialOrd for Entry<E> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Entry<E> {
    fn eq(&self, other: &Self) -> bool {
        self.tie_break == other.tie_break
    }
}

impl<E> Eq for Entry<E> {}
