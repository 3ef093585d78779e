//! Problems with exact Jacobians, and a way to fit them with and without those.

use std::cell::Cell;
use std::rc::Rc;

use argmin::core::{Error, Executor, IterState, Jacobian, Operator, OptimizationResult};
use argmin_curve_search::*;
use num_dual::Dual64;

pub type Fallible<T = ()> = Result<T, Error>;
pub type Rows = Vec<Vec<f64>>;
pub type FitState<J> = IterState<Vec<f64>, (), J, (), Vec<f64>, f64>;
type Function<T> = dyn Fn(&[f64]) -> Fallible<T>;
pub const INF: f64 = f64::INFINITY;

/// Residuals that count their calls, and check that those keep to the bounds.
#[derive(Clone)]
pub struct Model {
    pub residuals: Rc<Function<Vec<f64>>>,
    pub jacobian: Rc<Function<Rows>>,
    pub bounds: Option<[Vec<f64>; 2]>,
    pub calls: Rc<Cell<u64>>,
}

impl Model {
    /// The Jacobian comes from dual numbers.
    pub fn new(function: impl Fn(&[Dual64]) -> Vec<Dual64> + 'static) -> Self {
        let along = Rc::new(move |x: &[f64], j: usize| {
            let seed = |(i, &x)| Dual64::new(x, f64::from(i == j));
            function(&x.iter().enumerate().map(seed).collect::<Vec<_>>())
        });
        let values = along.clone();
        Self {
            residuals: Rc::new(move |x| Ok(values(x, 0).iter().map(|r| r.re).collect())),
            jacobian: Rc::new(move |x| {
                let columns: Vec<_> = (0..x.len()).map(|j| along(x, j)).collect();
                let row = |i: usize| columns.iter().map(|column| column[i].eps).collect();
                Ok((0..columns[0].len()).map(row).collect())
            }),
            bounds: None,
            calls: Rc::default(),
        }
    }

    /// The residuals of a `curve` through the `data`.
    pub fn through(
        data: Vec<(f64, f64)>,
        curve: impl Fn(&[Dual64], f64) -> Dual64 + 'static,
    ) -> Self {
        Self::new(move |p| data.iter().map(|&(t, y)| curve(p, t) - y).collect())
    }

    pub fn within(mut self, lower: &[f64], upper: &[f64]) -> Self {
        self.bounds = Some([lower.to_vec(), upper.to_vec()]);
        self
    }

    /// The same with each vector of residuals passed through `change`.
    pub fn with_residuals(
        mut self,
        change: impl Fn(&[f64], Vec<f64>) -> Fallible<Vec<f64>> + 'static,
    ) -> Self {
        let own = self.residuals;
        self.residuals = Rc::new(move |x| change(x, own(x)?));
        self
    }

    pub fn with_jacobian(
        mut self,
        change: impl Fn(&[f64], Rows) -> Fallible<Rows> + 'static,
    ) -> Self {
        let own = self.jacobian;
        self.jacobian = Rc::new(move |x| change(x, own(x)?));
        self
    }

    pub fn norm(&self, x: &[f64]) -> f64 {
        (self.residuals)(x)
            .unwrap()
            .into_iter()
            .fold(0.0, f64::hypot)
    }

    fn admit(&self, x: &[f64]) {
        self.calls.set(self.calls.get() + 1);
        assert!(x.iter().all(|x| x.is_finite()), "called at {x:?}");
        if let Some([lower, upper]) = &self.bounds {
            assert!(
                (0..x.len()).all(|j| lower[j] <= x[j] && x[j] <= upper[j]),
                "called at {x:?}"
            );
        }
    }

    pub fn try_fit(
        &self,
        mut solver: CurveFit,
        start: &[f64],
        has_jacobian: bool,
    ) -> Fallible<Fitted> {
        if let Some([lower, upper]) = self.bounds.clone() {
            solver = solver.with_bounds(lower, upper)?;
        }
        self.calls.set(0);
        macro_rules! run {
            ($solver:expr) => {{
                let executor = Executor::new(self.clone(), $solver).ctrlc(false);
                Ok(Fitted::of(
                    executor
                        .configure(|state| state.param(start.to_vec()))
                        .run()?,
                ))
            }};
        }
        match has_jacobian {
            true => run!(solver),
            false => run!(solver.without_jacobian()),
        }
    }

