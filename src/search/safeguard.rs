//! From any rule's step to a curve that the paper's convergence theorem covers.
//!
//! Proposition 2 needs a tangent `d` that is gradient-related, and Assumption 4 needs `‖d‖` and
//! `‖s‖` to be at most a multiple of `‖g‖`. Both rest here on one number, the scale `c`, for which
//! `−c·g` is a sensible step in the problem's own units.

use argmin::core::{ArgminFloat, Error};

use super::{Effort, Path};
use crate::curve::Curve;
use crate::rule::{Direction, Form, Iterate, Step};
use crate::vector::{self, Term, Vector};

/// The bound on `‖s‖ / (c·‖g‖)`. It leaves room for variables whose units differ by 1e20.
const MAX_STEP_RATIO: f64 = 1e40;

/// The curve from `at` that ends in `step`; `None` if that is zero or not finite.
#[inline(always)]
pub(crate) fn path<'a, P: Vector<F>, C, F: ArgminFloat>(
    family: &'a C,
    at: &Iterate<'a, P>,
    step: &'a Step<P>,
) -> Result<Option<Path<'a, P, C>>, Error> {
    // Every step is −α·g + β·v for some vector v.
    let stored = |v: &'a P| (Term::Stored(v), Direction::of(v, at.gradient));
    let (alpha, beta, (v, along_v), fixed_tangent) = match &step.form {
        &Form::HeavyBall {
            alpha,
            beta,
            downhill,
        } => {
            let previous = at.previous_param.unwrap_or(at.param);
            let (slope, norm) = (at.secant.final_slope(), at.secant.step_norm);
            let last_step = Direction { slope, norm };
            match downhill.zip(at.scaling.as_ref()) {
                None => (alpha, beta, (Term::StepFrom(previous), last_step), None),
                Some((downhill, scaling)) => {
                    let v = Term::Scaled([-alpha, beta], scaling.diagonal, previous);
                    (
                        0.0,
                        1.0,
                        (v, Direction::combine([alpha, beta], downhill, last_step)),
                        None,
                    )
                }
            }
        }
        Form::Foreign(step) => {
            vector::check_dimension("the rule's step", &**step, at.dimension)?;
            (0.0, 1.0, stored(step), None)
        }
        Form::Vector(step) => (0.0, 1.0, stored(step), None),
        Form::BadPreconditioner(_) => return Ok(None),
        &Form::Bend {
            tangent_length,
            ref bend,
        } => (tangent_length, 1.0, stored(bend), Some(tangent_length)),
    };
    let downhill = |weight| Direction::downhill(weight, at.secant.gradient_norm);
    let proposed = Direction::combine([1.0, beta], downhill(alpha), along_v);
    if !(proposed.norm.is_finite() && proposed.norm > 0.0) || proposed.slope.is_nan() {
        return Ok(None);
    }

    // A bend is as long as the variables are large, for it must work where the gradient is zero.
    let scale = at.scale.min(at.max_step / at.secant.gradient_norm);
    let longest = (MAX_STEP_RATIO * downhill(scale).norm).min(at.max_step);
    let cut = match fixed_tangent {
        None if proposed.norm > longest => longest / proposed.norm,
        _ => 1.0,
    };
    let g_f = fixed_tangent.or(at.tangent_length).unwrap_or(scale);
    Ok(Some(Path {
        curve: Curve {
            family,
            origin: at.param,
            basis: (at.gradient, v),
            tangent: [-g_f, 0.0],
            step: [-cut * alpha, cut * beta],
        },
        gradient: at.gradient,
        origin_norm: at.secant.point_norm,
        tangent: downhill(g_f),
        step: Direction::combine([cut, cut * beta], downhill(alpha), along_v),
        effort: Effort {
            is_exact: step.wants_exact,
            // Where the variables' units differ, one slope dwarfs the rest and never seems to turn.
            follows_short_step: at.secant.fell_short() && at.scaling.is_none(),
        },
    }))
}
