//! Standard errors, against those of exact Hessians.

use std::cell::Cell;
use std::rc::Rc;

use argmin::core::{CostFunction, Error, Executor, Gradient, IterState, OptimizationResult};
use argmin_curve_search::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A cost with its gradient, that counts its calls and checks its bounds.
#[derive(Clone)]
struct Model {
    function: Rc<Function>,
    start: Vec<f64>,
    bounds: [Vec<f64>; 2],
    calls: Rc<Cell<usize>>,
}
type Function = dyn Fn(&[f64]) -> (f64, Vec<f64>);

impl Model {
    fn new(start: &[f64], function: impl Fn(&[f64]) -> (f64, Vec<f64>) + 'static) -> Self {
        Self {
            function: Rc::new(function),
            start: start.to_vec(),
            bounds: [f64::NEG_INFINITY, f64::INFINITY].map(|end| vec![end; start.len()]),
            calls: Rc::default(),
        }
    }

    fn call(&self, x: &[f64]) -> (f64, Vec<f64>) {
        self.calls.set(self.calls.get() + 1);
        assert!((0..x.len()).all(|i| self.bounds[0][i] <= x[i] && x[i] <= self.bounds[1][i]));
        (self.function)(x)
    }

    fn solver(&self) -> Solver {
        let [lower, upper] = self.bounds.clone();
        CurveDescent::lbfgs().with_bounds(lower, upper).unwrap()
    }

    /// The best point after at most `iterations`, and its covariance. Only that takes `calls`.
    fn solve(&self, solver: Solver, has_gradient: bool, iterations: u64, kind: CostKind) -> Fit {
        let start = |state: State| state.param(self.start.clone()).max_iters(iterations);
        if has_gradient {
            let result = Executor::new(self.clone(), solver)
                .configure(start)
                .run()
                .unwrap();
            self.calls.set(0);
            (
                result.covariance_for(kind),
                result.state.best_param.unwrap(),
            )
        } else {
            let executor = Executor::new(self.clone(), solver.without_gradient());
            let result = executor.configure(start).run().unwrap();
            self.calls.set(0);
            (
                result.covariance_for(kind),
                result.state.best_param.unwrap(),
            )
        }
    }

    fn fit(&self, has_gradient: bool) -> Fit {
        self.solve(self.solver(), has_gradient, 2000, LIKELIHOOD)
    }

    /// Checks that the message has these `words`, with a gradient and without.
    fn assert_refused(&self, iterations: u64, words: &[&str]) {
        for has_gradient in [true, false] {
            let (covariance, _) = self.solve(self.solver(), has_gradient, iterations, LIKELIHOOD);
            let message = covariance.unwrap_err().to_string();
            assert!(words.iter().all(|word| message.contains(word)), "{message}");
        }
    }
}
type Solver = CurveDescent<Lbfgs<Vec<f64>>, Parabola, PerVariable<Vec<f64>>>;
type State = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;
type Fit = (Result<Covariance, Error>, Vec<f64>);
const LIKELIHOOD: CostKind = CostKind::NegativeLogLikelihood;

impl CostFunction for Model {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.call(x).0)
    }
}

impl Gradient for Model {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.call(x).1)
    }
}

/// An observation's loss and its two derivatives, from its linear predictor and its response.
type Family = fn(f64, f64) -> [f64; 3];
const NORMAL: Family = |z, y| [0.5 * (z - y).powi(2), z - y, 1.0];
const POISSON: Family = |z, y| [z.exp() - y * z, z.exp() - y, z.exp()];
const LOGISTIC: Family = |z, y| {
    let (p, y) = (1.0 / (1.0 + (-z).exp()), y % 2.0);
    [
        z.max(0.0) + (-z.abs()).exp().ln_1p() - y * z,
        p - y,
        p * (1.0 - p),
    ]
};

fn dot(u: &[f64], v: &[f64]) -> f64 {
    u.iter().zip(v).map(|(u, v)| u * v).sum()
}

/// Values within ±1 without a pattern.
fn scatter(i: usize, draw: usize) -> f64 {
    ((i * i * (draw + 2) + draw) as f64).sin()
}

/// A generalised linear model.
#[derive(Clone)]
struct Regression(Family, Vec<(Vec<f64>, f64)>);

