//! Where a run's gradients come from: the problem, or differences of its costs.

use std::ops::IndexMut;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::Objective;
use crate::differences::in_turn;
use crate::vector::Vector;
use crate::vector::storage::Indexing;

/// Marks a [`CurveDescent`](crate::CurveDescent) that runs
/// [`without_gradient`](crate::CurveDescent::without_gradient), or a [`CurveFit`](crate::CurveFit) that
/// runs [`without_jacobian`](crate::CurveFit::without_jacobian). It appears only in the solver's type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WithoutGradient;

/// The same, for one that takes its differences [`in_parallel`](crate::CurveDescent::in_parallel).
#[cfg(feature = "rayon")]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct InParallel;

/// The solver's fourth type parameter: `()` or one of the marks above. Users cannot name this trait.
pub trait Mode<O, P, F> {
    const SOURCE: GradientSource<O, P>;
}

/// A mode as function pointers, so that nothing else is generic over it.
#[expect(missing_debug_implementations, reason = "users cannot name it")]
pub struct GradientSource<O, P>(pub(super) Kind<O, P>);

pub(super) enum Kind<O, P> {
    Problem(fn(&O, &P) -> Result<P, Error>),
    Costs {
        differentiate: Differentiate<O, P>,
        indexing: Indexing<P>,
    },
}

type Differentiate<O, P> = fn(&mut Objective<O, P>, &P, Need) -> Result<P, Error>;

/// What a gradient is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// A point that the run moves to.
    Step,
    /// The run's own point again, with the noise measured anew and central differences that suit it.
    Renewal,
    /// Any other point, of which nothing is remembered.
    Probe,
}

impl<O: Gradient<Param = P, Gradient = P>, P, F> Mode<O, P, F> for () {
    const SOURCE: GradientSource<O, P> = GradientSource(Kind::Problem(O::gradient));
}

impl<O, P, F> Mode<O, P, F> for WithoutGradient
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F> + IndexMut<usize, Output = F>,
    F: ArgminFloat,
{
    const SOURCE: GradientSource<O, P> =
        GradientSource::costs(|objective, x, need| objective.differences(x, need, in_turn));
}

#[cfg(feature = "rayon")]
impl<O, P, F> Mode<O, P, F> for InParallel
where
    O: CostFunction<Param = P, Output = F> + Sync,
    P: Vector<F> + IndexMut<usize, Output = F> + Sync,
    F: ArgminFloat,
{
    const SOURCE: GradientSource<O, P> = GradientSource::costs(|objective, x, need| {
        objective.differences(x, need, crate::differences::in_parallel)
    });
}

impl<O, P: IndexMut<usize, Output = F>, F: ArgminFloat> GradientSource<O, P> {
    const fn costs(differentiate: Differentiate<O, P>) -> Self {
        Self(Kind::Costs {
            differentiate,
            indexing: Indexing::new(),
        })
    }
}
