//! Comparing a problem's gradient with differences of its cost.

use super::derivative::{fitting_stencil, unit_step};
use super::stencil::{Axis, Stencil};
use crate::error::invalid;
use crate::vector::{narrow, wide};
use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};
use std::fmt;
use std::ops::{IndexMut, RangeInclusive};

/// The report lists this many components: enough to show a pattern, few enough to read.
const LISTED: usize = 5;
/// The ratio of neighbouring steps. Not an integer, or their rounding errors could repeat.
const RATIO: f64 = 3.7;
/// The ladder's powers of `RATIO`: from 1e-4 to 1e4 times its middle step.
const RUNGS: RangeInclusive<i32> = -7..=7;
/// The scatter of a few slopes is only a sample of their error, so the bound is this much wider.
const SAFETY: f64 = 10.0;

/// Compares the gradient of `problem` at `point` with finite differences of its cost.
///
/// A component fails if it is not finite, or if it is further from the differences than their own
/// estimated error allows, so there is no tolerance to choose. Check at a point that is not special:
/// at a minimum or at zero, a wrong term may vanish.
///
/// It takes the parameter types of [`FiniteDifferences`](crate::FiniteDifferences). A component
/// ordinarily needs two costs, and a doubtful one some thirty to sixty more.
///
/// ```
/// use argmin_curve_search::{CostAndGradient, check_gradient};
///
/// let problem = CostAndGradient::new(|x: &Vec<f64>| {
///     Ok((x[0].sin() + x[1].cos(), vec![x[0].cos(), x[1].sin()])) // A minus sign is missing.
/// });
/// let check = check_gradient(&problem, &vec![0.3, 0.8])?;
/// assert!(!check.passed());
/// assert_eq!(check.worst()[0].index(), 1);
/// println!("{check}");
/// # Ok::<(), argmin::core::Error>(())
/// ```
///
/// # Errors
///
/// `ArgminError::InvalidParameter` if the point is empty, the point or its cost is not finite, or
/// the gradient has another length. The problem's own errors are passed on unchanged.
pub fn check_gradient<O, P, F>(problem: &O, point: &P) -> Result<GradientCheck, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Clone + IndexMut<usize, Output = F>,
    for<'a> &'a P: IntoIterator,
    F: ArgminFloat,
{
    let refuse = |cause: String| Err(invalid(format!("cannot check the gradient: {cause}")));
    let len = point.into_iter().count();
    if len == 0 {
        return refuse("the point is empty".into());
    }
    if let Some(i) = (0..len).find(|&i| !point[i].is_finite()) {
        return refuse(format!("component {i} of the point is {}", point[i]));
    }
    let cost = problem.cost(point)?;
    if !cost.is_finite() {
        return refuse(format!("the cost at the point is {cost}"));
    }
    let gradient = problem.gradient(point)?;
    let found = (&gradient).into_iter().count();
    if found != len {
        return refuse(format!(
            "it has length {found}, but the point has length {len}"
        ));
    }

    let (mut worst, mut inconclusive) = (Vec::new(), 0);
    let mut moved = point.clone();
    for index in 0..len {
        let mut cost_at = |value| {
            moved[index] = value;
            problem.cost(&moved)
        };
        let mut axis = Axis::new(point[index], cost, &mut cost_at);
        let estimate = estimate(&mut axis, gradient[index])?;
        moved[index] = point[index];
        let component = GradientMismatch {
            index,
            given: wide(gradient[index]),
            estimated: wide(estimate.slope),
            error: wide(estimate.error),
        };
        if component.excess() > 1.0 {
            worst.push(component);
        } else if component.error > component.given.abs() / 4.0 {
            // Doubling moves a value by half its new size, which error on both sides could cover.
            inconclusive += 1;
        }
    }
    worst.sort_by(|a, b| b.excess().total_cmp(&a.excess()));
    Ok(GradientCheck {
        len,
        worst,
        inconclusive,
    })
}

/// What [`check_gradient`] found. Print it for a report.
#[derive(Clone, Debug)]
#[must_use = "a wrong gradient is not an `Err`: ask `passed()`"]
pub struct GradientCheck {
    len: usize,
    worst: Vec<GradientMismatch>,
    inconclusive: usize,
}

impl GradientCheck {
    /// Whether every component agrees with the differences, within their error.
    pub fn passed(&self) -> bool {
        self.worst.is_empty()
    }

    /// The components that failed, the worst first.
    pub fn worst(&self) -> &[GradientMismatch] {
        &self.worst
    }

    /// How many components passed, but are so small beside the differences' error that a factor of
    /// 2 might have passed too.
    pub fn inconclusive(&self) -> usize {
        self.inconclusive
    }
}

impl fmt::Display for GradientCheck {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (len, failed) = (self.len, self.worst.len());
        match failed {
            0 => write!(
                f,
                "The gradient agrees with finite differences in {len} of {len} components."
            )?,
            _ => write!(
                f,
                "The gradient disagrees with finite differences in {failed} of {len} components:"
            )?,
        }
        for component in self.worst.iter().take(LISTED) {
            write!(f, "\n  {component}")?;
        }
        if failed > LISTED {
            write!(f, "\n  and {} more", failed - LISTED)?;
        }
        match self.inconclusive {
            0 => Ok(()),
            n => write!(
                f,
                "\nToo small to verify here: {n} of {len}. Check at another point too."
            ),
        }
    }
}

