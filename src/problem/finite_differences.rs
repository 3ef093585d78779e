//! A gradient for a problem that has only a cost.

use super::derivative;
use super::stencil::Axis;
use crate::error::invalid;
use crate::vector::{narrow, wide};
use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};
use std::ops::{Index, IndexMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Bounds within this many roundings of a variable leave no room for a stencil's distinct points.
const CRAMPED: f64 = 16.0;

/// Gives a [`CostFunction`] a [`Gradient`] by finite differences.
///
/// The parameter can be anything that is indexed by `usize` and iterates by reference, such as a
/// `Vec`, an `Array1` of any ndarray version or an nalgebra vector, of `f32` or `f64`.
///
/// ```
/// use argmin::core::{CostFunction, Error, Gradient};
/// use argmin_curve_search::FiniteDifferences;
///
/// struct Logarithm;
///
/// impl CostFunction for Logarithm {
///     type Param = Vec<f64>;
///     type Output = f64;
///
///     fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
///         Ok(x[0].ln())
///     }
/// }
///
/// let gradient = FiniteDifferences::central(Logarithm).gradient(&vec![1e-8])?;
/// assert!((gradient[0] / 1e8 - 1.0).abs() < 1e-8);
/// # Ok::<(), Error>(())
/// ```
///
/// # Steps
///
/// Each step starts in proportion to its variable. If the change of cost drowns in rounding or
/// noise, as for a variable near zero or under a large constant, the step grows a bounded number of
/// times. At the edge of the domain the difference turns one-sided. The gradient depends on the
/// point alone, so a run resumes from a checkpoint bit for bit.
///
/// # Limits
///
/// - A step may leave the domain, and goes far for a variable that has no effect on the cost. Return
///   NaN or an infinity there, or see [`with_bounds`](Self::with_bounds) and
///   [`with_error_backoff`](Self::with_error_backoff): by default an `Err` is passed on unchanged,
///   and ends the run. Where the cost itself is not finite, the gradient is NaN.
/// - The cost must be smooth. [`central`](Self::central) copes with noise of up to about 1e-6 of the
///   cost, and with a cost that is rounded to a few decimals, at fewer digits and more costs. Terms
///   that cancel count as noise: write `x.exp_m1() - x`, not `x.exp() - 1.0 - x`, if the minimum is
///   at zero.
/// - A variable that is far larger than the distance over which the cost changes, such as a
///   timestamp, gets too long a step. Subtract its offset.
/// - argmin counts a gradient as one evaluation, however many costs it took. See
///   [`cost_count`](Self::cost_count).
#[derive(Clone, Debug)]
pub struct FiniteDifferences<O> {
    problem: O,
    scheme: Scheme,
    bounds: Bounds,
    error_backoff: bool,
    costs: Counter,
}

#[derive(Clone, Copy, Debug)]
enum Scheme {
    Central,
    Forward,
}

#[derive(Clone, Debug)]
enum Bounds {
    Uniform([f64; 2]),
    Each(Vec<[f64; 2]>),
}

#[derive(Debug, Default)]
struct Counter(AtomicU64);

impl Clone for Counter {
    fn clone(&self) -> Self {
        Self(self.0.load(Relaxed).into())
    }
}

impl<O> FiniteDifferences<O> {
    /// Central differences: ordinarily `2n + 1` costs a gradient, and up to 10 digits in `f64`.
    ///
    /// Close to a minimum, where the error of the usual formula would move the answer, a component
    /// takes a third cost and, if it needs one, a fourth. That makes it as accurate as the formula
    /// of fourth order.
    pub fn central(problem: O) -> Self {
        Self::new(problem, Scheme::Central)
    }

    /// Forward differences: ordinarily `n + 1` costs a gradient, and up to 8 digits in `f64`.
    ///
    /// A component whose forward difference drowns in rounding gets a central one of second order.
    /// That is usual close to a minimum, where a gradient then takes `3n + 1` costs. For a noisy cost
    /// or an ill-conditioned fit, use [`central`](Self::central).
    pub fn forward(problem: O) -> Self {
        Self::new(problem, Scheme::Forward)
    }

    fn new(problem: O, scheme: Scheme) -> Self {
        Self {
            problem,
            scheme,
            bounds: Bounds::Uniform([f64::NEG_INFINITY, f64::INFINITY]),
            error_backoff: false,
            costs: Counter::default(),
        }
    }

    /// Sets whether an `Err` beside the point counts as outside the domain, as NaN does.
    ///
    /// An `Err` at the point itself is still passed on. So is the first one along a variable that
    /// has no room for a difference on either side.
    #[must_use]
    pub fn with_error_backoff(mut self, backoff: bool) -> Self {
        self.error_backoff = backoff;
        self
    }

    /// Keeps the differences within `lower ≤ x ≤ upper`. A bound may be infinite.
    ///
    /// At a bound the formulas are one-sided, and of the same order. A variable whose bounds are
    /// equal takes no cost, and its slope is given as 0. The gradient is an `Err` at a point that
    /// is outside the bounds or of another length.
    ///
    /// This does not constrain the solver, whose own calls of the cost are passed straight on. Give
    /// it the same bounds.
    ///
    /// ```
    /// # use argmin::core::{CostFunction, Error, Gradient};
    /// # use argmin_curve_search::FiniteDifferences;
    /// struct Share;
    ///
    /// impl CostFunction for Share {
    ///     type Param = Vec<f64>;
    ///     type Output = f64;
    ///
    ///     fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
    ///         assert!((0.0..=1.0).contains(&x[0]));
    ///         Ok(x[0].powi(3))
    ///     }
    /// }
    ///
    /// let problem = FiniteDifferences::central(Share).with_bounds(vec![0.0], vec![1.0])?;
    /// assert!((problem.gradient(&vec![1.0])?[0] - 3.0).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The lengths differ, or the bounds of a variable are NaN, crossed or hold no finite value.
    pub fn with_bounds<P, F>(mut self, lower: P, upper: P) -> Result<Self, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Index<usize, Output = F>,
        for<'a> &'a P: IntoIterator,
        F: ArgminFloat,
    {
        let [n, found] = [&lower, &upper].map(|bound| bound.into_iter().count());
        if n != found {
            return Err(invalid(format!(
                "the lower bounds have length {n}, but the upper bounds have length {found}"
            )));
        }
        let each = (0..n).map(|i| interval(lower[i], upper[i], format_args!("variable {i}")));
        self.bounds = Bounds::Each(each.collect::<Result<_, _>>()?);
        Ok(self)
    }

    /// [`with_bounds`](Self::with_bounds), with the same bounds for every variable.
    ///
    /// # Errors
    ///
    /// The bounds are NaN, crossed or hold no finite value.
    pub fn with_uniform_bounds<F>(mut self, lower: F, upper: F) -> Result<Self, Error>
    where
        O: CostFunction<Output = F>,
        F: ArgminFloat,
    {
        self.bounds = Bounds::Uniform(interval(lower, upper, format_args!("every variable"))?);
        Ok(self)
    }

    /// Takes the variables' differences side by side, on rayon's threads. Call it after the other
    /// settings.
    #[cfg(feature = "rayon")]
    pub fn in_parallel(self) -> ParallelDifferences<O> {
        ParallelDifferences(self)
    }

    /// How many costs the gradients have taken so far. The solver's own calls of the cost are not
    /// among them: argmin counts those as `cost_count`.
    ///
    /// After a run, this adapter is in `result.problem.problem`. A checkpoint does not keep the
    /// count.
    pub fn cost_count(&self) -> u64 {
        self.costs.0.load(Relaxed)
    }

    /// The problem that was wrapped.
    pub fn inner(&self) -> &O {
        &self.problem
    }
}

fn interval<F: ArgminFloat>(
    lower: F,
    upper: F,
    of: std::fmt::Arguments,
) -> Result<[f64; 2], Error> {
    let fault = if lower.is_nan() || upper.is_nan() {
        "must not be NaN"
    } else if lower > upper {
        "must not cross"
    } else if lower == upper && lower.is_infinite() {
        "must hold a finite value"
    } else {
        return Ok([wide(lower), wide(upper)]);
    };
    Err(invalid(format!(
        "the bounds of {of} {fault}, but are [{lower:?}, {upper:?}]"
    )))
}

impl Bounds {
    fn of<F: ArgminFloat>(&self, i: usize) -> [F; 2] {
        match self {
            Self::Uniform(all) => all.map(narrow),
            Self::Each(each) => each[i].map(narrow),
        }
    }

    /// Checks that `point`, of length `n`, lies within the bounds.
    fn check<F: ArgminFloat>(
        &self,
        point: &impl Index<usize, Output = F>,
        n: usize,
    ) -> Result<(), Error> {
        if let Self::Each(each) = self
            && each.len() != n
        {
            return Err(invalid(format!(
                "the bounds of the differences have length {}, but the point has length {n}",
                each.len()
            )));
        }
        for i in 0..n {
            let (x, [lower, upper]) = (point[i], self.of::<F>(i));
            let is_bounded = lower.is_finite() || upper.is_finite();
            if is_bounded && !(lower <= x && x <= upper) {
                return Err(invalid(format!(
                    "variable {i} must lie in [{lower:?}, {upper:?}], the bounds of the differences, \
                     but is {x:?}. Give the solver the same bounds"
                )));
            }
        }
        Ok(())
    }
}

impl<O, P, F> FiniteDifferences<O>
where
    O: CostFunction<Param = P, Output = F>,
    P: Clone + IndexMut<usize, Output = F>,
    F: ArgminFloat,
{
    fn counted_cost(&self, point: &P) -> Result<F, Error> {
        self.costs.0.fetch_add(1, Relaxed);
        self.problem.cost(point)
    }

    /// The derivative by variable `i` at `point`, whose cost is `cost`. It leaves `point` as it was.
    fn partial(&self, point: &mut P, cost: F, i: usize) -> Result<F, Error> {
        let (x, mut first_error) = (point[i], None);
        let mut cost_at = |value| {
            point[i] = value;
            let cost = self.counted_cost(point);
            point[i] = x;
            match cost {
                Err(error) if self.error_backoff => {
                    first_error.get_or_insert(error);
                    Ok(F::nan())
                }
                cost => cost,
            }
        };
        let mut axis = Axis::new(x, cost, &mut cost_at);
        axis.bounds = self.bounds.of(i);
        let room = (axis.far_bound() - x).abs();
        let rounding = (F::epsilon() * x.abs()).max(F::min_positive_value());
        let slope = match self.scheme {
            _ if !cost.is_finite() => F::nan(),
            _ if room.is_zero() => F::zero(),
            _ if room < rounding * narrow(CRAMPED) => axis.sample_at(axis.far_bound())?.slope,
            Scheme::Central => derivative::central(&mut axis)?,
            Scheme::Forward => derivative::forward(&mut axis)?,
        };
        match first_error {
            Some(error) if !slope.is_finite() => Err(error),
            _ => Ok(slope),
        }
    }
}

impl<O: CostFunction> CostFunction for FiniteDifferences<O> {
    type Param = O::Param;
    type Output = O::Output;

    fn cost(&self, param: &O::Param) -> Result<O::Output, Error> {
        self.problem.cost(param)
    }
}

impl<O, P, F> Gradient for FiniteDifferences<O>
where
    O: CostFunction<Param = P, Output = F>,
    P: Clone + IndexMut<usize, Output = F>,
    for<'a> &'a P: IntoIterator,
    F: ArgminFloat,
{
    type Param = P;
    type Gradient = P;

    fn gradient(&self, param: &P) -> Result<P, Error> {
        let n = param.into_iter().count();
        self.bounds.check(param, n)?;
        let cost = self.counted_cost(param)?;
        let (mut point, mut gradient) = (param.clone(), param.clone());
        for i in 0..n {
            gradient[i] = self.partial(&mut point, cost, i)?;
        }
        Ok(gradient)
    }
}

/// [`FiniteDifferences`] on rayon's threads, from [`in_parallel`](FiniteDifferences::in_parallel).
///
/// Each variable is one task, so up to `n` threads have work. The gradient has the same bits as on
/// one thread, and an error is that of the first variable that has one. The problem and the
/// parameter must be `Sync`.
///
/// Handing out the tasks takes some microseconds, so this is for costs that take longer. It uses
/// the current thread pool, which `RAYON_NUM_THREADS` or rayon's `ThreadPool::install` can choose.
///
/// ```
/// # use argmin::core::{CostFunction, Error, Executor};
/// # use argmin_curve_search::{CurveDescent, FiniteDifferences};
/// # struct Simulation;
/// # impl CostFunction for Simulation {
/// #     type Param = Vec<f64>;
/// #     type Output = f64;
/// #     fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
/// #         Ok(x.iter().map(|x| (x - 1.0).cosh()).sum())
/// #     }
/// # }
/// let problem = FiniteDifferences::central(Simulation).in_parallel();
/// let result = Executor::new(problem, CurveDescent::lbfgs())
///     .configure(|state| state.param(vec![0.0; 20]))
///     .run()?;
/// let costs = result.problem.problem.as_ref().unwrap().cost_count();
/// println!("the differences took {costs} costs");
/// # Ok::<(), Error>(())
/// ```
#[cfg(feature = "rayon")]
#[derive(Clone, Debug)]
pub struct ParallelDifferences<O>(FiniteDifferences<O>);

#[cfg(feature = "rayon")]
impl<O> ParallelDifferences<O> {
    /// See [`FiniteDifferences::cost_count`].
    pub fn cost_count(&self) -> u64 {
        self.0.cost_count()
    }

    /// The problem that was wrapped.
    pub fn inner(&self) -> &O {
        self.0.inner()
    }
}

#[cfg(feature = "rayon")]
impl<O: CostFunction> CostFunction for ParallelDifferences<O> {
    type Param = O::Param;
    type Output = O::Output;

    fn cost(&self, param: &O::Param) -> Result<O::Output, Error> {
        self.0.cost(param)
    }
}

#[cfg(feature = "rayon")]
impl<O, P, F> Gradient for ParallelDifferences<O>
where
    O: CostFunction<Param = P, Output = F> + Sync,
    P: Clone + IndexMut<usize, Output = F> + Sync,
    for<'a> &'a P: IntoIterator,
    F: ArgminFloat + Send + Sync,
{
    type Param = P;
    type Gradient = P;

    fn gradient(&self, param: &P) -> Result<P, Error> {
        use rayon::prelude::*;

        let n = param.into_iter().count();
        self.0.bounds.check(param, n)?;
        let cost = self.0.counted_cost(param)?;
        // rayon's default batches would leave a thread idle while another ends a long one.
        let variables = (0..n).into_par_iter().with_max_len(1);
        let partial = |i| self.0.partial(&mut param.clone(), cost, i);
        let slopes: Vec<_> = variables.map(partial).collect();
        let mut gradient = param.clone();
        for (i, slope) in slopes.into_iter().enumerate() {
            gradient[i] = slope?;
        }
        Ok(gradient)
    }
}
