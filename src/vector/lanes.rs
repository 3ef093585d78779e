//! The one SIMD loop, from which every fused kernel is made.
//!
//! A kernel is a formula on [`Lanes`]. It is compiled for several instruction sets, and one is
//! chosen at run time. None contracts or reorders the arithmetic, so all give the same bits.

use std::ops::{Add, Div, Mul, Sub};

use argmin::core::ArgminFloat;
use multiversion::multiversion;

use super::{narrow, wide};

/// One AVX-512 register of `f64`, or two AVX2 registers.
pub(crate) const WIDTH: usize = 8;

/// `W` neighbouring elements, widened to `f64`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<const W: usize = WIDTH>([f64; W]);

impl<const W: usize> Lanes<W> {
    pub const ZERO: Self = Self([0.0; W]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; W])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..W {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }

    /// Raises each lane, NaN included, to at least `floor`.
    #[inline(always)]
    pub fn at_least(self, floor: f64) -> Self {
        self.zip(Self::splat(floor), |x, y| if x > y { x } else { y })
    }

    /// The sum of the lanes, by halves.
    #[inline(always)]
    pub fn sum(mut self) -> f64 {
        let mut half = W / 2;
        while half > 0 {
            for lane in 0..half {
                self.0[lane] += self.0[lane + half];
            }
            half /= 2;
        }
        self.0[0]
    }
}

impl<const W: usize> Default for Lanes<W> {
    fn default() -> Self {
        Self::ZERO
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<const W: usize> $operator for Lanes<W> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }

        impl<const W: usize> $operator<f64> for Lanes<W> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

/// Up to `W` neighbouring positions of a sweep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window<const W: usize = WIDTH> {
    start: usize,
    len: usize,
}

impl<const W: usize> Window<W> {
    /// The elements in the window, with zeros past the end of the sweep.
    #[inline(always)]
    pub fn load<F: ArgminFloat>(self, data: &[F]) -> Lanes<W> {
        let (data, mut lanes) = (&data[self.start..self.start + self.len], Lanes::ZERO);
        for lane in 0..W {
            if let Some(&element) = data.get(lane) {
                lanes.0[lane] = wide(element);
            }
        }
        lanes
    }

    #[inline(always)]
    pub fn store<F: ArgminFloat>(self, data: &mut [F], lanes: Lanes<W>) {
        let data = &mut data[self.start..self.start + self.len];
        for lane in 0..W {
            if let Some(element) = data.get_mut(lane) {
                *element = narrow(lanes.0[lane]);
            }
        }
    }

    /// The window at full width, for data that is padded to a multiple of `W`.
    #[inline(always)]
    pub fn padded(self) -> Self {
        Self { len: W, ..self }
    }
}

/// Folds `kernel` over the windows of `0..len`. Mark the kernel `#[inline(always)]`: only what is
/// inlined here gets the wide instructions.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn fold<const W: usize, T, K: FnMut(T, Window<W>) -> T>(
    len: usize,
    initial: T,
    mut kernel: K,
) -> T {
    let (mut value, mut start) = (initial, 0);
    while len - start >= W {
        value = kernel(value, Window { start, len: W });
        start += W;
    }
    if start < len {
        let len = len - start;
        value = kernel(value, Window { start, len });
    }
    value
}

/// Runs `kernel` on each window of `0..len`.
pub(crate) fn for_each<const W: usize>(len: usize, mut kernel: impl FnMut(Window<W>)) {
    fold(
        len,
        (),
        #[inline(always)]
        move |(), window| kernel(window),
    );
}

/// The `K` sums over `0..len` of the terms that `kernel` returns.
pub(crate) fn sums<const W: usize, const K: usize>(
    len: usize,
    mut kernel: impl FnMut(Window<W>) -> [Lanes<W>; K],
) -> [f64; K] {
    let partial = fold(
        len,
        [Lanes::ZERO; K],
        #[inline(always)]
        move |mut partial, window| {
            let terms = kernel(window);
            for k in 0..K {
                partial[k] = partial[k] + terms[k];
            }
            partial
        },
    );
    partial.map(Lanes::sum)
}
