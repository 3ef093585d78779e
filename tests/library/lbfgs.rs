//! The L-BFGS step, against Nocedal's two-loop recursion.

use std::sync::{Arc, Mutex};

use argmin::core::Problem;
use argmin_curve_search::{CurveDescent, Iterate, Lbfgs, Step, StepRule};

use crate::support::*;

enum Event {
    Restart,
    Proposal {
        x: Point,
        g: Point,
    },
    /// The first cost after a proposal is taken at `x + s`.
    End(Point),
}

type Log = Arc<Mutex<Vec<Event>>>;

struct Logged(Lbfgs<Point>, Log);

impl StepRule<Function, Point, f64> for Logged {
    fn propose(
        &mut self,
        problem: &mut Problem<Function>,
        at: &Iterate<Point>,
    ) -> Fallible<Step<'_, Point>> {
        let (x, g) = (at.param().clone(), at.gradient().clone());
        self.1.lock().unwrap().push(Event::Proposal { x, g });
        self.0.propose(problem, at)
    }

    fn restart(&mut self) {
        self.1.lock().unwrap().push(Event::Restart);
        StepRule::<Function, Point, f64>::restart(&mut self.0);
    }
}

/// The events of a run down to `‖g‖∞ ≤ 1e-11`.
fn events(problem: &Function, rule: Lbfgs<Point>, start: &[f64]) -> Vec<Event> {
    let log = Log::default();
    let (mut spied, cost, spy) = (problem.clone(), problem.cost.clone(), log.clone());
    spied.cost = Arc::new(move |x| {
        let mut log = spy.lock().unwrap();
        if let Some(Event::Proposal { .. }) = log.last() {
            log.push(Event::End(x.to_vec()));
        }
        cost(x)
    });
    let solver = CurveDescent::new(Logged(rule, log.clone())).with_tolerance_grad(1e-11);
    let result = solve(&spied, solver.unwrap(), start);
    assert!(max_norm(&(problem.gradient)(minimiser(&result))) <= 1e-11);
    std::mem::take(&mut log.lock().unwrap())
}

/// Textbook L-BFGS, with Gilbert and Lemaréchal's diagonal `D` beside it.
#[derive(Default)]
struct Textbook {
    /// The pairs `(p, y)`, newest first.
    pairs: Vec<(Point, Point)>,
    scalar: Point,
    diagonal: Point,
}

impl Textbook {
    /// Returns whether the pair met positive curvature.
    fn learn(&mut self, mut p: Point, mut y: Point, memory: usize, conjugate: bool) -> bool {
        let mut py = dot(&p, &y);
        if py <= 1e-16 * norm(&p) * norm(&y) {
            return false;
        }
        if let Some((p1, y1)) = self.pairs.first().filter(|_| conjugate && memory > 1) {
            let (a, b, py1) = (dot(&p, y1), dot(p1, &y), dot(p1, y1));
            let is_symmetric = a * b > 0.0 && (a - b).abs() < 0.1 * (py * py1).sqrt();
            if is_symmetric && py - a * b / py1 > 1e-6 * py {
                (p, y) = (add_scaled(&p, -a / py1, p1), add_scaled(&y, -b / py1, y1));
                py = dot(&p, &y);
            }
        }
        self.scalar = vec![py / dot(&y, &y); p.len()];
        if self.pairs.is_empty() {
            self.diagonal.clone_from(&self.scalar);
        }
        let d = &mut self.diagonal;
        let ydy: f64 = (0..p.len()).map(|i| y[i] * d[i] * y[i]).sum();
        let pbp: f64 = (0..p.len()).map(|i| p[i] / d[i] * p[i]).sum();
        for (i, d) in d.iter_mut().enumerate() {
            *d = py / (ydy / *d + y[i] * y[i] - ydy * (p[i] / *d).powi(2) / pbp);
        }
        self.pairs.insert(0, (p, y));
        self.pairs.truncate(memory);
        true
    }

    fn step(&self, g: &[f64], initial: &[f64]) -> Point {
        let (mut q, mut weights) = (scaled(-1.0, g), Vec::new());
        for (p, y) in &self.pairs {
            weights.push(dot(p, &q) / dot(p, y));
            q = add_scaled(&q, -weights[weights.len() - 1], y);
        }
        let mut r: Point = q.iter().zip(initial).map(|(q, d)| q * d).collect();
        for ((p, y), a) in self.pairs.iter().zip(weights).rev() {
            r = add_scaled(&r, a - dot(y, &r) / dot(p, y), p);
        }
        r
    }
}