impl Regression {
    /// 40 counts, with the features that `row` makes of three scattered values.
    fn new(family: Family, row: impl Fn([f64; 3]) -> Vec<f64>) -> Self {
        let observation = |i| {
            let count = (4.0 + 2.0 * scatter(i, 0) + 2.0 * scatter(i, 9)).round();
            (row([0, 1, 2].map(|draw| scatter(i, draw))), count)
        };
        Self(family, (0..40).map(observation).collect())
    }

    fn model(&self) -> Model {
        let Self(family, data) = self.clone();
        Model::new(&vec![0.0; data[0].0.len()], move |b| {
            let (mut cost, mut gradient) = (0.0, vec![0.0; b.len()]);
            for (row, y) in &data {
                let [loss, slope, _] = family(dot(row, b), *y);
                cost += loss;
                gradient
                    .iter_mut()
                    .zip(row)
                    .for_each(|(g, x)| *g += slope * x);
            }
            (cost, gradient)
        })
    }

    /// Each exact error is 1 over the norm of what the other weighted columns leave of its own.
    fn errors(&self, b: &[f64]) -> Vec<f64> {
        let column = |j: usize| -> Vec<f64> {
            let weighted = |(row, y): &(Vec<f64>, f64)| row[j] * self.0(dot(row, b), *y)[2].sqrt();
            self.1.iter().map(weighted).collect()
        };
        let error = |last: usize| {
            let mut left: Vec<Vec<f64>> = Vec::new();
            for mut v in (0..b.len())
                .filter(|&j| j != last)
                .chain([last])
                .map(column)
            {
                for u in left.iter().chain(&left) {
                    let share = dot(u, &v) / dot(u, u);
                    v.iter_mut().zip(u).for_each(|(v, u)| *v -= share * u);
                }
                left.push(v);
            }
            dot(&left[b.len() - 1], &left[b.len() - 1]).sqrt().recip()
        };
        (0..b.len()).map(error).collect()
    }
}

/// The right digits of the worst error, which must be at least as many as stated.
fn digits(covariance: &Covariance, exact: &[f64]) -> f64 {
    let errors = covariance.standard_errors();
    assert_eq!(errors.len(), exact.len());
    let misses = errors
        .iter()
        .zip(exact)
        .map(|(error, exact)| (error / exact - 1.0).abs());
    let miss = misses.max_by(f64::total_cmp).unwrap();
    assert!(miss <= covariance.accuracy(), "{miss:e} in {covariance:?}");
    -miss.log10()
}

fn plain(family: Family) -> Regression {
    Regression::new(family, |[a, b, c]| vec![1.0, a, b, c])
}

#[test]
fn regressions_on_raw_features_have_their_digits() {
    let even = (-3..=3).map(|t| (vec![1.0, f64::from(t)], f64::from(t * t)));
    let mut fits = vec![
        // The slope is exactly zero.
        Regression(NORMAL, even.collect()),
        Regression::new(NORMAL, |[a, ..]| {
            (0..3).map(|k| (2e3 + 20.0 * a).powi(k)).collect()
        }),
    ];
    for family in [NORMAL, LOGISTIC, POISSON] {
        fits.extend([
            plain(family),
            Regression::new(family, |[a, ..]| vec![1.0, (2e3 + 20.0 * a).round()]),
            Regression::new(family, |[a, ..]| vec![1.0, 1.7e9 + 86400.0 * a]),
            Regression::new(family, |[a, b, c]| {
                vec![5e4 + 1e4 * a, 1e-6 * b, 1.0, 70.0 + c]
            }),
        ]);
    }
    for (has_gradient, least, median) in [(true, 5.0, 8.0), (false, 3.0, 5.5)] {
        let measure = |fit: &Regression| {
            let (model, n) = (fit.model(), fit.1[0].0.len());
            let (covariance, b) = model.fit(has_gradient);
            assert!(has_gradient || model.calls.get() <= 8 * n * n + 100);
            digits(&covariance.unwrap(), &fit.errors(&b))
        };
        let mut all: Vec<_> = fits.iter().map(measure).collect();
        all.sort_by(f64::total_cmp);
        assert!(all[0] >= least && all[all.len() / 2] >= median, "{all:?}");
    }
}

