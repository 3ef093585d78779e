//! Compares a problem's gradient `g` with differences of its cost.
//!
//! Component `i` passes if `|gᵢ − slope| ≤ SAFETY·error`, where the error of the slope is its measured
//! noise plus its truncation.

use crate::differences::{self, ExpansionPoint, Job, Section};
use crate::error::invalid;
use crate::vector::{Precision, wide};
use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};
use std::fmt;
use std::ops::IndexMut;

/// The report lists this many components: enough to show a pattern, few enough to read.
const LISTED: usize = 5;
/// The error of a slope is only estimated, so the bound is this much wider.
const SAFETY: f64 = 10.0;

/// Compares the gradient of `problem` at `point` with finite differences of its cost.
///
/// A component fails if it is not finite, or if it is further from the differences than their own
/// estimated error allows, so there is no tolerance to choose. Check at a point that is not special:
/// at a minimum or at zero, a wrong term may vanish.
///
/// It takes the parameter types of [`FiniteDifferences`](crate::FiniteDifferences). A component
/// ordinarily needs two costs, and a doubtful one some ten to fifty more.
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

    let values = |v: &P| (0..len).map(|i| wide(v[i])).collect::<Vec<_>>();
    let given = values(&gradient);
    let at = ExpansionPoint {
        x: values(point),
        cost: wide(cost),
        bounds: vec![[f64::MIN, f64::MAX]; len],
        precision: Precision::of::<F>(),
    };
    let job = Job {
        at: &at,
        task: &|i, section| estimate(section, given[i]),
        quota: u64::MAX,
        backs_off: false,
    };
    let results = differences::in_turn(problem, point, &job);
    let (mut worst, mut inconclusive) = (Vec::new(), 0);
    for (index, ((estimated, error), tally)) in results.into_iter().enumerate() {
        tally.first_error.map_or(Ok(()), Err)?;
        let component = GradientMismatch {
            index,
            given: given[index],
            estimated,
            error,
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

/// The slope along `section` and a bound on its error, with no more work than it takes to confirm `claim`.
fn estimate(mut section: Section, claim: f64) -> (f64, f64) {
    // A third of the digits are too many to match by chance.
    let (first, tolerance) = (section.first_stencil(0.0), section.precision.unit_step());
    if (first.slope - claim).abs() < tolerance * claim.abs() {
        return (first.slope, tolerance * claim.abs());
    }
    let measure = |section: &mut Section, stencil| {
        let (slope, error) = section.measured_slope(stencil);
        (slope, SAFETY * error + tolerance * slope.abs())
    };
    let near = measure(&mut section, first);
    let gap = (near.0 - claim).abs();
    if gap <= near.1 || first.length >= tolerance {
        return near;
    }
    // Terms that cancel can hide a tiny variable's steps. A longer one overrules them if it bears out
    // the claim, and is sharp enough to tell the two apart.
    let longer = section.stencil(tolerance);
    let far = measure(&mut section, longer);
    let overrules = (far.0 - claim).abs() <= far.1 && SAFETY * far.1 < gap;
    if overrules { far } else { near }
}
