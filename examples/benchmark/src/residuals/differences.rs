//! Forward differences with MINPACK's step, for a peer that is given no Jacobian.

use super::Task;
use crate::solvers::Stop;

/// Hands each row to `sink`, given the `residuals` at `x`.
pub fn forward(
    task: &Task,
    x: &[f64],
    residuals: &[f64],
    sink: &mut dyn FnMut(&[f64]),
) -> Result<(), Stop> {
    let mut rows = vec![0.0; residuals.len() * x.len()];
    for j in 0..x.len() {
        let (lower, upper) = task.problem().range(j);
        let length = f64::EPSILON.sqrt() * if x[j] == 0.0 { 1.0 } else { x[j].abs() };
        let mut moved = x.to_vec();
        moved[j] = if x[j] + length > upper {
            (x[j] - length).max(lower)
        } else {
            x[j] + length
        };
        if moved[j] != x[j] {
            for (i, residual) in task.residuals(&moved)?.into_iter().enumerate() {
                rows[i * x.len() + j] = (residual - residuals[i]) / (moved[j] - x[j]);
            }
        }
    }
    rows.chunks(x.len()).for_each(sink);
    Ok(())
}
