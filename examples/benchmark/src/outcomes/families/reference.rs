//! Newton's method on exact gradients, which finds answers without the solver under test.

use super::function::Function;

/// The step of the Hessian's central differences, relative to each variable.
const DIFFERENCE: f64 = 1e-6;
/// A pivot below this share of its diagonal may be only the error of those differences.
const LEAST_PIVOT: f64 = 1e-8;
/// A relative step this short has arrived. On a runaway's tail, steps stay far longer.
const ARRIVED: f64 = 1e-8;
/// Enough from near a regular minimum, where the digits double at each step.
const MOST_STEPS: usize = 12;

type Matrix = Vec<Vec<f64>>;

/// A local minimum whose Hessian is positive definite.
pub struct Minimum {
    pub point: Vec<f64>,
    pub cost: f64,
    pub hessian: Matrix,
}

impl Minimum {
    /// The one that full Newton steps reach from `guess`. None of its variables may be zero.
    pub fn near(function: &Function, guess: &[f64]) -> Option<Self> {
        let mut point = guess.to_vec();
        for _ in 0..MOST_STEPS {
            let hessian = hessian(function, &point);
            let step = solve(&hessian, &(function.gradient)(&point))?;
            point.iter_mut().zip(&step).for_each(|(x, s)| *x -= s);
            if (point.iter().zip(&step)).all(|(x, s)| s.abs() <= ARRIVED * x.abs()) {
                let cost = (function.cost)(&point);
                return cost.is_finite().then_some(Self {
                    point,
                    cost,
                    hessian,
                });
            }
        }
        None
    }

    /// `vᵀH⁻¹v`.
    pub fn inverse_form(&self, v: &[f64]) -> f64 {
        self.divide(v).iter().zip(v).map(|(a, b)| a * b).sum()
    }

    /// The step that moves variable `i` by its standard error, with the others at their best.
    pub fn error_step(&self, i: usize, scale: f64) -> Vec<f64> {
        let axis: Vec<_> = (0..self.point.len()).map(|j| f64::from(i == j)).collect();
        let column = self.divide(&axis);
        column
            .iter()
            .map(|entry| entry * (scale / column[i]).sqrt())
            .collect()
    }

    /// The standard errors, if the covariance is `scale·H⁻¹`.
    pub fn errors(&self, scale: f64) -> Vec<f64> {
        (0..self.point.len())
            .map(|i| self.error_step(i, scale)[i])
            .collect()
    }

    fn divide(&self, v: &[f64]) -> Vec<f64> {
        solve(&self.hessian, v).expect("the Hessian is positive definite")
    }
}

fn hessian(function: &Function, x: &[f64]) -> Matrix {
    let row = |i: usize| {
        let step = DIFFERENCE * if x[i] == 0.0 { 1.0 } else { x[i].abs() };
        let [above, below] = [step, -step].map(|step| {
            let mut moved = x.to_vec();
            moved[i] += step;
            (function.gradient)(&moved)
        });
        let differences = above.iter().zip(below);
        differences.map(|(a, b)| (a - b) / (2.0 * step)).collect()
    };
    (0..x.len()).map(row).collect()
}

/// Gaussian elimination, which fails unless the matrix is clearly positive definite.
fn solve(matrix: &Matrix, right: &[f64]) -> Option<Vec<f64>> {
    let (mut rows, mut x) = (matrix.clone(), right.to_vec());
    for k in 0..x.len() {
        let pivot_row = rows[k].clone();
        let is_positive = pivot_row[k] > LEAST_PIVOT * matrix[k][k].abs();
        if !is_positive {
            return None;
        }
        for i in (0..x.len()).filter(|&i| i != k) {
            let factor = rows[i][k] / pivot_row[k];
            (rows[i].iter_mut().zip(&pivot_row)).for_each(|(a, b)| *a -= factor * b);
            x[i] -= factor * x[k];
        }
    }
    Some((0..x.len()).map(|i| x[i] / rows[i][i]).collect())
}
