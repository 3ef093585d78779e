//! The one SIMD loop, from which every fused kernel is made.
//!
//! A kernel is a formula on [`Lanes`]. It is compiled for several instruction sets, and one is
//! chosen at run time. None contracts or reorders the arithmetic, so all give the same bits.

use std::any::Any;
use std::mem::take;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use argmin::core::ArgminFloat;

use super::{narrow, wide};

/// `W` neighbouring elements.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<const W: usize, T = f64>(pub [T; W]);

impl<const W: usize, T: ArgminFloat> Lanes<W, T> {
    #[inline(always)]
    pub fn zip(mut self, other: Self, operation: impl Fn(T, T) -> T) -> Self {
        for lane in 0..W {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn cast<U: ArgminFloat>(self) -> Lanes<W, U> {
        let mut cast = [U::zero(); W];
        for (lane, to) in cast.iter_mut().enumerate() {
            *to = narrow(wide(self.0[lane]));
        }
        Lanes(cast)
    }

    /// Raises each lane, NaN included, to at least `floor`.
    #[inline(always)]
    pub fn at_least(self, floor: T) -> Self {
        self.zip(Self([floor; W]), |x, y| if x > y { x } else { y })
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.zip(self, |x, _| x.abs())
    }

    /// `value` in the positive lanes, and 0 in the others.
    #[inline(always)]
    pub fn if_positive(self, value: T) -> Self {
        self.zip(self, |x, _| if x > T::zero() { value } else { T::zero() })
    }

    /// Adds the upper half to the lower until only the first `kept` lanes count.
    #[inline(always)]
    fn halve_to(mut self, kept: usize) -> Self {
        for level in 1..=W.ilog2() {
            let half = W >> level;
            if half >= kept {
                for lane in 0..half {
                    self.0[lane] = self.0[lane] + self.0[lane + half];
                }
            }
        }
        self
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<const W: usize, T: ArgminFloat> $operator for Lanes<W, T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, T::$method)
            }
        }

        impl<const W: usize, T: ArgminFloat> $operator<T> for Lanes<W, T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                self.$method(Self([other; W]))
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

/// One AVX-512 register of `f64`.
const PARTIAL_SUMS: usize = 8;

/// A sum in `f64`, taken in an order that does not depend on the processor.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Sum {
    partial: [f64; PARTIAL_SUMS],
    /// The terms from narrower lanes. Writing to a part of `partial` would stall its next read.
    rest: f64,
    has_partial: bool,
}

impl<const W: usize, T: ArgminFloat> AddAssign<Lanes<W, T>> for Sum {
    #[inline(always)]
    fn add_assign(&mut self, terms: Lanes<W, T>) {
        if W < PARTIAL_SUMS {
            self.rest += wide(terms.halve_to(1).0[0]);
        } else {
            self.has_partial = true;
            for (sum, term) in self.partial.iter_mut().zip(terms.halve_to(PARTIAL_SUMS).0) {
                *sum += wide(term);
            }
        }
    }
}

impl Sum {
    /// Returns the total, and starts again from zero.
    #[inline(always)]
    pub fn take(&mut self) -> f64 {
        let rest = take(&mut self.rest);
        match take(&mut self.has_partial) {
            true => self.take_partial() + rest,
            false => rest,
        }
    }

