//! A gradient for a problem that has only a cost.

use crate::differences::{self, ExpansionPoint, Formula, Job, Sweep, calls_of};
use crate::error::invalid;
use crate::objective::domain::settings::check_interval;
use crate::rule::Preconditioner;
use crate::vector::{Precision, narrow, wide};
use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};
use std::ops::{Index, IndexMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Gives a [`CostFunction`] a [`Gradient`] by finite differences, for any solver.
///
/// With this crate's solver, [`without_gradient`](crate::CurveDescent::without_gradient) takes far
/// fewer costs, for it knows the run.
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
/// times. Where the costs are no parabola, their noise is measured and the step resized to suit it.
/// At the edge of the domain the difference turns one-sided. The gradient depends on the point
/// alone, so a run resumes from a checkpoint bit for bit.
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
///   timestamp, may get too long a step. Subtract its offset.
/// - argmin counts a gradient as one evaluation, however many costs it took. See
///   [`cost_count`](Self::cost_count).
#[derive(Clone, Debug)]
pub struct FiniteDifferences<O> {
    problem: O,
    formula: Formula,
    bounds: Bounds,
    error_backoff: bool,
    costs: Counter,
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
        Self::new(problem, Formula::Central)
    }

    /// Forward differences: ordinarily `n + 1` costs a gradient, and up to 8 digits in `f64`.
    ///
    /// That saves costs only far from a minimum. Close to one, a component whose forward difference
    /// drowns in rounding gets a central one as well. One that does not is biased by the curvature.
    /// This crate's stop test makes up for that with a few costs, but another solver can be kept from
    /// the minimum of an ill-conditioned fit. A whole run often takes more costs than with
    /// [`central`](Self::central).
    pub fn forward(problem: O) -> Self {
        Self::new(problem, Formula::Forward)
    }

    fn new(problem: O, formula: Formula) -> Self {
        Self {
            problem,
            formula,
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
        let each =
            (0..n).map(|i| check_interval([lower[i], upper[i]], format_args!("of variable {i}")));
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
        self.bounds = Bounds::Uniform(check_interval(
            [lower, upper],
            format_args!("of every variable"),
        )?);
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

impl Bounds {
    fn of(&self, i: usize) -> [f64; 2] {
        match self {
            Self::Uniform(all) => *all,
            Self::Each(each) => each[i],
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
            let (x, [lower, upper]) = (point[i], self.of(i).map(narrow::<F>));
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
    for<'a> &'a P: IntoIterator,
    F: ArgminFloat,
{
    fn differentiate(&self, param: &P, sweep: Sweep<O, P, f64>) -> Result<P, Error> {
        let dimension = param.into_iter().count();
        self.bounds.check(param, dimension)?;
        self.costs.0.fetch_add(1, Relaxed);
        let at = ExpansionPoint {
            x: (0..dimension).map(|i| wide(param[i])).collect(),
            cost: wide(self.problem.cost(param)?),
            bounds: (0..dimension).map(|i| self.bounds.of(i)).collect(),
            precision: Precision::of::<F>(),
        };
        let formula = self.formula;
        let job = Job {
            at: &at,
            task: &|_, mut section| section.slope(formula),
            quota: u64::MAX,
            backs_off: self.error_backoff,
        };
        let results = sweep(&self.problem, param, &job);
        self.costs.0.fetch_add(calls_of(&results), Relaxed);

        let mut gradient = param.clone();
        for (i, (slope, tally)) in results.into_iter().enumerate() {
            match tally.first_error {
                Some(error) if !(self.error_backoff && slope.is_finite()) => return Err(error),
                _ => gradient[i] = narrow(slope),
            }
        }
        Ok(gradient)
    }
}

impl<O: Preconditioner> Preconditioner for FiniteDifferences<O> {
    type Param = O::Param;

    fn precondition(&self, param: &O::Param, vector: &O::Param) -> Result<O::Param, Error> {
        self.problem.precondition(param, vector)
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
        self.differentiate(param, differences::in_turn)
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
        self.0.differentiate(param, differences::in_parallel)
    }
}

#[cfg(feature = "rayon")]
impl<O: Preconditioner> Preconditioner for ParallelDifferences<O> {
    type Param = O::Param;

    fn precondition(&self, param: &O::Param, vector: &O::Param) -> Result<O::Param, Error> {
        self.0.precondition(param, vector)
    }
}
