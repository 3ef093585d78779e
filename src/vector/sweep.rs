//! The one SIMD loop, from which every fused kernel is made.
//!
//! A kernel is a formula on [`Lanes`]. It is compiled for several instruction sets, and one is
//! chosen at run time. None contracts or reorders the arithmetic, so all give the same bits.

use argmin::core::ArgminFloat;
use multiversion::multiversion;

use super::lanes::Lanes;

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
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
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
            $($(let mut $sum = $crate::vector::lanes::Sum::default();)*)?
            let mut start = 0;
            sweep!(@while $at, start, len, 1, $body);
            $([$($sum.take()),*])?
        } else {
            $(let [$(mut $sum),*] =)? $crate::vector::sweep::vectorised(
                #[inline(always)]
                move || {
                    $($(let mut $sum = $crate::vector::lanes::Sum::default();)*)?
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
    (@while $at:ident, $start:ident, $len:ident, $width:expr, $body:block) => {
        while $len - $start >= $width {
            let $at = $crate::vector::sweep::Window::<{ $width }>($start);
            $body
            $start += $width;
        }
    };
}
pub(crate) use sweep;