#[test]
fn a_well_scaled_fit_takes_few_calls() {
    for n in [1, 3, 12] {
        let row = |i| ((0..n).map(|j| scatter(i, j)).collect(), (i % 7) as f64);
        let fit = Regression(LOGISTIC, (0..100).map(row).collect());
        for (has_gradient, most) in [(true, 12 * n + 40), (false, 8 * n * n + 100)] {
            let model = fit.model();
            let (covariance, b) = model.fit(has_gradient);
            assert!(digits(&covariance.unwrap(), &fit.errors(&b)) > 5.5);
            assert!(model.calls.get() <= most, "{n}: {:?}", model.calls);
        }
    }
}

/// The sum of squares of `a·exp(−k·t)` on 20 points, with its gradient and its Hessian.
fn decay(a: f64, k: f64) -> (f64, Vec<f64>, [f64; 3]) {
    let (mut cost, mut g, mut h) = (0.0, vec![0.0; 2], [0.0; 3]);
    for i in 0..20 {
        let t = 100.0 * i as f64;
        let (e, y) = (
            (-k * t).exp(),
            300.0 * (-t / 500.0).exp() + 9.0 * scatter(i, 0),
        );
        let r = a * e - y;
        cost += r * r;
        (g[0], g[1]) = (g[0] + 2.0 * r * e, g[1] - 2.0 * r * a * t * e);
        h[0] += 2.0 * e * e;
        h[1] -= 2.0 * t * e * (a * e + r);
        h[2] += 2.0 * a * t * t * e * (a * e + r);
    }
    (cost, g, h)
}

#[test]
fn a_nonlinear_fit_follows_the_formula_of_each_kind() {
    let model = Model::new(&[200.0, 1e-3], |x| {
        let (cost, gradient, _) = decay(x[0], x[1]);
        (cost, gradient)
    });
    let squares = CostKind::SumOfSquares { observations: 20 };
    for (has_gradient, least) in [(true, 8.0), (false, 5.5)] {
        for (index, kind) in [LIKELIHOOD, CostKind::ChiSquared, squares]
            .into_iter()
            .enumerate()
        {
            let (covariance, x) = model.solve(model.solver(), has_gradient, 2000, kind);
            let (covariance, (cost, _, [aa, ak, kk])) = (covariance.unwrap(), decay(x[0], x[1]));
            let factor = [1.0, 2.0, 2.0 * cost / 18.0][index] / (aa * kk - ak * ak);
            assert!(digits(&covariance, &[kk, aa].map(|h| (factor * h).sqrt())) > least);
            assert!((covariance.covariance(1, 0).unwrap() / (-factor * ak) - 1.0).abs() < 1e-5);
            assert!((covariance.correlation(0, 1).unwrap() + ak / (aa * kk).sqrt()).abs() < 1e-5);
            assert_eq!(covariance.covariance(0, 2), None);
        }
    }
    let too_few = CostKind::SumOfSquares { observations: 2 };
    let error = model
        .solve(model.solver(), true, 2000, too_few)
        .0
        .unwrap_err();
    assert!(error.to_string().contains("2 observations"), "{error}");
}

proptest! {
    #![proptest_config(Config {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn errors_follow_a_unit_and_ignore_an_origin(
        decades in prop::array::uniform4(-8.0..8.0),
        origins in prop::array::uniform4(-1e4..1e4),
        has_gradient: bool,
    ) {
        let (fit, units) = (plain(POISSON), decades.map(|decade| 10f64.powf(decade)));
        let (inner, start) = (fit.model(), [0, 1, 2, 3].map(|i| origins[i] / units[i]));
        let exact = fit.errors(&inner.fit(true).1);
        let model = Model::new(&start, move |x| {
            let (cost, g) = inner.call(&[0, 1, 2, 3].map(|i| (x[i] - start[i]) * units[i]));
            (cost, (0..4).map(|i| g[i] * units[i]).collect())
        });
        let errors = model.fit(has_gradient).0.unwrap().standard_errors();
        for i in 0..4 {
            prop_assert!((errors[i] * units[i] / exact[i] - 1.0).abs() < 1e-5, "{errors:?}");
        }
    }
}