/// How many steps came from each initial matrix, and how many pairs were skipped.
#[derive(Debug, Default)]
struct Tally {
    scalar: usize,
    diagonal: usize,
    skipped: usize,
}

/// Asserts that each step of a run is the recursion's, from one initial matrix or the other,
/// with conjugation and without. The tally is of the latter.
fn compare(problem: &Function, start: &[f64], memory: usize, diagonal: bool) -> Tally {
    // Each conjugate pair inherits the rounding of the one before, so a history in `f32` drifts
    // away from this one. The test on a quadratic covers that case.
    if start.len() < 512 {
        compare_with(problem, start, memory, diagonal, true);
    }
    compare_with(problem, start, memory, diagonal, false)
}

fn compare_with(
    problem: &Function,
    start: &[f64],
    memory: usize,
    diagonal: bool,
    conjugate: bool,
) -> Tally {
    // Long histories may be kept in `f32`.
    let tolerance = if start.len() < 512 { 1e-9 } else { 1e-5 };
    let rule = Lbfgs::new()
        .with_memory(memory)
        .unwrap()
        .with_diagonal(diagonal)
        .with_conjugation(conjugate);
    let boldness = if diagonal && start.len() < 10 {
        3.0
    } else {
        1.0
    };
    let (mut textbook, mut tally, mut at) = (Textbook::default(), Tally::default(), None);
    for event in events(problem, rule, start) {
        match event {
            Event::Restart => textbook = Textbook::default(),
            Event::Proposal { x, g } => {
                if let Some((x0, g0)) = at.replace((x.clone(), g.clone())) {
                    let is_kept =
                        textbook.learn(difference(&x, &x0), difference(&g, &g0), memory, conjugate);
                    tally.skipped += usize::from(!is_kept && !textbook.pairs.is_empty());
                }
            }
            Event::End(_) if textbook.pairs.is_empty() => {}
            Event::End(end) => {
                let (x, g) = at.as_ref().unwrap();
                let [scalar, diagonal] = [&textbook.scalar, &textbook.diagonal].map(|initial| {
                    let s = textbook.step(g, &scaled(boldness, initial));
                    let error = norm(&difference(&difference(&end, x), &s));
                    // `x + s` has lost the digits of `s` below those of `x`.
                    (error - f64::EPSILON * norm(x)) / norm(&s)
                });
                assert!(
                    scalar <= tolerance || diagonal <= tolerance,
                    "off by {scalar:e} and {diagonal:e} at ‖g‖ = {:e}, after {tally:?}",
                    norm(g)
                );
                match scalar <= tolerance {
                    true => tally.scalar += 1,
                    false => tally.diagonal += 1,
                }
            }
        }
    }
    tally
}

/// Stiffening springs to `centre`, with stiffnesses from 1 to `spread`, and springs of stiffness
/// `coupling` between neighbours.
fn chain(spread: f64, coupling: f64, centre: f64) -> Function {
    let stiffnesses: Point = (0..11).map(|k| spread.powf(f64::from(k) / 10.0)).collect();
    let anchors = Function::separable(move |i, x| {
        let (h, z) = (stiffnesses[i % 11], x - centre);
        [
            h * z * z / 2.0 + z.powi(4) / 4.0,
            h * z + z.powi(3),
            h + 3.0 * z * z,
        ]
    });
    let (cost, gradient) = (anchors.cost, anchors.gradient);
    let stretches = |x: &[f64]| difference(&x[1..], &x[..x.len() - 1]);
    Function::new(
        move |x| cost(x) + 0.5 * coupling * norm(&stretches(x)).powi(2),
        move |x| {
            let mut g = gradient(x);
            for (i, stretch) in stretches(x).into_iter().enumerate() {
                g[i] -= coupling * stretch;
                g[i + 1] += coupling * stretch;
            }
            g
        },
    )
}

fn start(n: usize) -> Point {
    (1..=n).map(|i| ((i * i) as f64).sin()).collect()
}

/// Around the SIMD width, and on both sides of the switch to `f32`.
const LENGTHS: [usize; 7] = [7, 15, 16, 17, 33, 511, 549];

#[test]
fn without_the_diagonal_every_step_is_the_textbooks() {
    for n in LENGTHS {
        // With the minimum at zero, the last steps can be read to all their digits.
        for (memory, centre) in [(1, 0.0), (4, 1.0), (10, 0.0)] {
            let tally = compare(&chain(30.0, 1.0, centre), &start(n), memory, false);
            assert!(tally.scalar > memory && tally.diagonal == 0, "{tally:?}");
        }
    }
}

