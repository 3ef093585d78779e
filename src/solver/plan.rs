//! From a rule's step to a curve that the convergence theorem covers.

use argmin::core::{ArgminFloat, Error};

use crate::curve::Curve;
use crate::rule::{Form, Iterate, Step};
use crate::search::{Heading, tangent_length};
use crate::vector::{self, Operand, Vector};

/// The theorem needs `‖s‖/‖g‖` bounded. This bound, in units of the scale, leaves room for
/// variables whose units differ by 1e20.
const MAX_STEP_RATIO: f64 = 1e40;

/// A curve, with the headings of its tangent and its step.
pub(super) struct Plan<'a, P, C> {
    pub curve: Curve<'a, P, C>,
    pub tangent: Heading,
    pub step: Heading,
}

/// The curve from `at` that ends in `step`; `None` if that is zero or not finite.
pub(super) fn plan<'a, P: Vector<F>, C, F: ArgminFloat>(
    family: &'a C,
    at: &Iterate<'a, P>,
    step: &'a Step<P>,
) -> Result<Option<Plan<'a, P, C>>, Error> {
    // Every step is −α·g + β·v for some vector v.
    let stored = |v: &'a P| {
        vector::check_length("the rule's step", v, at.length)?;
        Ok::<_, Error>((Operand::Stored(v), Heading::of(v, at.gradient)))
    };
    let (alpha, beta, (v, v_heading), fixed_tangent) = match &step.form {
        &Form::HeavyBall { alpha, beta } => {
            let last_step = Operand::StepFrom(at.previous_param.unwrap_or(at.param));
            let (slope, length) = (at.secant.final_slope(), at.secant.p);
            (alpha, beta, (last_step, Heading { slope, length }), None)
        }
        Form::Vector(step) => (0.0, 1.0, stored(step)?, None),
        &Form::Bend {
            tangent_length,
            ref bend,
        } => (tangent_length, 1.0, stored(bend)?, Some(tangent_length)),
    };
    let downhill = |weight| Heading::downhill(weight, at.secant.g);
    let heading = Heading::combine([1.0, beta], downhill(alpha), v_heading);
    if !(heading.length.is_finite() && heading.length > 0.0) || heading.slope.is_nan() {
        return Ok(None);
    }

    // A bend is as long as the variables are large, for it must work where the gradient is zero.
    let cut = match fixed_tangent {
        None => (MAX_STEP_RATIO * downhill(at.scale).length / heading.length).min(1.0),
        Some(_) => 1.0,
    };
    let step = Heading::combine([cut, cut * beta], downhill(alpha), v_heading);
    let g_f = fixed_tangent.or(at.tangent_length);
    let g_f = g_f.unwrap_or_else(|| tangent_length(at.scale, at.secant.g, step));
    let curve = Curve {
        family,
        origin: at.param,
        basis: (at.gradient, v),
        tangent: [-g_f, 0.0],
        step: [-cut * alpha, cut * beta],
    };
    let tangent = downhill(g_f);
    Ok(Some(Plan {
        curve,
        tangent,
        step,
    }))
}
