//! Sets of ports as bits.

use switchlab_engine::{Stream, below};

/// Several sets of one size, in one block of memory.
#[derive(Clone)]
pub(super) struct PortSets {
    words: Vec<u64>,
    width: usize,
}

#[derive(Clone, Copy)]
pub(super) struct PortSet<'a>(&'a [u64]);

impl PortSets {
    pub fn new(rows: usize, ports: usize) -> Self {
        Self {
            words: vec![0; rows * ports.div_ceil(64)],
            width: ports.div_ceil(64),
        }
    }

    #[inline]
    pub fn row(&self, row: usize) -> PortSet<'_> {
        PortSet(&self.words[row * self.width..][..self.width])
    }

    #[inline]
    pub fn insert(&mut self, row: usize, port: usize) {
        self.words[row * self.width + port / 64] |= 1 << (port % 64);
    }

    #[inline]
    pub fn remove(&mut self, row: usize, port: usize) {
        self.words[row * self.width + port / 64] &= !(1 << (port % 64));
    }

    #[inline]
    pub fn clear(&mut self, row: usize) {
        match &mut self.words[row * self.width..][..self.width] {
            [only] => *only = 0,
            words => words.fill(0),
        }
    }

    /// `ports` less those of row 0, kept in row 1.
    pub fn without_first_row(&mut self, ports: PortSet) -> PortSet<'_> {
        let (first, rest) = self.words.split_at_mut(self.width);
        for ((kept, excluded), word) in rest.iter_mut().zip(first).zip(ports.0) {
            *kept = word & !*excluded;
        }
        self.row(1)
    }
}

impl PortSet<'_> {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// Any member, each as likely as the others.
    pub fn random(self, stream: &mut Stream) -> usize {
        let mut skipped = below(
            stream,
            self.0.iter().map(|word| word.count_ones() as usize).sum(),
        ) as u32;
        for (index, &word) in self.0.iter().enumerate() {
            if skipped < word.count_ones() {
                return 64 * index
                    + (0..skipped)
                        .fold(word, |word, _| word & (word - 1))
                        .trailing_zeros() as usize;
            }
            skipped -= word.count_ones();
        }
        0
    }

    /// The first member from `start` on, going round.
    pub fn next_from(self, start: usize) -> usize {
        let later = |index: usize| {
            if index == start / 64 {
                self.0[index] & u64::MAX << (start % 64)
            } else {
                self.0[index]
            }
        };
        let mut words = (start / 64..self.0.len())
            .map(|index| (index, later(index)))
            .chain(self.0.iter().copied().enumerate());
        words
            .find(|&(_, word)| word != 0)
            .map_or(0, |(index, word)| {
                64 * index + word.trailing_zeros() as usize
            })
    }
}
