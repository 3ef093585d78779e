//! Chooses the form and the precision in which the pairs are kept.

use argmin::core::ArgminFloat;

use super::Options;
use super::sweeps::Sweeps;
use super::two_loop::TwoLoop;
use crate::rule::Iterate;
use crate::vector::Vector;
use crate::vector::storage::{slice, slice_mut};

/// Pairs in `f32` halve the time of the sweeps, which matters from this many variables.
const SINGLE_PRECISION_FROM: usize = 512;
/// A few directions far stiffer than the rest need every digit, and can take ten times the
/// evaluations in `f32`. So a full memory is narrowed only if no curvature jumps by this,
const NARROW_BELOW: f64 = 30.0;
/// and widened again if one jumps by this.
const WIDEN_ABOVE: f64 = 300.0;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum History<P> {
    Generic(TwoLoop<P>),
    Double(Sweeps<f64>),
    Single(Sweeps<f32>),
}

fn is_single<F>() -> bool {
    size_of::<F>() <= size_of::<f32>()
}

impl<P> History<P> {
    /// An empty history for parameters like `param`.
    pub fn new<F: ArgminFloat>(param: &P) -> Self
    where
        P: Vector<F>,
    {
        match slice::<P, F>(param) {
            None => Self::Generic(TwoLoop::new()),
            Some(_) if is_single::<F>() => Self::Single(Sweeps::new()),
            Some(_) => Self::Double(Sweeps::new()),
        }
    }

    pub fn in_fitting_precision<F>(self, options: Options, length: usize) -> Self {
        match self {
            _ if is_single::<F>() || length < SINGLE_PRECISION_FROM => self,
            Self::Double(pairs)
                if pairs.len() == options.memory(length) && pairs.jump() < NARROW_BELOW =>
            {
                Self::Single(pairs.cast())
            }
            Self::Single(pairs) if pairs.jump() > WIDEN_ABOVE => Self::Double(pairs.cast()),
            _ => self,
        }
    }

    /// Learns from the step from `previous` to `at`, and writes `−H·g` to `out`.
    pub fn step<F>(&mut self, previous: (&P, &P), at: &Iterate<P>, options: Options, out: &mut P)
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        let slices = [previous.0, previous.1, at.param, at.gradient].map(slice::<P, F>);
        match (self, slices, slice_mut(out)) {
            (Self::Generic(pairs), ..) => {
                if at.secant.scale().is_some() {
                    pairs.push(previous, at, options);
                }
                *out = pairs.step(at.gradient);
            }
            (Self::Double(pairs), [Some(x0), Some(g0), Some(x), Some(g)], Some(out)) => {
                pairs.step([x0, g0, x, g], &at.secant, options, out);
            }
            (Self::Single(pairs), [Some(x0), Some(g0), Some(x), Some(g)], Some(out)) => {
                pairs.step([x0, g0, x, g], &at.secant, options, out);
            }
            // A checkpoint from a build with another fast path. The solver answers a zero step
            // with a restart.
            _ => *out = out.zero_like(),
        }
    }
}
