//! The problems, the judge and the counting of the `residuals` command.

use benchmark::problems::Bounds;
use benchmark::problems::nist::Fit;
use benchmark::residuals::peaks::peaks;
use benchmark::residuals::sets::{Set, mgh};
use benchmark::residuals::{Case, Ending, Loss, Matrix, Problem, Solver, Task, Verdict};
use nalgebra::{DMatrix, DVector};
use ndarray::Array2;

fn power_law() -> Vec<Case> {
    let fit = Fit::parse(include_str!("reference/fit/power_law.dat")).unwrap();
    Set::Nist.cases(&[fit], false)
}

fn classic(name: &str) -> Case {
    let mut problems = mgh::problems().into_iter();
    problems
        .find(|problem| problem.name == name)
        .unwrap()
        .cases()
        .remove(0)
}

fn assert_jacobian_agrees_with_differences(name: &str, problem: &Problem, x: &[f64]) {
    let jacobian: DMatrix<f64> = Matrix::jacobian(&Task::new(problem, x, true), x).unwrap();
    for (j, exact) in jacobian.column_iter().enumerate() {
        let error = |share: f64| {
            let step = share * if x[j] == 0.0 { 1.0 } else { x[j] };
            let [ahead, behind] = [step, -step].map(|step| {
                let mut moved = x.to_vec();
                moved[j] += step;
                DVector::from_vec(problem.function.residuals(&moved))
            });
            ((ahead - behind) / (2.0 * step) - exact).norm()
        };
        // No one step suits both a narrow peak far from zero and a small term beside a large one.
        let agrees = [1e-3, 1e-5, 1e-7]
            .iter()
            .any(|&share| error(share) <= 1e-6 * exact.norm());
        assert!(agrees, "{name}, variable {j}");
    }
}

#[test]
fn jacobians_agree_with_differences() {
    let everyday = [false, true]
        .into_iter()
        .flat_map(|held_out| Set::Near.cases(&[], held_out));
    let classics = mgh::problems()
        .into_iter()
        .map(|problem| problem.cases().remove(0));
    for case in everyday.chain(classics).chain(power_law()) {
        assert_jacobian_agrees_with_differences(&case.name, &case.problem, &case.start);
    }
    for variables in [3, 10, 20] {
        let (problem, start) = peaks(100, variables);
        assert_jacobian_agrees_with_differences("peaks", &problem, &start);
    }
}

#[test]
fn classic_minima_are_the_published_ones() {
    for problem in mgh::problems() {
        let (found, published) = (problem.cases()[0].best_cost(), problem.published_cost);
        assert!(
            (found - published).abs() <= 1e-5 * published,
            "{}: {found}",
            problem.name
        );
    }
}

#[test]
fn classic_residuals_vanish_at_the_published_points() {
    let points: [(&str, &[f64]); 12] = [
        ("rosenbrock", &[1.0, 1.0]),
        ("freudenstein-roth", &[5.0, 4.0]),
        ("brown-badly-scaled", &[1e6, 2e-6]),
        ("beale", &[3.0, 0.5]),
        ("helical-valley", &[1.0, 0.0, 0.0]),
        ("gulf", &[50.0, 25.0, 1.5]),
        ("box-3d", &[1.0, 10.0, 1.0]),
        ("powell-singular", &[0.0; 4]),
        ("wood", &[1.0; 4]),
        ("biggs", &[1.0, 10.0, 1.0, 5.0, 4.0, 3.0]),
        ("variably-dimensioned", &[1.0; 10]),
        ("brown-almost-linear", &[1.0; 10]),
    ];
    for (name, point) in points {
        assert_eq!(classic(name).judge(point), Verdict::Right, "{name}");
    }
}

#[test]
fn the_judge_tells_another_minimum_from_a_slope_and_a_runaway() {
    let two_minima = classic("freudenstein-roth");
    assert_eq!(two_minima.judge(&[11.412779, -0.896805]), Verdict::Minimum);
    assert_eq!(two_minima.judge(&[11.3, -0.9]), Verdict::NotMinimum);
    assert_eq!(
        classic("bard").judge(&[0.8407, -1e8, -1e8]),
        Verdict::RanOff
    );
    assert_eq!(
        classic("jennrich-sampson").judge(&[-50.0, 0.33]),
        Verdict::RanOff
    );
}

#[test]
fn a_loss_has_its_weight_as_its_slope() {
    for loss in [Loss::Huber(0.5), Loss::SoftL1(0.5), Loss::Cauchy(0.5)] {
        assert!((loss.value(1e-4) / 1e-8 - 1.0).abs() < 1e-6, "{loss:?}");
        for r in [-3.0, 0.2, 0.7] {
            let slope = (loss.value(r + 1e-6) - loss.value(r - 1e-6)) / 2e-6;
            assert!((slope - 2.0 * r * loss.weight(r)).abs() < 1e-8, "{loss:?}");
        }
    }
}

#[test]
fn every_matrix_type_gets_the_same_jacobian() {
    let (problem, x) = peaks(7, 4);
    let task = Task::new(&problem, &x, true);
    let nested: Vec<Vec<f64>> = Matrix::jacobian(&task, &x).unwrap();
    let by_rows: Array2<f64> = Matrix::jacobian(&task, &x).unwrap();
    let by_columns: DMatrix<f64> = Matrix::jacobian(&task, &x).unwrap();
    assert_eq!(nested.concat(), by_rows.as_slice().unwrap());
    assert_eq!(nested.concat(), by_columns.transpose().as_slice());
}

#[test]
fn differences_and_calls_outside_the_bounds_are_counted() {
    let (mut problem, x) = peaks(7, 3);
    problem.bounds = Some(Bounds {
        lower: vec![0.0; 3],
        upper: x.clone(),
    });
    let task = Task::new(&problem, &x, false);
    task.residuals(&x).unwrap();
    task.jacobian(&x, &mut |_| {}).unwrap();
    assert_eq!((task.calls().total, task.calls().outside), (4, 0));
    task.residuals(&[-1.0; 3]).unwrap();
    assert_eq!(task.calls().outside, 1);
}

#[test]
fn a_solver_that_loops_or_panics_ends_with_no_claim() {
    let (problem, x) = peaks(7, 3);
    let solvers = [
        Solver::new("CutOff", |task| {
            loop {
                task.residuals(task.start)?;
            }
        }),
        Solver::new("Panic", |_| panic!("on purpose")),
    ];
    for solver in solvers {
        let claim = solver.run(&Task::new(&problem, &x, true)).claim;
        assert_eq!(
            (claim.outcome.as_str(), claim.is_converged),
            (solver.name, false)
        );
    }
}

#[test]
fn standard_errors_are_held_against_the_certified_ones() {
    let mut ending = Ending::new(&[3.0, 2.0], true, &"");
    ending.standard_errors = Some(vec![0.11, 0.04957]);
    let error = power_law()[0].deviation_error(&ending).unwrap();
    assert!((error - 0.1).abs() < 1e-9);
}
