//! The ellipsoid method, which shares nothing with the solver and needs no smoothness.

use super::problem::Problem;

/// Every minimiser that is sought lies within this of zero, in each variable.
const LIMIT: f64 = 200.0;
/// In four variables, 40 cuts shrink the mean radius by a factor of e.
const CUTS: usize = 2500;

/// The minimiser of a convex problem's cost plus `weight·‖u − kinks‖₁`, within `bounds`.
pub fn minimise(problem: &Problem, bounds: &[[f64; 2]], weight: f64, kinks: &[f64]) -> Vec<f64> {
    let n = bounds.len();
    // The ellipsoid is the image of the unit ball under `axes`. In this form it stays definite.
    let axis = |i| (0..n).map(|j| 2.0 * LIMIT * f64::from(i == j)).collect();
    let mut axes: Vec<Vec<f64>> = (0..n).map(axis).collect();
    let mut centre = problem.start.to_vec();
    let mut best = (f64::INFINITY, centre.clone());
    // The formulas need two dimensions, and hold for a section of a larger ellipsoid.
    let m = n.max(2) as f64;
    let (along, across) = (m / (m + 1.0), m / (m * m - 1.0).sqrt());

    for _ in 0..CUTS {
        let inside = |i: usize| centre[i].clamp(bounds[i][0].max(-LIMIT), bounds[i][1].min(LIMIT));
        let mut normal: Vec<f64> = (0..n).map(|i| centre[i] - inside(i)).collect();
        if normal.iter().all(|&excess| excess == 0.0) {
            let smooth = problem.evaluate(&centre, false);
            let mut cost = smooth.value;
            for i in 0..n {
                cost += weight * (centre[i] - kinks[i]).abs();
                normal[i] = smooth.slopes[i] + weight * (centre[i] - kinks[i]).signum();
            }
            // Among costs that differ only by rounding, the later point is the more accurate.
            if cost <= best.0 + 4.0 * f64::EPSILON * cost.abs() {
                best = (cost.min(best.0), centre.clone());
            }
        }
        let dot = |axis: &Vec<f64>| axis.iter().zip(&normal).map(|(a, g)| a * g).sum();
        let image: Vec<f64> = axes.iter().map(dot).collect();
        let length = image.iter().fold(0.0, |length, &v| v.hypot(length));
        if !length.is_normal() {
            break;
        }
        for i in 0..n {
            let radius: f64 = (0..n).map(|k| axes[k][i] * (image[k] / length)).sum();
            centre[i] -= radius / (m + 1.0);
            for (axis, part) in axes.iter_mut().zip(&image) {
                axis[i] = across * axis[i] + (along - across) * radius * (part / length);
            }
        }
    }
    best.1
}
