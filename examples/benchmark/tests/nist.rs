//! The reader, the models and the judge of NIST's fits, on made-up files in NIST's format.

use benchmark::problems::nist::{Fit, Verdict};

const POWER_LAW: &str = include_str!("reference/fit/power_law.dat");

/// A file for the model `name`, whose certified values `b` fit `curve` exactly.
fn exact_fit(name: &str, b: &[f64], curve: impl Fn(f64) -> f64) -> Fit {
    let mut text = format!("Dataset Name: {name}\n");
    for (b, i) in b.iter().zip(1..) {
        text += &format!("b{i} = {} {} {b} 0\n", 2.0 * b, 1.1 * b);
    }
    text += "Residual Sum of Squares: 0\nNumber of Observations: 12\nData: y x\n";
    for x in (1..=12).map(|i| 0.25 * f64::from(i)) {
        text += &format!("{} {x}\n", curve(x));
    }
    Fit::parse(&text).unwrap()
}

fn two_decays() -> Fit {
    let curve = |x: f64| 0.5 + 2.0 * (-x).exp() + 3.0 * (-4.0 * x).exp();
    exact_fit("MGH17", &[0.5, 2.0, 3.0, 1.0, 4.0], curve)
}

#[test]
fn a_file_gives_its_starts_its_answer_and_its_cost() {
    let fit = Fit::parse(POWER_LAW).unwrap();
    assert_eq!(fit.starts, [[1.0, 5.0], [2.5, 2.2]]);
    assert_eq!(
        (&fit.certified[..], fit.certified_cost),
        (&[3.0, 2.0][..], 0.04)
    );
    // At (1, 1) the residuals are −1.9, −2.1, −9.9 and −10.1.
    assert!((fit.cost(&[1.0, 1.0]) - 208.04).abs() < 1e-12);
    let g = fit.gradient(&[1.0, 1.0]);
    assert!((g[0] + 88.0).abs() < 1e-12 && (g[1] + 80.0 * 2f64.ln()).abs() < 1e-12);
}

#[test]
fn a_damaged_file_is_explained() {
    for (from, to, hint) in [
        ("DanWood", "Unknown", "no model is named Unknown"),
        ("b2 =", "c2 =", "no row for b2"),
        ("11.9E0", "", "expected 2 numbers"),
        ("12.1E0          2E0", "", "3 observations of 4"),
    ] {
        let fault = Fit::parse(&POWER_LAW.replace(from, to)).unwrap_err();
        assert!(fault.contains(hint), "{fault}");
    }
}

#[test]
fn right_means_four_digits_up_to_symmetry() {
    let fit = two_decays();
    assert_eq!(fit.judge(&[0.5, 2.0001, 3.0, 1.0, 4.0]), Verdict::Right);
    assert_eq!(fit.judge(&[0.5, 3.0, 2.0, 4.0, 1.0]), Verdict::Right);
    assert_eq!(fit.judge(&[0.5, 2.001, 3.0, 1.0, 4.0]), Verdict::NotMinimum);
    assert_eq!(fit.judge(&[0.5, 3.0, 2.0, 1.0, 4.0]), Verdict::NotMinimum);
    assert!(
        fit.judge(&[0.5, 2.0, f64::NAN, 1.0, 4.0])
            .refutes_convergence()
    );

    let peak = |x: f64| 2.0 * (-2.0 * (x - 1.5).powi(2)).exp();
    let fit = exact_fit("Eckerle4", &[1.0, 0.5, 1.5], peak);
    assert_eq!(fit.judge(&[-1.0, -0.5, 1.5]), Verdict::Right);
    assert_ne!(fit.judge(&[1.0, -0.5, 1.5]), Verdict::Right);
}

#[test]
fn huge_parameters_and_plateaus_have_run_off() {
    let fit = two_decays();
    assert_eq!(fit.judge(&[1e6, -1e6, 3.0, 1e-6, 4.0]), Verdict::RanOff);
    assert_eq!(fit.judge(&[0.5, 2.0, 3.0, 1.0, 400.0]), Verdict::RanOff);
}

#[test]
fn a_minimum_other_than_the_certified_one_is_no_false_claim() {
    let fit = Fit::parse(&POWER_LAW.replace("3.0000000000E+00", "7")).unwrap();
    assert_eq!(fit.judge(&[3.0, 2.0]), Verdict::Minimum);
}

#[test]
fn other_units_are_seeded_and_keep_the_fit() {
    let fit = two_decays();
    let [case, _] = fit.cases();
    let other = case.in_other_units(1);
    assert_eq!(other.start, case.in_other_units(1).start);
    assert_ne!(other.start, case.in_other_units(2).start);
    let (moved, g) = (other.parameters(&other.start), other.gradient(&other.start));
    for i in 0..g.len() {
        assert!((moved[i] / case.start[i] - 1.0).abs() <= 0.05);
        let cost_at = |factor: f64| {
            let mut x = other.start.clone();
            x[i] *= factor;
            other.cost(&x)
        };
        let slope = (cost_at(1.0 + 1e-5) - cost_at(1.0 - 1e-5)) / (2e-5 * other.start[i]);
        assert!((slope / g[i] - 1.0).abs() < 1e-6, "b{}", i + 1);
    }
    let units = other.parameters(&[1.0; 5]);
    let answer: Vec<_> = fit
        .certified
        .iter()
        .zip(units)
        .map(|(b, u)| b / u)
        .collect();
    assert_eq!(other.judge(&answer), Verdict::Right);
}
