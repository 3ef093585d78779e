//! Linear combinations `x + a·u + b·v` and inner products `uᵀv`, by a kernel or by argmin-math.

use argmin::core::ArgminFloat;

use super::simd::{Lanes, Window, precompiled, sweep};
use super::storage::{slice, slice_mut};
use super::{Vector, narrow, wide};

/// The last term of [`combine`].
#[derive(Debug)]
pub(crate) enum Term<'a, P: ?Sized> {
    /// This vector.
    Stored(&'a P),
    /// `x` minus this vector, which saves storing the difference.
    StepFrom(&'a P),
    /// `c₀·D·u + c₁·(x − this vector)`, for a diagonal `D`. Only the fast path has one.
    Scaled([f64; 2], &'a [f64], &'a P),
}

impl<'a, P> Term<'a, P> {
    pub fn vector(&self) -> &'a P {
        let (Self::Stored(vector) | Self::StepFrom(vector) | Self::Scaled(.., vector)) = *self;
        vector
    }

    pub fn as_slice<F: ArgminFloat>(&self) -> Option<Term<'a, [F]>>
    where
        P: Vector<F>,
    {
        let data = slice(self.vector())?;
        Some(match *self {
            Self::Stored(_) => Term::Stored(data),
            Self::StepFrom(_) => Term::StepFrom(data),
            Self::Scaled(weights, diagonal, _) => Term::Scaled(weights, diagonal, data),
        })
    }
}

impl<F: ArgminFloat> Term<'_, [F]> {
    /// Its elements in a window, given those of `x` and `u`.
    #[inline(always)]
    pub fn load<const W: usize>(&self, at: Window<W>, x: Lanes<W>, u: Lanes<W>) -> Lanes<W> {
        match *self {
            Self::Stored(v) => at.load(v),
            Self::StepFrom(x0) => x - at.load(x0),
            Self::Scaled([c0, c1], d, x0) => at.load(d) * u * c0 + (x - at.load(x0)) * c1,
        }
    }
}

/// `out ← x + a·u + b·v`.
#[inline(always)]
pub(crate) fn combine<P: Vector<F>, F: ArgminFloat>(
    out: &mut P,
    x: &P,
    (a, u): (f64, &P),
    (b, v): (f64, &Term<P>),
) {
    if let (Some(out), Some(x), Some(u), Some(v)) = (
        slice_mut::<P, F>(out),
        slice::<P, F>(x),
        slice::<P, F>(u),
        v.as_slice(),
    ) {
        return precompiled!(
            |out: &mut [F], x: &[F], a: f64, u: &[F], b: f64, v: Term<[F]>| {
                sweep!(at in 0..out.len(), by 16, {
                    let (x, u) = (at.load(x), at.load(u));
                    at.store(out, x + (u * a + v.load(at, x, u) * b));
                })
            }
        );
    }
    let step = match *v {
        _ if b == 0.0 => scaled(a, u),
        Term::Stored(v) if a == 0.0 => scaled(b, v),
        Term::Stored(v) => scaled(a, u).add(&scaled(b, v)),
        _ => scaled(a, u).add(&scaled(b, &x.sub(v.vector()))),
    };
    *out = x.add(&step);
}

/// `y ← a·y + b·x`.
pub(crate) fn blend<P: Vector<F>, F: ArgminFloat>(a: f64, y: &mut P, b: f64, x: &P) {
    match (slice_mut::<P, F>(y), slice::<P, F>(x)) {
        (Some(y), Some(x)) => precompiled!(|a: f64, y: &mut [F], b: f64, x: &[F]| {
            sweep!(at in 0..y.len(), by 16, {
                at.store(y, at.load(y) * a + at.load(x) * b);
            })
        }),
        _ if a == 1.0 => *y = y.add(&scaled(b, x)),
        _ => *y = scaled(a, y).add(&scaled(b, x)),
    }
}

/// `v ← a·v`.
pub(crate) fn scale<P: Vector<F>, F: ArgminFloat>(a: f64, v: &mut P) {
    match slice_mut::<P, F>(v) {
        Some(v) => v.iter_mut().for_each(|v| *v = narrow(wide(*v) * a)),
        None => *v = scaled(a, v),
    }
}

/// `a·v`.
pub(crate) fn scaled<P: Vector<F>, F: ArgminFloat>(a: f64, v: &P) -> P {
    v.mul(&narrow::<F>(a))
}

/// `uᵀv`.
pub(crate) fn dot<P: Vector<F>, F: ArgminFloat>(u: &P, v: &P) -> f64 {
    match (slice::<P, F>(u), slice::<P, F>(v)) {
        (Some(u), Some(v)) => dot_and_squares(u, v)[0],
        _ => wide(u.dot(v)),
    }
}

/// `uᵀv` and `vᵀv`.
pub(crate) fn dot_and_squares<F: ArgminFloat>(u: &[F], v: &[F]) -> [f64; 2] {
    precompiled!(|u: &[F], v: &[F]| -> [f64; 2] {
        sweep!(at in 0..u.len(), by 16, summing [uv, vv], {
            let v = at.load(v);
            uv += at.load(u) * v;
            vv += v * v;
        })
    })
}

pub(crate) fn ones<P: Vector<F>, F: ArgminFloat>(like: &P) -> P {
    like.zero_like().add(&F::one())
}

/// Whether two finite vectors are the same point.
pub(crate) fn are_equal<P: Vector<F>, F: ArgminFloat>(u: &P, v: &P) -> bool {
    match (slice::<P, F>(u), slice::<P, F>(v)) {
        (Some(u), Some(v)) => u == v,
        _ => super::norm(&u.sub(v)) == 0.0,
    }
}
