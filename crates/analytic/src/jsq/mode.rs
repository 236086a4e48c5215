//! The two modes of a source, and values that depend on them.

use std::ops::{AddAssign, Index, IndexMut};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Off,
    On,
}

/// A value for sources that are off, and one for sources that are on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct ByMode {
    pub off: f64,
    pub on: f64,
}

impl ByMode {
    pub fn from_fn(value: impl Fn(Mode) -> f64) -> Self {
        Self {
            off: value(Mode::Off),
            on: value(Mode::On),
        }
    }

    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|mode| change(self[mode]))
    }

    pub fn total(self) -> f64 {
        self.off + self.on
    }
}

impl AddAssign for ByMode {
    fn add_assign(&mut self, other: Self) {
        self.off += other.off;
        self.on += other.on;
    }
}

impl Index<Mode> for ByMode {
    type Output = f64;

    fn index(&self, mode: Mode) -> &f64 {
        match mode {
            Mode::Off => &self.off,
            Mode::On => &self.on,
        }
    }
}

impl IndexMut<Mode> for ByMode {
    fn index_mut(&mut self, mode: Mode) -> &mut f64 {
        match mode {
            Mode::Off => &mut self.off,
            Mode::On => &mut self.on,
        }
    }
}
