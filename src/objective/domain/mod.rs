//! Bounds and an L1 penalty: project a point, reduce a gradient, add a penalty.
//!
//! With the projection `P`, the search tries `P(γ(t))`, and `x` is stationary where `x − P(x − g) = 0`.
//!
//! The rules, the tangent and the stop test see only the reduced gradient, and the search sees only
//! projected points. So none of them knows which of the two is in use, or whether either is.

mod formulas;
pub(crate) mod settings;

use std::borrow::Cow;

use argmin::core::ArgminFloat;

use crate::vector::elementwise::one_if_positive;
use crate::vector::simd::{Lanes, Window, precompiled, sweep};
use crate::vector::storage::{slice, slice_mut};
use crate::vector::{self, Elementwise, Term, Vector, dot, filled, narrow, wide};
use formulas::Limits;
pub use settings::PerVariable;

/// One number for all the variables, or one for each.
#[derive(Debug)]
pub(crate) enum Values<'a, P: ?Sized> {
    Uniform(f64),
    Each(&'a P),
}

/// The bounds and the penalty of a run. Without either it is plain, and its methods do nothing.
#[derive(Debug)]
pub(crate) struct Domain<'a, P: ?Sized> {
    pub bounds: Option<[Values<'a, P>; 2]>,
    pub weights: Option<Values<'a, P>>,
}

/// A summing `sweep!` whose block also gets the window's `limits`. Plain bounds get a kernel of their
/// own, which is a fifth faster for having no branch.
macro_rules! sweep_within {
    ($domain:ident, $at:ident in 0..$len:expr, $limits:ident, summing $sum:ident, $body:block) => {
        match ($domain.bounds.as_ref(), &$domain.weights) {
            (Some(&[Values::Each(lower), Values::Each(upper)]), None) => {
                sweep!($at in 0..$len, by 8, summing [$sum], {
                    let bounds = Some([$at.load(lower), $at.load(upper)]);
                    let $limits = Limits { bounds, weights: None };
                    $body
                })[0]
            }
            _ => sweep!($at in 0..$len, by 8, summing [$sum], {
                let $limits = $domain.load($at);
                $body
            })[0],
        }
    };
}