#[test]
fn collinear_and_unused_columns_are_named() {
    for family in [NORMAL, LOGISTIC, POISSON] {
        let refuses = |row: fn([f64; 3]) -> Vec<f64>, names| {
            let model = Regression::new(family, row).model();
            model.assert_refused(2000, &["singular", names]);
        };
        refuses(|[a, b, _]| vec![1.0, a, b, a], "variables 1, 3.");
        refuses(
            |[a, b, c]| vec![1e7 * a, c, 1e-6 * b, 0.3 * a - 0.7 * b],
            "variables 0, 2, 3.",
        );
        refuses(|[a, ..]| vec![1.0, 0.0, a], "variable 1.");
        refuses(
            |[a, b, _]| vec![a, 3.0 * a, 1.0, b, 0.1 * b],
            "variables 0, 1, 3, 4.",
        );
    }
}

#[test]
fn a_product_and_a_ratio_are_singular_however_closely_they_are_fitted() {
    let product = Model::new(&[15.0, 17.0, 1e-3], |x| {
        let (cost, g, _) = decay(x[0] * x[1], x[2]);
        (cost, vec![g[0] * x[1], g[0] * x[0], g[1]])
    });
    let ratio = Model::new(&[500.0, 2.0, 1e-3], |x| {
        let (cost, g, _) = decay(x[0] / x[1], x[2]);
        (cost, vec![g[0] / x[1], -g[0] * x[0] / x[1] / x[1], g[1]])
    });
    for model in [product, ratio] {
        model.assert_refused(2000, &["singular", "variables 0, 1"]);
        (0..20).for_each(|iterations| model.assert_refused(iterations, &[]));
    }
}

#[test]
fn other_refusals_give_their_cause() {
    let saddle = Model::new(&[0.0; 2], |x| {
        (x[0] * x[0] + x[1].cos(), vec![2.0 * x[0], -x[1].sin()])
    });
    // The run itself would leave the saddle.
    let solver = saddle.solver().with_tolerance_grad(1e-3).unwrap();
    for has_gradient in [true, false] {
        let error = saddle
            .solve(solver.clone(), has_gradient, 0, LIKELIHOOD)
            .0
            .unwrap_err();
        assert!(
            error
                .to_string()
                .contains("saddle: the cost curves down along variable 1.")
        );
    }
    plain(POISSON).model().assert_refused(0, &["no minimum"]);
    Model::new(&[1.0], |x| (1.0 + x[0].powi(4), vec![4.0 * x[0].powi(3)]))
        .assert_refused(2000, &[]);
    Model::new(&[1.0], |x| ((-x[0]).exp(), vec![-(-x[0]).exp()])).assert_refused(2000, &[]);

    let noisy = Model::new(&[1.0], |x| {
        let noise = 0.1 * ((x[0].to_bits() % 1_000_003) as f64).powi(2).sin();
        (x[0].cosh() + noise, vec![])
    });
    assert!(
        noisy
            .fit(false)
            .0
            .unwrap_err()
            .to_string()
            .contains("noisy")
    );

    let bowl = |n| Model::new(&vec![0.0; n], |x| (0.5 * dot(x, x), x.to_vec()));
    for (has_gradient, limit) in [(true, 3000), (false, 500)] {
        let solver = bowl(limit + 1).solver().with_tolerance_grad(1e-3).unwrap();
        let error = bowl(limit + 1)
            .solve(solver, has_gradient, 0, LIKELIHOOD)
            .0
            .unwrap_err();
        assert!(error.to_string().contains(&format!("limit is {limit}")));
    }
}

#[test]
fn a_wrong_gradient_gives_way_to_the_costs_or_is_refused() {
    let halved = |n| Model::new(&vec![1.0; n], |x| (1.0 + dot(x, x), x.to_vec()));
    assert!(digits(&halved(2).fit(true).0.unwrap(), &[0.5f64.sqrt(); 2]) > 5.0);
    let error = halved(60).fit(true).0.unwrap_err();
    assert!(error.to_string().contains("check_gradient"), "{error}");
}

