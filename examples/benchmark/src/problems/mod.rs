//! The test problems.

mod applications;
pub mod bounded;
mod cutest;
pub mod likelihoods;
pub mod nist;
pub mod sparse;
pub mod synthetic;

pub(crate) use cutest::fits::{MEYER_DATA, OSBORNE_DATA};

/// A smooth function, with its cost and gradient written in one body.
pub trait Formula: Send + Sync + 'static {
    /// Returns the cost at `x`. If `GRADIENT`, also adds the gradient to `g`, which starts at
    /// zero; otherwise `g` is empty.
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64;
}

/// What a solver sees of a problem.
pub trait Objective: Send + Sync {
    /// The cost at `x`.
    fn cost(&self, x: &[f64]) -> f64;
    /// The gradient at `x`.
    fn gradient(&self, x: &[f64]) -> Vec<f64>;
}

impl<T: Formula> Objective for T {
    fn cost(&self, x: &[f64]) -> f64 {
        self.evaluate::<false>(x, &mut [])
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut g = vec![0.0; x.len()];
        self.evaluate::<true>(x, &mut g);
        g
    }
}

/// A function and the point to start from.
pub struct Instance {
    /// The function to minimise.
    pub objective: Box<dyn Objective>,
    /// The start point.
    pub start: Vec<f64>,
    /// The box that the variables must stay in, if there is one.
    pub bounds: Option<Bounds>,
    /// The weight of a penalty on `‖x‖₁`, if there is one. The objective leaves it out.
    pub l1: Option<f64>,
}

/// The limits of each variable, infinite where it has none.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// The least values.
    pub lower: Vec<f64>,
    /// The greatest values.
    pub upper: Vec<f64>,
}

impl Bounds {
    /// Moves `x` to the nearest point of the box.
    pub fn clamp(&self, x: &mut [f64]) {
        for ((x, &lower), &upper) in x.iter_mut().zip(&self.lower).zip(&self.upper) {
            *x = x.clamp(lower, upper);
        }
    }

    /// `x − P(x − g)`, in a form that does not lose a small `g` beside a large `x`.
    pub fn projected_gradient(&self, x: &[f64], g: &[f64]) -> Vec<f64> {
        let element = |i: usize| match (x[i] - self.upper[i], x[i] - self.lower[i]) {
            (least, most) if least <= most => g[i].clamp(least, most),
            _ => f64::NAN,
        };
        (0..x.len()).map(element).collect()
    }
}

impl Instance {
    /// Pairs a function with its start point.
    pub fn new(objective: impl Objective + 'static, start: Vec<f64>) -> Self {
        let objective = Box::new(objective);
        Self {
            objective,
            start,
            bounds: None,
            l1: None,
        }
    }

    /// Gives each variable the lower and upper bound `range(index)`, and clamps the start.
    pub fn within(mut self, range: impl Fn(usize) -> (f64, f64)) -> Self {
        let (lower, upper) = (0..self.start.len()).map(range).unzip();
        self.bounds
            .insert(Bounds { lower, upper })
            .clamp(&mut self.start);
        self
    }

    /// The L1 penalty at `x`, or zero if there is none.
    pub fn penalty(&self, x: &[f64]) -> f64 {
        self.l1.map_or(0.0, |weight| {
            weight * x.iter().map(|x| x.abs()).sum::<f64>()
        })
    }
}

/// The collection that a problem belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set {
    /// The CUTEst problems of the paper.
    Paper,
    /// Harder CUTEst problems.
    Hard,
    /// Problems of the kinds that users bring.
    Application,
    /// CUTEst problems with their bounds.
    Bounded,
    /// Applications with bounds.
    BoundedApplication,
    /// Applications with an L1 penalty.
    Sparse,
}

/// How a problem is built.
#[derive(Clone, Copy, Debug)]
pub enum Build {
    /// The problem has one size.
    Fixed(fn() -> Instance),
    /// The standard value of the size parameter, and the problem for any value of it from a
    /// fifth of the standard to twice the standard.
    Sized(usize, fn(usize) -> Instance),
}

/// An entry of the catalogue.
#[derive(Clone, Copy, Debug)]
pub struct Problem {
    /// CUTEst's name, or a lower-case one for an application.
    pub name: &'static str,
    /// The collection that it belongs to.
    pub set: Set,
    /// How to build it.
    pub build: Build,
}

impl Problem {
    /// The problem at its standard size.
    pub fn instance(&self) -> Instance {
        match self.build {
            Build::Fixed(build) => build(),
            Build::Sized(size, build) => build(size),
        }
    }
}

/// Every smooth, unconstrained problem: CUTEst's by name, then the applications.
pub fn catalogue() -> Vec<Problem> {
    let mut problems = cutest::FAMILIES.concat();
    problems.sort_by_key(|problem| problem.name);
    problems.extend(applications::PROBLEMS);
    problems
}