/// A component that failed [`check_gradient`].
#[derive(Clone, Copy, Debug)]
pub struct GradientMismatch {
    index: usize,
    given: f64,
    estimated: f64,
    error: f64,
}

impl GradientMismatch {
    /// Its position in the gradient, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The value that the problem's gradient gave.
    pub fn given(&self) -> f64 {
        self.given
    }

    /// The value that differences gave, or NaN if the cost is not finite on either side.
    pub fn estimated(&self) -> f64 {
        self.estimated
    }

    /// The gap between the two values, in units of the error allowed.
    fn excess(&self) -> f64 {
        match (self.given - self.estimated).abs() {
            0.0 => 0.0,
            gap if gap.is_finite() => gap / self.error,
            _ => f64::INFINITY,
        }
    }
}

impl fmt::Display for GradientMismatch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self {
            index,
            given,
            estimated,
            error,
        } = self;
        write!(
            f,
            "[{index}] given {given:.6e}, estimated {estimated:.6e} ± {error:.0e}"
        )?;
        // The ratio gives away the usual slips: −1 for a sign, 2 or 0.5 for a square.
        match given / estimated {
            ratio if ratio.is_normal() => write!(f, " (ratio {ratio:.4})"),
            _ => Ok(()),
        }
    }
}

/// A slope, and a bound on its error.
#[derive(Clone, Copy)]
struct Estimate<F> {
    slope: F,
    error: F,
}

/// Estimates the slope along `axis`, with no more work than it takes to confirm `claim`.
///
/// The error comes from the scatter of the differences over a ladder of steps.
fn estimate<F: ArgminFloat>(axis: &mut Axis<F>, claim: F) -> Result<Estimate<F>, Error> {
    let first = fitting_stencil(axis)?;
    // The ladder measures noise for itself.
    axis.noise = F::zero();
    if let Some(estimate) = confirm(&first, claim) {
        return Ok(estimate);
    }
    let near = search_ladder(axis, first.step, claim)?;
    let gap = (near.slope - claim).abs();
    if gap <= near.error || first.step >= unit_step() {
        return Ok(near);
    }
    // The ladder of a tiny variable may lie wholly in noise that cancellation hides. Longer steps
    // overrule it if they bear out the claim, and are sharp enough to tell the two apart.
    let far = search_ladder(axis, unit_step(), claim)?;
    let overrules = (far.slope - claim).abs() <= far.error && far.error * narrow(SAFETY) < gap;
    Ok(if overrules { far } else { near })
}

/// The stencil's slope, if it shares half its digits with `claim`: too many to match by chance.
fn confirm<F: ArgminFloat>(stencil: &Stencil<F>, claim: F) -> Option<Estimate<F>> {
    let (slope, error) = (stencil.slope, unit_step::<F>() * claim.abs());
    ((slope - claim).abs() < error).then_some(Estimate { slope, error })
}

/// The first rung around the step `middle` that confirms `claim`, or else the best one.
fn search_ladder<F: ArgminFloat>(
    axis: &mut Axis<F>,
    middle: F,
    claim: F,
) -> Result<Estimate<F>, Error> {
    let mut ladder = Vec::new();
    for power in RUNGS {
        let rung = axis.stencil(middle * narrow(RATIO.powi(power)))?;
        if let Some(estimate) = confirm(&rung, claim) {
            return Ok(estimate);
        }
        if rung.slope.is_finite() {
            ladder.push(rung);
        }
    }
    Ok(best_rung(&ladder, axis.x))
}

/// Climbs from the shortest step to the one with the least error. NaN if there is none.
fn best_rung<F: ArgminFloat>(ladder: &[Stencil<F>], x: F) -> Estimate<F> {
    let mut best = Estimate {
        slope: F::nan(),
        error: F::infinity(),
    };
    // A gap between neighbours is truncation error or noise, and noise stays as the step grows.
    let gap = |pair: &[Stencil<F>]| (pair[0].slope - pair[1].slope).abs() * pair[0].step;
    let mut scatter = F::zero();
    // The cost has not felt the steps below the first that changes it.
    let felt = ladder.iter().position(|rung| !rung.is_flat());
    let ladder = &ladder[felt.map_or(0, |i| i.min(ladder.len().saturating_sub(4)))..];
    // Three gaps, since fewer may all be small by chance.
    for rungs in ladder.windows(4) {
        scatter = rungs.windows(2).map(gap).fold(scatter, F::max);
        let rung = &rungs[2];
        // No gradient is better than its change over the last bit of the variable.
        let last_bit = F::epsilon() * x.abs() / rung.step * (rung.bend / rung.step);
        let error = (scatter / rung.step + rung.rounding_error() + last_bit) * narrow(SAFETY);
        // Long steps can agree with each other by missing what short ones saw.
        if (rung.slope - best.slope).abs() > best.error + error {
            break;
        }
        if error <= best.error {
            let slope = rung.slope;
            best = Estimate { slope, error };
        }
    }
    best.error = best.error + unit_step::<F>() * best.slope.abs();
    best
}
