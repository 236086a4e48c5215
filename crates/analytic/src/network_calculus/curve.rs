//! Piecewise linear functions on [0, ∞) that never fall.

use super::rounding::SAME_RATE;

/// A straight part of a curve, which lasts until the next one starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub start: f64,
    /// The value at the start. May be infinite.
    pub value: f64,
    pub slope: f64,
}

impl Piece {
    pub fn new(start: f64, value: f64, slope: f64) -> Self {
        Self {
            start,
            value,
            slope,
        }
    }

    pub fn at(self, x: f64) -> f64 {
        self.value + self.slope * (x - self.start)
    }

    /// The same line, from another start.
    pub fn from(self, start: f64) -> Self {
        Self::new(start, self.at(start), self.slope)
    }
}

/// A staircase whose first step starts to rise at −`advance`.
#[derive(Clone, Copy)]
pub(super) struct Stairs {
    pub period: f64,
    pub advance: f64,
    pub height: f64,
    /// How long a step takes to rise: from 0 to the period.
    pub rise: f64,
}

/// At a jump a curve has the upper value. The first piece starts at 0, and the last has no end.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    pieces: Vec<Piece>,
}

impl Curve {
    pub fn affine(value: f64, slope: f64) -> Self {
        Self {
            pieces: vec![Piece::new(0.0, value, slope)],
        }
    }

    pub fn constant(value: f64) -> Self {
        Self::affine(value, 0.0)
    }

    /// Goes on as `piece` from its start, or from 0 if that is later.
    pub fn push(&mut self, piece: Piece) {
        let piece = piece.from(piece.start.max(0.0));
        while self.pieces.pop_if(|old| old.start >= piece.start).is_some() {}
        self.pieces.push(piece);
    }

    /// `stairs` for so many `steps` after 0, and then the token bucket that touches their corners.
    pub fn staircase(stairs: Stairs, steps: usize) -> Self {
        let phase = stairs.advance % stairs.period;
        let past = ((stairs.advance - phase) / stairs.period).round();
        let mut curve = Self::constant(0.0);
        for step in 0..=steps {
            let start = step as f64 * stairs.period - phase;
            let below = (past + step as f64) * stairs.height;
            if stairs.rise > 0.0 {
                curve.push(Piece::new(start, below, stairs.height / stairs.rise));
            }
            let slope = if step < steps {
                0.0
            } else {
                stairs.height / stairs.period
            };
            curve.push(Piece::new(
                start + stairs.rise,
                below + stairs.height,
                slope,
            ));
        }
        curve
    }

    pub fn len(&self) -> usize {
        self.pieces.len()
    }

    /// Each piece with its end.
    pub fn spans(&self) -> impl Iterator<Item = (Piece, f64)> {
        (0..self.len()).map(|index| (self.pieces[index], self.end(index)))
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    pub fn last(&self) -> Piece {
        self.pieces[self.len() - 1]
    }

    fn end(&self, index: usize) -> f64 {
        let next = self.pieces.get(index + 1);
        next.map_or(f64::INFINITY, |piece| piece.start)
    }

    /// The value at `x`, or at 0 if that is later. It is taken to be infinite at infinity.
    pub fn at(&self, x: f64) -> f64 {
        if x == f64::INFINITY {
            return x;
        }
        let begun = self.pieces.partition_point(|piece| piece.start <= x);
        self.pieces[begun.saturating_sub(1)].at(x.max(0.0))
    }

    /// Where the curve first is at least `value`: its lower pseudo-inverse.
    pub fn reach(&self, value: f64) -> f64 {
        let below = self.pieces.partition_point(|piece| piece.value < value);
        let Some(index) = below.checked_sub(1) else {
            return 0.0;
        };
        let piece = self.pieces[index];
        let along = piece.start + (value - piece.value) / piece.slope;
        along.min(self.end(index))
    }

    /// The curve moved to the left by `lead`. If that is negative, the curve is 0 until it starts.
    pub fn advanced(&self, lead: f64) -> Self {
        let mut moved = Self::constant(0.0);
        for piece in &self.pieces {
            moved.push(Piece::new(piece.start - lead, piece.value, piece.slope));
        }
        moved
    }

    pub fn raised(mut self, amount: f64) -> Self {
        for piece in &mut self.pieces {
            piece.value += amount;
        }
        self
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mut pieces = Vec::with_capacity(self.len() + other.len());
        self.align(other, |a, b, _| {
            pieces.push(Piece::new(a.start, a.value + b.value, a.slope + b.slope));
        });
        Self { pieces }
    }

    /// Adds in pairs, which keeps both the work and the rounding small.
    pub fn sum(curves: &[&Self]) -> Self {
        match curves {
            [] => Self::constant(0.0),
            [only] => (*only).clone(),
            [_, _, ..] => {
                let (left, right) = curves.split_at(curves.len() / 2);
                Self::sum(left).plus(&Self::sum(right))
            }
        }
    }

    pub fn min(&self, other: &Self) -> Self {
        let mut least = Self::constant(0.0);
        self.align(other, |a, b, end| {
            let mut pair = [a, b];
            if b.value < a.value {
                pair.reverse();
            }
            let [lower, upper] = pair;
            least.push(lower);
            let closing = lower.slope - upper.slope;
            if closing > SAME_RATE * lower.slope {
                let crossing = lower.start + (upper.value - lower.value) / closing;
                if crossing < end {
                    least.push(upper.from(crossing));
                }
            }
        });
        least
    }

    /// Visits each stretch on which both curves are straight, with their pieces and its end.
    fn align(&self, other: &Self, mut visit: impl FnMut(Piece, Piece, f64)) {
        let mut mine = 0;
        let mut theirs = 0;
        let mut start = 0.0;
        while start < f64::INFINITY {
            let end = self.end(mine).min(other.end(theirs));
            let a = self.pieces[mine].from(start);
            let b = other.pieces[theirs].from(start);
            visit(a, b, end);
            mine += usize::from(self.end(mine) == end);
            theirs += usize::from(other.end(theirs) == end);
            start = end;
        }
    }
}
