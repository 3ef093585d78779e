//! A problem from one function that returns both the cost and the gradient.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};
use argmin_math::ArgminSignum;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A search may try two points beyond the one that it keeps. The fourth place is for the lowest
/// cost, which may be older.
const REMEMBERED: usize = 4;

/// Makes a problem from one closure that returns the cost and the gradient together, as automatic
/// differentiation does.
///
/// argmin asks for the two separately. So that the closure runs once a point, this remembers four
/// points with their gradients: the last three used, and the one of lowest cost. The closure must
/// therefore depend on its argument alone, or each change to it be followed by
/// [`clear_cache`](Self::clear_cache). Its errors are passed on unchanged, and not remembered.
///
/// The parameter needs [`PartialEq`], and [`ArgminSignum`] to tell 0.0 from −0.0. The problem is
/// `Send` and `Sync` if the closure and the parameter are.
///
/// ```
/// use argmin::core::{Executor, State};
/// use argmin_curve_search::{CostAndGradient, CurveDescent};
///
/// let problem = CostAndGradient::new(|x: &Vec<f64>| {
///     let exp = x[0].exp();
///     Ok((exp - 2.0 * x[0], vec![exp - 2.0]))
/// });
/// let result = Executor::new(problem, CurveDescent::lbfgs())
///     .configure(|state| state.param(vec![0.0]))
///     .run()?;
/// let minimiser = result.state().get_best_param().unwrap();
/// assert!((minimiser[0] - 2f64.ln()).abs() < 1e-6);
/// # Ok::<(), argmin::core::Error>(())
/// ```
pub struct CostAndGradient<C, P, F> {
    function: C,
    /// In order of use, the latest last.
    recent: Mutex<Vec<Evaluation<P, F>>>,
}

struct Evaluation<P, F> {
    point: P,
    cost: F,
    gradient: P,
}

impl<C, P, F> CostAndGradient<C, P, F>
where
    C: Fn(&P) -> Result<(F, P), Error>,
    P: Clone + PartialEq + ArgminSignum,
    F: ArgminFloat,
{
    /// Wraps a function that returns `Ok((cost, gradient))`.
    pub fn new(function: C) -> Self {
        let recent = Mutex::default();
        Self { function, recent }
    }

    /// Forgets every point. Call it after a change to anything that the closure reads, or the next
    /// run starts from the old cost and gradient, and may take the old minimum for the new one.
    ///
    /// ```
    /// use argmin::core::Executor;
    /// use argmin_curve_search::{CostAndGradient, CurveDescent};
    /// use std::cell::Cell;
    ///
    /// let weight = Cell::new(0.0);
    /// let mut problem = CostAndGradient::new(|x: &Vec<f64>| {
    ///     let (x, w) = (x[0], weight.get());
    ///     Ok(((x - 1.0).powi(2) + w * x * x, vec![2.0 * (x - 1.0) + 2.0 * w * x]))
    /// });
    /// let mut x = vec![5.0];
    /// for w in [0.0, 1.0, 9.0] {
    ///     weight.set(w);
    ///     problem.clear_cache();
    ///     let mut result = Executor::new(problem, CurveDescent::lbfgs())
    ///         .configure(|state| state.param(x))
    ///         .run()?;
    ///     problem = result.problem.take_problem().unwrap();
    ///     x = result.state.best_param.unwrap();
    ///     assert!((x[0] - 1.0 / (1.0 + w)).abs() < 1e-6);
    /// }
    /// # Ok::<(), argmin::core::Error>(())
    /// ```
    pub fn clear_cache(&self) {
        self.lock().clear();
    }

    /// Reads from the evaluation at `point`, making it if it is not remembered.
    fn read<T>(&self, point: &P, part: impl Fn(&Evaluation<P, F>) -> T) -> Result<T, Error> {
        let mut recent = self.lock();
        let evaluation = match recent.iter().position(|e| identical(&e.point, point)) {
            Some(i) => recent.remove(i),
            None => {
                // Other threads need not wait for the function.
                drop(recent);
                let (cost, gradient) = (self.function)(point)?;
                let point = point.clone();
                recent = self.lock();
                Evaluation {
                    point,
                    cost,
                    gradient,
                }
            }
        };
        let value = part(&evaluation);
        recent.push(evaluation);
        if recent.len() > REMEMBERED {
            // A cost that is not finite marks a point that no search returns to.
            let oldest = recent[0].cost;
            let beats_oldest = |e: &Evaluation<P, F>| e.cost.is_finite() && e.cost < oldest;
            let keep_oldest = oldest.is_finite() && !recent.iter().any(beats_oldest);
            recent.remove(usize::from(keep_oldest));
        }
        Ok(value)
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Evaluation<P, F>>> {
        // A panic can lose an entry, but cannot leave a wrong one.
        self.recent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Equality that tells 0.0 from −0.0. A point with a NaN is identical to none.
fn identical<P: Clone + PartialEq + ArgminSignum>(a: &P, b: &P) -> bool {
    a == b && a.clone().signum() == b.clone().signum()
}

impl<C, P, F> CostFunction for CostAndGradient<C, P, F>
where
    C: Fn(&P) -> Result<(F, P), Error>,
    P: Clone + PartialEq + ArgminSignum,
    F: ArgminFloat,
{
    type Param = P;
    type Output = F;

    fn cost(&self, param: &P) -> Result<F, Error> {
        self.read(param, |evaluation| evaluation.cost)
    }
}

impl<C, P, F> Gradient for CostAndGradient<C, P, F>
where
    C: Fn(&P) -> Result<(F, P), Error>,
    P: Clone + PartialEq + ArgminSignum,
    F: ArgminFloat,
{
    type Param = P;
    type Gradient = P;

    fn gradient(&self, param: &P) -> Result<P, Error> {
        self.read(param, |evaluation| evaluation.gradient.clone())
    }
}

/// A clone starts with nothing remembered.
impl<C: Clone, P, F> Clone for CostAndGradient<C, P, F> {
    fn clone(&self) -> Self {
        Self {
            function: self.function.clone(),
            recent: Mutex::default(),
        }
    }
}

impl<C, P, F> fmt::Debug for CostAndGradient<C, P, F> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("CostAndGradient").finish_non_exhaustive()
    }
}
