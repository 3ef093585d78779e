//! The paper's propositions, on random problems.

use argmin::core::Problem;
use argmin_curve_search::{
    Accepted, Curve, CurveDescent, CurveSearch, HeavyBall, Iterate, Parabola, Step, StepRule,
};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::*;

const N: usize = 4;

fn point() -> impl Strategy<Value = Point> {
    vec(-3.0..3.0, N)
}

/// `½·Σ curvaturesᵢ·(xᵢ − 1)² + ridge(normalᵀ(x − 1))`.
#[derive(Clone, Debug)]
struct Landscape {
    curvatures: Point,
    normal: Point,
}

impl Landscape {
    /// `ridge` gives its value and its derivative.
    fn function(&self, ridge: fn(f64) -> [f64; 2]) -> Function {
        let (bowl, normal) = (quadratic(&self.curvatures), self.normal.clone());
        let evaluate = move |x: &[f64]| {
            let [height, slope] = ridge(dot(&normal, &difference(x, &[1.0; N])));
            let gradient = add_scaled(&(bowl.gradient)(x), slope, &normal);
            ((bowl.cost)(x) + height, gradient)
        };
        let again = evaluate.clone();
        Function::new(move |x| evaluate(x).0, move |x| again(x).1)
    }

    /// Strongly convex, with its minimum at ones.
    fn convex(&self) -> Function {
        self.function(|u| [u.hypot(1.0), u / u.hypot(1.0)])
    }

    fn wavy(&self) -> Function {
        self.function(|u| [u.cos(), -u.sin()])
    }

    /// A Lipschitz constant of either function's gradient.
    fn lipschitz(&self) -> f64 {
        max_norm(&self.curvatures) + dot(&self.normal, &self.normal)
    }
}

fn landscape() -> impl Strategy<Value = Landscape> {
    (vec(power_of_ten(-0.5..1.5), N), point())
        .prop_map(|(curvatures, normal)| Landscape { curvatures, normal })
}

/// A parabola on a wavy landscape, with the tangent `−g_f·g` and any step.
#[derive(Clone, Debug)]
struct Situation {
    landscape: Landscape,
    x: Point,
    g: Point,
    d: Point,
    s: Point,
}

fn situation() -> impl Strategy<Value = Situation> {
    let length = || power_of_ten(-2.0..1.0);
    (landscape(), point(), length(), point(), length()).prop_map(|(landscape, x, g_f, s, size)| {
        let g = (landscape.wavy().gradient)(&x);
        let (d, s) = (scaled(-g_f, &g), scaled(size, &s));
        Situation {
            landscape,
            x,
            g,
            d,
            s,
        }
    })
}

impl Situation {
    fn cost(&self, x: &[f64]) -> f64 {
        (self.landscape.wavy().cost)(x)
    }

    /// Searches with a reference that is `slack` above the cost.
    fn search(&self, search: CurveSearch, slack: f64) -> Accepted<Point, f64> {
        let curve = Curve::new(&Parabola, &self.x, &self.d, &self.s).unwrap();
        let (mut problem, cost) = (Problem::new(self.landscape.wavy()), self.cost(&self.x));
        let found = search.run(&mut problem, &curve, cost, &self.g, cost + slack);
        found
            .unwrap()
            .expect("a downhill curve has a point that passes")
    }

    /// The highest cost that passes Armijo's test at `t`.
    fn ceiling(&self, sigma: f64, t: f64, slack: f64) -> f64 {
        self.cost(&self.x) + slack + sigma * t * dot(&self.g, &self.d)
    }
}

fn slack() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), 0.0..5.0]
}

/// Δ₀, σ and δ.
fn constants() -> impl Strategy<Value = (f64, f64, f64)> {
    (
        prop_oneof![Just(1.0), 0.1..1.0],
        power_of_ten(-7.0..-0.1),
        0.1..0.9,
    )
}

fn configured(search: CurveSearch, (first, sigma, delta): (f64, f64, f64)) -> CurveSearch {
    let search = search.with_initial_step(first).unwrap();
    let search = search.with_sufficient_decrease(sigma).unwrap();
    search.with_contraction(delta).unwrap()
}

#[derive(Clone, Debug)]
enum Rubbish {
    /// This multiple of the gradient.
    AlongGradient(f64),
    Fixed(Point),
    HeavyBall(f64, f64),
}

/// Proposes its steps in turn, for ever.
struct RubbishRule(Vec<Rubbish>);

impl StepRule<Function, Point, f64> for RubbishRule {
    fn propose(
        &mut self,
        _: &mut Problem<Function>,
        at: &Iterate<Point>,
    ) -> Fallible<Step<'_, Point>> {
        self.0.rotate_left(1);
        Ok(match &self.0[0] {
            Rubbish::AlongGradient(weight) => Step::new(scaled(*weight, at.gradient())),
            Rubbish::Fixed(step) => Step::borrowed(step),
            Rubbish::HeavyBall(alpha, beta) => Step::heavy_ball(*alpha, *beta),
        })
    }
}