impl<P> Domain<'_, P> {
    pub const PLAIN: Self = Self {
        bounds: None,
        weights: None,
    };

    pub fn is_plain(&self) -> bool {
        self.bounds.is_none() && self.weights.is_none()
    }

    /// The penalty at `x`.
    #[inline]
    pub fn penalty<F: ArgminFloat>(&self, x: &P) -> f64
    where
        P: Vector<F>,
    {
        let Some(weights) = &self.weights else {
            return 0.0;
        };
        match (weights.as_slice(), slice::<P, F>(x)) {
            (Some(weights), Some(x)) => precompiled!(|weights: Values<[F]>, x: &[F]| -> f64 {
                sweep!(at in 0..x.len(), by 16, summing [sum], {
                    sum += weights.load(at) * at.load(x).magnitude();
                })[0]
            }),
            _ => dot(&weights.as_whole(x), &x.magnitude()),
        }
    }

    /// Turns the smooth part's gradient `g` at `x` into the reduced gradient. It counts the free
    /// variables on the way, unless that would take another sum.
    pub fn reduce<F: ArgminFloat>(&self, x: &P, g: &mut P) -> Option<f64>
    where
        P: Vector<F>,
    {
        if self.is_plain() {
            return None;
        }
        if let (Some(domain), Some(x), Some(g)) =
            (self.as_slices(), slice::<P, F>(x), slice_mut::<P, F>(g))
        {
            return Some(precompiled!(|domain: Domain<[F]>,
                                      x: &[F],
                                      g: &mut [F]|
             -> f64 { domain.reduce(x, g) }));
        }
        let limits = self.as_whole(x);
        let reduced = limits.reduce(x, g.clone());
        let free = one_if_positive(&limits.freedom(x, &reduced));
        // A user's `max` may hide a NaN. The sum that counts also shows whether `g` is finite.
        let count = dot(&free, &free.add(&vector::scaled(0.0, g)));
        if count.is_finite() || !dot(g, g).is_nan() {
            *g = reduced;
        }
        count.is_finite().then_some(count)
    }

    /// `trial ← P(x + a·g + b·v)`, where `g` is the reduced gradient at `x`. Returns the slope
    /// `gᵀ(trial − x)` to it, unless the domain is plain and cannot have changed that.
    #[inline(always)]
    pub fn project<F: ArgminFloat>(
        &self,
        trial: &mut P,
        x: &P,
        (a, g): (f64, &P),
        (b, v): (f64, &Term<P>),
    ) -> Option<f64>
    where
        P: Vector<F>,
    {
        if self.is_plain() {
            vector::combine(trial, x, (a, g), (b, v));
            return None;
        }
        if let (Some(domain), Some(x), Some(g), Some(v), Some(trial)) = (
            self.as_slices(),
            slice::<P, F>(x),
            slice::<P, F>(g),
            v.as_slice(),
            slice_mut::<P, F>(trial),
        ) {
            let weights = [a, b];
            return Some(precompiled!(|domain: Domain<[F]>,
                                      trial: &mut [F],
                                      x: &[F],
                                      g: &[F],
                                      v: Term<[F]>,
                                      weights: [f64; 2]|
             -> f64 {
                domain.project(trial, x, g, &v, weights)
            }));
        }
        vector::combine(trial, x, (a, g), (b, v));
        *trial = self.as_whole(x).project(x, g, trial.clone());
        Some(dot(g, &trial.sub(x)))
    }

    /// 1 for each free variable at `x`, whose reduced gradient is `g`, and 0 for each held one. A
    /// plain domain needs no such mask.
    pub fn free<F: ArgminFloat>(&self, (x, g): (&P, &P)) -> Option<P>
    where
        P: Vector<F>,
    {
        (!self.is_plain()).then(|| one_if_positive(&self.as_whole(x).freedom(x, g)))
    }

    /// Moves `x` to the nearest point within the bounds.
    pub fn clamp<F: ArgminFloat>(&self, x: &mut P)
    where
        P: Vector<F>,
    {
        if let Some([lower, upper]) = &self.bounds {
            *x = x.clamped(&lower.as_whole(x), &upper.as_whole(x));
        }
    }

    /// Moves the step from `x` to `end` back until it crosses no bound. Returns its start, if that is
    /// no longer `x`, and its end.
    pub fn shift_inside<F: ArgminFloat>(&self, x: &P, end: P) -> (Option<P>, P)
    where
        P: Vector<F>,
    {
        if self.bounds.is_none() {
            return (None, end);
        }
        let mut inside = end.clone();
        self.clamp(&mut inside);
        let overshoot = end.sub(&inside);
        let mut start = (vector::norm(&overshoot) > 0.0).then(|| x.sub(&overshoot));
        start.iter_mut().for_each(|start| self.clamp(start));
        (start, inside)
    }

    /// Whether some variable can move without end along `direction`.
    pub fn is_open_towards<F: ArgminFloat>(&self, direction: &P) -> bool
    where
        P: Vector<F>,
    {
        let mut end = direction
            .unlimited()
            .minus(&direction.negated().unlimited());
        self.clamp(&mut end);
        // A missing bound is stored as the largest float.
        !vector::is_within(&end, 0.5 * wide(F::max_value()))
    }

    /// `x − P(x − g)`, the projected gradient of L-BFGS-B, without the rounding of that difference.
    pub fn projected_gradient<'g, F: ArgminFloat>(&self, (x, g): (&P, &'g P)) -> Cow<'g, P>
    where
        P: Vector<F>,
    {
        let Some(bounds) = &self.bounds else {
            return Cow::Borrowed(g);
        };
        let [most, least] = bounds.each_ref().map(|it| x.sub(&it.as_whole(x)));
        Cow::Owned(g.clamped(&least, &most))
    }

    /// Whether no element of the projected gradient exceeds `bound`, given the root mean square of
    /// `g`. Without bounds that usually tells, and with them the first few elements do.
    #[inline(always)]
    pub fn is_stationary<F: ArgminFloat>(&self, (x, g): (&P, &P), rms: f64, bound: f64) -> bool
    where
        P: Vector<F>,
    {
        match self.bounds {
            // The 2 is slack for rounding.
            None => rms <= 2.0 * bound && vector::is_within(g, bound),
            Some(_) => self.is_stationary_in_bounds((x, g), bound),
        }
    }

    fn is_stationary_in_bounds<F: ArgminFloat>(&self, (x, g): (&P, &P), bound: f64) -> bool
    where
        P: Vector<F>,
    {
        let (Some(domain), Some(x), Some(g)) =
            (self.as_slices(), slice::<P, F>(x), slice::<P, F>(g))
        else {
            return vector::is_within(&*self.projected_gradient((x, g)), bound);
        };
        (0..x.len()).map(Window::<1>).all(|at| {
            let (x, mut g) = (at.load(x), at.load(g));
            if let Some([lower, upper]) = domain.load(at).bounds {
                g = g.clamped(&(x - upper), &(x - lower));
            }
            g.0[0].abs() <= bound
        })
    }

    fn as_slices<F: ArgminFloat>(&self) -> Option<Domain<'_, [F]>>
    where
        P: Vector<F>,
    {
        let bounds = match &self.bounds {
            Some([lower, upper]) => Some([lower.as_slice()?, upper.as_slice()?]),
            None => None,
        };
        let weights = match &self.weights {
            Some(weights) => Some(weights.as_slice()?),
            None => None,
        };
        Some(Domain { bounds, weights })
    }

    fn as_whole<F: ArgminFloat>(&self, like: &P) -> Limits<P>
    where
        P: Vector<F>,
    {
        let bounds = self.bounds.as_ref();
        Limits {
            bounds: bounds.map(|bounds| bounds.each_ref().map(|bound| bound.as_whole(like))),
            weights: self.weights.as_ref().map(|weights| weights.as_whole(like)),
        }
    }
}

