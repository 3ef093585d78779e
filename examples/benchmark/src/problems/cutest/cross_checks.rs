//! Checks of the problems that have no reference figures from CUTEst's library.

use crate::problems::{Instance, catalogue};

fn instance(name: &str) -> Instance {
    let problem = catalogue().into_iter().find(|problem| problem.name == name);
    problem.expect("the catalogue has the problem").instance()
}

/// Compares the cost, `‖g‖∞` and `Σ gᵢ·cos i` at `xᵢ = startᵢ + shift·sin i`.
#[track_caller]
fn assert_figures(name: &str, shift: f64, expected: [f64; 3], tolerance: f64) {
    let Instance {
        objective, start, ..
    } = instance(name);
    let indices = || (1..).map(f64::from);
    let x: Vec<_> = start
        .iter()
        .zip(indices())
        .map(|(x, i)| x + shift * i.sin())
        .collect();
    let g = objective.gradient(&x);
    let actual = [
        objective.cost(&x),
        g.iter().map(|g| g.abs()).fold(0.0, f64::max),
        g.iter().zip(indices()).map(|(g, i)| g * i.cos()).sum(),
    ];
    let scales = [
        expected[0],
        expected[1],
        expected[1] * (x.len() as f64).sqrt(),
    ];
    assert!(
        (0..3).all(|k| (actual[k] - expected[k]).abs() <= tolerance * scales[k]),
        "{name}: {actual:?} is not {expected:?}"
    );
}

#[test]
fn strtchdvb_has_the_reference_figures_of_strtchdv() {
    let at_start = [7.186050012059551, 20.144767809975416, -36.42910191888603];
    let shifted = [7.309495950109693, 22.356493073763517, -37.21760467370236];
    assert_figures("STRTCHDVB", 0.0, at_start, 1e-9);
    assert_figures("STRTCHDVB", 0.01, shifted, 1e-9);
}

/// The figures are from the residuals and Jacobian of HATFLDG in S2MPJ (Gratton and Toint).
#[test]
fn hatfldgls_is_the_sum_of_squares_of_hatfldg() {
    let shifted = [26.788855373436707, 47.764998465549255, -41.49404166412853];
    assert_figures("HATFLDGLS", 0.0, [27.0, 48.0, -41.64252892511386], 1e-9);
    assert_figures("HATFLDGLS", 0.01, shifted, 1e-9);
}

/// BA-L1SPLS has quadratic residuals, so the two problems agree only at the start. Its
/// coefficients are rounded to ten digits, which limits the agreement.
#[test]
fn ba_l1ls_starts_with_the_reference_figures_of_ba_l1spls() {
    let at_start = [127387.76411307912, 272830.73158044706, -73244.48557302036];
    assert_figures("BA-L1LS", 0.0, at_start, 1e-8);
}

/// The figures are from a separate transcription of the SIF file, with complex-step derivatives.
#[test]
fn ba_l1ls_matches_a_separate_transcription_away_from_the_start() {
    let shifted = [128226.72709275913, 269862.72285295214, 39003.73772107915];
    assert_figures("BA-L1LS", 0.01, shifted, 1e-9);
}

/// The figures are from a separate transcription of the SIF file, with complex-step derivatives.
#[test]
fn luksan15ls_has_the_gradient_of_a_separate_transcription() {
    let at_start = [27015.846761368226, 1986.0837868737028, -370.3944777872118];
    let shifted = [27023.84953752587, 2000.1195101830504, -373.2033195685332];
    assert_figures("LUKSAN15LS", 0.0, at_start, 1e-9);
    assert_figures("LUKSAN15LS", 0.01, shifted, 1e-9);
}

/// The figures are from a separate NumPy transcription of the SIF file, whose stated solution
/// value, zero, cannot be attained: each block has four equations in one monomial.
#[test]
fn luksan15ls_matches_a_separate_transcription() {
    const BEST_MONOMIAL: f64 = 7.405511093815561;
    let Instance {
        objective, start, ..
    } = instance("LUKSAN15LS");
    let minimiser = vec![BEST_MONOMIAL.powf(0.1); 100];
    assert!((objective.cost(&start) / 27015.846761368255 - 1.0).abs() <= 1e-9);
    assert!((objective.cost(&minimiser) / 3.5696970511739035 - 1.0).abs() <= 1e-9);
}