#[test]
fn badly_scaled_variables_switch_the_diagonal_on() {
    for n in LENGTHS {
        let tally = compare(&chain(1e3, 0.1, 0.0), &start(n), 10, true);
        assert!(tally.diagonal > tally.scalar, "n = {n}: {tally:?}");
    }
}

#[test]
fn coupled_variables_switch_the_diagonal_off() {
    for n in [200, 549] {
        let tally = compare(&chain(1.0, 20.0, 0.0), &start(n), 10, true);
        assert!(tally.scalar > tally.diagonal, "n = {n}: {tally:?}");
    }
}

#[test]
fn pairs_without_positive_curvature_are_skipped() {
    let skipped = (1..=20).map(|k| {
        let start = [3.0 + 0.1 * f64::from(k), 1e-3];
        compare(&saddle(), &start, 5, k % 2 == 0).skipped
    });
    assert!(skipped.sum::<usize>() > 0);
}

/// The iterations on a quadratic with 30 distinct curvatures, with conjugation and without.
fn iterations_on_a_quadratic(n: usize) -> [u64; 2] {
    let curvatures: Point = (0..n).map(|k| ((k % 30 + 1) as f64).powi(2)).collect();
    [true, false].map(|conjugation| {
        // A memory that grows would help both.
        let rule = Lbfgs::new()
            .with_memory(10)
            .unwrap()
            .with_diagonal(false)
            .with_conjugation(conjugation);
        let solver = CurveDescent::new(rule).with_tolerance_grad(1e-8).unwrap();
        let result = solve(&quadratic(&curvatures), solver, &vec![0.0; n]);
        assert_near(minimiser(&result), &vec![1.0; n], 1e-8);
        result.state.iter
    })
}

#[test]
fn conjugation_ends_a_quadratic_about_as_soon_as_conjugate_gradients_would() {
    // They take one iteration for each curvature, and some more for rounding.
    let [with, without] = iterations_on_a_quadratic(30);
    assert!(with <= 45 && without > 90, "{with} and {without}");
}

#[test]
fn one_very_stiff_direction_keeps_a_long_history_in_double_precision() {
    // Eleven distinct curvatures at most, and one of them 1e8 times the rest.
    let n = 1000;
    let normal = scaled((2.0 / n as f64).sqrt(), &start(n));
    let soft = quadratic(&(0..n).map(|i| (1 + i % 5) as f64).collect::<Point>());
    let (cost, gradient, normal_too) = (soft.cost, soft.gradient, normal.clone());
    let problem = Function::new(
        move |x| cost(x) + 0.5e8 * dot(&normal, x).powi(2),
        move |x| add_scaled(&gradient(x), 1e8 * dot(&normal_too, x), &normal_too),
    );
    let solver = CurveDescent::lbfgs().with_tolerance_grad(1e-5).unwrap();
    let result = solve(&problem, solver, &vec![2.0; n]);
    assert!(max_norm(&(problem.gradient)(minimiser(&result))) <= 1e-5);
    assert!(result.state.iter <= 40, "{}", result.state.iter);
}

#[test]
fn conjugation_still_helps_a_history_in_single_precision() {
    let [with, without] = iterations_on_a_quadratic(600);
    assert!(with < without, "{with} and {without}");
}

#[test]
fn the_default_memory_grows_in_a_long_run_on_few_variables() {
    let iterations = |n: i32, rule: Lbfgs<Point>| {
        let curvatures: Point = (0..n).map(|k| 1.5_f64.powi(k % 30)).collect();
        let solver = CurveDescent::new(rule.with_diagonal(false)).with_tolerance_grad(1e-6);
        let result = solve(
            &quadratic(&curvatures),
            solver.unwrap(),
            &vec![0.0; n as usize],
        );
        assert_near(minimiser(&result), &vec![1.0; n as usize], 1e-6);
        result.state.iter
    };
    let fixed = || Lbfgs::new().with_memory(10).unwrap();
    assert!(iterations(30, Lbfgs::new()) < iterations(30, fixed()));
    assert_eq!(iterations(1500, Lbfgs::new()), iterations(1500, fixed()));
}

#[test]
fn the_default_memory_stays_at_two_pairs_a_variable() -> Fallible {
    let run = |rule| solve(&rosenbrock(), CurveDescent::new(rule), &[-120.0, 100.0]).state;
    let (default, fixed) = (run(Lbfgs::new()), run(Lbfgs::new().with_memory(4)?));
    assert!(default.iter > 40, "{}", default.iter);
    assert_eq!((default.iter, default.param), (fixed.iter, fixed.param));
    Ok(())
}