impl<F: ArgminFloat> Domain<'_, [F]> {
    fn reduce(self, x: &[F], g: &mut [F]) -> f64 {
        sweep_within!(self, at in 0..x.len(), limits, summing free, {
            let x = at.load(x);
            let reduced = limits.reduce(&x, at.load(g));
            at.store(g, reduced);
            free += limits.freedom(&x, &reduced).if_positive(1.0);
        })
    }

    fn project(self, trial: &mut [F], x: &[F], g: &[F], v: &Term<[F]>, [a, b]: [f64; 2]) -> f64 {
        sweep_within!(self, at in 0..x.len(), limits, summing slope, {
            let (x, g) = (at.load(x), at.load(g));
            let projected = limits.project(&x, &g, x + (g * a + v.load(at, x, g) * b));
            at.store(trial, projected);
            slope += g * (projected - x);
        })
    }

    #[inline(always)]
    #[expect(
        clippy::manual_map,
        reason = "a closure would miss the kernel's instruction set"
    )]
    fn load<const W: usize>(&self, at: Window<W>) -> Limits<Lanes<W>> {
        Limits {
            bounds: match &self.bounds {
                Some([lower, upper]) => Some([lower.load(at), upper.load(at)]),
                None => None,
            },
            weights: match &self.weights {
                Some(weights) => Some(weights.load(at)),
                None => None,
            },
        }
    }
}

impl<P> Values<'_, P> {
    fn as_slice<F: ArgminFloat>(&self) -> Option<Values<'_, [F]>>
    where
        P: Vector<F>,
    {
        match *self {
            Self::Uniform(value) => Some(Values::Uniform(wide(narrow::<F>(value)))),
            Self::Each(values) => slice(values).map(Values::Each),
        }
    }

    fn as_whole<F: ArgminFloat>(&self, like: &P) -> P
    where
        P: Vector<F>,
    {
        match *self {
            Self::Uniform(value) => filled(like, value),
            Self::Each(values) => values.clone(),
        }
    }
}

impl<F: ArgminFloat> Values<'_, [F]> {
    #[inline(always)]
    fn load<const W: usize>(&self, at: Window<W>) -> Lanes<W> {
        match *self {
            Self::Uniform(value) => Lanes([value; W]),
            Self::Each(values) => at.load(values),
        }
    }
}