fn uphill() -> impl Strategy<Value = Rubbish> {
    power_of_ten(-3.0..3.0).prop_map(Rubbish::AlongGradient)
}

/// Steps along the gradient, either way, or in a fixed direction.
fn of_size(exponents: std::ops::Range<f64>) -> impl Strategy<Value = Rubbish> {
    (power_of_ten(exponents), point(), any::<bool>()).prop_map(|(size, v, is_fixed)| match is_fixed
    {
        true => Rubbish::Fixed(scaled(size, &v)),
        false => Rubbish::AlongGradient(size * v[0]),
    })
}

fn huge() -> impl Strategy<Value = Rubbish> {
    prop_oneof![of_size(3.0..20.0), of_size(20.0..307.0)]
}

fn tiny() -> impl Strategy<Value = Rubbish> {
    prop_oneof![of_size(-20.0..-3.0), of_size(-320.0..-20.0)]
}

fn not_finite() -> impl Strategy<Value = Rubbish> {
    let value = proptest::sample::select(vec![f64::NAN, f64::INFINITY, f64::NEG_INFINITY]);
    (value, point(), 0..N).prop_flat_map(|(value, mut step, i)| {
        step[i] = value;
        prop_oneof![
            Just(Rubbish::Fixed(step)),
            Just(Rubbish::HeavyBall(value, 0.5))
        ]
    })
}

fn random() -> impl Strategy<Value = Rubbish> {
    let coefficients = (-3.0..3.0, -3.0..3.0);
    prop_oneof![
        point().prop_map(Rubbish::Fixed),
        coefficients.prop_map(|(alpha, beta)| Rubbish::HeavyBall(alpha, beta)),
    ]
}

fn zero() -> impl Strategy<Value = Rubbish> {
    Just(Rubbish::Fixed(vec![0.0; N]))
}

fn any_rubbish() -> impl Strategy<Value = Rubbish> {
    prop_oneof![uphill(), huge(), tiny(), zero(), not_finite(), random()]
}

