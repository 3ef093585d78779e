//! A nonlinear energy on a grid, with a multigrid V-cycle as the preconditioner. The evaluations
//! then hardly grow with the grid.
//!
//! Run it with `--release`. The run without the preconditioner stops once it has spent ten times as
//! many evaluations, unless you give the argument `full`. The argument `bounded` adds an obstacle.

use argmin::core::{CostFunction, Error, Executor, Gradient, IterState, Solver};
use argmin_curve_search::{CurveDescent, Outcome, Preconditioner};

type Field = Vec<f64>;
type State = IterState<Field, Field, (), (), (), f64>;

/// The inner points of the unit square, `width` to a side. Fields are zero on its boundary.
#[derive(Clone, Copy)]
struct Grid {
    width: usize,
}

impl Grid {
    fn points(self) -> usize {
        self.width * self.width
    }

    /// The sum of `u` over the neighbours of point `k`.
    fn neighbours(self, u: &[f64], k: usize) -> f64 {
        let (width, column) = (self.width, k % self.width);
        let left = if column > 0 { u[k - 1] } else { 0.0 };
        let right = if column + 1 < width { u[k + 1] } else { 0.0 };
        let below = if k >= width { u[k - width] } else { 0.0 };
        let above = if k + width < u.len() {
            u[k + width]
        } else {
            0.0
        };
        left + right + below + above
    }

    /// `(A·u)ₖ`, where `A` is the five-point Laplacian `−h²Δ`.
    fn laplacian(self, u: &[f64], k: usize) -> f64 {
        4.0 * u[k] - self.neighbours(u, k)
    }

    /// Calls `link(fine point, coarse point, weight)` for each entry of the bilinear interpolation.
    fn interpolation(self, mut link: impl FnMut(usize, usize, f64)) {
        const HAT: [f64; 3] = [0.5, 1.0, 0.5];
        let half = self.width / 2;
        for coarse in 0..half * half {
            let corner = 2 * (coarse / half * self.width + coarse % half);
            for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
                link(corner + i * self.width + j, coarse, HAT[i] * HAT[j]);
            }
        }
    }

    /// About `A⁻¹·b`. The way up is the transpose of the way down, which makes it symmetric.
    fn v_cycle(self, b: &[f64]) -> Field {
        let relax = |u: &mut [f64], k: usize| u[k] = (b[k] + self.neighbours(u, k)) / 4.0;
        let mut u = vec![0.0; b.len()];
        (0..b.len()).for_each(|k| relax(&mut u, k));
        if self.width > 1 && self.width % 2 == 1 {
            let coarse = Self {
                width: self.width / 2,
            };
            let residual: Field = (0..b.len()).map(|k| b[k] - self.laplacian(&u, k)).collect();
            let mut restricted = vec![0.0; coarse.points()];
            self.interpolation(|k, c, weight| restricted[c] += weight * residual[k]);
            let correction = coarse.v_cycle(&restricted);
            self.interpolation(|k, c, weight| u[k] += weight * correction[c]);
        }
        (0..b.len()).rev().for_each(|k| relax(&mut u, k));
        u
    }
}

/// The Poisson–Boltzmann energy `∫ ½|∇u|² + cosh u − charge·u`.
#[derive(Clone)]
struct Energy {
    grid: Grid,
    cell_area: f64,
    charge: Field,
}

impl Energy {
    /// The energy, and its minimiser: the charge is made to hold a chosen potential, and to
    /// press it against the `ceiling` where it touches that.
    fn with_minimiser(width: usize, ceiling: f64) -> (Self, Field) {
        let (grid, h) = (Grid { width }, 1.0 / (width + 1) as f64);
        let potential = |k| {
            let [x, y] = [k % width, k / width].map(|i| (i + 1) as f64 * h);
            (40.0 * x * (1.0 - x) * y * (1.0 - y) * (1.0 + (7.0 * x * y).sin())).min(ceiling)
        };
        let u: Field = (0..grid.points()).map(potential).collect();
        let pressure = |k: usize| if u[k] == ceiling { 100.0 } else { 0.0 };
        let charge =
            (0..u.len()).map(|k| grid.laplacian(&u, k) / (h * h) + u[k].sinh() + pressure(k));
        let (cell_area, charge) = (h * h, charge.collect());
        (
            Self {
                grid,
                cell_area,
                charge,
            },
            u,
        )
    }
}

