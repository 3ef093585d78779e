//! Softmax regression on 1,797 handwritten digits, labelled by Alpaydin and Kaynak for the UCI
//! repository.
//!
//! Run it with `cargo run --release --example digits`.

use std::time::Instant;

use argmin::core::observers::ObserverMode;
use argmin::core::{CostFunction, Error, Executor, Gradient, IterState, Solver, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::{CurveDescent, Outcome};
use argmin_observer_slog::SlogLogger;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

const CLASSES: usize = 10;
const PIXELS: usize = 64;
/// The parameters are the weights, one class after another, and then the biases.
const WEIGHTS: usize = CLASSES * PIXELS;
const PENALTY: f64 = 0.0005;
/// As found by scikit-learn 1.9.1's Newton-CG, where it classes 1,759 images correctly.
const MINIMUM: f64 = 0.2618645472171726;
const ACCURACY: f64 = 1e-9;

type Param = Array1<f64>;

/// Mean cross-entropy + `PENALTY`·‖W‖².
#[derive(Clone)]
struct Softmax {
    images: Array2<f64>,
    labels: Vec<usize>,
}

fn weights(x: &Param) -> Result<ArrayView2<'_, f64>, Error> {
    Ok(x.slice(s![..WEIGHTS])
        .into_shape_with_order((CLASSES, PIXELS))?)
}

impl Softmax {
    fn load() -> Result<Self, Error> {
        let digits = smartcore::dataset::digits::load_dataset();
        let pixels = Array2::from_shape_vec((digits.num_samples, PIXELS), digits.data)?;
        Ok(Self {
            images: pixels.mapv(|pixel| f64::from(pixel) / 16.0),
            labels: digits.target.iter().map(|&label| label as usize).collect(),
        })
    }

    /// The logarithm of each class's probability, one image a row.
    fn log_probabilities(&self, x: &Param) -> Result<Array2<f64>, Error> {
        let mut scores = self.images.dot(&weights(x)?.t()) + x.slice(s![WEIGHTS..]);
        for mut row in scores.rows_mut() {
            // With the top score at zero, no exponential overflows.
            row -= row.fold(f64::MIN, |top, &score| top.max(score));
            row -= row.fold(0.0, |sum, score| sum + score.exp()).ln();
        }
        Ok(scores)
    }

    fn count_correct(&self, x: &Param) -> Result<usize, Error> {
        let scores = self.log_probabilities(x)?;
        let rows = scores.outer_iter().zip(&self.labels);
        Ok(rows
            .filter(|&(ref row, &label)| row.iter().all(|&score| score <= row[label]))
            .count())
    }
}

impl CostFunction for Softmax {
    type Param = Param;
    type Output = f64;

    fn cost(&self, x: &Param) -> Result<f64, Error> {
        let scores = self.log_probabilities(x)?;
        let rows = scores.outer_iter().zip(&self.labels);
        let loss: f64 = rows.map(|(row, &label)| -row[label]).sum();
        Ok(loss / self.labels.len() as f64 + PENALTY * weights(x)?.pow2().sum())
    }
}

impl Gradient for Softmax {
    type Param = Param;
    type Gradient = Param;

    fn gradient(&self, x: &Param) -> Result<Param, Error> {
        let mut errors = self.log_probabilities(x)?.exp();
        for (image, &label) in self.labels.iter().enumerate() {
            errors[[image, label]] -= 1.0;
        }
        errors /= self.labels.len() as f64;
        let by_weight = errors.t().dot(&self.images) + 2.0 * PENALTY * &weights(x)?;
        Ok(by_weight
            .into_iter()
            .chain(errors.sum_axis(Axis(0)))
            .collect())
    }
}

/// Prints what `solver` spends to come within `ACCURACY` of the minimum.
fn race<S>(name: &str, problem: &Softmax, solver: S) -> Result<(), Error>
where
    S: Solver<Softmax, IterState<Param, Param, (), (), (), f64>>,
{
    let (start, target) = (Param::zeros(WEIGHTS + CLASSES), MINIMUM + ACCURACY);
    let executor = Executor::new(problem.clone(), solver)
        .configure(|state| state.param(start).target_cost(target).max_iters(10_000));
    let clock = Instant::now();
    let result = executor.run()?;
    let seconds = clock.elapsed().as_secs_f64();

    assert!(
        result.state().get_best_cost() <= target,
        "{name} fell short"
    );
    let [costs, gradients] =
        ["cost_count", "gradient_count"].map(|key| result.problem().counts[key]);
    println!("{name:<28}{costs:>7}{gradients:>11}{seconds:>9.2}");
    Ok(())
}

fn main() -> Result<(), Error> {
    let problem = Softmax::load()?;
    let result = Executor::new(problem.clone(), CurveDescent::heavy_ball())
        .configure(|state| state.param(Param::zeros(WEIGHTS + CLASSES)))
        .add_observer(SlogLogger::term(), ObserverMode::Every(50))
        .run()?;

    let (solver, state) = (result.solver(), result.state());
    let excess = state.get_best_cost() - MINIMUM;
    let (correct, total) = (
        problem.count_correct(state.get_best_param().unwrap())?,
        problem.labels.len(),
    );
    println!(
        "\nAfter {} iterations, {}",
        state.get_iter(),
        solver.message().unwrap_or("interrupted.")
    );
    println!(
        "The cost is {:.12}, {excess:.1e} from the known minimum.",
        state.get_best_cost()
    );
    println!(
        "Training accuracy: {correct} of {total} ({:.1}%).",
        100.0 * correct as f64 / total as f64
    );
    assert_eq!(solver.outcome(), Some(Outcome::Converged));
    assert!(excess.abs() <= ACCURACY && correct == 1759);

    println!(
        "\n{:<28}  costs  gradients  seconds",
        format!("To within {ACCURACY:e}")
    );
    race(
        "CurveDescent::heavy_ball()",
        &problem,
        CurveDescent::heavy_ball(),
    )?;
    race("CurveDescent::lbfgs()", &problem, CurveDescent::lbfgs())?;
    race(
        "argmin's LBFGS, memory 10",
        &problem,
        LBFGS::new(MoreThuenteLineSearch::new(), 10),
    )
}