#[track_caller]
fn assert_converges(landscape: &Landscape, start: &[f64], steps: Vec<Rubbish>) {
    let solver = CurveDescent::new(RubbishRule(steps));
    let result = solve(
        &landscape.convex(),
        solver.with_tolerance_grad(1e-6).unwrap(),
        start,
    );
    // ‖x − x*‖ ≤ ‖g‖₂/μ.
    assert_near(minimiser(&result), &[1.0; N], 2e-6 / 0.3);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_parabola_runs_from_x_along_d_to_the_step(x in point(), d in point(), s in point()) {
        let curve = Curve::new(&Parabola, &x, &d, &s).unwrap();
        prop_assert_eq!(&curve.point(0.0), &x);
        prop_assert_eq!(curve.point(1.0), add_scaled(&x, 1.0, &s));

        // This one-sided difference is exact for a parabola.
        let [half, whole] = [0.25, 0.5].map(|t| difference(&curve.point(t), &x));
        assert_near(&add_scaled(&scaled(8.0, &half), -2.0, &whole), &d, 1e-13);
    }

    #[test]
    fn the_control_points_give_the_parabola(
        x in point(), d in point(), s in point(), t in 0.0..1.0
    ) {
        let [first, middle, last] = Parabola::control_points(&x, &d, &s).unwrap();
        let between = |u: &[f64], v: &[f64]| add_scaled(u, t, &difference(v, u));
        let de_casteljau = between(&between(&first, &middle), &between(&middle, &last));

        assert_near(&de_casteljau, &parabola(&x, &d, &s, t), 1e-13);
        assert_near(&Curve::new(&Parabola, &x, &d, &s).unwrap().point(t), &de_casteljau, 1e-13);
    }

    #[test]
    fn the_papers_search_accepts_the_first_t_that_passes(
        at in situation(), constants in constants(), slack in slack()
    ) {
        let (first, sigma, delta) = constants;
        let accepted = at.search(configured(CurveSearch::paper(), constants), slack);

        let point = |t| parabola(&at.x, &at.d, &at.s, t);
        let (mut t, mut trials) = (first, 1);
        while at.cost(&point(t)) > at.ceiling(sigma, t, slack) {
            (t, trials) = (t * delta, trials + 1);
        }
        prop_assert_eq!((accepted.t(), accepted.trials()), (t, trials));
        prop_assert_eq!(accepted.weights(), [t - t * t, t * t]);
        assert_near(accepted.param(), &point(t), 1e-12);
    }

    #[test]
    fn the_papers_search_keeps_t_above_its_proven_bound(
        at in situation(), constants in constants()
    ) {
        let (first, sigma, delta) = constants;
        let c = norm(&at.d).max(norm(&at.s)) / norm(&at.g);
        let c1 = -dot(&at.g, &at.d) / dot(&at.g, &at.g);
        let low = 2.0 * c1 * (1.0 - sigma) / (4.0 * c + 37.0 * c * c * at.landscape.lipschitz());

        let accepted = at.search(configured(CurveSearch::paper(), constants), 0.0);
        prop_assert!(accepted.t() >= first.min(delta * low));
    }

    #[test]
    fn the_tuned_search_accepts_only_what_passes_armijos_test(
        at in situation(), constants in constants(), slack in slack()
    ) {
        let accepted = at.search(configured(CurveSearch::new(), constants), slack);
        prop_assert_eq!(accepted.cost(), at.cost(accepted.param()));
        // Stretching the curve stretches its tangent, and the decrease that is due.
        let (t, [a, b]) = (accepted.t(), accepted.weights());
        let stretch = if t == 1.0 { b } else { a / (t - t * t) };
        let t = t * stretch;
        prop_assert!(accepted.cost() <= at.ceiling(constants.1, t, slack));
    }

    #[test]
    fn the_tuned_search_says_where_its_point_lies(at in situation()) {
        let accepted = at.search(CurveSearch::new(), 0.0);
        let [a, b] = accepted.weights();
        assert_near(accepted.param(), &add_scaled(&add_scaled(&at.x, a, &at.d), b, &at.s), 1e-10);
    }

    #[test]
    fn each_step_of_a_run_is_the_first_to_pass_against_the_last_costs(
        landscape in landscape(), start in point(), memory in 0..6_usize,
        alpha in power_of_ten(-2.0..0.5), beta in 0.0..0.99,
    ) {
        let (problem, sigma) = (landscape.wavy(), 0.1);
        let search = CurveSearch::paper().with_memory(memory).with_sufficient_decrease(sigma);
        let solver = CurveDescent::paper()
            .with_rule(HeavyBall::new(alpha, beta).unwrap())
            .with_search(search.unwrap());
        let (_, records) = record(&problem, solver, |s| s.param(start.clone()).max_iters(30));

        let (mut costs, mut previous) = (vec![(problem.cost)(&start)], start.as_slice());
        for step in &records {
            let (x, g, t) = (step.origin(), step.origin_gradient(), step.float("t"));
            let (d, s) = (scaled(-0.125, g), heavy_ball_step(alpha, beta, g, x, previous));
            let reference = costs.iter().rev().take(memory + 1).fold(f64::MIN, |a, &b| a.max(b));
            let ceiling = |t: f64| reference + sigma * t * dot(g, &d);

            prop_assert!(step.state.cost <= ceiling(t));
            let before = 2.0 * t;
            prop_assert!(t == 1.0 || (problem.cost)(&parabola(x, &d, &s, before)) > ceiling(before));
            costs.push(step.state.cost);
            previous = x;
        }
    }

    #[test]
    fn each_step_of_a_tuned_run_lowers_the_cost(landscape in landscape(), start in point()) {
        // At this tolerance rounding hides no change of cost.
        let (problem, tolerance) = (landscape.wavy(), 1e-3);
        let heavy_ball = CurveDescent::heavy_ball().with_tolerance_grad(tolerance).unwrap();
        let lbfgs = CurveDescent::lbfgs().with_tolerance_grad(tolerance).unwrap();
        for records in [
            record(&problem, heavy_ball, |s| s.param(start.clone())).1,
            record(&problem, lbfgs, |s| s.param(start.clone())).1,
        ] {
            for step in &records {
                prop_assert!((problem.cost)(step.point()) < (problem.cost)(step.origin()));
            }
            let end = records.last().unwrap().point();
            prop_assert!(max_norm(&(problem.gradient)(end)) <= tolerance);
        }
    }

    #[test]
    fn uphill_steps_converge(on in landscape(), start in point(), step in uphill()) {
        assert_converges(&on, &start, vec![step]);
    }

    #[test]
    fn huge_steps_converge(on in landscape(), start in point(), step in huge()) {
        assert_converges(&on, &start, vec![step]);
    }

    #[test]
    fn tiny_steps_converge(on in landscape(), start in point(), step in tiny()) {
        assert_converges(&on, &start, vec![step]);
    }

    #[test]
    fn zero_steps_converge(on in landscape(), start in point(), step in zero()) {
        assert_converges(&on, &start, vec![step]);
    }

    #[test]
    fn nan_and_infinite_steps_converge(on in landscape(), start in point(), step in not_finite()) {
        assert_converges(&on, &start, vec![step]);
    }

    #[test]
    fn random_steps_converge(on in landscape(), start in point(), steps in vec(random(), 1..20)) {
        assert_converges(&on, &start, steps);
    }

    #[test]
    fn mixed_rubbish_converges(
        on in landscape(), start in point(), steps in vec(any_rubbish(), 2..10)
    ) {
        assert_converges(&on, &start, steps);
    }
}