#[test]
fn held_variables_have_no_error_and_the_others_are_conditional() {
    let (full, kept) = (
        plain(NORMAL),
        Regression::new(NORMAL, |[a, ..]| vec![1.0, a]),
    );
    let mut bounded = full.model();
    (
        bounded.bounds[0][2],
        bounded.bounds[0][3],
        bounded.bounds[1][3],
    ) = (2.0, 0.5, 0.5);
    let penalised = full
        .model()
        .solver()
        .with_l1_weights(vec![0.0, 1.0, 30.0, 30.0])
        .unwrap();
    for (model, solver) in [(&bounded, bounded.solver()), (&full.model(), penalised)] {
        for has_gradient in [true, false] {
            let (covariance, b) = model.solve(solver.clone(), has_gradient, 2000, LIKELIHOOD);
            let (covariance, exact) = (covariance.unwrap(), kept.errors(&b[..2]));
            let errors = covariance.standard_errors();
            assert!((0..2).all(|i| (errors[i] / exact[i] - 1.0).abs() < 1e-6));
            assert!((0..4).all(|i| covariance.is_held(i) == (i >= 2)));
            assert!(errors[2].is_nan() && covariance.correlation(0, 3).is_none());
        }
    }
}

#[test]
fn a_free_variable_beside_its_bound_has_its_error() {
    let fit = plain(POISSON);
    let mut model = fit.model();
    model.bounds[1] = model.fit(true).1.iter().map(|b| b + 1e-5).collect();
    for (has_gradient, least) in [(true, 5.0), (false, 3.0)] {
        let (covariance, b) = model.fit(has_gradient);
        assert!(digits(&covariance.unwrap(), &fit.errors(&b)) > least);
    }
}

#[test]
fn a_smooth_cost_that_is_no_parabola_over_its_error_keeps_its_hessian() {
    // Each has the curvature 1 at zero.
    let shapes: [fn(f64) -> [f64; 2]; 4] = [
        |x| [(50.0 * x * x).ln_1p() / 100.0, x / (1.0 + 50.0 * x * x)],
        |x| {
            [
                (1.0 + 100.0 * x * x).sqrt() / 100.0,
                x / (1.0 + 100.0 * x * x).sqrt(),
            ]
        },
        |x| [((5.0 * x).exp() - 5.0 * x) / 25.0, (5.0 * x).exp_m1() / 5.0],
        |x| [-(-8.0 * x * x).exp() / 16.0, x * (-8.0 * x * x).exp()],
    ];
    for (shape, lower) in shapes.into_iter().flat_map(|it| [(it, -1e3), (it, -0.3)]) {
        let mut model = Model::new(&[0.1], move |x| {
            (7.0 + shape(x[0])[0], vec![shape(x[0])[1]])
        });
        model.bounds[0][0] = lower;
        for has_gradient in [true, false] {
            assert!(digits(&model.fit(has_gradient).0.unwrap(), &[1.0]) > 3.0);
        }
    }
}

#[test]
fn a_loose_tolerance_is_enough_and_shows_in_the_accuracy() {
    let fit = plain(POISSON);
    let (model, solver) = (
        fit.model(),
        fit.model().solver().with_tolerance_grad(0.5).unwrap(),
    );
    let exact = fit.errors(&model.fit(true).1);
    for has_gradient in [true, false] {
        let covariance = model
            .solve(solver.clone(), has_gradient, 2000, LIKELIHOOD)
            .0
            .unwrap();
        let miss = covariance.standard_errors()[0] / exact[0] - 1.0;
        assert!(miss.abs() < covariance.accuracy() && covariance.accuracy() < 0.01);
    }
}

#[test]
fn finite_differences_serve_as_a_gradient() {
    for family in [NORMAL, LOGISTIC, POISSON] {
        let fit = Regression::new(family, |[a, b, _]| vec![1.0, 2e3 + 20.0 * a, 1e-4 * b]);
        let result = Executor::new(
            FiniteDifferences::central(fit.model()),
            CurveDescent::lbfgs(),
        )
        .configure(|state| state.param(vec![0.0; 3]))
        .run()
        .unwrap();
        let exact = fit.errors(result.state.best_param.as_ref().unwrap());
        assert!(digits(&result.covariance().unwrap(), &exact) > 5.0);
    }
}