    /// With the Jacobian, and then without.
    pub fn fits_by(&self, solver: CurveFit, start: &[f64]) -> [Fitted; 2] {
        [true, false].map(|has_jacobian| self.try_fit(solver.clone(), start, has_jacobian).unwrap())
    }

    pub fn fits(&self, start: &[f64]) -> [Fitted; 2] {
        self.fits_by(CurveFit::new(), start)
    }
}

impl Operator for Model {
    type Param = Vec<f64>;
    type Output = Vec<f64>;

    fn apply(&self, x: &Vec<f64>) -> Fallible<Vec<f64>> {
        self.admit(x);
        (self.residuals)(x)
    }
}

impl Jacobian for Model {
    type Param = Vec<f64>;
    type Jacobian = Rows;

    fn jacobian(&self, x: &Vec<f64>) -> Fallible<Rows> {
        self.admit(x);
        (self.jacobian)(x)
    }
}

#[derive(Debug)]
pub struct Fitted {
    pub outcome: Outcome,
    pub message: String,
    pub best: Vec<f64>,
    pub norm: f64,
    pub calls: u64,
    pub covariance: Fallible<Covariance>,
    pub unscaled: Fallible<Covariance>,
}

impl Fitted {
    fn of<G, J>(result: OptimizationResult<Model, CurveFit<G>, FitState<J>>) -> Self {
        let fitted = Self {
            outcome: result.solver.outcome().unwrap(),
            message: result.solver.message().unwrap().to_owned(),
            best: result.state.best_param.clone().unwrap(),
            norm: result.state.best_cost,
            calls: result.problem.counts.values().sum(),
            covariance: result.covariance(),
            unscaled: result.covariance_for(CostKind::ChiSquared),
        };
        // The errors have taken no call.
        assert_eq!(fitted.calls, result.problem.problem.unwrap().calls.get());
        fitted
    }

    #[track_caller]
    pub fn assert_converged_to(&self, expected: &[f64], tolerance: f64) {
        assert_eq!(self.outcome, Outcome::Converged, "{self:?}");
        assert_near(&self.best, expected, tolerance);
    }

    #[track_caller]
    pub fn errors(&self) -> Vec<f64> {
        self.covariance.as_ref().unwrap().standard_errors()
    }

    #[track_caller]
    pub fn assert_refused(&self, words: &str) {
        let message = self.covariance.as_ref().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

/// To a relative `tolerance`, or an absolute one where zero is expected.
#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let size = |x: f64| if x == 0.0 { 1.0 } else { x.abs() };
    let is_near =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance * size(*expected);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

/// A fixed number in [−1, 1] without a pattern.
pub fn scatter(i: usize) -> f64 {
    (((i + 1) * (i + 5)) as f64).sin()
}

/// NIST's BoxBOD, from Box, Hunter and Hunter (1978), with its certified values.
pub mod box_bod {
    use num_dual::DualNum;

    pub const DATA: [(f64, f64); 6] = [
        (1., 109.),
        (2., 149.),
        (3., 149.),
        (5., 191.),
        (7., 213.),
        (10., 224.),
    ];
    pub const START: [f64; 2] = [100.0, 0.75];
    pub const MINIMUM: [f64; 2] = [2.1380940889e2, 5.4723748542e-1];
    pub const ERRORS: [f64; 2] = [1.2354515176e1, 1.0455993237e-1];

    pub fn model() -> super::Model {
        super::Model::through(DATA.to_vec(), |p, t| -p[0] * (-p[1] * t).exp_m1())
    }
}

pub fn rosenbrock() -> Model {
    Model::new(|x| vec![(x[1] - x[0] * x[0]) * 10.0, -x[0] + 1.0])
}

/// Freudenstein and Roth's residuals. At their local minimum the Jacobian is singular.
pub fn freudenstein_roth() -> Model {
    Model::new(|x| {
        let y = x[1];
        vec![
            x[0] - 13.0 + ((-y + 5.0) * y - 2.0) * y,
            x[0] - 29.0 + ((y + 1.0) * y - 14.0) * y,
        ]
    })
}