impl CostFunction for Energy {
    type Param = Field;
    type Output = f64;

    fn cost(&self, u: &Field) -> Result<f64, Error> {
        let local = |k: usize| self.cell_area * (u[k].cosh() - self.charge[k] * u[k]);
        let terms = (0..u.len()).map(|k| 0.5 * u[k] * self.grid.laplacian(u, k) + local(k));
        Ok(terms.sum())
    }
}

impl Gradient for Energy {
    type Param = Field;
    type Gradient = Field;

    fn gradient(&self, u: &Field) -> Result<Field, Error> {
        let local = |k: usize| self.cell_area * (u[k].sinh() - self.charge[k]);
        Ok((0..u.len())
            .map(|k| self.grid.laplacian(u, k) + local(k))
            .collect())
    }
}

/// `M` is the Laplacian alone: that part of the Hessian is what makes a fine grid hard.
impl Preconditioner for Energy {
    type Param = Field;

    fn precondition(&self, _: &Field, v: &Field) -> Result<Field, Error> {
        Ok(self.grid.v_cycle(v))
    }
}

/// Prints a row of the table, and returns the number of costs and gradients.
fn solve<R>(
    name: &str,
    (width, ceiling): (usize, f64),
    mut solver: CurveDescent<R>,
) -> Result<u64, Error>
where
    CurveDescent<R>: Solver<Energy, State>,
{
    let (energy, minimiser) = Energy::with_minimiser(width, ceiling);
    if ceiling.is_finite() {
        solver = solver.with_uniform_bounds(f64::NEG_INFINITY, ceiling)?;
    }
    let variables = minimiser.len();
    let result = Executor::new(energy, solver)
        .configure(|state| state.param(vec![0.0; variables]))
        .run()?;

    let count = |key| result.problem.counts.get(key).copied().unwrap_or(0);
    let evaluations = count("cost_count") + count("gradient_count");
    let cycles = count("preconditioner_count");
    let errors = (result.state.best_param.iter().flatten()).zip(&minimiser);
    let error = errors.fold(0.0, |max, (u, v)| (u - v).abs().max(max));
    let outcome = result.solver.outcome().expect("the solver ends the run");
    println!("{variables:9} {name:>14} {evaluations:11} {cycles:8} {error:8.1e} {outcome:?}");
    assert!(outcome == Outcome::BudgetSpent || (outcome == Outcome::Converged && error < 1e-5));
    Ok(evaluations)
}

fn main() -> Result<(), Error> {
    let has = |word| std::env::args().any(|argument| argument == word);
    let ceiling = if has("bounded") { 4.0 } else { f64::INFINITY };
    println!("variables preconditioner evaluations V-cycles    error outcome");
    let mut counts = Vec::new();
    // Each width halves down to a handful of points.
    for width in [31, 95, 319] {
        let with = solve(
            "V-cycle",
            (width, ceiling),
            CurveDescent::lbfgs().with_preconditioner(),
        )?;
        // A run stops a point's two calls short of its budget at most.
        let budget = if has("full") { u64::MAX } else { 10 * with + 3 };
        let without = solve(
            "none",
            (width, ceiling),
            CurveDescent::lbfgs().with_max_evaluations(budget)?,
        )?;
        counts.push((with, without));
    }

    let ((coarsest, _), (finest, without)) = (counts[0], counts[2]);
    // The V-cycle knows nothing of an obstacle, so it promises less there.
    if !has("bounded") {
        assert!(2 * finest < 3 * coarsest, "the evaluations grew by half");
        assert!(10 * finest < without, "the gain is under tenfold");
    }
    Ok(())
}