    /// Not inlined: the compiler would vectorise across several sums, by slow shuffles.
    #[inline(never)]
    fn take_partial(&mut self) -> f64 {
        let [a, b, c, d, e, f, g, h] = take(&mut self.partial);
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

/// The `W` positions from this one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window<const W: usize>(pub usize);

impl<const W: usize> Window<W> {
    /// The elements in the window, as they are stored.
    #[inline(always)]
    pub fn raw<T: ArgminFloat>(self, data: &[T]) -> Lanes<W, T> {
        let mut lanes = [T::zero(); W];
        lanes.copy_from_slice(&data[self.0..self.0 + W]);
        Lanes(lanes)
    }

    /// The elements in the window, as `f64`.
    #[inline(always)]
    pub fn load<T: ArgminFloat>(self, data: &[T]) -> Lanes<W> {
        self.raw(data).cast()
    }

    #[inline(always)]
    pub fn store<T: ArgminFloat>(self, data: &mut [T], lanes: Lanes<W, impl ArgminFloat>) {
        data[self.0..self.0 + W].copy_from_slice(&lanes.cast().0);
    }
}

/// Runs `kernel`, and whatever is inlined into it, with the widest SIMD that the processor has.
///
/// A debug build gets the same bits from one version, in a third of the time to compile.
#[cfg_attr(
    any(test, not(debug_assertions)),
    multiversion::multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))
)]
pub(crate) fn vectorised<R, K: FnOnce() -> R>(kernel: K) -> R {
    kernel()
}

/// `sweep!(at in 0..len, by W, { … })` runs the block for each [`Window`] `at`: of width `W` while
/// one fits, then narrower. After `summing [a, b],` the block may add lanes to `a` and `b`, whose
/// totals are the result. The block takes what it uses by value.
macro_rules! sweep {
    ($at:ident in 0..$len:expr, by $width:expr, $(summing [$($sum:ident),*],)? $body:block) => {{
        let len: usize = $len;
        if len < 4 {
            // Too short to repay the call that chooses an instruction set.
            $($(let mut $sum = $crate::vector::simd::Sum::default();)*)?
            let mut start = 0;
            sweep!(@once $at, start, len, 2, $body);
            sweep!(@once $at, start, len, 1, $body);
            let _ = start;
            $([$($sum.take()),*])?
        } else {
            $(let [$(mut $sum),*] =)? $crate::vector::simd::vectorised(
                #[inline(always)]
                move || {
                    $($(let mut $sum = $crate::vector::simd::Sum::default();)*)?
                    let mut start = 0;
                    sweep!(@while $at, start, len, $width, $body);
                    sweep!(@while $at, start, len, 4, $body);
                    sweep!(@while $at, start, len, 1, $body);
                    $([$($sum),*])?
                },
            );
            $([$($sum.take()),*])?
        }
    }};
    (@once $at:ident, $start:ident, $len:ident, $width:expr, $body:block) => {
        if $len - $start >= $width {
            let $at = $crate::vector::simd::Window::<{ $width }>($start);
            $body
            $start += $width;
        }
    };
    (@while $at:ident, $start:ident, $len:ident, $width:expr, $body:block) => {
        while $len - $start >= $width {
            let $at = $crate::vector::simd::Window::<{ $width }>($start);
            $body
            $start += $width;
        }
    };
}
pub(crate) use sweep;

/// `precompiled!(|x: &[F], a: f64| -> R { … })` runs the block on the variables of those names.
///
/// Generic code is compiled anew in each user's crate. This block is compiled once, in ours, for the
/// two types `F` whose vectors have slices.
macro_rules! precompiled {
    (|$($name:ident: $type:ty),* $(,)?| $(-> $result:ty)? { $($body:tt)* }) => {{
        fn block<F: argmin::core::ArgminFloat>($($name: $type),*) $(-> $result)? { $($body)* }
        type Block<F> = fn($($type),*) $(-> $result)?;
        static BLOCKS: (Block<f32>, Block<f64>) = (block, block);
        $crate::vector::simd::either::<Block<F>>(&BLOCKS.0, &BLOCKS.1)($($name),*)
    }};
}
pub(crate) use precompiled;

/// The one of two values that is a `T`. The compiler folds the test away.
#[inline(always)]
pub(crate) fn either<T: Any + Copy>(single: &dyn Any, double: &dyn Any) -> T {
    match (single.downcast_ref(), double.downcast_ref()) {
        (Some(&block), _) | (_, Some(&block)) => block,
        _ => unreachable!("only vectors of `f32` and `f64` have slices"),
    }
}
