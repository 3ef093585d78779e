//! Bounds and an L1 penalty: project a point, reduce a gradient, add a penalty.
//!
//! The rules, the tangent and the stop test see only the reduced gradient, and the search sees only
//! projected points. So none of them knows which of the two is in use.

mod formulas;
pub(crate) mod settings;

use argmin::core::ArgminFloat;

use crate::vector::elementwise::one_if_positive;
use crate::vector::simd::{Lanes, Window, precompiled, sweep};
use crate::vector::storage::{slice, slice_mut};
use crate::vector::{self, Operand, Vector, dot, filled, narrow, wide};
use formulas::{Elements, Limits, Whole, whole};
pub use settings::PerVariable;

/// One number for all the variables, or one for each.
#[derive(Debug)]
pub(crate) enum Values<'a, P: ?Sized> {
    Uniform(f64),
    Each(&'a P),
}

/// The bounds and the penalty of a run. It has at least one of them.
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
    /// The penalty at `x`.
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
            _ => dot(&weights.as_whole(x).0, &vector::magnitudes(x)),
        }
    }

    /// Turns the smooth part's gradient `g` at `x` into the reduced gradient. It counts the free
    /// variables on the way, unless that would take another sum.
    pub fn reduce<F: ArgminFloat>(&self, x: &P, g: &mut P) -> Option<f64>
    where
        P: Vector<F>,
    {
        if let (Some(domain), Some(x), Some(g)) =
            (self.as_slices(), slice::<P, F>(x), slice_mut::<P, F>(g))
        {
            return Some(precompiled!(|domain: Domain<[F]>,
                                      x: &[F],
                                      g: &mut [F]|
             -> f64 { domain.reduce(x, g) }));
        }
        let limits = self.as_whole(x);
        let x = whole(x.clone());
        let reduced = limits.reduce(&x, whole(g.clone()));
        let free = one_if_positive(&limits.freedom(&x, &reduced).0);
        // A user's `max` may hide a NaN. The sum that counts also shows whether `g` is finite.
        let count = dot(&free, &free.add(&vector::scaled(0.0, g)));
        if count.is_finite() || !dot(g, g).is_nan() {
            *g = reduced.0;
        }
        count.is_finite().then_some(count)
    }

    /// `trial ← P(x + a·g + b·v)`, where `g` is the reduced gradient at `x`. Returns the slope
    /// `gᵀ(trial − x)` to it.
    pub fn project<F: ArgminFloat>(
        &self,
        trial: &mut P,
        x: &P,
        (a, g): (f64, &P),
        (b, v): (f64, &Operand<P>),
    ) -> f64
    where
        P: Vector<F>,
    {
        if let (Some(domain), Some(x), Some(g), Some(v), Some(trial)) = (
            self.as_slices(),
            slice::<P, F>(x),
            slice::<P, F>(g),
            v.as_slice(),
            slice_mut::<P, F>(trial),
        ) {
            let weights = [a, b];
            return precompiled!(|domain: Domain<[F]>,
                                 trial: &mut [F],
                                 x: &[F],
                                 g: &[F],
                                 v: Operand<[F]>,
                                 weights: [f64; 2]|
             -> f64 { domain.project(trial, x, g, v, weights) });
        }
        vector::combine(trial, x, (a, g), (b, v));
        let [whole_x, whole_g, whole_trial] = [x, g, trial].map(|v| whole(v.clone()));
        *trial = self.as_whole(x).project(&whole_x, &whole_g, whole_trial).0;
        dot(g, &trial.sub(x))
    }

    /// 1 for each free variable at `x`, whose reduced gradient is `g`, and 0 for each held one.
    pub fn free<F: ArgminFloat>(&self, (x, g): (&P, &P)) -> P
    where
        P: Vector<F>,
    {
        let freedom = self
            .as_whole(x)
            .freedom(&whole(x.clone()), &whole(g.clone()));
        one_if_positive(&freedom.0)
    }

    /// Like [`free`](Self::free), given the smooth part's gradient too. It also frees a variable
    /// that lies on a bound with nothing to press it there, for that may be a saddle point.
    pub fn unpressed<F: ArgminFloat>(&self, (x, g): (&P, &P), smooth_gradient: &P) -> P
    where
        P: Vector<F>,
    {
        let mut force = vector::magnitudes(smooth_gradient);
        if let Some(weights) = &self.weights {
            force = force.add(&weights.as_whole(x).0);
        }
        P::max(
            &self.free((x, g)),
            &vector::ones(x).sub(&one_if_positive(&force)),
        )
    }

    /// Moves `x` to the nearest point within the bounds.
    pub fn clamp<F: ArgminFloat>(&self, x: &mut P)
    where
        P: Vector<F>,
    {
        if let (Some(domain), Some(x)) = (self.as_slices(), slice_mut::<P, F>(x)) {
            for at in (0..x.len()).map(Window::<1>) {
                if let Some([lower, upper]) = domain.load(at).bounds {
                    at.store(x, at.load(x).clamped(&lower, &upper));
                }
            }
        } else if let Some([lower, upper]) = self.as_whole(x).bounds {
            *x = whole(x.clone()).clamped(&lower, &upper).0;
        }
    }

    /// Whether some variable can move without end along `direction`.
    pub fn is_open_towards<F: ArgminFloat>(&self, direction: &P) -> bool
    where
        P: Vector<F>,
    {
        let direction = whole(direction.clone());
        let mut end = direction
            .unlimited()
            .minus(&direction.negated().unlimited())
            .0;
        self.clamp(&mut end);
        // A missing bound is stored as the largest float.
        !vector::is_within(&end, 0.5 * wide(F::max_value()))
    }

    /// Cuts each variable's size to the width of its bounds.
    pub fn narrow_to_widths<F: ArgminFloat>(&self, sizes: P) -> P
    where
        P: Vector<F>,
    {
        match self.as_whole(&sizes).bounds {
            Some([lower, upper]) => whole(sizes).smaller(&upper.minus(&lower)).0,
            None => sizes,
        }
    }

    /// `x − P(x − g)`, the projected gradient of L-BFGS-B, without the rounding of that difference.
    pub fn projected_gradient<F: ArgminFloat>(&self, (x, g): (&P, &P)) -> P
    where
        P: Vector<F>,
    {
        let Some([lower, upper]) = self.as_whole(x).bounds else {
            return g.clone();
        };
        let x = whole(x.clone());
        whole(g.clone())
            .clamped(&x.minus(&upper), &x.minus(&lower))
            .0
    }

    /// Whether no element of the projected gradient exceeds `bound`. The first few usually tell.
    pub fn is_stationary<F: ArgminFloat>(&self, (x, g): (&P, &P), bound: f64) -> bool
    where
        P: Vector<F>,
    {
        let (Some(domain), Some(x), Some(g)) =
            (self.as_slices(), slice::<P, F>(x), slice::<P, F>(g))
        else {
            return vector::is_within(&self.projected_gradient((x, g)), bound);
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

    fn as_whole<F: ArgminFloat>(&self, like: &P) -> Limits<Whole<P, F>>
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

    fn project(self, trial: &mut [F], x: &[F], g: &[F], v: Operand<[F]>, [a, b]: [f64; 2]) -> f64 {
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

    fn as_whole<F: ArgminFloat>(&self, like: &P) -> Whole<P, F>
    where
        P: Vector<F>,
    {
        match *self {
            Self::Uniform(value) => whole(filled(like, value)),
            Self::Each(values) => whole(values.clone()),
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
