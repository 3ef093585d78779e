//! Holds the catalogue to CUTEst's figures, and its gradients to finite differences.

use benchmark::problems::{Bounds, Build, Instance, Objective, Set, bounded, catalogue, sparse};

/// Figures computed with CUTEst's Fortran library (Gould, Orban and Toint, 2015): the cost, `‖g‖∞`
/// and `Σ gᵢ·cos i`, at the start and then at the [`shifted`] start.
const REFERENCE: &str = include_str!("reference/problems.csv");
/// The same with both points clamped to the box, after the number of finite bounds on each side
/// and their sum with weights `cos i`.
const BOUNDED_REFERENCE: &str = include_str!("reference/bounded_problems.csv");

/// `wave(1), …, wave(n)`.
fn samples(n: usize, wave: impl Fn(f64) -> f64) -> Vec<f64> {
    (1..=n).map(|i| wave(i as f64)).collect()
}

fn moved(x: &[f64], step: f64, direction: &[f64]) -> Vec<f64> {
    x.iter().zip(direction).map(|(x, d)| x + step * d).collect()
}

/// A point near the start but without its symmetries, which hide mistakes.
fn shifted(start: &[f64]) -> Vec<f64> {
    moved(start, 0.01, &samples(start.len(), f64::sin))
}

fn shifted_within_bounds(instance: &Instance) -> Vec<f64> {
    let mut x = shifted(&instance.start);
    if let Some(bounds) = &instance.bounds {
        bounds.clamp(&mut x);
    }
    x
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn max_norm(a: &[f64]) -> f64 {
    a.iter().map(|a| a.abs()).fold(0.0, f64::max)
}

#[track_caller]
fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

/// Describes how the figures at `x` differ from three fields of the reference, if they do.
fn figure_mismatch(objective: &dyn Objective, x: &[f64], fields: &[&str]) -> Option<String> {
    let expected: [f64; 3] = std::array::from_fn(|k| fields[k].parse().expect("a number"));
    let g = objective.gradient(x);
    let slope = dot(&g, &samples(x.len(), f64::cos));
    let actual = [objective.cost(x), max_norm(&g), slope];
    let slope_scale = expected[1] * (x.len() as f64).sqrt();
    let scales = [expected[0].abs(), expected[1], slope_scale];
    let agree = (0..3).all(|k| (actual[k] - expected[k]).abs() <= 1e-9 * scales[k]);
    (!agree).then(|| format!("{actual:?} is not {expected:?}"))
}

/// Whether a fourth-order central difference confirms `slope`. No one step suits every scaling, so
/// any power of ten may do it.
fn has_slope(cost_at: impl Fn(f64) -> f64, slope: f64, tolerance: f64) -> bool {
    let rise = |step: f64| cost_at(step) - cost_at(-step);
    let steps = [1e-4, 1e-3, 1e-5, 1e-2, 1e-6, 1e-1, 1e-7, 1.0, 1e-8, 1e-9];
    steps.into_iter().any(|step| {
        let difference = (8.0 * rise(step) - rise(2.0 * step)) / (12.0 * step);
        (difference - slope).abs() <= tolerance
    })
}

/// Checks the gradient along three dense directions, and along the axes at both ends, where the
/// special cases are. For a small problem, that is every axis.
fn gradient_mismatches(name: &str, instance: &Instance) -> Vec<String> {
    const AXES_AT_EACH_END: usize = 12;
    let x = shifted_within_bounds(instance);
    let (n, g) = (x.len(), instance.objective.gradient(&x));
    assert_eq!(g.len(), n, "{name}");
    let waves = [1.0, 2.3, 0.01].map(|frequency| {
        let direction = samples(n, |i| (frequency * i).cos());
        (format!("cos({frequency}·i)"), direction)
    });
    let axes = (0..n)
        .filter(|&axis| axis.min(n - 1 - axis) < AXES_AT_EACH_END)
        .map(|axis| {
            let mut direction = vec![0.0; n];
            direction[axis] = 1.0;
            (format!("axis {axis}"), direction)
        });
    // Rounding in the cost drowns a slope that is far below the steepest.
    let smallest_scale = 1e-2 * max_norm(&g);
    let mut failures = Vec::new();
    for (label, direction) in waves.into_iter().chain(axes) {
        let slope = dot(&g, &direction);
        let scale: f64 = g.iter().zip(&direction).map(|(g, d)| (g * d).powi(2)).sum();
        let tolerance = 1e-6 * scale.sqrt().max(smallest_scale);
        let cost_at = |step| instance.objective.cost(&moved(&x, step, &direction));
        if !(slope.is_finite() && has_slope(cost_at, slope, tolerance)) {
            failures.push(format!("{name}, n = {n}: wrong slope along {label}"));
        }
    }
    failures
}

#[test]
fn names_are_unique() {
    for problems in [catalogue(), bounded::catalogue(), sparse::catalogue()] {
        let mut names: Vec<_> = problems.iter().map(|problem| problem.name).collect();
        names.sort_unstable();
        for pair in names.windows(2) {
            assert_ne!(pair[0], pair[1]);
        }
    }
}

#[test]
fn every_reference_row_is_met() {
    let problems = catalogue();
    let rows: Vec<_> = REFERENCE.lines().skip(1).collect();
    assert_eq!(rows.len(), 86);
    let mut failures = Vec::new();
    for row in rows {
        let fields: Vec<_> = row.split(',').collect();
        let name = fields[0];
        let problem = problems.iter().find(|problem| problem.name == name);
        let problem = problem.unwrap_or_else(|| panic!("{name} is not in the catalogue"));
        let set = match fields[1] {
            "paper" => Set::Paper,
            "hard" => Set::Hard,
            other => panic!("{name} has the unknown set {other}"),
        };
        assert_eq!(problem.set, set, "{name}");
        let Instance {
            objective, start, ..
        } = problem.instance();
        assert_eq!(Ok(start.len()), fields[2].parse(), "{name}");
        for (label, x, figures) in [
            ("start", &start, &fields[5..8]),
            ("shifted start", &shifted(&start), &fields[8..11]),
        ] {
            let mismatch = figure_mismatch(objective.as_ref(), x, figures);
            failures.extend(mismatch.map(|how| format!("{name} at the {label}: {how}")));
        }
    }
    assert_none(&failures);
}

#[test]
fn every_bounded_reference_row_is_met() {
    let mut problems = bounded::catalogue();
    problems.retain(|problem| problem.set == Set::Bounded);
    let rows: Vec<_> = BOUNDED_REFERENCE.lines().skip(1).collect();
    assert_eq!((problems.len(), rows.len()), (49, 49));
    let mut failures = Vec::new();
    for (problem, row) in problems.iter().zip(rows) {
        let fields: Vec<_> = row.split(',').collect();
        let (name, mut instance) = (problem.name, problem.instance());
        // CUTEst's decoder passes the start and the bounds on with 11 digits.
        let Bounds { lower, upper } = instance.bounds.as_mut().unwrap();
        for x in [&mut instance.start, lower, upper].into_iter().flatten() {
            *x = format!("{x:.10e}").parse().unwrap();
        }
        let n = instance.start.len();
        assert_eq!((name, Ok(n)), (fields[0], fields[1].parse()));
        let bounds = instance.bounds.as_ref().unwrap();
        for (side, figures) in [
            (&bounds.lower, &fields[4..6]),
            (&bounds.upper, &fields[6..8]),
        ] {
            let finite = side.iter().zip(samples(n, f64::cos));
            let finite = finite.filter(|(bound, _)| bound.is_finite());
            let terms: Vec<_> = finite.map(|(bound, weight)| bound * weight).collect();
            let error = terms.iter().sum::<f64>() - figures[1].parse::<f64>().unwrap();
            if Ok(terms.len()) != figures[0].parse() || error.abs() > 1e-9 * max_norm(&terms) {
                failures.push(format!("{name}: {} bounds, off by {error}", terms.len()));
            }
        }
        for (label, x, figures) in [
            ("start", &instance.start, &fields[8..11]),
            (
                "shifted start",
                &shifted_within_bounds(&instance),
                &fields[11..14],
            ),
        ] {
            let mismatch = figure_mismatch(instance.objective.as_ref(), x, figures);
            failures.extend(mismatch.map(|how| format!("{name} at the {label}: {how}")));
        }
    }
    assert_none(&failures);
}

#[test]
fn the_sparse_minima_meet_the_optimality_conditions() {
    for problem in sparse::catalogue() {
        let (name, instance) = (problem.name, problem.instance());
        let (x, weight) = (sparse::minimum(&instance), instance.l1.unwrap());
        assert!(x.contains(&0.0) && max_norm(&x) > 0.0, "{name}");
        for (x, g) in x.iter().zip(instance.objective.gradient(&x)) {
            let excess = match *x == 0.0 {
                true => g.abs() - weight,
                false => (g + weight.copysign(*x)).abs(),
            };
            assert!(excess <= 1e-7 * weight, "{name}: {excess:e}");
        }
    }
}

#[test]
fn every_gradient_matches_finite_differences() {
    let problems = [catalogue(), bounded::catalogue(), sparse::catalogue()].concat();
    let failures: Vec<_> = problems
        .iter()
        .flat_map(|problem| {
            let mut instance = problem.instance();
            // Its start is on a plateau, too flat for differences of the cost to show a slope.
            if problem.name == "HS25" {
                instance.start = vec![40.0, 20.0, 1.3];
            }
            gradient_mismatches(problem.name, &instance)
        })
        .collect();
    assert_none(&failures);
}

#[test]
fn sized_problems_work_from_a_fifth_to_twice_the_size() {
    let mut failures = Vec::new();
    for problem in catalogue() {
        let (name, Build::Sized(size, build)) = (problem.name, problem.build) else {
            continue;
        };
        // The size just above a fifth has the other parity.
        let instances = [size / 5, size / 5 + 1, 2 * size].map(build);
        for Instance {
            objective, start, ..
        } in &instances
        {
            let g = objective.gradient(start);
            let finite = objective.cost(start).is_finite() && g.iter().all(|g| g.is_finite());
            assert!(finite, "{name}, n = {}", start.len());
        }
        let [fifth, above_fifth, twice] = &instances;
        let lengths = [fifth, &build(size), twice].map(|instance| instance.start.len());
        assert!(lengths.is_sorted_by(|a, b| a < b), "{name}: {lengths:?}");
        failures.extend(gradient_mismatches(name, above_fifth));
    }
    assert_none(&failures);
}
