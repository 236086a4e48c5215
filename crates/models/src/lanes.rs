//! Small steps that the vector paths share.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};
use switchlab_engine::slot::{LANES, Row, Vector};
use switchlab_engine::{Stream, StreamFamily};

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, row: &Row) -> Vector<S> {
    (*row).simd_into(simd)
}

#[inline(always)]
pub(crate) fn add<S: Simd>(row: &mut Row, amount: Vector<S>) {
    *row = *(load(amount.token(), row) + amount);
}

/// All bits in the `lanes` that are set, and none in the others.
#[inline(always)]
pub(crate) fn bits_of<S: Simd>(lanes: mask32x16<S>) -> Vector<S> {
    lanes.to_vector().cast_unsigned()
}

/// Adds 1 in the `lanes` that are set.
#[inline(always)]
pub(crate) fn count<S: Simd>(simd: S, row: &mut Row, lanes: mask32x16<S>) {
    *row = *(load(simd, row) - bits_of(lanes));
}

/// Numbers from 2^31 on count as negative.
#[inline(always)]
pub(crate) fn real<S: Simd>(numbers: Vector<S>) -> f32x16<S> {
    numbers.cast_signed().to_float()
}

/// Rounds down numbers that are not negative.
#[inline(always)]
pub(crate) fn whole<S: Simd>(numbers: f32x16<S>) -> Vector<S> {
    numbers.to_int::<i32x16<S>>().cast_unsigned()
}

#[inline(always)]
pub(crate) fn add_real<S: Simd>(row: &mut [f32; LANES], amount: f32x16<S>) {
    *row = *(f32x16::simd_from(amount.token(), *row) + amount);
}

#[inline(always)]
pub(crate) fn add_to_total<T: Copy + Into<f64>>(total: &mut [f64; LANES], recent: &[T; LANES]) {
    for (total, &recent) in total.iter_mut().zip(recent) {
        *total += recent.into();
    }
}

/// The numbers of the `lanes` that are set.
#[inline(always)]
pub(crate) fn numbers_of<S: Simd>(lanes: mask32x16<S>) -> impl Iterator<Item = usize> {
    let mut left = lanes.to_bitmask();
    std::iter::from_fn(move || {
        let lane = (left != 0).then_some(left.trailing_zeros() as usize);
        left &= left.wrapping_sub(1);
        lane
    })
}

/// A further stream for each lane, for what it draws by itself. Spare lanes get one too.
pub(crate) fn own_streams(streams: &mut [Stream]) -> [Stream; LANES] {
    std::array::from_fn(|lane| {
        let key = streams.get_mut(lane).map_or(0, rand::RngExt::random);
        StreamFamily::new(key).stream(0)
    })
}

/// Each number's negative, wrapping around.
#[inline(always)]
pub(crate) fn negated<S: Simd>(numbers: Vector<S>) -> Vector<S> {
    Vector::splat(numbers.token(), 0) - numbers
}
