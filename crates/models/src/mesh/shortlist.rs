//! A list that takes or leaves each item with no branch, which the processor could not foresee.

use std::ops::Deref;

pub(super) struct Shortlist<T> {
    /// There is a spare place for an item that is left.
    places: Box<[T]>,
    len: usize,
}

impl<T: Copy + Default> Shortlist<T> {
    pub fn with_room(room: usize) -> Self {
        Self {
            places: vec![T::default(); room + 1].into(),
            len: 0,
        }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds the items that come with `true`.
    #[inline(always)]
    pub fn extend_where(&mut self, items: impl Iterator<Item = (T, bool)>) {
        let mut len = self.len;
        for (item, is_wanted) in items {
            self.places[len] = item;
            len += usize::from(is_wanted);
        }
        self.len = len;
    }

    #[inline(always)]
    pub fn retain(&mut self, mut is_wanted: impl FnMut(&T) -> bool) {
        let places = &mut self.places[..self.len];
        let mut len = 0;
        for index in 0..places.len() {
            let item = places[index];
            places[len] = item;
            len += usize::from(is_wanted(&item));
        }
        self.len = len;
    }

    #[inline(always)]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.places[..self.len].iter_mut()
    }
}

impl<T> Deref for Shortlist<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.places[..self.len]
    }
}