#[test]
fn it_works_after_the_published_method_on_an_indexed_type_in_f32() {
    use nalgebra::Vector2;

    // The Hessian at the minimum is [[2, 1], [1, 3]].
    let problem = CostAndGradient::new(|x: &Vector2<f32>| {
        let (e, sum) = (x[0].exp(), x[0] + x[1]);
        let cost = e - x[0] + 0.5 * sum * sum + x[1] * x[1];
        Ok((cost, Vector2::new(e - 1.0 + sum, sum + 2.0 * x[1])))
    });
    let result = Executor::new(problem, CurveDescent::paper())
        .configure(|state| state.param(Vector2::new(1.0, 1.0)))
        .run()
        .unwrap();
    assert!(
        digits(
            &result.covariance().unwrap(),
            &[0.6f64.sqrt(), 0.4f64.sqrt()]
        ) > 3.0
    );
}

#[test]
fn it_measures_at_the_best_point_of_a_result_that_was_put_together() {
    let fit = plain(POISSON);
    let (model, mut state) = (fit.model(), <State as argmin::core::State>::new());
    let best = model.fit(true).1;
    (state.param, state.best_param) = (Some(vec![0.0; 4]), Some(best.clone()));
    let solver = model.solver();
    let mut result = OptimizationResult::new(argmin::core::Problem::new(model), solver, state);
    assert!(digits(&result.covariance().unwrap(), &fit.errors(&best)) > 8.0);
    result.state.best_param = None;
    assert!(result.covariance().is_err());
}

#[cfg(feature = "serde1")]
#[test]
fn it_works_after_a_checkpoint_whether_resumed_or_finished() {
    use argmin::core::checkpointing::CheckpointingFrequency::Always;

    let (folder, model) = (tempfile::tempdir().unwrap(), plain(POISSON).model());
    let checkpoint = || AtomicCheckpoint::new(folder.path().join("run"), Always);
    let run = || {
        let executor = Executor::new(model.clone(), model.solver());
        let executor = executor.configure(|state| state.param(vec![0.0; 4]));
        executor.checkpointing(checkpoint())
    };
    let timeout = std::time::Duration::ZERO;
    assert!(
        run()
            .timeout(timeout)
            .run()
            .unwrap()
            .solver
            .outcome()
            .is_none()
    );
    let expected = model.fit(true).0.unwrap().standard_errors();
    for _ in 0..2 {
        let result = run().run().unwrap();
        assert_eq!(result.covariance().unwrap().standard_errors(), expected);
    }
}

#[test]
fn it_prints_as_a_table() {
    let (centres, errors) = (
        [238.94212, -5.5e-11, 0.0, -1.0],
        [2.707, 7.267e-13, 0.5, 1.0],
    );
    let mut model = Model::new(&[200.0, -5e-11, 0.0, 0.0], move |x| {
        let z = [0, 1, 2, 3].map(|i| (x[i] - centres[i]) / errors[i]);
        (
            0.5 * dot(&z, &z),
            (0..4).map(|i| z[i] / errors[i]).collect(),
        )
    });
    model.bounds[0][3] = 0.0;
    let covariance = model.fit(true).0.unwrap().with_names(["volume", "rate"]);
    let table = [
        "variable     estimate  standard error",
        "volume         238.94            2.71",
        "rate      -5.5000e-11        7.27e-13",
        "2               0.000           0.500",
        "3                   0            held",
    ];
    assert_eq!(covariance.to_string(), table.join("\n"));

    let long = covariance.with_names(["é".repeat(70_000)]).to_string();
    assert_eq!(long.lines().count(), table.len());
    for (line, short) in long.lines().zip(table) {
        let numbers = &short["variable".len()..];
        assert!(line.ends_with(numbers));
        assert_eq!(line.chars().count(), 70_000 + numbers.len());
    }
}

#[cfg(feature = "rayon")]
#[test]
fn it_works_after_differences_in_parallel_on_an_array() {
    let cost = |x: &ndarray::Array1<f64>| Ok(x[0].exp() - 4.0 * x[0] + (x[1] - 1.0).cosh());
    let solver = CurveDescent::heavy_ball().without_gradient().in_parallel();
    let result = Executor::new(CostOnly::new(cost), solver)
        .configure(|state| state.param(ndarray::array![0.0, 0.0]))
        .run()
        .unwrap();
    assert!(digits(&result.covariance().unwrap(), &[0.5, 1.0]) > 5.5);
}
