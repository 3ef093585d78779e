//! From any rule's step to a curve that the paper's convergence theorem covers.
//!
//! Proposition 2 needs a tangent `d` that is gradient-related, and Assumption 4 needs `‖d‖` and
//! `‖s‖` to be at most a multiple of `‖g‖`. Both rest here on one number, the scale `c`, for which
//! `−c·g` is a sensible step in the problem's own units.

use argmin::core::{ArgminFloat, Error};

use crate::curve::Curve;
use crate::rule::{Form, Iterate, Step};
use crate::search::{Direction, Effort, Path};
use crate::secant::Secant;
use crate::vector::{self, Operand, Vector};

/// The first step moves the start point by this share of its size. The search corrects it.
pub(crate) const FIRST_STEP: f64 = 0.1;
/// To first order, it gains no more than moving each variable by this share of its own size would.
const MAX_FIRST_SHARE: f64 = 0.5;
/// The proofs need `c` between two positive constants. Any narrower ones would exclude some choice
/// of units.
const SCALE_RANGE: [f64; 2] = [1e-305, 1e305];
/// The bound on `‖s‖ / (c·‖g‖)`. It leaves room for variables whose units differ by 1e20.
const MAX_STEP_RATIO: f64 = 1e40;

/// A step is inefficient if it gains less than this share of what a gradient step would.
const MIN_EFFICIENCY: f64 = 0.01;
/// A good rule takes an inefficient step now and then, but hardly ever this many in a row.
const MAX_INEFFICIENT_STEPS: u32 = 3;

/// The gradient step `−c·g`, which stands in where a rule fails.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GradientStep {
    pub scale: f64,
    /// How many of the latest steps all fell far short of it.
    pub inefficient_steps: u32,
}

impl GradientStep {
    /// The one at the `start`. Unless a step has led there, it is at most `longest`.
    pub fn new(start: &Secant, longest: f64) -> Self {
        let guess = || first_scale(start).min(within_range(longest / start.gradient_norm));
        Self {
            scale: measured_scale(start).unwrap_or_else(guess),
            inefficient_steps: 0,
        }
    }

    /// Learns from a step that left a point whose gradient had the given norm.
    pub fn update(&mut self, step: &Secant, gradient_norm: f64) {
        let scale = measured_scale(step).unwrap_or(self.scale);
        let least_gain = MIN_EFFICIENCY * scale.min(self.scale) * gradient_norm * gradient_norm;
        self.inefficient_steps = match -step.cost_change() < least_gain {
            true => self.inefficient_steps.saturating_add(1),
            false => 0,
        };
        self.scale = scale;
    }

    /// Whether to take it next, whatever the rule says. The curve makes any rule converge, but a
    /// useless one would take for ever.
    pub fn is_due(&self) -> bool {
        self.inefficient_steps > 0 && self.inefficient_steps.is_multiple_of(MAX_INEFFICIENT_STEPS)
    }
}

/// A scale for a point with no step before it.
pub(crate) fn first_scale(at: &Secant) -> f64 {
    let step = match at.point_norm {
        0.0 => 1.0,
        norm => FIRST_STEP * norm,
    };
    match at.gradient_norm {
        0.0 => 1.0,
        norm => within_range(step / norm),
    }
}

/// The longest sensible first step from `x` along the gradient `g`.
///
/// The variables of the smallest units have the steepest slopes. A step that suits `‖x‖` would throw
/// them far past their own sizes, often onto a plateau.
pub(crate) fn longest_first_step<P: Vector<F>, F: ArgminFloat>(x: &P, g: &P) -> f64 {
    let direction = vector::magnitudes(&vector::unit(g).0);
    match vector::dot(&vector::magnitudes(x), &direction) {
        size if size > 0.0 => MAX_FIRST_SHARE * size,
        _ => f64::INFINITY,
    }
}

/// The inverse of the curvature that a step met or, without any, the scale that repeats its length.
pub(crate) fn measured_scale(step: &Secant) -> Option<f64> {
    let repeat = || Some(step.step_norm / step.gradient_norm).filter(|scale| scale.is_normal());
    step.scale().or_else(repeat).map(within_range)
}

fn within_range(scale: f64) -> f64 {
    scale.clamp(SCALE_RANGE[0], SCALE_RANGE[1])
}

/// The curve from `at` that ends in `step`; `None` if that is zero or not finite.
#[inline(always)]
pub(crate) fn path<'a, P: Vector<F>, C, F: ArgminFloat>(
    family: &'a C,
    at: &Iterate<'a, P>,
    step: &'a Step<P>,
) -> Result<Option<Path<'a, P, C>>, Error> {
    // Every step is −α·g + β·v for some vector v.
    let stored = |v: &'a P| (Operand::Stored(v), Direction::of(v, at.gradient));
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
                None => (alpha, beta, (Operand::StepFrom(previous), last_step), None),
                Some((downhill, scaling)) => {
                    let v = Operand::Scaled([-alpha, beta], scaling.diagonal, previous);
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
        Form::End(_) => return Ok(None),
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
    let cut = match fixed_tangent {
        None => ((MAX_STEP_RATIO * downhill(scale).norm).min(at.max_step) / proposed.norm).min(1.0),
        Some(_) => 1.0,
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
