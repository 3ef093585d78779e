//! The test problems.

mod applications;
mod cutest;
pub mod nist;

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
}

impl Instance {
    /// Pairs a function with its start point.
    pub fn new(objective: impl Objective + 'static, start: Vec<f64>) -> Self {
        let objective = Box::new(objective);
        Self { objective, start }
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

/// Every problem: CUTEst's by name, then the applications.
pub fn catalogue() -> Vec<Problem> {
    let mut problems = cutest::FAMILIES.concat();
    problems.sort_by_key(|problem| problem.name);
    problems.extend(applications::PROBLEMS);
    problems
}
